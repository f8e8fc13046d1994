/** DDL belongs to its transaction. Nothing is changed in place: TRUNCATE and REINDEX make new files beside the old. */
import {
  DatabaseError,
  type IndexDefinition,
  type Routine,
  type SchemaChange,
  type StorageOptions,
  type TableDefinition,
} from "@mvcc-lab/core";
import { MAX_INDEX_COLUMNS } from "../btree/index-keys.js";
import type { HeapIndex, HeapRelation, HeapTable } from "../catalog/relations.js";
import { type BuildMode, buildIndex } from "../indexes/build.js";
import type { CatalogEntry, IndexEntry } from "../schema/entries.js";
import { acceptOptions, INDEX_OPTIONS, TABLE_AND_TOAST_OPTIONS } from "../schema/options.js";
import { needsToastTable, toastIndexFor, toastTableFor } from "../schema/toast.js";
import { awaitName, current, edit, lock, refuseTooManyAttributes, refuseTooManyColumns } from "./catalog-edits.js";
import type { HeapTransaction } from "./transaction.js";

export function* changeSchema(transaction: HeapTransaction, change: SchemaChange): Routine {
  transaction.backend.commands.used = true;
  switch (change.kind) {
    case "create-table":
      return yield* createTable(transaction, change.table, change.indexes);
    case "create-index":
      return yield* createIndex(
        transaction,
        yield* lock(transaction, change.table as HeapTable, "share"),
        change.index,
      );
    case "create-view": {
      const replaced = oidOfView(transaction, change.view.name);
      const oid = replaced ?? (yield* claimName(transaction, change.view.name));
      return edit(transaction, oid, change.view);
    }
    case "drop":
      return yield* drop(transaction, change.relation as HeapRelation);
    case "truncate":
      return yield* truncate(transaction, change.table as HeapTable, change.restartSerials);
    case "reindex": {
      const relation = yield* lock(transaction, change.relation as HeapTable | HeapIndex, "access exclusive");
      for (const index of relation.kind === "table" ? relation.indexes : [relation])
        yield* rebuildIndex(transaction, index);
      if (relation.kind === "index" || !relation.toast) return;
      return yield* rebuildIndex(
        transaction,
        (yield* lock(transaction, relation.toast, "access exclusive")).chunkIndex,
      );
    }
    case "set-options": {
      const relation = yield* lock(transaction, change.relation as HeapTable | HeapIndex, "share update exclusive");
      return setOptions(transaction, relation, change.set, change.reset);
    }
  }
}

/** Gives a table an empty file, lets `fill` write to it, and builds its indexes anew. The table must be locked. */
export function* replaceStorage(
  transaction: HeapTransaction,
  table: HeapTable,
  fill: (emptied: HeapTable) => Routine,
  serialsId = table.entry.serialsId,
): Routine {
  if (table.toast) yield* replaceToastStorage(transaction, table.toast, table);
  table.predicateLocks.promoteTo(table.predicateLocks);
  edit(transaction, table.oid, { ...table.entry, node: transaction.catalog.createNode(table.definition), serialsId });
  yield* fill(current(transaction, table));
  for (const index of table.indexes) {
    if (index.entry.unready === "dead") continue;
    const { invalid, unique } = index.definition;
    yield* rebuildIndex(transaction, index, invalid && unique ? "unchecked" : "locked");
  }
}

function* replaceToastStorage(transaction: HeapTransaction, seen: HeapTable, owner: HeapTable): Routine {
  const toast = yield* lock(transaction, seen, "access exclusive");
  const definition = toastTableFor(owner.oid, owner.definition);
  edit(transaction, toast.oid, { ...toast.entry, definition, strandedValues: undefined });
  for (const index of toast.indexes) if (index !== toast.chunkIndex) edit(transaction, index.oid, null);
  yield* replaceStorage(transaction, current(transaction, toast), function* () {});
}

/** Gives a table its TOAST table, if it needs one and has none. */
export function* addToastTable(transaction: HeapTransaction, owner: HeapTable): Routine {
  if (owner.toast || !needsToastTable(owner.definition)) return;
  const { catalog } = transaction;
  const definition = toastTableFor(owner.oid, owner.definition);
  const oid = catalog.nextOid++;
  const node = catalog.createNode(definition);
  edit(transaction, oid, { kind: "table", definition, node, serialsId: oid, ownerOid: owner.oid });
  yield* createIndex(transaction, transaction.schema.withOid(oid) as HeapTable, toastIndexFor(definition));
}

export function noteStrandedValues(
  transaction: HeapTransaction,
  { toast }: HeapTable,
  values: readonly number[],
): void {
  if (toast && values.length > 0) edit(transaction, toast.oid, { ...toast.entry, strandedValues: values });
}

function oidOfView({ schema }: HeapTransaction, name: string): number | undefined {
  return schema.named(name)?.kind === "view" ? schema.oidOf(name) : undefined;
}

/** Returns a new oid. */
function* claimName(transaction: HeapTransaction, name: string): Routine<number> {
  yield* awaitName(transaction, name);
  return transaction.catalog.nextOid++;
}

