/** What every way of writing a record shares: its limits, its system fields, and how its key is shown. */
import type { DatabaseError } from "@mvcc-lab/core";
import { MARIADB_DIALECT } from "../dialect.js";
import { type ClusteredIndex, NO_FIELD, TRX_ID_BYTES, type UndoIndex } from "../dictionary/indexes.js";
import { MAX_KEY_BYTES } from "../dictionary/key-parts.js";
import { duplicateEntry, keyTooLong } from "../errors.js";
import { writeInteger } from "../records/bytes.js";
import { firstPageOf, valueLengthOf } from "../records/off-page-reference.js";
import { dataBytes } from "../records/record-layout.js";
import type { Tuple } from "../records/tuple.js";
import { ROLL_POINTER_BYTES, type UndoAddress, writeRollPointer } from "../undo/undo-address.js";

export function checkKeySize(index: UndoIndex, entry: Tuple): void {
  if (dataBytes(entry, index.definition.columns.length) > MAX_KEY_BYTES) throw keyTooLong(index.name, MAX_KEY_BYTES);
}

/** Sets DB_TRX_ID and DB_ROLL_PTR. */
export function stampVersion(
  { trxIdField, rollPointerField }: ClusteredIndex,
  version: Tuple,
  trxId: number,
  isInsert: boolean,
  rollbackSegment: number,
  undo: UndoAddress,
): void {
  const writer = version.allocate(trxIdField, TRX_ID_BYTES);
  writeInteger(writer.source, writer.start, TRX_ID_BYTES, trxId);
  const pointer = version.allocate(rollPointerField, ROLL_POINTER_BYTES);
  writeRollPointer(pointer.source, pointer.start, isInsert, rollbackSegment, undo);
}

export function formatField(index: UndoIndex, tuple: Tuple, field: number): string {
  const { codec, type } = index.fields[field];
  const bytes = tuple.fields[field];
  if (tuple.isOffPage(field)) return `<${valueLengthOf(bytes)} bytes off-page, from page ${firstPageOf(bytes)}>`;
  const value = tuple.get(field, codec);
  if (value === null) return "NULL";
  return type ? MARIADB_DIALECT.formatValue(type, value) : String(value);
}

/** A virtual column shows as NULL. */
export const formatColumns = (index: ClusteredIndex, version: Tuple): string[] =>
  index.fieldOfColumn.map((field) => (field === NO_FIELD ? "NULL" : formatField(index, version, field)));

export function duplicateIn(index: UndoIndex, entry: Tuple): DatabaseError {
  return duplicateEntry(
    index.definition.columns.map((_, field) => formatField(index, entry, field)).join("-"),
    index.name,
  );
}
