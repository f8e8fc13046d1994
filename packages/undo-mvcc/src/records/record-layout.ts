/**
 * The DYNAMIC record format. A record is known by its origin: the header grows backwards from there, the data forwards.
 *
 *     ... lengths of varying fields | null bits | flags, owned | heap number, status | next ^ field | field ...
 *
 * A field whose length has the off-page flag holds a reference to its value.
 */
import { compareBytes, copyBytes, readUint16 } from "./bytes.js";
import type { Codec } from "./codecs.js";
import { REFERENCE_BYTES } from "./off-page-reference.js";
import { NULL_LENGTH, OFF_PAGE, storedBytes, type Tuple } from "./tuple.js";

export const RECORD_HEADER_BYTES = 5;
/** How far before the origin each part of the header is. */
export const RECORD_FLAGS = 5;
export const RECORD_HEAP_NUMBER = 4;
export const RECORD_NEXT = 2;

export const DELETE_MARK = 0x20;
/** See `InstantLayout`. */
export const INSTANT_FLAG = 0x40;
export const OWNED_MASK = 0x0f;
export const TWO_BYTE_LENGTH = 0x80;
const OFF_PAGE_FLAG = 0x40;
export const MAX_SHORT_FIELD_BYTES = 255;

export const isDeleteMarked = (bytes: Buffer, origin: number): boolean =>
  (bytes[origin - RECORD_FLAGS] & DELETE_MARK) !== 0;

export const heapNumberOf = (bytes: Buffer, origin: number): number =>
  readUint16(bytes, origin - RECORD_HEAP_NUMBER) >> 3;

export interface Field {
  readonly codec: Codec;
  readonly nullable: boolean;
  /** Its order is turned round, and so its nulls come last. */
  readonly descending?: boolean;
}

/** One whole record, in a page or on its way into one. */
export class RecordImage {
  bytes: Buffer = Buffer.alloc(0);
  origin = 0;
  headerBytes = 0;
  dataBytes = 0;

  get totalBytes(): number {
    return this.headerBytes + this.dataBytes;
  }

  /** Makes the image a buffer of its own, to be filled. Not for an image that points into a page. */
  allocate(headerBytes: number, dataBytes: number): void {
    if (this.bytes.length < headerBytes + dataBytes) this.bytes = Buffer.allocUnsafe(2 * (headerBytes + dataBytes));
    this.origin = headerBytes;
    this.headerBytes = headerBytes;
    this.dataBytes = dataBytes;
  }
}

const isWord = (field: Field | undefined): boolean =>
  field?.codec.fixedBytes === 4 && field.codec.compare === compareBytes && !field.descending;

export class RecordLayout {
  readonly codecs: readonly Codec[];
  /** How many of the first two fields are four bytes that sort as they are, which a search can compare as words. */
  readonly leadingWords: number;

  private readonly fixedBytes: readonly number[];
  /** What the fields of fixed length take before each field, and before the record's end. */
  private readonly fixedBefore: number[] = [0];
  /** The other fields, and then the record's end. */
  private readonly varying: number[] = [];
  /** Each field's place among the null bits, or -1. */
  private readonly nullBits: readonly number[];
  private readonly wordNullBits: number;
  private readonly mayBeLong: readonly boolean[];
  /** How far before the origin the first null bits are. */
  private readonly nullsAt: number;
  /** The header up to the first length byte. */
  private readonly baseHeaderBytes: number;
  /** Where `measureField` finds the next length, counted back from the origin. */
  private headerRead = 0;

  /**
   * @param nullableCount a node pointer keeps room for all the null bits of its leaves
   * @param countBytes room in the header for the number of fields
   */
  constructor(
    readonly fields: readonly Field[],
    readonly nullableCount = fields.filter((field) => field.nullable).length,
    countBytes = 0,
  ) {
    let nullBit = 0;
    this.codecs = fields.map(({ codec }) => codec);
    this.fixedBytes = fields.map(({ codec }) => codec.fixedBytes);
    for (const [field, bytes] of this.fixedBytes.entries()) {
      this.fixedBefore.push(this.fixedBefore[field] + bytes);
      if (bytes === 0) this.varying.push(field);
    }
    this.varying.push(fields.length);
    this.nullBits = fields.map(({ nullable }) => (nullable ? nullBit++ : -1));
    this.mayBeLong = fields.map(({ codec }) => codec.maxBytes > MAX_SHORT_FIELD_BYTES);
    this.baseHeaderBytes = RECORD_HEADER_BYTES + countBytes + Math.ceil(nullableCount / 8);
    this.nullsAt = RECORD_HEADER_BYTES + countBytes + 1;
    this.leadingWords = !isWord(fields[0]) ? 0 : !isWord(fields[1]) ? 1 : 2;
    this.wordNullBits = (1 << fields.slice(0, this.leadingWords).filter(({ nullable }) => nullable).length) - 1;
  }

  /** How many fields a record stores, and how many one for this tuple must. */
  fieldsStored(_bytes: Buffer, _origin: number): number {
    return this.fields.length;
  }

  fieldsNeeded(_tuple: Tuple): number {
    return this.fields.length;
  }

