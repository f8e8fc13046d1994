import type { CompressionMethod, IndexKey, Page, Value } from "@mvcc-lab/core";
import { maxAlign, readBlock, type Tid, writeBlock, writeTid, zeroBytes } from "../page/bytes.js";
import { DatumFormat, type StoredColumn, VARLENA } from "../page/datum.js";
import { NULL_START } from "../page/tuple-layout.js";
import { compress } from "../page/varlena.js";
import {
  ITEM_HAS_NULLS,
  ITEM_HAS_VARWIDTH,
  ITEM_HEADER_BYTES,
  itemInfo,
  lastHeapTid,
  MINUS_INFINITY,
  makePivot,
  setItemInfo,
} from "./index-tuple.js";

export const MAX_INDEX_COLUMNS = 32;
/** A larger value is compressed, if its column allows it. */
export const MAX_UNCOMPRESSED_BYTES = 510;
const HEADER_WITH_NULLS_BYTES = 16;

const keyAt = (info: number): number => (info & ITEM_HAS_NULLS ? HEADER_WITH_NULLS_BYTES : ITEM_HEADER_BYTES);

const isNull = (view: DataView, item: number, column: number): boolean =>
  (itemInfo(view, item) & ITEM_HAS_NULLS) !== 0 && !(view.getInt32(item + ITEM_HEADER_BYTES, true) & (1 << column));

/** Pads the item, and returns its size. */
function finishItem(view: DataView, item: number, end: number, flags: number): number {
  const size = maxAlign(end - item);
  zeroBytes(view, end, item + size);
  setItemInfo(view, item, flags | size);
  return size;
}

/** Returns where it ends. */
function writeValue(format: DatumFormat, to: Page, at: number, value: Value, defaultMethod: CompressionMethod): number {
  const end = format.write(to, at, value);
  const start = format.start(to.view, at);
  if (end - start <= MAX_UNCOMPRESSED_BYTES || format.storage === "plain" || format.storage === "external") return end;
  const compressed = compress(to.bytes.subarray(start, end), format.compression ?? defaultMethod);
  return compressed ? start + compressed.copy(to.bytes, start) : end;
}

/** Most keys start with integers, and those settle most comparisons. */
export const leadingInteger = (view: DataView, item: number, column = 0): number =>
  view.getInt32(item + ITEM_HEADER_BYTES + 4 * column, true);

/**
 * Builds and compares the keys of one index, as bytes. Nulls equal one another.
 * Included columns follow the keys in a leaf's entries. Nothing compares them, and no pivot has them.
 */
export class IndexKeys {
  /** Of key columns. */
  readonly count: number;
  /** By key column. */
  readonly descends: readonly boolean[];
  readonly hasNullsFirst: readonly boolean[];
  /** After `compare`, how many leading columns were equal. */
  equalColumns = 0;
  private readonly formats: readonly DatumFormat[];
  /** How many of the first keys are ascending four-byte integers. */
  private readonly leadingIntegers: number;
  private readonly starts: Int32Array;

  /** @param columns the keys, then the included columns */
  constructor(columns: readonly StoredColumn[], keys: readonly IndexKey[]) {
    this.count = keys.length;
    this.descends = keys.map((key) => key.descending ?? false);
    this.hasNullsFirst = keys.map((key, column) => key.nullsFirst ?? this.descends[column]);
    this.formats = columns.map((column) => new DatumFormat(column));
    const other = this.descends.findIndex((descends, column) => descends || this.formats[column].encoding !== "int4");
    this.leadingIntegers = other < 0 ? this.count : other;
    this.starts = new Int32Array(columns.length);
  }

  get hasVarlena(): boolean {
    return this.formats.some((format) => format.isVarlena);
  }

  get canDeduplicate(): boolean {
    return this.formats.length === this.count && this.formats.every((format) => format.equalMeansIdentical);
  }

  /** Writes an entry from the values that start at `starts[columns[n]]`, and returns its size. */
  copyEntry(
    heap: DataView,
    starts: Int32Array,
    columns: readonly number[],
    tid: Tid,
    to: DataView,
    item: number,
  ): number {
    for (let column = 0; column < columns.length; column++) this.starts[column] = starts[columns[column]];
    writeTid(to, item, tid);
    return this.copyColumns(heap, columns.length, to, item);
  }

  /** Like `copyEntry`, for values that are stored nowhere, or may have to be compressed. */
  writeEntry(values: readonly Value[], tid: Tid, to: Page, item: number, method: CompressionMethod): number {
    for (const [column, value] of values.entries()) this.starts[column] = value === null ? NULL_START : 0;
    writeTid(to.view, item, tid);
    const flags = this.writeNulls(values.length, to.view, item);
    let at = item + keyAt(flags);
    for (const [column, value] of values.entries())
      if (value !== null) at = writeValue(this.formats[column], to, at, value, method);
    return finishItem(to.view, item, at, flags);
  }

