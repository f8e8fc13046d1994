/**
 * An undo record says how to get from a clustered record back to its previous version.
 *
 *     type | number | table | [delete mark, DB_TRX_ID, DB_ROLL_PTR] | key | [changed fields] | [indexed fields] | [computed keys]
 *
 * An insert's has only the key. An update's holds the old values of just the fields that it changed. If the change
 * leaves secondary entries behind, every other indexed field follows, for purge to find them by, and then the value of
 * each expression that is a key, under the tablespace of its index.
 *
 * An off-page field that was changed is logged as its reference. One that is indexed is logged as the start of its
 * value: after a crash purge may go over the record again, when a later one has freed the value.
 */

import { type ClusteredIndex, TRX_ID_BYTES } from "../dictionary/indexes.js";
import type { SecondaryIndex } from "../dictionary/secondary-index.js";
import type { UndoTable } from "../dictionary/table.js";
import type { Block } from "../pages/block.js";
import { FRAME_BYTES } from "../pages/undo-page.js";
import { ByteReader, copyBytes, writeVarint } from "../records/bytes.js";
import { type FieldBytes, OFF_PAGE, storedBytes, type Tuple } from "../records/tuple.js";
import { ROLL_POINTER_BYTES } from "../undo/undo-address.js";

export const INSERT = 11;
export const UPDATE = 12;
/** An insert that took over a delete-marked record with the same key. */
export const REVIVE = 13;
export const DELETE = 14;

/** A record that is revived was dead already, by its delete. */
export const leavesOldVersion = (type: number): boolean => type === UPDATE || type === DELETE;

const TYPE_MASK = 0x0f;
const HAS_INDEXED_FIELDS = 0x10;
const HAS_COMPUTED_KEYS = 0x20;
const HAS_OFF_PAGE_FIELDS = 0x40;
const MAX_NUMBER_BYTES = 5;
/** In place of a field's length, and longer than any that an undo page has room for. */
const OFF_PAGE_MARK = 0x4000;

export class UndoRecordBuilder {
  bytes = Buffer.allocUnsafe(256);
  length = 0;

  /** @param version the new record for an insert, otherwise the record before the change */
  start(type: number, undoNumber: number, tableId: number, index: ClusteredIndex, version: Tuple): void {
    this.length = 0;
    this.putNumber(type);
    this.putNumber(undoNumber);
    this.putNumber(tableId);
    if (type !== INSERT) {
      this.putNumber(version.deleteMarked ? 1 : 0);
      this.putBytes(version.fields[index.trxIdField]);
      this.putBytes(version.fields[index.rollPointerField]);
    }
    for (let field = 0; field < index.keyFields; field++) this.putField(version.fields[field]);
  }

  addChangedFields(version: Tuple, fields: readonly number[], count: number): void {
    this.putNumber(count);
    for (let at = 0; at < count; at++) {
      this.putNumber(fields[at]);
      this.putField(version.fields[fields[at]]);
    }
  }

  /** Leaves out those that `addChangedFields` has logged whole. */
  addIndexedFields(version: Tuple, table: UndoTable, changed: readonly number[], changedCount: number): void {
    const { keptFields } = table;
    const isLogged = (field: number) =>
      changedCount > 0 && changed.lastIndexOf(field, changedCount - 1) >= 0 && !version.isOffPage(field);
    let count = 0;
    for (const field of keptFields) if (!isLogged(field)) count++;
    this.bytes[0] |= HAS_INDEXED_FIELDS;
    this.putNumber(count);
    for (const field of keptFields) {
      if (isLogged(field)) continue;
      this.putNumber(field);
      this.putField(
        version.isOffPage(field) ? version.bytesOf(field, table.indexedBytes(field)) : version.fields[field],
      );
    }
  }

  addComputedKeys(version: Tuple, indexes: readonly SecondaryIndex[]): void {
    this.bytes[0] |= HAS_COMPUTED_KEYS;
    this.putNumber(indexes.length);
    for (const index of indexes) {
      const fields = index.derivedFields.filter(({ isExpression }) => isExpression).map(({ field }) => field);
      this.putNumber(index.tree.space.file.id);
      this.addChangedFields(index.entryFor(version), fields, fields.length);
    }
  }