  /** Points the tuple at the first fields of a record. */
  parse(bytes: Buffer, origin: number, tuple: Tuple, fieldCount = this.fields.length): void {
    const { fixedBytes } = this;
    const hasNulls = this.mayHaveNulls(bytes, origin);
    this.headerRead = this.baseHeaderBytes;
    for (let field = 0, at = origin; field < fieldCount; field++) {
      const length = (!hasNulls && fixedBytes[field]) || this.measureField(bytes, origin, field);
      tuple.point(field, bytes, at, length);
      at += storedBytes(length);
    }
    tuple.deleteMarked = isDeleteMarked(bytes, origin);
  }

  /** Where a field's data starts. */
  offsetOf(bytes: Buffer, origin: number, target: number): number {
    this.headerRead = this.baseHeaderBytes;
    const { varying } = this;
    let at = origin;
    if (this.mayHaveNulls(bytes, origin)) {
      for (let field = 0; field < target; field++) at += storedBytes(this.measureField(bytes, origin, field));
      return at;
    }
    for (let each = 0; varying[each] < target; each++) at += storedBytes(this.readLength(bytes, origin, varying[each]));
    return at + this.fixedBefore[target];
  }

  /** Points the image at a record. */
  locate(bytes: Buffer, origin: number, image: RecordImage): RecordImage {
    image.bytes = bytes;
    image.origin = origin;
    image.dataBytes = this.offsetOf(bytes, origin, this.fields.length) - origin;
    image.headerBytes = this.headerRead;
    return image;
  }

  private isNull(bytes: Buffer, origin: number, field: number): boolean {
    const bit = this.nullBits[field];
    return bit >= 0 && (bytes[origin - this.nullsAt - (bit >> 3)] & (1 << (bit & 7))) !== 0;
  }

  hasNullWord(bytes: Buffer, origin: number): boolean {
    return (bytes[origin - this.nullsAt] & this.wordNullBits) !== 0;
  }

  /** Negative if the key's first fields come before the record's. */
  compare(key: Tuple, fieldCount: number, bytes: Buffer, origin: number): number {
    this.headerRead = this.baseHeaderBytes;
    for (let field = 0, at = origin; field < fieldCount; field++) {
      const length = this.measureField(bytes, origin, field);
      const sought = key.fields[field];
      const order =
        length === NULL_LENGTH || sought.length === NULL_LENGTH
          ? sought.length - length
          : this.codecs[field].compare(sought.source, sought.start, sought.length, bytes, at, length);
      if (order !== 0) return this.fields[field].descending ? -order : order;
      if (length > 0) at += length;
    }
    return 0;
  }

  recordBytes(tuple: Tuple): number {
    return this.headerBytes(tuple) + dataBytes(tuple, this.fields.length);
  }

  encode(tuple: Tuple, image: RecordImage): RecordImage {
    image.allocate(this.headerBytes(tuple), dataBytes(tuple, this.fields.length));
    const { bytes, origin } = image;
    let lengthAt = origin - this.baseHeaderBytes;
    for (let at = lengthAt; at < origin; at++) bytes[at] = 0;
    if (tuple.deleteMarked) bytes[origin - RECORD_FLAGS] = DELETE_MARK;
    for (let field = 0, at = origin; field < this.fields.length; field++) {
      const { source, start, length } = tuple.fields[field];
      if (length === NULL_LENGTH) {
        const bit = this.nullBits[field];
        bytes[origin - this.nullsAt - (bit >> 3)] |= 1 << (bit & 7);
        continue;
      }
      const lengthBytes = this.lengthBytes(field, length);
      const stored = length === OFF_PAGE ? REFERENCE_BYTES : length;
      if (lengthBytes === 2) bytes[--lengthAt] = TWO_BYTE_LENGTH | (length === OFF_PAGE ? OFF_PAGE_FLAG : length >> 8);
      if (lengthBytes > 0) bytes[--lengthAt] = stored;
      copyBytes(source, start, bytes, at, stored);
      at += stored;
    }
    return image;
  }

  private mayHaveNulls(bytes: Buffer, origin: number): boolean {
    return this.nullableCount > 8 || (this.nullableCount > 0 && bytes[origin - this.nullsAt] !== 0);
  }

  private headerBytes(tuple: Tuple): number {
    let total = this.baseHeaderBytes;
    for (let field = 0; field < this.fields.length; field++)
      total += this.lengthBytes(field, tuple.fields[field].length);
    return total;
  }

  private lengthBytes(field: number, length: number): number {
    if (this.fixedBytes[field] > 0 || length === NULL_LENGTH) return 0;
    return (length >= TWO_BYTE_LENGTH || length === OFF_PAGE) && this.mayBeLong[field] ? 2 : 1;
  }

  /** Fields must be measured in order. */
  private measureField(bytes: Buffer, origin: number, field: number): number {
    if (this.isNull(bytes, origin, field)) return NULL_LENGTH;
    return this.fixedBytes[field] || this.readLength(bytes, origin, field);
  }

  private readLength(bytes: Buffer, origin: number, field: number): number {
    const first = bytes[origin - ++this.headerRead];
    if (first < TWO_BYTE_LENGTH || !this.mayBeLong[field]) return first;
    const second = bytes[origin - ++this.headerRead];
    return first & OFF_PAGE_FLAG ? OFF_PAGE : ((first - TWO_BYTE_LENGTH) << 8) | second;
  }
}

export function dataBytes(tuple: Tuple, fieldCount: number): number {
  let total = 0;
  for (let field = 0; field < fieldCount; field++) total += storedBytes(tuple.fields[field].length);
  return total;
}
