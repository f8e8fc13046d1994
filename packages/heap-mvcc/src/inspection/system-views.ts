import type { Row } from "@mvcc-lab/core";
import type { HeapRelation, HeapTable } from "../catalog/relations.js";
import type { Instance } from "../instance.js";
import { schemaOf, tabular } from "./declare.js";

function statisticsRow({ oid, definition, indexes, statistics: s }: HeapTable): Row {
  const indexUse = indexes.length > 0 ? [s.indexScans, s.indexRows] : [null, null];
  const written = [s.inserted, s.updated, s.deleted, s.hotUpdated, s.updatedToNewPage];
  const estimates = [s.liveTuples, s.deadTuples, s.changedSinceAnalyze, s.insertedSinceVacuum];
  const runs = [s.runs.vacuum, s.runs.autovacuum, s.runs.analyze, s.runs.autoanalyze];
  return [
    oid,
    "public",
    definition.name,
    s.sequentialScans,
    s.sequentialRows,
    ...indexUse,
    ...written,
    ...estimates,
    ...runs,
  ];
}

const statisticsView = tabular(
  [],
  {
    relid: "bigint",
    schemaname: "text",
    relname: "text",
    seq_scan: "bigint",
    seq_tup_read: "bigint",
    idx_scan: "bigint",
    idx_tup_fetch: "bigint",
    n_tup_ins: "bigint",
    n_tup_upd: "bigint",
    n_tup_del: "bigint",
    n_tup_hot_upd: "bigint",
    n_tup_newpage_upd: "bigint",
    n_live_tup: "bigint",
    n_dead_tup: "bigint",
    n_mod_since_analyze: "bigint",
    n_ins_since_vacuum: "bigint",
    vacuum_count: "bigint",
    autovacuum_count: "bigint",
    analyze_count: "bigint",
    autoanalyze_count: "bigint",
  },
  (connection) => schemaOf(connection).tables.map(statisticsRow),
);

function classRow({ catalog }: Instance, oid: number, relation: HeapRelation): Row {
  if (relation.kind === "view") return [oid, relation.name, "v", 0, 0, -1, 0, 0, false, 0, 0, null];
  const { node, definition } = relation.entry;
  const { pages, tuples, allVisible, allFrozen, frozenXid, minMulti } = catalog.classOf(node);
  const isTable = relation.kind === "table";
  const options = Object.entries(definition.options).map(([name, value]) => `${name}=${value}`);
  return [
    ...[oid, definition.name, isTable ? "r" : "i", node, pages, Math.fround(tuples), allVisible, allFrozen],
    ...(isTable ? [relation.indexes.length > 0, frozenXid >>> 0, minMulti >>> 0] : [false, 0, 0]),
    options.length > 0 ? `{${options.join(",")}}` : null,
  ];
}

export const SYSTEM_VIEWS = {
  pg_stat_user_tables: statisticsView,
  pg_stat_all_tables: statisticsView,

  pg_class: tabular(
    [],
    {
      oid: "bigint",
      relname: "text",
      relkind: "text",
      relfilenode: "bigint",
      relpages: "integer",
      reltuples: "real",
      relallvisible: "integer",
      relallfrozen: "integer",
      relhasindex: "boolean",
      relfrozenxid: "xid",
      relminmxid: "xid",
      reloptions: "text",
    },
    (connection) =>
      [...schemaOf(connection).byOid].map(([oid, relation]) => classRow(connection.backend.instance, oid, relation)),
  ),

  pg_database: tabular(
    [],
    { oid: "bigint", datname: "text", datfrozenxid: "xid", datminmxid: "xid" },
    ({ backend }) => [
      [5, "postgres", backend.instance.xids.frozenFull >>> 0, backend.instance.multiXacts.oldest >>> 0],
    ],
  ),
};
