import type { Value } from "@mvcc-lab/core";
import { compareBytes, copyBytes } from "./bytes.js";
import type { Codec } from "./codecs.js";

export const NULL_LENGTH = -1;
const NO_BYTES = Buffer.alloc(0);
const FIRST_SCRATCH_BYTES = 64;

/** Where one field's bytes lie. */
export class FieldBytes {
  source: Buffer = NO_BYTES;
  start = 0;
  length = NULL_LENGTH;
}

/**
 * A record or a search key, as a pointer to each field's bytes. They may lie in an index page, in an undo page or
 * in the tuple's own scratch space, so an older version of a row is built without copying anything.
 * A pointer into a page holds until that page changes: `own` the fields that must last longer.
 */
export class Tuple {
  readonly fields: readonly FieldBytes[];
  deleteMarked = false;

  private scratch: Buffer = NO_BYTES;
  private scratchUsed = 0;

  constructor(fieldCount: number) {
    this.fields = Array.from({ length: fieldCount }, () => new FieldBytes());
  }

  /** Gives up the scratch space, and with it every field that was set or owned. */
  clear(): void {
    this.scratchUsed = 0;
    this.deleteMarked = false;
  }

  point(field: number, source: Buffer, start: number, length: number): void {
    const bytes = this.fields[field];
    bytes.source = source;
    bytes.start = start;
    bytes.length = length;
  }

  share(field: number, other: Tuple, otherField: number): void {
    const { source, start, length } = other.fields[otherField];
    this.point(field, source, start, length);
  }

  /** Points the field at fresh scratch space, for the caller to fill. */
  allocate(field: number, length: number): FieldBytes {
    this.makeRoom(length);
    this.point(field, this.scratch, this.scratchUsed, length);
    this.scratchUsed += length;
    return this.fields[field];
  }

  own(field: number): void {
    const { source, start, length } = this.fields[field];
    if (length === NULL_LENGTH) return;
    const owned = this.allocate(field, length);
    copyBytes(source, start, owned.source, owned.start, length);
  }

  set(field: number, codec: Codec, value: Value): void {
    if (value === null) {
      this.point(field, NO_BYTES, 0, NULL_LENGTH);
      return;
    }
    this.makeRoom(codec.fixedBytes || codec.room(value));
    this.allocate(field, codec.write(value, this.scratch, this.scratchUsed));
  }

  get(field: number, codec: Codec): Value {
    const { source, start, length } = this.fields[field];
    return length === NULL_LENGTH ? null : codec.read(source, start, length);
  }

  hasNullIn(fieldCount: number): boolean {
    for (let field = 0; field < fieldCount; field++) if (this.fields[field].length === NULL_LENGTH) return true;
    return false;
  }

  /** Nulls come first, and equal one another. */
  compareField(field: number, other: Tuple, otherField: number, compare = compareBytes): number {
    const left = this.fields[field];
    const right = other.fields[otherField];
    if (left.length === NULL_LENGTH || right.length === NULL_LENGTH) return left.length - right.length;
    return compare(left.source, left.start, left.length, right.source, right.start, right.length);
  }

  hasBytesOf(other: Tuple): boolean {
    return this.fields.every((_, field) => this.compareField(field, other, field) === 0);
  }

  /** Fields that point into outgrown space keep it alive, so nothing is moved. */
  private makeRoom(bytes: number): void {
    if (this.scratchUsed + bytes <= this.scratch.length) return;
    this.scratch = Buffer.allocUnsafe(Math.max(FIRST_SCRATCH_BYTES, 2 * (this.scratchUsed + bytes)));
    this.scratchUsed = 0;
  }
}