  private putField(field: FieldBytes): void {
    if (field.length === OFF_PAGE) this.bytes[0] |= HAS_OFF_PAGE_FIELDS;
    this.putNumber(field.length === OFF_PAGE ? OFF_PAGE_MARK : field.length + 1);
    this.putBytes(field);
  }

  private putNumber(value: number): void {
    this.makeRoom(MAX_NUMBER_BYTES);
    this.length = writeVarint(this.bytes, this.length, value);
  }

  private putBytes({ source, start, length }: FieldBytes): void {
    const stored = storedBytes(length);
    this.makeRoom(stored);
    copyBytes(source, start, this.bytes, this.length, stored);
    this.length += stored;
  }

  private makeRoom(bytes: number): void {
    if (this.length + bytes > this.bytes.length) this.bytes = Buffer.concat([this.bytes], 2 * (this.length + bytes));
  }
}

/** Reads a record where it lies: `open`, then `readOldVersion`, then perhaps `readIndexedFields` and `readComputedKeys`. */
export class UndoRecordReader extends ByteReader {
  type = INSERT;
  undoNumber = 0;
  tableId = 0;
  hasIndexedFields = false;
  hasOffPageFields = false;
  /** The fields that `readOldVersion` and `readIndexedFields` found. */
  readonly changedFields: number[] = [];
  private readonly indexedFields: number[] = [];
  private hasComputedKeys = false;

  open(block: Block, offset: number): void {
    this.bytes = block.bytes;
    this.at = offset + FRAME_BYTES;
    const typeByte = this.byte();
    this.type = typeByte & TYPE_MASK;
    this.hasIndexedFields = (typeByte & HAS_INDEXED_FIELDS) !== 0;
    this.hasOffPageFields = (typeByte & HAS_OFF_PAGE_FIELDS) !== 0;
    this.hasComputedKeys = (typeByte & HAS_COMPUTED_KEYS) !== 0;
    this.undoNumber = this.varint();
    this.tableId = this.varint();
  }

  /** Points the key at the record's, and every field that the change replaced at its old value. */
  readOldVersion(index: ClusteredIndex, version: Tuple): void {
    if (this.type !== INSERT) {
      version.deleteMarked = this.byte() === 1;
      this.pointField(version, index.trxIdField, TRX_ID_BYTES);
      this.pointField(version, index.rollPointerField, ROLL_POINTER_BYTES);
    }
    for (let field = 0; field < index.keyFields; field++) this.pointField(version, field, this.varint() - 1);
    this.readFields(version, this.changedFields, this.type === INSERT ? 0 : this.varint());
  }

  readIndexedFields(version: Tuple): void {
    this.readFields(version, this.indexedFields, this.varint());
  }

  /** After `readIndexedFields`: whether the record has given the version what an index needs of this field. */
  hasValueOf(field: number, version: Tuple): boolean {
    return this.indexedFields.includes(field) || (this.changedFields.includes(field) && !version.isOffPage(field));
  }

  /** Fills in the expressions of an entry, and stays where it is. False if the index is newer than the record. */
  readComputedKeys(index: SecondaryIndex, entry: Tuple): boolean {
    const start = this.at;
    let isFound = false;
    for (let left = this.hasComputedKeys ? this.varint() : 0; left > 0 && !isFound; left--) {
      isFound = this.varint() === index.tree.space.file.id;
      for (let count = this.varint(); count > 0; count--) {
        const [field, length] = [this.varint(), this.varint() - 1];
        if (isFound) this.pointField(entry, field, length);
        else this.at += Math.max(0, length);
      }
    }
    this.at = start;
    return isFound;
  }

  private readFields(version: Tuple, fields: number[], count: number): void {
    if (fields.length !== count) fields.length = count;
    for (let at = 0; at < count; at++) {
      fields[at] = this.varint();
      const mark = this.varint();
      this.pointField(version, fields[at], mark === OFF_PAGE_MARK ? OFF_PAGE : mark - 1);
    }
  }

  private pointField(version: Tuple, field: number, length: number): void {
    version.point(field, this.bytes, this.at, length);
    this.at += storedBytes(length);
  }
}
