import type { Page, Row } from "@mvcc-lab/core";
import { commonPrefix, copyBytes, maxAlign, PAGE_BYTES, scratchPage, zeroBytes } from "./bytes.js";
import { type Bytes, DatumFormat, grow, type StoredColumn, VARLENA } from "./datum.js";
import {
  COLUMN_COUNT_MASK,
  dataOffset,
  HAS_EXTERNAL,
  HAS_NULL,
  HAS_VARWIDTH,
  INFOMASK,
  infomask,
  infomask2,
  setDataOffset,
  setInfomask,
  setInfomask2,
  TUPLE_HEADER_BYTES,
} from "./tuple-header.js";
import { type FetchValue, isPointer } from "./varlena.js";

/** Where a tuple is put together before it goes into a page. It is used up before any wait, and grows to hold large values. */
export const draft = scratchPage(2 * PAGE_BYTES);

export const NULL_START = -1;

/** A tuple's values by place, each as its own stored bytes. */
export type Datums = (Buffer | null)[];

/** The flags that follow from a tuple's values alone. */
export const SHAPE_FLAGS = HAS_NULL | HAS_VARWIDTH | HAS_EXTERNAL;

export interface ColumnChanges {
  /** The columns that get a new value, as a list and as one flag a column. */
  readonly columns: readonly number[];
  readonly assigned: Uint8Array;
  readonly values: Row;
}

/** Turns one table's rows into tuples and back. */
export class TupleLayout {
  readonly formats: readonly DatumFormat[];
  /** After `locate`, where each column's value starts. */
  readonly starts: Int32Array;
  /** After `formChanged`: so many bytes at each end of the two versions' data are known to be the same. */
  samePrefix = 0;
  sameSuffix = 0;
  private readonly draftStarts: Int32Array;

  constructor(columns: readonly StoredColumn[], fetch?: FetchValue) {
    this.formats = columns.map((column) => new DatumFormat(column, fetch));
    this.starts = new Int32Array(columns.length);
    this.draftStarts = new Int32Array(columns.length);
  }

  /** Fills `starts` for the first `count` columns, and returns where they end. */
  locate(view: DataView, tuple: number, count: number): number {
    const { formats, starts } = this;
    const hasNulls = (infomask(view, tuple) & HAS_NULL) !== 0;
    let at = tuple + dataOffset(view, tuple);
    for (let column = 0; column < count; column++) {
      if (hasNulls && !(view.getUint8(tuple + TUPLE_HEADER_BYTES + (column >> 3)) & (1 << (column & 7)))) {
        starts[column] = NULL_START;
        continue;
      }
      const start = formats[column].start(view, at);
      starts[column] = start;
      at = formats[column].end(view, start);
    }
    return at;
  }

  /** @param columns ascending */
  decode(page: Page, tuple: number, columns: readonly number[], row: Row): void {
    if (columns.length === 0) return;
    this.locate(page.view, tuple, columns[columns.length - 1] + 1);
    for (let each = 0; each < columns.length; each++) {
      const column = columns[each];
      const start = this.starts[column];
      row[column] = start === NULL_START ? null : this.formats[column].read(page, start);
    }
  }

  /** Builds the tuple for a row in `draft`, and returns its length. */
  form(values: Row): number {
    return this.build(values, undefined, draft.view);
  }

  /** Builds a tuple's next version in `draft`. Columns that do not change are copied without being decoded. */
  formChanged({ view }: Page, tuple: number, changes: ColumnChanges): number {
    const length = this.locate(view, tuple, this.formats.length) - tuple;
    if (this.keepsShape(changes)) return this.patch(view, tuple, length, changes);
    this.samePrefix = this.sameSuffix = 0;
    return this.build(changes.values, changes.assigned, view);
  }

  /** After `formChanged`: whether any of these columns has other bytes than before. */
  differs(view: DataView, columns: readonly number[], { assigned }: ColumnChanges): boolean {
    for (let each = 0; each < columns.length; each++) {
      const column = columns[each];
      if (!assigned[column]) continue;
      const before = this.starts[column];
      const after = this.draftStarts[column];
      if (before === NULL_START || after === NULL_START) {
        if (before !== after) return true;
        continue;
      }
      const format = this.formats[column];
      const length = format.end(view, before) - before;
      if (commonPrefix(view, before, draft.view, format.start(draft.view, after), length) < length) return true;
    }
    return false;
  }

  headerBytes(hasNulls: boolean): number {
    return maxAlign(TUPLE_HEADER_BYTES + (hasNulls ? (this.formats.length + 7) >> 3 : 0));
  }

  /** Copies a tuple's values out of it. One that is older than a column has fewer. */
  split({ view, bytes }: Bytes, tuple: number): Datums {
    const count = infomask2(view, tuple) & COLUMN_COUNT_MASK;
    const copy = Buffer.from(bytes.subarray(tuple, this.locate(view, tuple, count)));
    return this.formats.slice(0, count).map((format, place) => {
      const start = this.starts[place];
      return start === NULL_START ? null : copy.subarray(start - tuple, format.end(view, start) - tuple);
    });
  }

