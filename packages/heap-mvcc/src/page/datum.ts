/**
 * One column's value as bytes, the same in heap and index tuples. Fixed-width values are aligned to their type.
 * A varlena is written short or long, and read in any of the forms that varlena.ts shows.
 */
import {
  type BytesComparator,
  type ColumnDefinition,
  type ColumnStorage,
  type Comparator,
  type CompressionMethod,
  collatedBytesOrder,
  collationRules,
  comparatorFor,
  DatabaseError,
  type DataType,
  narrowInteger,
  type Value,
} from "@mvcc-lab/core";
import { arrayPacking, type ElementFormat } from "./array.js";
import { commonPrefix, copyBytes, zeroBytes } from "./bytes.js";
import { defaultStorageOf, type Encoding, storageOf, VARLENA } from "./datum-storage.js";
import { JSONB_PACKING } from "./jsonb.js";
import { numericWords, readNumeric } from "./numeric.js";
import {
  addressPacking,
  BITS_PACKING,
  enumPacking,
  INTERVAL_PACKING,
  mysqlBitPacking,
  type Packing,
} from "./packed.js";
import * as Varlena from "./varlena.js";

export { VARLENA };

/** A page, or working memory. That is replaced by a larger copy when a value would not fit. */
export interface Bytes {
  bytes: Buffer;
  view: DataView;
}

export interface StoredColumn extends Pick<ColumnDefinition, "storage" | "compression"> {
  readonly type: DataType;
  /** As in a chunk, and in a value that has just been computed. */
  readonly hasLongHeader?: boolean;
}

const { LONG_HEADER_BYTES, POINTER_BYTES } = Varlena;
/** An index has at most 32 columns, and none of fixed width takes more than 24 bytes. */
const ROOM_FOR_KEYS = 32 * 24;
const BLANK = 0x20;
const WORD = 2 ** 32;

function packingOf(type: DataType): Packing {
  if (type.element) return arrayPacking(type.element, new DatumFormat({ type: type.element }).asElement());
  if (type.name === "enum") return enumPacking(type);
  if (type.name === "interval") return INTERVAL_PACKING;
  if (type.name === "bit" || type.name === "varbit") return BITS_PACKING;
  if (type.name === "jsonb") return JSONB_PACKING;
  return type.mysql === "bit" ? mysqlBitPacking(type) : addressPacking(type);
}

export const withView = (bytes: Buffer): Bytes => ({
  bytes,
  view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length),
});
const bytesOf = (view: DataView): Uint8Array => new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
const withBytes = (view: DataView): Bytes => ({
  view,
  bytes: Buffer.from(view.buffer, view.byteOffset, view.byteLength),
});
const compareNumerics = comparatorFor({ name: "numeric" });
const isShort = (view: DataView, at: number): boolean => Varlena.isShort(view.getUint8(at));
const contentAt = (view: DataView, at: number): number => at + (isShort(view, at) ? 1 : LONG_HEADER_BYTES);

/** NaN sorts after every number. */
const compareFloats = (a: number, b: number): number =>
  a < b ? -1 : a > b ? 1 : Number(Number.isNaN(a)) - Number(Number.isNaN(b));

export class DatumFormat {
  readonly encoding: Encoding;
  readonly width: number;
  readonly storage: ColumnStorage;
  readonly compression: CompressionMethod | undefined;
  private readonly alignment: number;
  private readonly maxShortBytes: number;
  private readonly paddedLength: number;
  private readonly packing: Packing | undefined;
  /** For the types whose bytes say nothing of their order. */
  private readonly order: Comparator | undefined;
  private readonly collated: BytesComparator | undefined;
  /** Whether equal values always have equal bytes. 1.0 and 1.00 do not, nor do 0 and -0, or '1 day' and '24 hours'. */
  readonly equalMeansIdentical: boolean;

