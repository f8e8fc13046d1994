/** How a table is laid out, and which changes MariaDB makes to it instantly, without touching a record. */
import type { ColumnDefinition, ForeignKey, IndexDefinition, TableChange, TableDefinition } from "@mvcc-lab/core";
import { ROOT_PAGE } from "../btree/btree.js";
import { ROW_ID_INDEX } from "../dictionary/indexes.js";
import {
  DROPPED_FIELD,
  encodeFiller,
  fieldFor,
  isVirtual,
  naturalFields,
  type StoredField,
} from "../dictionary/row-format.js";
import type { TableShape, UndoTable } from "../dictionary/table.js";
import { recordCount } from "../pages/index-page.js";
import { codecFor } from "../records/codecs.js";
import { MAX_SHORT_FIELD_BYTES, TWO_BYTE_LENGTH } from "../records/record-layout.js";

/** Dropped ones count too, until a rebuild. */
const MAX_FIELDS = 1022;

function identifiesRows({ columns }: TableDefinition, index: IndexDefinition): boolean {
  const hasWholeColumns = !index.keys?.some(({ expression, prefix }) => expression || prefix !== undefined);
  return index.primary || (index.unique && hasWholeColumns && index.columns.every((column) => columns[column].notNull));
}

/** The clustered index first. Then unique ones, since a duplicate is best found before other indexes are changed. */
export function arrange(table: TableDefinition, declared: readonly IndexDefinition[]): IndexDefinition[] {
  const rank = (index: IndexDefinition) =>
    index.primary ? 0 : identifiesRows(table, index) ? 1 : index.unique ? 2 : 3;
  const sorted = declared.toSorted((a, b) => rank(a) - rank(b));
  return sorted.length > 0 && identifiesRows(table, sorted[0]) ? sorted : [ROW_ID_INDEX, ...sorted];
}

export function withKeyNotNull(table: TableDefinition, declared: readonly IndexDefinition[]): TableDefinition {
  const key = declared.find(({ primary }) => primary)?.columns ?? [];
  const columns = table.columns.map((column, at) => (key.includes(at) ? { ...column, notNull: true } : column));
  return { ...table, columns };
}

/** An enum may get more labels, and a varchar may grow as long as every length that it holds reads the same. */
function readsAlike(old: ColumnDefinition["type"], type: ColumnDefinition["type"]): boolean {
  const traits = ["name", "precision", "scale", "unsigned"] as const;
  const [from, to] = [codecFor(old), codecFor(type)];
  if (traits.some((trait) => old[trait] !== type[trait]) || from.fixedBytes !== to.fixedBytes) return false;
  if (from.maxBytes === to.maxBytes) return true;
  const staysShort = to.maxBytes <= MAX_SHORT_FIELD_BYTES;
  const keepsLengths = staysShort || from.maxBytes < TWO_BYTE_LENGTH || from.maxBytes > MAX_SHORT_FIELD_BYTES;
  return type.name !== "char" && to.maxBytes > from.maxBytes && keepsLengths;
}

function changesInstantly(table: UndoTable, source: number | undefined, column: ColumnDefinition): boolean {
  if (source === undefined) return !column.serial;
  const old = table.definition.columns[source];
  const isIndexed = table.indexedFields.includes(table.clustered.fieldOfColumn[source]);
  if (isVirtual(old) || isVirtual(column)) return isVirtual(old) === isVirtual(column);
  if (isIndexed && old.type.collation !== column.type.collation) return false;
  return old.notNull === column.notNull && !(column.serial && !old.serial) && readsAlike(old.type, column.type);
}

function fieldsAfter(table: UndoTable, { definition, sources, filler }: TableChange): StoredField[] {
  const kept = table.shape.fields.map((field) => {
    const column = sources.indexOf(field.column);
    return column < 0 ? { ...field, column: DROPPED_FIELD } : { ...field, ...fieldFor(definition, column) };
  });
  const added = [...sources.keys()]
    .filter((column) => sources[column] === undefined && !isVirtual(definition.columns[column]))
    .map((column) => fieldFor(definition, column))
    .map((field) => ({ ...field, filler: encodeFiller(field, filler?.[field.column] ?? null) }));
  return [...kept, ...added];
}

/** The table's shape after the change, or undefined if that takes a rebuild. */
export function instantShape(table: UndoTable, change: TableChange): TableShape | undefined {
  const { shape, clustered } = table;
  const { definition, sources, indexes, convert } = change;
  if (convert || !definition.columns.every((column, at) => changesInstantly(table, sources[at], column)))
    return undefined;
  const trees = shape.trees.map((tree) => ({
    ...tree,
    definition: indexes[shape.declared.findIndex(({ name }) => name === tree.definition.name)] ?? tree.definition,
  }));
  const keepsKeys = trees.every(({ definition: { columns } }, at) => {
    const old = shape.trees[at].definition.columns;
    return (
      columns.length === old.length && columns.every((column, part) => column < 0 || sources[column] === old[part])
    );
  });
  const fields = fieldsAfter(table, change);
  const lacksValue = fields.some(({ filler, nullable }) => filler === null && !nullable);
  const isEmpty = recordCount(clustered.tree.space.blocks[ROOT_PAGE]) === 0;
  // An empty table has no old records to tell from new ones.
  const natural = naturalFields(definition, trees[0].definition);
  const isNatural =
    isEmpty && natural.length === fields.length && natural.every(({ column }, at) => column === fields[at].column);
  if (!keepsKeys || (lacksValue && !isNatural) || clustered.rollPointerField + fields.length >= MAX_FIELDS)
    return undefined;
  return { ...shape, definition, declared: indexes, trees, fields: isNatural ? natural : fields };
}

/** Whether MariaDB would rebuild the table for this change while others write to it. Otherwise it copies the rows. */
export function rebuildsOnline(old: TableDefinition, { definition, sources, convert }: TableChange): boolean {
  const keepsValues = ({ type, serial, generated }: ColumnDefinition, at: number) => {
    const source = sources[at];
    if (source === undefined) return !convert && !serial;
    const before = old.columns[source];
    return JSON.stringify([type, serial, generated]) === JSON.stringify([before.type, before.serial, before.generated]);
  };
  return definition.columns.every(keepsValues) && definition.checks.length <= old.checks.length;
}

/* MariaDB tests the rows against a new constraint by copying them all. */

/** A check that comes with a new column is not tested. */
export const addsCheck = (old: TableDefinition, definition: TableDefinition): boolean =>
  definition.checks.length > old.checks.length && definition.columns.length <= old.columns.length;

/** A key that only has a new name, or that is NOT VALID, is not tested. */
export function addsForeignKey(
  { foreignKeys: old = [] }: TableDefinition,
  { foreignKeys = [] }: TableDefinition,
): boolean {
  const isNew = ({ name, notValid }: ForeignKey) => !notValid && !old.some((each) => each.name === name);
  return foreignKeys.length > old.length && foreignKeys.some(isNew);
}
