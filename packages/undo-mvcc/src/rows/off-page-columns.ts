/**
 * Which columns leave a record that is too long for its page, and who frees them. Versions of a row share a value
 * until it is changed. Exactly one reference to it is its owner, and the value is freed when that reference goes:
 *
 *     UPDATE views    record -> A                                     nothing is copied
 *     UPDATE body     record -> B    undo record -> A                 purge frees A, or a rollback B
 *     UPDATE id       old record -> B, disowned    new record -> B, inherited
 *                                                                     a rollback frees nothing, and gives B back
 *     DELETE          record -> B                                     purge frees B with the record
 */
import type { TreeCursor } from "../btree/tree-cursor.js";
import type { ClusteredIndex } from "../dictionary/indexes.js";
import { rowTooLarge } from "../errors.js";
import { MAX_RECORD_BYTES } from "../pages/index-page.js";
import { DISOWNED, flagsOf, INHERITED, REFERENCE_BYTES, REFERENCE_FLAGS } from "../records/off-page-reference.js";
import { MAX_SHORT_FIELD_BYTES } from "../records/record-layout.js";
import { OFF_PAGE, type Tuple } from "../records/tuple.js";

export const NO_FIELDS: readonly number[] = [];
const MAX_UNMOVED_BYTES = 2 * REFERENCE_BYTES;

function copyOf(index: ClusteredIndex, version: Tuple): Tuple {
  const copy = index.newTuple();
  for (let field = 0; field < version.fields.length; field++) copy.share(field, version, field);
  copy.deleteMarked = version.deleteMarked;
  return copy;
}

/** The fields that must leave for the record to fit: the longest first. One that has left never comes back unchanged. */
export function chooseLeaving(index: ClusteredIndex, version: Tuple): readonly number[] {
  const { leaf } = index.tree;
  if (leaf.recordBytes(version) <= MAX_RECORD_BYTES) return NO_FIELDS;
  const lengthOf = (field: number) => version.fields[field].length;
  const mayLeave = (field: number) => {
    const { fixedBytes, maxBytes } = leaf.codecs[field];
    const isLong = fixedBytes === 0 && maxBytes > MAX_SHORT_FIELD_BYTES && lengthOf(field) > MAX_UNMOVED_BYTES;
    return isLong && field > index.rollPointerField;
  };
  const candidates = Array.from({ length: leaf.fieldsNeeded(version) }, (_, field) => field).filter(mayLeave);
  const record = copyOf(index, version);
  const leaving: number[] = [];
  for (const field of candidates.sort((a, b) => lengthOf(b) - lengthOf(a))) {
    record.fields[field].length = OFF_PAGE;
    leaving.push(field);
    if (leaf.recordBytes(record) <= MAX_RECORD_BYTES) return leaving;
  }
  throw rowTooLarge(index.table.name, leaf.recordBytes(record), MAX_RECORD_BYTES);
}

/**
 * Writes those fields to pages of their own, and returns the record that refers to them. It must be stored in the
 * same mini-transaction, or a crash would leak the pages.
 */
export function moveOffPage(index: ClusteredIndex, version: Tuple, leaving: readonly number[], leaf?: number): Tuple {
  if (leaving.length === 0) return version;
  const record = copyOf(index, version);
  for (const field of leaving) record.point(field, index.offPage.write(version.fields[field], leaf), 0, OFF_PAGE);
  return record;
}

/** For a change of key: `heir`, which has its own copies of the references, takes over what it shares with the row. */
export function handOver(index: ClusteredIndex, row: TreeCursor, heir: Tuple): void {
  const fields = heir.offPageFields();
  for (const field of fields) heir.fields[field].source[heir.fields[field].start + REFERENCE_FLAGS] = INHERITED;
  setDisowned(index, row, fields, true);
}

/** A row whose deletion is rolled back owns all its values again. */
export function takeBack(index: ClusteredIndex, row: TreeCursor, version: Tuple): void {
  setDisowned(index, row, version.offPageFields(), false);
}

function setDisowned({ tree }: ClusteredIndex, row: TreeCursor, fields: number[], isDisowned: boolean): void {
  const { block, record } = row;
  for (const field of fields) {
    const at = tree.leaf.offsetOf(block.bytes, record, field) + REFERENCE_FLAGS;
    tree.mtr.writeInteger(block, at, 1, isDisowned ? block.bytes[at] | DISOWNED : block.bytes[at] & ~DISOWNED);
  }
}

/** Frees the values that these fields of a version own. A rollback leaves those that the version only inherited. */
export function freeOwned(
  index: ClusteredIndex,
  version: Tuple,
  by: "purge" | "rollback",
  fields: readonly number[] = version.offPageFields(),
): void {
  const spared = by === "rollback" ? DISOWNED | INHERITED : DISOWNED;
  for (const field of fields) {
    const reference = version.fields[field];
    if (reference.length === OFF_PAGE && !(flagsOf(reference) & spared)) index.offPage.free(reference);
  }
}
