import type { Value } from "@mvcc-lab/core";
import { compareBytes, copyBytes } from "./bytes.js";
import type { Codec } from "./codecs.js";

export const NULL_LENGTH = -1;
const NO_BYTES = Buffer.alloc(0);
const FIRST_SCRATCH_BYTES = 64;

/**
 * A record or a search key, as a pointer to each field's bytes. They may lie in an index page, in an undo page or
 * in the tuple's own scratch space, so an older version of a row is built without copying anything.
 * A pointer into a page holds until that page changes: `own` the fields that must last longer.
 */
export class Tuple {
  readonly sources: Buffer[] = [];
  readonly starts: number[] = [];
  readonly lengths: number[] = [];
  deleteMarked = false;

  private scratch: Buffer = NO_BYTES;
  private scratchUsed = 0;

  constructor(fieldCount: number) {
    for (let field = 0; field < fieldCount; field++) {
      this.sources.push(NO_BYTES);
      this.starts.push(0);
      this.lengths.push(NULL_LENGTH);
    }
  }

  /** Gives up the scratch space, and with it every field that was set or owned. */
  clear(): void {
    this.scratchUsed = 0;
    this.deleteMarked = false;
  }

  point(field: number, source: Buffer, start: number, length: number): void {
    this.sources[field] = source;
    this.starts[field] = start;
    this.lengths[field] = length;
  }

  share(field: number, other: Tuple, otherField: number): void {
    this.point(field, other.sources[otherField], other.starts[otherField], other.lengths[otherField]);
  }

  /** Points the field at fresh scratch space, for the caller to fill. */
  allocate(field: number, length: number): void {
    this.makeRoom(length);
    this.point(field, this.scratch, this.scratchUsed, length);
    this.scratchUsed += length;
  }

  own(field: number): void {
    const length = this.lengths[field];
    if (length === NULL_LENGTH) return;
    const source = this.sources[field];
    const start = this.starts[field];
    this.allocate(field, length);
    copyBytes(source, start, this.scratch, this.starts[field], length);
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
    const length = this.lengths[field];
    return length === NULL_LENGTH ? null : codec.read(this.sources[field], this.starts[field], length);
  }

  hasNullIn(fieldCount: number): boolean {
    for (let field = 0; field < fieldCount; field++) if (this.lengths[field] === NULL_LENGTH) return true;
    return false;
  }

  /** Nulls come first, and equal one another. */
  compareField(field: number, other: Tuple, otherField: number, compare = compareBytes): number {
    const length = this.lengths[field];
    const otherLength = other.lengths[otherField];
    if (length === NULL_LENGTH || otherLength === NULL_LENGTH) return length - otherLength;
    const otherSource = other.sources[otherField];
    return compare(this.sources[field], this.starts[field], length, otherSource, other.starts[otherField], otherLength);
  }

  /** Fields that point into outgrown space keep it alive, so nothing is moved. */
  private makeRoom(bytes: number): void {
    if (this.scratchUsed + bytes <= this.scratch.length) return;
    this.scratch = Buffer.allocUnsafe(Math.max(FIRST_SCRATCH_BYTES, 2 * (this.scratchUsed + bytes)));
    this.scratchUsed = 0;
  }
}
