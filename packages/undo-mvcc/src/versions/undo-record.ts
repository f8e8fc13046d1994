/**
 * An undo record says how to get from a clustered record back to its previous version.
 *
 *     type | number | table | [delete mark, DB_TRX_ID, DB_ROLL_PTR] | key | [changed fields] | [indexed fields]
 *
 * An insert's has only the key. An update's holds the old values of just the fields that it changed. If the change
 * leaves secondary entries behind, every indexed field follows, for purge to find them by.
 */

import { type ClusteredIndex, TRX_ID_BYTES } from "../dictionary/indexes.js";
import type { Block } from "../pages/block.js";
import { FRAME_BYTES } from "../pages/undo-page.js";
import { ByteReader, copyBytes, writeVarint } from "../records/bytes.js";
import type { FieldBytes, Tuple } from "../records/tuple.js";
import { ROLL_POINTER_BYTES } from "../undo/undo-address.js";

export const INSERT = 11;
export const UPDATE = 12;
/** An insert that took over a delete-marked record with the same key. */
export const REVIVE = 13;
export const DELETE = 14;

const TYPE_MASK = 0x0f;
const HAS_INDEXED_FIELDS = 0x10;
const MAX_NUMBER_BYTES = 5;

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
    for (let field = 0; field < index.keyFields; field++) this.putField(version, field);
  }

  addChangedFields(version: Tuple, fields: readonly number[], count: number): void {
    this.putNumber(count);
    for (let at = 0; at < count; at++) {
      this.putNumber(fields[at]);
      this.putField(version, fields[at]);
    }
  }

  addIndexedFields(version: Tuple, fields: readonly number[]): void {
    this.bytes[0] |= HAS_INDEXED_FIELDS;
    this.addChangedFields(version, fields, fields.length);
  }

  private putField({ fields }: Tuple, field: number): void {
    this.putNumber(fields[field].length + 1);
    this.putBytes(fields[field]);
  }

  private putNumber(value: number): void {
    this.makeRoom(MAX_NUMBER_BYTES);
    this.length = writeVarint(this.bytes, this.length, value);
  }

  private putBytes({ source, start, length }: FieldBytes): void {
    if (length <= 0) return;
    this.makeRoom(length);
    copyBytes(source, start, this.bytes, this.length, length);
    this.length += length;
  }

  private makeRoom(bytes: number): void {
    if (this.length + bytes > this.bytes.length) this.bytes = Buffer.concat([this.bytes], 2 * (this.length + bytes));
  }
}

/** Reads a record where it lies: `open`, then `readOldVersion`, then perhaps `readIndexedFields`. */
export class UndoRecordReader extends ByteReader {
  type = INSERT;
  undoNumber = 0;
  tableId = 0;
  hasIndexedFields = false;
  /** The fields that `readOldVersion` and `readIndexedFields` found. */
  readonly changedFields: number[] = [];
  readonly indexedFields: number[] = [];

  open(block: Block, offset: number): void {
    this.bytes = block.bytes;
    this.at = offset + FRAME_BYTES;
    const typeByte = this.byte();
    this.type = typeByte & TYPE_MASK;
    this.hasIndexedFields = (typeByte & HAS_INDEXED_FIELDS) !== 0;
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

  private readFields(version: Tuple, fields: number[], count: number): void {
    if (fields.length !== count) fields.length = count;
    for (let at = 0; at < count; at++) {
      fields[at] = this.varint();
      this.pointField(version, fields[at], this.varint() - 1);
    }
  }

  private pointField(version: Tuple, field: number, length: number): void {
    version.point(field, this.bytes, this.at, length);
    if (length > 0) this.at += length;
  }
}
