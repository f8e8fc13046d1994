/**
 * A B-tree item: a TID, a word of flags and size, perhaps a null bitmap, then the key.
 * A plain entry's TID is its heap tuple's. In the other two kinds that field is put to other use:
 *
 *     posting list  one key for several heap TIDs, which follow it: holds where they start and how many they are
 *     pivot         a high key or a downlink: holds the child's block and how many key columns were kept;
 *                   if that took them all, a heap TID may follow as the last column
 */
import { makeTid, maxAlign, readBlock, readTid, TID_BYTES, type Tid, writeTid, zeroBytes } from "../page/bytes.js";

export const ITEM_HEADER_BYTES = 8;
export const MAX_ITEM_BYTES = 2704;

export const ITEM_HAS_NULLS = 0x8000;
export const ITEM_HAS_VARWIDTH = 0x4000;
const ALTERNATE_TID = 0x2000;
const SIZE_MASK = 0x1fff;

const IS_POSTING = 0x2000;
const PIVOT_HAS_TID = 0x1000;
const COUNT_MASK = 0x0fff;

/** A pivot's heap TID when it was truncated away. It sorts before any other. */
export const MINUS_INFINITY: Tid = -2;

export const itemInfo = (view: DataView, item: number): number => view.getUint16(item + 6, true);
export const setItemInfo = (view: DataView, item: number, info: number): void => view.setUint16(item + 6, info, true);
export const itemBytes = (view: DataView, item: number): number => itemInfo(view, item) & SIZE_MASK;
const status = (view: DataView, item: number): number => view.getUint16(item + 4, true);
const isPlain = (view: DataView, item: number): boolean => !(itemInfo(view, item) & ALTERNATE_TID);

export const isPosting = (view: DataView, item: number): boolean =>
  !isPlain(view, item) && (status(view, item) & IS_POSTING) !== 0;
export const isPivot = (view: DataView, item: number): boolean => !isPlain(view, item) && !isPosting(view, item);

/** The size of a leaf item without its posting list. */
export const keyBytes = (view: DataView, item: number): number =>
  isPlain(view, item) ? itemBytes(view, item) : readBlock(view, item);

export const tidCount = (view: DataView, item: number): number =>
  isPlain(view, item) ? 1 : status(view, item) & COUNT_MASK;

export const tidPosition = (view: DataView, item: number, index: number): number =>
  isPlain(view, item) ? item : item + readBlock(view, item) + index * TID_BYTES;

export const heapTid = (view: DataView, item: number, index: number): Tid =>
  readTid(view, tidPosition(view, item, index));
export const lastHeapTid = (view: DataView, item: number): Tid => heapTid(view, item, tidCount(view, item) - 1);

export const downlink = readBlock;
export const pivotColumns = (view: DataView, item: number): number => status(view, item) & COUNT_MASK;

export const pivotTid = (view: DataView, item: number): Tid =>
  status(view, item) & PIVOT_HAS_TID ? readTid(view, item + itemBytes(view, item) - TID_BYTES) : MINUS_INFINITY;

/** Turns a plain item into a pivot, with a heap TID after its key if it needs one. */
export function makePivot(view: DataView, item: number, columns: number, tid: Tid): void {
  const size = itemBytes(view, item);
  const extra = tid === MINUS_INFINITY ? 0 : maxAlign(TID_BYTES);
  zeroBytes(view, item + size, item + size + extra);
  if (extra > 0) writeTid(view, item + size + extra - TID_BYTES, tid);
  view.setUint16(item + 4, columns | (extra > 0 ? PIVOT_HAS_TID : 0), true);
  setItemInfo(view, item, (itemInfo(view, item) + extra) | ALTERNATE_TID);
}

/** The first downlink of an inner page has no key. */
export function writeBareDownlink(view: DataView, item: number, block: number): void {
  writeTid(view, item, makeTid(block, 0));
  setItemInfo(view, item, ITEM_HEADER_BYTES | ALTERNATE_TID);
}

export const postingBytes = (keySize: number, tids: number): number =>
  tids === 1 ? keySize : maxAlign(keySize + tids * TID_BYTES);

/** Gives a key the header of a leaf item with so many TIDs. They then go at `tidPosition`. */
export function makePosting(view: DataView, item: number, keySize: number, tids: number): void {
  const flags = itemInfo(view, item) & (ITEM_HAS_NULLS | ITEM_HAS_VARWIDTH);
  setItemInfo(view, item, flags | postingBytes(keySize, tids) | (tids > 1 ? ALTERNATE_TID : 0));
  if (tids > 1) writeTid(view, item, makeTid(keySize, tids | IS_POSTING));
}

export const heapTids = (view: DataView, item: number): Tid[] =>
  Array.from({ length: tidCount(view, item) }, (_, each) => heapTid(view, item, each));
