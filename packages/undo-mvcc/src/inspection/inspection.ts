import type { Inspection, ScalarFunction } from "@mvcc-lab/core";
import type { UndoConnection } from "../connections/connection.js";
import type { Dictionary } from "../dictionary/dictionary.js";
import type { LockSystem } from "../locks/lock-system.js";
import type { TrxSystem } from "../transactions/trx-system.js";
import type { Versions } from "../versions/versions.js";
import { lockViews } from "./lock-views.js";
import { Monitor } from "./monitor.js";
import { pageFunctions } from "./page-functions.js";
import type { StatusSources } from "./status-counters.js";
import { statusViews } from "./status-views.js";
import { BIGINT } from "./table-function.js";

const CONNECTION_ID: ScalarFunction = {
  parameters: [],
  returns: BIGINT,
  call: (connection) => (connection as UndoConnection).trx.connectionId,
};

export function createInspection(
  dictionary: Dictionary,
  transactions: TrxSystem,
  versions: Versions,
  status: StatusSources,
  locks: LockSystem,
): Inspection {
  return {
    functions: { connection_id: CONNECTION_ID },
    tableFunctions: pageFunctions(dictionary, transactions, versions),
    views: {
      ...lockViews(dictionary, transactions),
      ...statusViews(dictionary, transactions, status),
      "information_schema.innodb_status": new Monitor(dictionary, transactions, status, locks).view(),
    },
    extensions: [],
  };
}
