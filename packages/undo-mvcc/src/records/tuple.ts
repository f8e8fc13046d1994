import type { Value } from "@mvcc-lab/core";
import { compareBytes, copyBytes } from "./bytes.js";
import type { Codec } from "./codecs.js";
import { type OffPageReader, REFERENCE_BYTES } from "./off-page-reference.js";

export const NULL_LENGTH = -1;
/** In place of a length: the field's bytes are a reference to its value. */
export const OFF_PAGE = -2;
const NO_BYTES = Buffer.alloc(0);
const FIRST_SCRATCH_BYTES = 64;

/** The bytes that a field of this length takes in a record. */
export const storedBytes = (length: number): number =>
  length >= 0 ? length : length === OFF_PAGE ? REFERENCE_BYTES : 0;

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

  /** @param readOffPage for a version of a row */
  constructor(
    fieldCount: number,
    private readonly readOffPage?: OffPageReader,
  ) {
    const fields: FieldBytes[] = [];
    while (fields.length < fieldCount) fields.push(new FieldBytes());
    this.fields = fields;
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

  /** Like `share`, but an off-page value is fetched. */
  shareValue(field: number, other: Tuple, otherField: number): void {
    const { source, start, length } = other.bytesOf(otherField);
    this.point(field, source, start, length);
  }

  /** A field's value. Of one that is off-page, no more than `maxBytes` are fetched. */
  bytesOf(field: number, maxBytes?: number): FieldBytes {
    const bytes = this.fields[field];
    return bytes.length === OFF_PAGE ? this.fetch(bytes, maxBytes) : bytes;
  }

  offPageFields(): number[] {
    const found: number[] = [];
    for (let field = 0; field < this.fields.length; field++) if (this.isOffPage(field)) found.push(field);
    return found;
  }

  isOffPage(field: number): boolean {
    return this.fields[field].length === OFF_PAGE;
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
    const owned = this.allocate(field, storedBytes(length));
    copyBytes(source, start, owned.source, owned.start, owned.length);
    owned.length = length;
  }

  /** One that holds whatever becomes of this tuple and of the pages. */
  copy(fieldCount = this.fields.length): Tuple {
    const copy = new Tuple(fieldCount, this.readOffPage);
    for (let field = 0; field < fieldCount; field++) {
      copy.share(field, this, field);
      copy.own(field);
    }
    return copy;
  }

  set(field: number, codec: Codec, value: Value): void {
    if (value === null) {
      this.point(field, NO_BYTES, 0, NULL_LENGTH);
      return;
    }
    this.makeRoom(codec.fixedBytes || codec.room(value));
    this.allocate(field, codec.write(value, this.scratch, this.scratchUsed));
  }

  get(field: number, codec: Codec, maxBytes?: number): Value {
    const { source, start, length } = this.fields[field];
    if (length >= 0) return codec.read(source, start, length);
    if (length === NULL_LENGTH) return null;
    const value = this.fetch(this.fields[field], maxBytes);
    return codec.read(value.source, 0, value.length);
  }

  hasNullIn(fieldCount: number): boolean {
    for (let field = 0; field < fieldCount; field++) if (this.fields[field].length === NULL_LENGTH) return true;
    return false;
  }

  /** Nulls come first, and equal one another. */
  compareField(field: number, other: Tuple, otherField: number, compare = compareBytes, maxBytes?: number): number {
    let left = this.fields[field];
    let right = other.fields[otherField];
    if ((left.length | right.length) < 0) {
      if (left.length === NULL_LENGTH) return right.length === NULL_LENGTH ? 0 : -1;
      if (right.length === NULL_LENGTH) return 1;
      left = this.bytesOf(field, maxBytes);
      right = other.bytesOf(otherField, maxBytes);
    }
    return compare(left.source, left.start, left.length, right.source, right.start, right.length);
  }

  hasBytesOf(other: Tuple): boolean {
    return this.fields.every((_, field) => this.compareField(field, other, field) === 0);
  }

  private fetch(reference: FieldBytes, maxBytes: number | undefined): FieldBytes {
    const value = new FieldBytes();
    value.source = (this.readOffPage as OffPageReader)(reference, maxBytes);
    value.length = value.source.length;
    return value;
  }

  /** Fields that point into outgrown space keep it alive, so nothing is moved. */
  private makeRoom(bytes: number): void {
    if (this.scratchUsed + bytes <= this.scratch.length) return;
    this.scratch = Buffer.allocUnsafe(Math.max(FIRST_SCRATCH_BYTES, 2 * (this.scratchUsed + bytes)));
    this.scratchUsed = 0;
  }
}