  constructor(
    { type, storage = defaultStorageOf(type), compression, hasLongHeader }: StoredColumn,
    private readonly fetch?: Varlena.FetchValue,
  ) {
    [this.encoding, this.width, this.alignment] = storageOf(type);
    this.storage = this.width === VARLENA ? storage : "plain";
    this.compression = compression;
    this.maxShortBytes = hasLongHeader ? -1 : Varlena.MAX_SHORT_CONTENT_BYTES;
    this.paddedLength = type.name === "char" ? (type.length ?? 0) : 0;
    this.packing = this.encoding === "packed" ? packingOf(type) : undefined;
    this.order = this.packing || type.labels ? comparatorFor(type) : undefined;
    this.collated = type.collation === undefined ? undefined : collatedBytesOrder(type.collation);
    const folds = type.name !== "enum" && type.collation !== undefined && collationRules(type.collation).folds;
    this.equalMeansIdentical = !folds && !/^(numeric|real|double|interval|jsonb|array)$/.test(type.name);
  }

  get isVarlena(): boolean {
    return this.width === VARLENA;
  }

  /** The same values, as an array holds them. */
  asElement(): ElementFormat {
    const { alignment, packing } = this;
    const width = this.width === VARLENA ? undefined : this.width;
    if (packing) return { width, alignment, ...packing };
    const pack = (value: Value) => {
      const room = width ?? 3 * (value as string).length + this.paddedLength + 3 * LONG_HEADER_BYTES;
      const draft = withView(Buffer.allocUnsafe(room));
      const end = this.write(draft, 0, value);
      return draft.bytes.subarray(width ? 0 : contentAt(draft.view, 0), end);
    };
    const unpack = (content: Buffer) => {
      if (width) return this.read(withView(content), 0);
      const draft = withView(Buffer.allocUnsafe(2 * LONG_HEADER_BYTES + content.length));
      const start = this.writeHeader(draft, 0, content.length);
      draft.bytes.set(content, start);
      return this.read(draft, 0);
    };
    return { width, alignment, pack, unpack };
  }

  /** Where the value starts, given where the one before it ended. Padding is zero, and a short header never is. */
  start(view: DataView, at: number): number {
    return this.width === VARLENA && view.getUint8(at) !== 0 ? at : (at + this.alignment - 1) & -this.alignment;
  }

  end(view: DataView, start: number): number {
    if (this.width !== VARLENA) return start + this.width;
    const first = view.getUint8(start);
    if (!Varlena.isShort(first)) return start + (view.getInt32(start, true) >> 2);
    return start + (Varlena.isPointer(first) ? POINTER_BYTES : first >> 1);
  }

  /** Where a stored value would start, if it were put after `at`. */
  startOf(datum: Uint8Array, at: number): number {
    return this.width === VARLENA && Varlena.isShort(datum[0]) ? at : (at + this.alignment - 1) & -this.alignment;
  }

  /** A value by itself, as it would be stored before any compression. */
  encode(value: Value): Buffer {
    const memory = withView(Buffer.allocUnsafe(Math.max(this.width, 0)));
    const end = this.write(memory, 0, value);
    return memory.bytes.subarray(0, end);
  }

  /** A varlena in its short or long form, fetched and decompressed if need be. */
  expand({ view }: Pick<Bytes, "view">, start: number): Buffer {
    if (!Varlena.isPointer(view.getUint8(start))) {
      return Varlena.decompress(withBytes(view).bytes.subarray(start, this.end(view, start)));
    }
    if (!this.fetch) throw Varlena.corrupted("a TOAST pointer stands where there is no TOAST table");
    return Varlena.decompress(this.fetch(Varlena.readPointer(view, start)));
  }

