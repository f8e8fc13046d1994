import type { Inspection, ScalarFunction } from "@mvcc-lab/core";
import type { Parts } from "../parts.js";
import type { UndoConnection } from "../transactions/connection.js";
import { lockViews } from "./lock-views.js";
import { pageFunctions } from "./page-functions.js";
import { statusViews } from "./status-views.js";
import { BIGINT } from "./table-function.js";

const ofConnection = (get: (connection: UndoConnection) => number): ScalarFunction => ({
  parameters: [],
  returns: BIGINT,
  call: (connection) => get(connection as UndoConnection),
});

export function createInspection(parts: Parts): Inspection {
  return {
    functions: {
      connection_id: ofConnection(({ trx }) => trx.connectionId),
      last_insert_id: ofConnection(({ trx }) => trx.serials.lastInsertId),
    },
    tableFunctions: pageFunctions(parts),
    views: { ...lockViews(parts), ...statusViews(parts) },
    extensions: [],
  };
}
