// Made-up histories for the tests of the evidence, in the forms that the collectors write.
import { join } from "node:path";
import { stringify } from "csv-stringify/sync";
import { scratchFolder } from "../../../test/support.js";
import { gatherTable } from "../src/database/gather.js";
import { weighEvidence } from "../src/evidence/weigh.js";

/** The five counters and the time. */
export const PLAIN = { n_live_tup: 1e6, n_dead_tup: 0, n_tup_ins: 1e6, n_tup_upd: 0, n_tup_del: 0 };

/** A packed table of a million rows, as the query of the first release shows it. */
export const RELEASED = {
  ...{
    schemaname: "public",
    relname: "orders",
    ...PLAIN,
    n_tup_hot_upd: 0,
    n_ins_since_vacuum: 0,
    autovacuum_count: 5,
  },
  ...{ reltuples: 1e6, relpages: 16_400, frozenxid_age: 1e6, minmxid_age: 0, next_xid: (at) => 5e6 + 6000 * at },
  ...{ indexes: 1, row_width: 100, holder_kind: "", holder_name: "", holder_xid_age: "", holder_seconds: "" },
  ...{ table_options: "", server_settings: "server_version_num=180000" },
};

const ID = [1, "id", "bigint", true, "p", 8, "d", 8, 0, -1, 1];
const NOTE = [2, "note", "text", false, "x", -1, "i", 92, 0, -1, 0];

export const index = (more = {}) => ({
  ...{ id: 7, name: "orders_pkey", method: "btree", keys: [1], keyCount: 1, entries: 1e6, scans: 9 },
  ...{ isPrimary: true, isUnique: true, isPartial: false, isValid: true, ...more },
});
export const description = (more = {}) =>
  JSON.stringify({
    id: 5,
    schema: "public",
    name: "orders",
    isUnlogged: false,
    columns: [ID, NOTE],
    indexes: [index()],
    ...more,
  });
export const serverFacts = (more = {}) => JSON.stringify({ database: "shop", role: "monitor", ...more });

/** The same table, as the collecting query shows it. */
export const CURRENT = {
  ...{ ...RELEASED, vacuum_count: 0, relallvisible: 16_400, table_bytes: 16_400 * 8192, index_sizes: "7=2750" },
  ...{ busy_workers: 0, server_facts: serverFacts(), description: description() },
};

/** Each column is a value, or a function of the sample's number. */
export const rowsOf = (columns, count = 10, seconds = 60) =>
  Array.from({ length: count }, (_, at) => ({
    collected_at: 1.75e9 + seconds * at,
    ...Object.fromEntries(
      Object.entries(columns).map(([name, cell]) => [name, typeof cell === "function" ? cell(at) : cell]),
    ),
  }));

export const fileOf = (rows, name = "stats.csv") =>
  join(scratchFolder({ [name]: stringify(rows, { header: true }) }), name);

export const historyOf = (rows, source = {}) => gatherTable({ statsFile: fileOf(rows), ...source }, () => {});

export async function evidenceOf(columns, count?, seconds?) {
  const history = await historyOf(rowsOf(columns, count, seconds));
  return weighEvidence(history.facts, history);
}