  read(page: Bytes, start: number): Value {
    const { view } = page;
    if (this.width === VARLENA && Varlena.isToasted(view.getUint8(start))) {
      return this.read(withView(this.expand(page, start)), 0);
    }
    switch (this.encoding) {
      case "int4":
        return view.getInt32(start, true);
      case "text":
      case "char":
        return page.bytes.toString("utf8", contentAt(view, start), this.contentEnd(view, start));
      case "int8": {
        const value = view.getInt32(start + 4, true) * WORD + view.getUint32(start, true);
        return Number.isSafeInteger(value) ? value : narrowInteger(view.getBigInt64(start, true));
      }
      case "int2":
        return view.getInt16(start, true);
      case "bool":
        return view.getUint8(start) !== 0;
      case "float4":
        return view.getFloat32(start, true);
      case "float8":
        return view.getFloat64(start, true);
      case "uuid":
        return page.bytes.toString("hex", start, start + 16).replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
      case "bytea":
        return Uint8Array.from(page.bytes.subarray(contentAt(view, start), this.end(view, start)));
      case "numeric":
        return readNumeric(view, contentAt(view, start), this.end(view, start));
      case "uint8": {
        const value = view.getUint32(start + 4, true) * WORD + view.getUint32(start, true);
        return Number.isSafeInteger(value) ? value : view.getBigUint64(start, true);
      }
      case "packed": {
        const content = page.bytes.subarray(
          this.width === VARLENA ? contentAt(view, start) : start,
          this.end(view, start),
        );
        return (this.packing as Packing).unpack(content);
      }
    }
  }

  /** Appends a value that is not null after `at`, and returns where it ends. */
  write(page: Bytes, at: number, value: Value): number {
    if (this.width === VARLENA) return this.writeVarlena(page, at, value);
    const isInPlace = (at & (this.alignment - 1)) === 0 && at + this.width <= page.bytes.length;
    return this.overwrite(page, isInPlace ? at : this.pad(page.view, at, this.width), value);
  }

  /** Puts a value of fixed width at an aligned place, and returns where it ends. */
  overwrite(page: Bytes, start: number, value: Value): number {
    const { view } = page;
    if (this.encoding === "int4") view.setInt32(start, value as number, true);
    else if (this.encoding === "int2") view.setInt16(start, value as number, true);
    else if (this.encoding === "bool") view.setUint8(start, value ? 1 : 0);
    else if (this.encoding === "float4") view.setFloat32(start, value as number, true);
    else if (this.encoding === "float8") view.setFloat64(start, value as number, true);
    else if (this.encoding === "uuid") page.bytes.write((value as string).replaceAll("-", ""), start, "hex");
    else if (this.packing) page.bytes.set(this.packing.pack(value), start);
    else if (typeof value === "bigint") view.setBigInt64(start, value, true);
    else {
      view.setInt32(start, (value as number) | 0, true);
      view.setInt32(start + 4, Math.floor((value as number) / WORD), true);
    }
    return start + this.width;
  }

  /** Appends a stored value after `at`, and returns where it ends. */
  copy(from: DataView, start: number, to: DataView, at: number): number {
    const length = this.end(from, start) - start;
    const target = this.width === VARLENA && isShort(from, start) ? reserve(to, at, length) : this.pad(to, at, length);
    copyBytes(from, start, to, target, length);
    return target + length;
  }

  /** Orders two stored values. */
  compare(a: DataView, aStart: number, b: DataView, bStart: number): number {
    switch (this.encoding) {
      case "int4":
        return a.getInt32(aStart, true) - b.getInt32(bStart, true);
      case "int8":
        return (
          a.getInt32(aStart + 4, true) - b.getInt32(bStart + 4, true) ||
          a.getUint32(aStart, true) - b.getUint32(bStart, true)
        );
      case "uint8":
        return (
          a.getUint32(aStart + 4, true) - b.getUint32(bStart + 4, true) ||
          a.getUint32(aStart, true) - b.getUint32(bStart, true)
        );
      case "int2":
        return a.getInt16(aStart, true) - b.getInt16(bStart, true);
      case "float4":
        return compareFloats(a.getFloat32(aStart, true), b.getFloat32(bStart, true));
      case "float8":
        return compareFloats(a.getFloat64(aStart, true), b.getFloat64(bStart, true));
      case "bool":
      case "uuid":
        return compareBytes(a, aStart, this.width, b, bStart, this.width);
      default:
        if (this.order) return this.order(this.read(withBytes(a), aStart), this.read(withBytes(b), bStart));
        return this.compareVarlenas(a, aStart, b, bStart);
    }
  }