  /** One value, still in its page. Undefined if the tuple is older than its column. */
  datumAt({ view, bytes }: Bytes, tuple: number, place: number): Buffer | null | undefined {
    if (place >= (infomask2(view, tuple) & COLUMN_COUNT_MASK)) return undefined;
    const end = this.locate(view, tuple, place + 1);
    return this.starts[place] === NULL_START ? null : bytes.subarray(this.starts[place], end);
  }

  placesOfPointers(datums: Datums): number[] {
    return [...datums.keys()].filter((place) => this.formats[place].isVarlena && isPointer(datums[place]?.[0] ?? 0));
  }

  /** The length of the tuple that these values would make. */
  measure(datums: Datums): number {
    return datums.reduce(
      (at, datum, place) => (datum ? this.formats[place].startOf(datum, at) + datum.length : at),
      this.headerBytes(datums.includes(null)),
    );
  }

  /** Builds the tuple for these values in `draft`, and returns its length. */
  join(datums: Datums): number {
    const length = this.measure(datums);
    if (length > draft.bytes.length) grow(draft, length);
    const { bytes } = draft;
    const hasNulls = datums.includes(null);
    const hasVarlena = datums.some((datum, place) => datum && this.formats[place].isVarlena);
    const hasPointer = this.placesOfPointers(datums).length > 0;
    let at = this.startDraft(
      (hasNulls ? HAS_NULL : 0) | (hasVarlena ? HAS_VARWIDTH : 0) | (hasPointer ? HAS_EXTERNAL : 0),
    );
    for (const [place, datum] of datums.entries()) {
      if (!datum) continue;
      if (hasNulls) bytes[TUPLE_HEADER_BYTES + (place >> 3)] |= 1 << (place & 7);
      const start = this.formats[place].startOf(datum, at);
      zeroBytes(draft.view, at, start);
      at = start + datum.copy(bytes, start);
    }
    this.samePrefix = this.sameSuffix = 0;
    return length;
  }

  /** Builds a tuple anew in `draft`, and returns its length. */
  reform(page: Page, tuple: number): number {
    return this.join(this.split(page, tuple));
  }

  /** Writes a header with no bit of its null bitmap set, and returns where the values start. */
  private startDraft(flags: number): number {
    const { view } = draft;
    const end = this.headerBytes((flags & HAS_NULL) !== 0);
    zeroBytes(view, TUPLE_HEADER_BYTES, end);
    setInfomask(view, 0, flags);
    setInfomask2(view, 0, this.formats.length);
    setDataOffset(view, 0, end);
    return end;
  }

  /** Whether each value takes the place of one just as wide. */
  private keepsShape({ columns, values }: ColumnChanges): boolean {
    for (let each = 0; each < columns.length; each++) {
      const column = columns[each];
      if (this.formats[column].width === VARLENA || this.starts[column] === NULL_START || values[column] === null)
        return false;
    }
    return true;
  }

  private patch(old: DataView, tuple: number, length: number, { columns, values }: ColumnChanges): number {
    const { formats, starts, draftStarts } = this;
    const { view } = draft;
    copyBytes(old, tuple + INFOMASK, view, INFOMASK, length - INFOMASK);
    setInfomask(view, 0, infomask(view, 0) & SHAPE_FLAGS);
    setInfomask2(view, 0, formats.length);
    for (let column = 0; column < formats.length; column++) {
      draftStarts[column] = starts[column] === NULL_START ? NULL_START : starts[column] - tuple;
    }
    let first = length;
    let end = 0;
    for (let each = 0; each < columns.length; each++) {
      const column = columns[each];
      first = Math.min(first, draftStarts[column]);
      end = Math.max(end, formats[column].overwrite(draft, draftStarts[column], values[column]));
    }
    this.samePrefix = first - dataOffset(view, 0);
    this.sameSuffix = length - end;
    return length;
  }

  private build(values: Row, assigned: Uint8Array | undefined, old: DataView): number {
    const { formats, starts, draftStarts } = this;
    let flags = 0;
    for (let column = 0; column < formats.length; column++) {
      const isNull = assigned && !assigned[column] ? starts[column] === NULL_START : values[column] === null;
      draftStarts[column] = isNull ? NULL_START : 0;
      flags |= isNull ? HAS_NULL : formats[column].width === VARLENA ? HAS_VARWIDTH : 0;
    }
    let at = this.startDraft(flags);
    // A value that is written makes its own room. One that is copied needs no more than the place that it comes from.
    const room = assigned ? old.byteLength : PAGE_BYTES;
    for (let column = 0; column < formats.length; column++) {
      if (draftStarts[column] === NULL_START) continue;
      if (at + room > draft.bytes.length) grow(draft, at + room);
      if (flags & HAS_NULL) draft.bytes[TUPLE_HEADER_BYTES + (column >> 3)] |= 1 << (column & 7);
      draftStarts[column] = at;
      at =
        assigned && !assigned[column]
          ? formats[column].copy(old, starts[column], draft.view, at)
          : formats[column].write(draft, at, values[column]);
    }
    return at;
  }
}