function* createTable(
  transaction: HeapTransaction,
  table: TableDefinition,
  indexes: readonly IndexDefinition[],
): Routine {
  const { client } = transaction.backend;
  refuseTooManyAttributes(table.columns.length);
  const options = acceptOptions(TABLE_AND_TOAST_OPTIONS, table.options, client);
  const oid = yield* claimName(transaction, table.name);
  const node = transaction.catalog.createNode(table);
  edit(transaction, oid, { kind: "table", definition: { ...table, options }, node, serialsId: oid });
  yield* addToastTable(transaction, transaction.schema.withOid(oid) as HeapTable);
  for (const index of indexes) yield* createIndex(transaction, transaction.schema.withOid(oid) as HeapTable, index);
}

function* createIndex(transaction: HeapTransaction, table: HeapTable, index: IndexDefinition): Routine {
  recordSize(transaction, table, yield* fillIndex(transaction, yield* addIndex(transaction, table, index), "locked"));
}

/** Enters an index in the catalog, with an empty file. */
export function* addIndex(
  transaction: HeapTransaction,
  table: HeapTable,
  index: IndexDefinition,
  unready?: IndexEntry["unready"],
): Routine<HeapIndex> {
  const { client } = transaction.backend;
  refuseTooManyColumns(index.columns.length + (index.include?.length ?? 0), MAX_INDEX_COLUMNS, "an index");
  const options = acceptOptions(INDEX_OPTIONS, index.options, client);
  const oid = yield* claimName(transaction, index.name);
  return emptyIndex(transaction, oid, table, { ...index, options }, unready);
}

/** An index build has counted the table's rows. */
export function recordSize(transaction: HeapTransaction, table: HeapTable, live: number): void {
  const { node, main, visibility } = table.file;
  if (live > 0)
    transaction.catalog.updateClass(node, { pages: main.pageCount, tuples: live, ...visibility.count(main.pageCount) });
  table.file.invalidate();
}

/** An invalid index comes out valid, unless its keys go unchecked. */
export function* rebuildIndex(transaction: HeapTransaction, index: HeapIndex, mode: BuildMode = "locked"): Routine {
  const { oid, table, definition, entry } = index;
  const kept = mode === "unchecked" ? entry : { definition: asValid(definition), unready: undefined };
  index.tree.predicateLocks.promoteTo(table.predicateLocks);
  yield* fillIndex(
    transaction,
    emptyIndex(transaction, oid, current(transaction, table), kept.definition, kept.unready),
    mode,
  );
}

export const asValid = (index: IndexDefinition): IndexDefinition =>
  index.invalid ? { ...index, invalid: undefined } : index;

function emptyIndex(
  transaction: HeapTransaction,
  oid: number,
  table: HeapTable,
  definition: IndexDefinition,
  unready: IndexEntry["unready"],
): HeapIndex {
  const node = transaction.catalog.createNode(table.definition);
  edit(transaction, oid, { kind: "index", definition, node, tableOid: table.oid, completeFromXid: 0, unready });
  return transaction.schema.withOid(oid) as HeapIndex;
}

/** Returns how many live rows the table has. */
export function* fillIndex(transaction: HeapTransaction, index: HeapIndex, mode: BuildMode): Routine<number> {
  const { backend, catalog } = transaction;
  const { oid, entry } = index;
  const { entries, liveTuples, hasBrokenChains } = yield* buildIndex(backend, index, mode);
  catalog.updateClass(entry.node, { pages: index.tree.file.pageCount, tuples: entries });
  if (hasBrokenChains) edit(transaction, oid, { ...entry, completeFromXid: backend.xids.nextFull });
  return liveTuples;
}

function* drop(transaction: HeapTransaction, target: HeapRelation): Routine {
  if (target.kind === "view") {
    const oid = oidOfView(transaction, target.name);
    if (oid === undefined) throw new DatabaseError("undefined_table", `view "${target.name}" does not exist`);
    return edit(transaction, oid, null);
  }
  const relation = yield* lock(transaction, target, "access exclusive");
  if (relation.kind === "index") {
    relation.tree.predicateLocks.promoteTo(relation.table.predicateLocks);
    relation.table.file.invalidate();
  } else {
    transaction.backend.ssi.checkWriteAll(transaction.backend, relation.predicateLocks);
    if (relation.toast) yield* drop(transaction, relation.toast);
    for (const index of relation.indexes) edit(transaction, index.oid, null);
  }
  edit(transaction, relation.oid, null);
}

function* truncate(transaction: HeapTransaction, target: HeapTable, restartSerials: boolean): Routine {
  const { backend } = transaction;
  const table = yield* lock(transaction, target, "access exclusive");
  backend.ssi.checkWriteAll(backend, table.predicateLocks);
  const serialsId = restartSerials ? transaction.catalog.nextOid++ : undefined;
  yield* replaceStorage(transaction, table, function* () {}, serialsId);
  backend.counts.noteTruncate(table.statistics);
}

function setOptions(
  transaction: HeapTransaction,
  relation: HeapTable | HeapIndex,
  set: StorageOptions,
  reset: readonly string[],
): void {
  const known = relation.kind === "table" ? TABLE_AND_TOAST_OPTIONS : INDEX_OPTIONS;
  const accepted = acceptOptions(known, set, transaction.backend.client);
  const kept = Object.entries(relation.definition.options).filter(([name]) => !reset.includes(name));
  const options = { ...Object.fromEntries(kept), ...accepted };
  edit(transaction, relation.oid, {
    ...relation.entry,
    definition: { ...relation.definition, options },
  } as CatalogEntry);
  if (relation.kind === "table") relation.file.invalidate();
}