  private compareVarlenas(a: DataView, aStart: number, b: DataView, bStart: number): number {
    if (Varlena.isCompressed(a.getUint8(aStart))) return this.compare(this.expandedView(a, aStart), 0, b, bStart);
    if (Varlena.isCompressed(b.getUint8(bStart))) return this.compare(a, aStart, this.expandedView(b, bStart), 0);
    const aAt = contentAt(a, aStart);
    const bAt = contentAt(b, bStart);
    const aEnd = this.contentEnd(a, aStart);
    const bEnd = this.contentEnd(b, bStart);
    if (this.encoding === "numeric") return compareNumerics(readNumeric(a, aAt, aEnd), readNumeric(b, bAt, bEnd));
    if (this.collated) return this.collated(bytesOf(a), aAt, aEnd - aAt, bytesOf(b), bAt, bEnd - bAt);
    return compareBytes(a, aAt, aEnd - aAt, b, bAt, bEnd - bAt);
  }

  private expandedView(view: DataView, start: number): DataView {
    return withView(this.expand({ view }, start)).view;
  }

  /** The blanks that pad a `char` are no part of its value. */
  private contentEnd(view: DataView, start: number): number {
    let end = this.end(view, start);
    if (this.encoding !== "char") return end;
    for (const first = contentAt(view, start); end > first && view.getUint8(end - 1) === BLANK; ) end--;
    return end;
  }

  private writeVarlena(to: Bytes, at: number, value: Value): number {
    if (this.encoding === "bytea" || this.packing) {
      const content = this.packing?.pack(value) ?? (value as Uint8Array);
      const start = this.writeHeader(to, at, content.length);
      to.bytes.set(content, start);
      return start + content.length;
    }
    if (this.encoding === "numeric") {
      const words = numericWords(value as string);
      const start = this.writeHeader(to, at, 2 * words.length);
      for (let word = 0; word < words.length; word++) to.view.setUint16(start + 2 * word, words[word], true);
      return start + 2 * words.length;
    }
    const text = value as string;
    const length = Buffer.byteLength(text);
    const characters = length === text.length || this.paddedLength === 0 ? text.length : [...text].length;
    const blanks = Math.max(0, this.paddedLength - characters);
    const start = this.writeHeader(to, at, length + blanks);
    const { bytes } = to;
    if (length > 0) bytes.write(text, start);
    for (let blank = 0; blank < blanks; blank++) bytes[start + length + blank] = BLANK;
    return start + length + blanks;
  }

  /** Returns where the content goes. */
  private writeHeader(to: Bytes, at: number, contentBytes: number): number {
    const mostEnd = at + this.alignment + LONG_HEADER_BYTES + contentBytes;
    if (mostEnd > to.bytes.length) grow(to, mostEnd);
    const { view } = to;
    if (contentBytes <= this.maxShortBytes) {
      view.setUint8(at, ((contentBytes + 1) << 1) | 1);
      return at + 1;
    }
    const start = this.pad(view, at, contentBytes + LONG_HEADER_BYTES);
    view.setInt32(start, (contentBytes + LONG_HEADER_BYTES) << 2, true);
    return start + LONG_HEADER_BYTES;
  }

  private pad(view: DataView, at: number, length: number): number {
    const start = reserve(view, (at + this.alignment - 1) & -this.alignment, length);
    zeroBytes(view, at, start);
    return start;
  }
}

/** Leaves room after `needed` for the values of fixed width that may follow. */
export function grow(memory: Bytes, needed: number): void {
  const larger = Buffer.allocUnsafe(needed + (needed >> 2) + ROOM_FOR_KEYS);
  memory.bytes.copy(larger);
  Object.assign(memory, withView(larger));
}

/** A heap tuple's draft grows in time, so only an index entry can run out of room. */
function reserve(view: DataView, at: number, length: number): number {
  if (at + length <= view.byteLength) return at;
  throw new DatabaseError("program_limit_exceeded", `index row requires ${at + length} bytes, which no page holds`);
}

function compareBytes(a: DataView, aAt: number, aLength: number, b: DataView, bAt: number, bLength: number): number {
  const shared = Math.min(aLength, bLength);
  const same = commonPrefix(a, aAt, b, bAt, shared);
  return same === shared ? aLength - bLength : a.getUint8(aAt + same) - b.getUint8(bAt + same);
}
