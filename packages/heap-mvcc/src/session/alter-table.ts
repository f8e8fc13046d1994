/** ALTER TABLE changes only the catalog, unless values must be computed or the table starts or stops being logged. */
import {
  COMPUTED_KEY,
  type ColumnDefinition,
  DatabaseError,
  type Routine,
  type Row,
  type Table,
  type TableChange,
  type TableLockMode,
} from "@mvcc-lab/core";
import type { Backend } from "../backend/backend.js";
import type { HeapIndex, HeapTable } from "../catalog/relations.js";
import { HeapWriter } from "../heap/heap-writer.js";
import { fetchColumns } from "../indexes/chunk-scan.js";
import { type Attribute, encodeMissing } from "../page/altered-layout.js";
import { tupleAt } from "../page/heap-page.js";
import { slotCount } from "../page/slotted-page.js";
import { Toaster } from "../toast/toaster.js";
import { fateOf } from "../visibility/tuple-fate.js";
import { awaitName, current, edit, lock, refuseTooManyAttributes } from "./catalog-edits.js";
import { addToastTable, rebuildIndex, recordSize, replaceStorage } from "./schema-changes.js";
import type { HeapTransaction } from "./transaction.js";

export function* alterTable(transaction: HeapTransaction, change: TableChange): Routine {
  transaction.backend.commands.used = true;
  const { definition, indexes } = change;
  const rewrites =
    change.convert !== undefined || Boolean(definition.unlogged) !== Boolean(change.table.definition.unlogged);
  const table = yield* lockUnchanged(transaction, change.table, rewrites ? "access exclusive" : change.lock);
  const names = new Set([table, ...table.indexes].map((relation) => relation.definition.name));
  for (const { name } of [definition, ...indexes]) if (!names.has(name)) yield* awaitName(transaction, name);

  const attributes = attributesAfter(table, change, !rewrites && table.file.main.pageCount > 0);
  edit(transaction, table.oid, { ...table.entry, definition, attributes });
  for (const [each, { oid, entry }] of table.indexes.entries()) {
    if (indexes[each] !== entry.definition) edit(transaction, oid, { ...entry, definition: indexes[each] });
  }
  table.file.invalidate();
  yield* addToastTable(transaction, current(transaction, table));

  const altered = current(transaction, table);
  if (rewrites) return yield* rewrite(transaction, table, altered, change);
  for (const [each, index] of altered.indexes.entries()) {
    if (!keepsEntries(table.indexes[each], index)) yield* rebuildIndex(transaction, index);
  }
}

/** The change was worked out from the table as it was before the wait. */
function* lockUnchanged(transaction: HeapTransaction, seen: Table, mode: TableLockMode): Routine<HeapTable> {
  const table = yield* lock(transaction, seen as HeapTable, mode);
  const parts = ({ definition, indexes }: Table) => [definition, ...indexes.map((it) => it.definition)];
  const [before, now] = [parts(seen), parts(table)];
  if (before.length === now.length && before.every((part, each) => part === now[each])) return table;
  throw new DatabaseError(
    "serialization_failure",
    `table "${seen.definition.name}" was altered during the wait for it`,
  );
}

/** Undefined if the tuples will be just like the rows. */
function attributesAfter(table: HeapTable, change: TableChange, keepsTuples: boolean): Attribute[] | undefined {
  const { definition, sources, filler } = change;
  const before: readonly Attribute[] =
    table.entry.attributes ?? table.definition.columns.map(({ type }, column) => ({ type, column }));
  const attributes = before.map(({ type, column: source, missing }): Attribute => {
    const column = source === undefined ? -1 : sources.indexOf(source);
    if (column < 0) return { type };
    return { type: definition.columns[column].type, column, missing: keepsTuples ? missing : undefined };
  });
  for (const [column, { type }] of definition.columns.entries()) {
    if (sources[column] !== undefined) continue;
    attributes.push({ type, column, missing: encodeMissing(type, keepsTuples ? (filler?.[column] ?? null) : null) });
  }
  refuseTooManyAttributes(attributes.length);
  const hasShortTuples = keepsTuples && (table.entry.attributes !== undefined || attributes.length > before.length);
  return hasShortTuples || attributes.some(({ column }, place) => column !== place) ? attributes : undefined;
}

/** An index outlives a new type for its column if it sorts alike, and if nothing is computed from the column. */
function keepsEntries(before: HeapIndex, after: HeapIndex): boolean {
  const { columns, where } = after.definition;
  const isComputed = where !== undefined || columns.includes(COMPUTED_KEY);
  const traits = ({ type: { name, length, precision, collation } }: ColumnDefinition) =>
    [collation, ...(isComputed ? [name, length, precision] : [])].join();
  const describe = ({ table, entries }: HeapIndex) =>
    entries.inputs
      .map((column) => `${table.attributeOf(column)} ${traits(table.definition.columns[column])}`)
      .sort()
      .join();
  return describe(before) === describe(after);
}

/** The rows are inserted anew, so an older snapshot finds the table empty afterwards, as it does on the server. */
function* rewrite(transaction: HeapTransaction, old: HeapTable, altered: HeapTable, change: TableChange): Routine {
  const { backend, sequences } = transaction;
  const { definition, sources, filler } = change;
  const rearrange = (row: Row): Row =>
    sources.map((source, column) => (source === undefined ? (filler?.[column] ?? null) : row[source]));
  const serials = [...definition.columns.keys()].filter((column) => definition.columns[column].serial);
  const newSerials = serials.filter((column) => sources[column] === undefined);
  let rows = 0;
  yield* replaceStorage(transaction, altered, (target) => {
    const writer = new HeapWriter(backend, target, new Toaster(backend, target, true));
    return forEachLatestRow(backend, old, (row) => {
      const values = (change.convert ?? rearrange)(row);
      for (const column of newSerials) values[column] ??= transaction.nextSerial(target, column);
      writer.append(values);
      rows++;
    });
  });
  backend.counts.noteRewrite(altered.statistics);
  if (altered.indexes.length > 0) recordSize(transaction, current(transaction, altered), rows);
  // The log knows nothing yet of where an unlogged table's serials stand.
  for (const column of old.definition.unlogged ? serials : []) {
    sequences.restartSerial(altered, column, sequences.peekSerial(altered, column));
  }
  // The rest of the statement may check the rows.
  backend.commands.advance();
}

/** Needs no snapshot: under the strongest lock, whatever is undecided is this transaction's own work. */
function* forEachLatestRow(backend: Backend, table: HeapTable, visit: (row: Row) => void): Routine {
  const { main } = table.file;
  const columns = [...table.definition.columns.keys()];
  const ring = backend.rings.forScan(main);
  for (let block = 0; block < main.pageCount; block++) {
    const page = ring.read(main, block);
    for (let slot = 1; slot <= slotCount(page.view); slot++) {
      const tuple = tupleAt(page.view, slot);
      const fate = tuple === 0 ? "dead" : fateOf(backend, page, tuple);
      if (fate !== "live" && fate !== "inserting") continue;
      const row: Row = [];
      fetchColumns(backend, table, page, tuple, columns);
      table.layout.decode(page, tuple, columns, row);
      visit(row);
    }
    backend.machine.work.versionsChecked += slotCount(page.view);
    if (backend.machine.payIfSliceIsOver() === "wait") yield;
  }
}
