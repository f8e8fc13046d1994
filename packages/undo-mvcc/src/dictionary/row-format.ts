/**
 * Which column each field of a clustered record holds, after the key and the system fields. An instant ALTER TABLE
 * moves no field, so old records and their undo records stay good: a new column goes last, and a dropped one stays.
 *
 *     t (id, a, b)    DROP a    ADD c FIRST    fields:  id | DB_TRX_ID | DB_ROLL_PTR | dropped | b | c
 */
import type { ColumnDefinition, IndexDefinition, TableDefinition, Value } from "@mvcc-lab/core";
import { codecFor } from "../records/codecs.js";
import { NULL_LENGTH, Tuple } from "../records/tuple.js";

/** In place of a column's position. */
export const DROPPED_FIELD = -3;

export interface StoredField {
  readonly column: number;
  readonly type: ColumnDefinition["type"];
  readonly nullable: boolean;
  /** For a field that was added instantly: its bytes, in hex, in the records that lack it. */
  readonly filler?: string | null;
}

export const isVirtual = ({ generated }: ColumnDefinition): boolean => generated?.stored === false;

export const fieldFor = ({ columns }: TableDefinition, column: number): StoredField => ({
  column,
  type: columns[column].type,
  nullable: !columns[column].notNull,
});

/** The fields of a table that has just been built. A column of which the key has only a prefix is among them. */
export function naturalFields(table: TableDefinition, key: IndexDefinition): StoredField[] {
  const inKey = key.columns.filter((_, at) => key.keys?.[at].prefix === undefined);
  return [...table.columns.keys()]
    .filter((column) => !inKey.includes(column) && !isVirtual(table.columns[column]))
    .map((column) => fieldFor(table, column));
}

export function encodeFiller({ type }: StoredField, value: Value): string | null {
  const tuple = new Tuple(1);
  tuple.set(0, codecFor(type), value);
  const { source, start, length } = tuple.fields[0];
  return length === NULL_LENGTH ? null : source.toString("hex", start, start + length);
}

/** What new records hold in a dropped field, which is as little as they can. */
export const blankOf = ({ type, nullable }: StoredField): string | null =>
  nullable ? null : "00".repeat(codecFor(type).fixedBytes);

/** A tuple of these bytes, given in hex, from the field `first` on. */
export function tupleOf(first: number, values: readonly (string | null | undefined)[]): Tuple {
  const tuple = new Tuple(first + values.length);
  values.forEach((hex, at) => {
    if (typeof hex === "string") tuple.point(first + at, Buffer.from(hex, "hex"), 0, hex.length / 2);
  });
  return tuple;
}
