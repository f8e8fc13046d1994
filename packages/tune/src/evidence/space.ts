/** The size that a rewrite would leave. Where a width is not known, it is the most that the types allow. */
import { PAGE_BYTES } from "@mvcc-lab/heap-mvcc";
import type { ColumnFacts, IndexFacts, TableShape } from "../sources/facts.js";
import type { StatsSample } from "../sources/sample.js";
import { alignTo, isMeasured, valueBytes } from "../sources/widths.js";

export interface Packing {
  /** Tuples or entries to a page, on average. */
  readonly perPage: number;
  /** False if that is only the fewest that there can be. */
  readonly isMeasured: boolean;
}

/** Less is not worth a lock. */
export const LEAST_WASTE_BYTES = 4 * 2 ** 20;

const HEAP_PAGE_ROOM = PAGE_BYTES - 24;
const INDEX_PAGE_ROOM = PAGE_BYTES - 24 - 16;
const LINE_POINTER_BYTES = 4;
const TID_BYTES = 6;
/** A longer row has its values compressed or moved to TOAST, as far as their storage allows. */
const TOAST_THRESHOLD_BYTES = 2032;
const TOAST_POINTER_BYTES = 24;
const CHUNKS_PER_PAGE = 4;
/** ANALYZE's sample counts this many distinct values well, and may be far too low above. */
const TRUSTED_DISTINCT = 3000;

export const packedBytes = (count: number, { perPage }: Packing): number => Math.ceil(count / perPage) * PAGE_BYTES;

/** Rows of one length are padded to eight bytes. Those that vary are padded by half of that on average. */
const padded = (bytes: number, varies: boolean) => (varies ? bytes + 3.5 : alignTo(bytes, 8));

const perPage = (room: number, bytes: number) => Math.max(1, Math.floor(room / (bytes + LINE_POINTER_BYTES)));

/** @param widthBytes of a row's data, for a source that lists no columns or cannot see their widths */
export function heapPacking(
  shape: TableShape | undefined,
  widthBytes: number | undefined,
  fillfactor: number,
): Packing {
  const room = HEAP_PAGE_ROOM - PAGE_BYTES * (1 - fillfactor / 100);
  const { columns = [] } = shape ?? {};
  const hasNulls = columns.some(({ nullShare, notNull }) => (nullShare === undefined ? !notNull : nullShare > 0.5));
  const header = alignTo(23 + (hasNulls ? Math.ceil(columns.length / 8) : 0), 8);
  if (shape && columns.every(isMeasured)) {
    const varies = columns.some(({ fixedBytes, nullShare = 0 }) => !fixedBytes || nullShare > 0);
    return { perPage: perPage(room, header + padded(valueBytes(columns), varies)), isMeasured: true };
  }
  if (widthBytes !== undefined) return { perPage: perPage(room, header + padded(widthBytes, true)), isMeasured: true };
  if (!shape) return { perPage: 1, isMeasured: false };
  const inline = columns.map((column) =>
    column.storage === "extended" || column.storage === "external"
      ? { ...column, widthBytes: TOAST_POINTER_BYTES }
      : column,
  );
  const target = Math.max(TOAST_THRESHOLD_BYTES, Number(shape.options.toast_tuple_target ?? 0));
  const most = Math.min(header + valueBytes(columns), Math.max(target, header + valueBytes(inline)));
  return { perPage: perPage(room, alignTo(most, 8)), isMeasured: false };
}

/** Undefined for any method but a B-tree, and for keys of unknown width. */
export function indexPacking(index: IndexFacts, { columns }: TableShape, entries: number): Packing | undefined {
  const keys = index.keys.flatMap((name) => columns.find((column) => column.name === name) ?? []);
  const expressionBytes = keys.length < index.keys.length ? index.expressionBytes : 0;
  if (index.method !== "btree" || expressionBytes === undefined) return undefined;
  const bytes = valueBytes(keys.map((key) => ({ ...key, nullShare: 0 }))) + expressionBytes;
  if (!Number.isFinite(bytes)) return undefined;
  const varies = keys.some(({ fixedBytes }) => !fixedBytes);
  const entryBytes = 8 + Math.max(8, padded(bytes, varies));
  const room = (INDEX_PAGE_ROOM * Number(index.options.fillfactor ?? 90)) / 100;
  const plain = perPage(room, entryBytes);
  const merges = expressionBytes === 0 && index.deduplicates && !index.isUnique;
  const nullShare = keys.length === 1 ? (keys[0].nullShare ?? 0) : 0;
  // Equal keys, and nulls, share an entry with a list of up to about 130 TIDs.
  const plainBytes = room / plain;
  const listedBytes = TID_BYTES + plainBytes / 130;
  const keyBytes = Math.min(plainBytes, listedBytes + (plainBytes * distinctKeys(keys)) / Math.max(1, entries));
  const mergedBytes = nullShare * listedBytes + (1 - nullShare) * keyBytes;
  // Each leaf also takes an entry in its parent, and one for its high key.
  const leaves = (merges ? room / mergedBytes : plain) * (plain / (plain + 2));
  return { perPage: leaves, isMeasured: keys.every(isMeasured) };
}

function distinctKeys(keys: readonly ColumnFacts[]): number {
  const counts = keys.map(({ distinct = 0, nullShare = 0 }) =>
    distinct > 0 && distinct <= TRUSTED_DISTINCT ? distinct + Math.sign(nullShare) : Number.POSITIVE_INFINITY,
  );
  return counts.reduce((product, count) => product * count, 1);
}

/** The last chunk of a value is shorter, so this is the most that they take. */
export const TOAST_PACKING: Packing = { perPage: CHUNKS_PER_PAGE, isMeasured: false };

/** After a reset of the counters, only the last vacuum's count knows of the older chunks. */
export function liveChunks({ toastLiveTuples = 0, toastEstimatedRows = 0, toastDeletes = 0 }: StatsSample): number {
  return Math.max(toastLiveTuples, toastEstimatedRows - toastDeletes);
}