  hasNullKey(view: DataView, item: number): boolean {
    if (!(itemInfo(view, item) & ITEM_HAS_NULLS)) return false;
    for (let column = 0; column < this.count; column++) if (isNull(view, item, column)) return true;
    return false;
  }

  /** Writes a key to search for at the start of `to`: `leading`, and then `last` unless that is undefined. */
  formSearchKey(leading: readonly Value[], last: Value | undefined, to: Page): number {
    const count = leading.length + (last === undefined ? 0 : 1);
    for (let column = 0; column < count; column++) {
      this.starts[column] = (column < leading.length ? leading[column] : last) === null ? NULL_START : 0;
    }
    const flags = this.writeNulls(count, to.view, 0);
    let at = keyAt(flags);
    for (let column = 0; column < count; column++) {
      const value = column < leading.length ? leading[column] : (last as Value);
      if (value !== null) at = this.formats[column].write(to, at, value);
    }
    setItemInfo(to.view, 0, flags);
    return count;
  }

  /** Writes the shortest pivot that separates two neighbouring leaf items (suffix truncation). */
  formPivot(left: DataView, lastLeft: number, right: DataView, firstRight: number, to: DataView, item: number): void {
    const needsTid = this.compare(left, lastLeft, right, firstRight, this.count) === 0;
    const columns = Math.min(this.count, this.equalColumns + 1);
    let at = firstRight + keyAt(itemInfo(right, firstRight));
    for (let column = 0; column < columns; column++) {
      this.starts[column] = isNull(right, firstRight, column) ? NULL_START : this.formats[column].start(right, at);
      if (this.starts[column] !== NULL_START) at = this.formats[column].end(right, this.starts[column]);
    }
    writeBlock(to, item, readBlock(right, firstRight));
    this.copyColumns(right, columns, to, item);
    makePivot(to, item, columns, needsTid ? lastHeapTid(left, lastLeft) : MINUS_INFINITY);
  }

  /** Orders two items by their first `columns` columns. */
  compare(a: DataView, aItem: number, b: DataView, bItem: number, columns: number): number {
    if (columns > this.leadingIntegers || (itemInfo(a, aItem) | itemInfo(b, bItem)) & ITEM_HAS_NULLS) {
      return this.compareColumns(a, aItem, b, bItem, columns);
    }
    for (let column = 0; column < columns; column++) {
      const left = leadingInteger(a, aItem, column);
      const right = leadingInteger(b, bItem, column);
      if (left === right) continue;
      this.equalColumns = column;
      return left < right ? -1 : 1;
    }
    this.equalColumns = columns;
    return 0;
  }

  /** Whether `leadingInteger` may be asked of the item. */
  startsWithInteger(view: DataView, item: number): boolean {
    return this.leadingIntegers > 0 && !(itemInfo(view, item) & ITEM_HAS_NULLS);
  }

  equal(view: DataView, a: number, b: number): boolean {
    return this.compare(view, a, view, b, this.count) === 0;
  }

  private compareColumns(a: DataView, aItem: number, b: DataView, bItem: number, columns: number): number {
    let aAt = aItem + keyAt(itemInfo(a, aItem));
    let bAt = bItem + keyAt(itemInfo(b, bItem));
    for (let column = 0; column < columns; column++) {
      this.equalColumns = column;
      const aIsNull = isNull(a, aItem, column);
      if (aIsNull !== isNull(b, bItem, column)) return aIsNull === this.hasNullsFirst[column] ? -1 : 1;
      if (aIsNull) continue;
      const format = this.formats[column];
      aAt = format.start(a, aAt);
      bAt = format.start(b, bAt);
      const order = format.compare(a, aAt, b, bAt);
      if (order !== 0) return order < 0 === this.descends[column] ? 1 : -1;
      aAt = format.end(a, aAt);
      bAt = format.end(b, bAt);
    }
    this.equalColumns = columns;
    return 0;
  }

  private writeNulls(columns: number, to: DataView, item: number): number {
    let present = 0;
    let flags = 0;
    for (let column = 0; column < columns; column++) {
      if (this.starts[column] === NULL_START) flags |= ITEM_HAS_NULLS;
      else {
        present |= 1 << column;
        if (this.formats[column].width === VARLENA) flags |= ITEM_HAS_VARWIDTH;
      }
    }
    if (flags & ITEM_HAS_NULLS) {
      to.setInt32(item + ITEM_HEADER_BYTES, present, true);
      to.setInt32(item + ITEM_HEADER_BYTES + 4, 0, true);
    }
    return flags;
  }

  private copyColumns(from: DataView, columns: number, to: DataView, item: number): number {
    const flags = this.writeNulls(columns, to, item);
    let at = item + keyAt(flags);
    for (let column = 0; column < columns; column++) {
      if (this.starts[column] !== NULL_START) at = this.formats[column].copy(from, this.starts[column], to, at);
    }
    return finishItem(to, item, at, flags);
  }
}
