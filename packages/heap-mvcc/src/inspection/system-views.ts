import { HIDDEN_VIEW_PREFIX, type Row } from "@mvcc-lab/core";
import type { Catalog } from "../catalog/catalog.js";
import type { HeapIndex, HeapRelation, HeapTable } from "../catalog/relations.js";
import { splitOptions } from "../schema/toast.js";
import { DATABASE, NO_RELATION, schemaOf, tabular, timestampAt } from "./declare.js";
import { isPartitioned } from "./space-functions.js";

/* An oid column is a regclass, so that it can be compared with one and passed to the size functions. */

const isListed = (relation: HeapRelation): boolean =>
  relation.kind !== "view" || !relation.name.startsWith(HIDDEN_VIEW_PREFIX);

/** A relation outside `public` is called "schema.name". */
function splitName(name: string): [schema: string, name: string] {
  const dot = name.indexOf(".");
  return dot < 0 ? ["public", name] : [name.slice(0, dot), name.slice(dot + 1)];
}

function statisticsRow({ definition, indexes, statistics: s }: HeapTable): Row {
  const indexUse = indexes.length > 0 ? [s.indexScans, s.indexRows] : [null, null];
  const written = [s.inserted, s.updated, s.deleted, s.hotUpdated, s.updatedToNewPage];
  const estimates = [s.liveTuples, s.deadTuples, s.changedSinceAnalyze, s.insertedSinceVacuum];
  const runs = [s.runs.vacuum, s.runs.autovacuum, s.runs.analyze, s.runs.autoanalyze];
  const history = [
    ...runs.map(({ lastEndUs }) => timestampAt(lastEndUs)),
    ...runs.map(({ count }) => count),
    ...runs.map(({ totalUs }) => Math.round(totalUs / 1000)),
  ];
  const scans = [s.sequentialScans, s.sequentialRows, ...indexUse];
  return [definition.name, ...splitName(definition.name), ...scans, ...written, ...estimates, ...history];
}

const statisticsView = (isListed: (table: HeapTable) => boolean) =>
  tabular(
    [],
    {
      relid: "regclass",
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
      last_vacuum: "timestamptz",
      last_autovacuum: "timestamptz",
      last_analyze: "timestamptz",
      last_autoanalyze: "timestamptz",
      vacuum_count: "bigint",
      autovacuum_count: "bigint",
      analyze_count: "bigint",
      autoanalyze_count: "bigint",
      total_vacuum_time: "double",
      total_autovacuum_time: "double",
      total_analyze_time: "double",
      total_autoanalyze_time: "double",
    },
    (connection) => schemaOf(connection).tables.filter(isListed).map(statisticsRow),
  );

function classRow(catalog: Catalog, relation: HeapRelation): Row {
  if (relation.kind === "view")
    return [relation.name, splitName(relation.name)[1], "v", 0, 0, -1, 0, 0, false, 0, 0, null, NO_RELATION];
  const { node, definition } = relation.entry;
  const { pages, tuples, allVisible, allFrozen, frozenXid, minMulti } = catalog.classOf(node);
  const isTable = relation.kind === "table";
  const owner = isTable ? relation.owner : undefined;
  const written = owner ? splitOptions(owner.options).toast : splitOptions(definition.options).own;
  const kind = owner ? "t" : isPartitioned(relation) ? (isTable ? "p" : "I") : isTable ? "r" : "i";
  const options = Object.entries(written).map(([name, value]) => `${name}=${value}`);
  return [
    ...[definition.name, splitName(definition.name)[1], kind, node],
    ...[pages, Math.fround(tuples), allVisible, allFrozen],
    isTable && relation.indexes.length > 0,
    ...(isTable && !isPartitioned(relation) ? [frozenXid >>> 0, minMulti >>> 0] : [0, 0]),
    options.length > 0 ? `{${options.join(",")}}` : null,
    (isTable ? relation.toast?.definition.name : undefined) ?? NO_RELATION,
  ];
}

function indexRow({ definition: { name, unique, primary, invalid }, table, entry: { unready } }: HeapIndex): Row {
  return [name, table.definition.name, unique, primary, !invalid, !unready, unready !== "dead"];
}

export const SYSTEM_VIEWS = {
  pg_stat_user_tables: statisticsView(({ owner }) => !owner),
  pg_stat_all_tables: statisticsView(() => true),

  pg_class: tabular(
    [],
    {
      oid: "regclass",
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
      reltoastrelid: "regclass",
    },
    (connection) =>
      schemaOf(connection)
        .all.filter(isListed)
        .map((relation) => classRow(connection.catalog, relation)),
  ),

  pg_index: tabular(
    [],
    {
      indexrelid: "regclass",
      indrelid: "regclass",
      indisunique: "boolean",
      indisprimary: "boolean",
      indisvalid: "boolean",
      indisready: "boolean",
      indislive: "boolean",
    },
    (connection) => schemaOf(connection).tables.flatMap((table) => table.indexes.map(indexRow)),
  ),

  pg_database: tabular(
    [],
    { oid: "bigint", datname: "text", datfrozenxid: "xid", datminmxid: "xid" },
    ({ backend }) => [[DATABASE.oid, DATABASE.name, backend.xids.frozenFull >>> 0, backend.multiXacts.oldest >>> 0]],
  ),
};
