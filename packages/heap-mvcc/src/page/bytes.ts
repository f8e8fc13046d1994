import { Page, PagedFile, TID_BLOCK_FACTOR } from "@mvcc-lab/core";

export const PAGE_BYTES = 8192;

/** PostgreSQL's MAXALIGN: tuples and log records start on multiples of eight. */
export const maxAlign = (bytes: number): number => (bytes + 7) & ~7;

/** Working memory in the shape of a page. It counts as dirty, so a hint bit set on it is never logged. */
export function scratchPage(bytes = PAGE_BYTES): Page {
  const page = new Page(new PagedFile(-1), 0, Buffer.alloc(bytes));
  page.dirty = true;
  return page;
}

/** Up to this length, a loop beats making the two arrays that a native copy needs. */
const SHORT_COPY_BYTES = 384;

const bytesOf = (view: DataView, at: number, length: number) =>
  new Uint8Array(view.buffer, view.byteOffset + at, length);

/** The ranges must not overlap. */
export function copyBytes(from: DataView, fromAt: number, to: DataView, toAt: number, length: number): void {
  if (length > SHORT_COPY_BYTES) {
    bytesOf(to, toAt, length).set(bytesOf(from, fromAt, length));
    return;
  }
  let done = 0;
  for (; done + 4 <= length; done += 4) to.setInt32(toAt + done, from.getInt32(fromAt + done, true), true);
  for (; done < length; done++) to.setUint8(toAt + done, from.getUint8(fromAt + done));
}

export function zeroBytes(view: DataView, from: number, to: number): void {
  for (let at = from; at < to; at++) view.setUint8(at, 0);
}

/** How many bytes two runs share at their start, from `known` up to `limit`. */
export function commonPrefix(a: DataView, aAt: number, b: DataView, bAt: number, limit: number, known = 0): number {
  let same = known;
  while (same + 4 <= limit && a.getInt32(aAt + same, true) === b.getInt32(bAt + same, true)) same += 4;
  while (same < limit && a.getUint8(aAt + same) === b.getUint8(bAt + same)) same++;
  return same;
}

/** How many bytes two runs share at their end, from `known` up to `limit`. */
export function commonSuffix(a: DataView, aEnd: number, b: DataView, bEnd: number, limit: number, known = 0): number {
  let same = known;
  while (same + 4 <= limit && a.getInt32(aEnd - same - 4, true) === b.getInt32(bEnd - same - 4, true)) same += 4;
  while (same < limit && a.getUint8(aEnd - same - 1) === b.getUint8(bEnd - same - 1)) same++;
  return same;
}

/** A tuple's address: its block and the number of its line pointer, in one number that sorts as they do. */
export type Tid = number;
export const NO_TID = -1;
export const TID_BYTES = 6;

/** This package's own copy, which V8 can fold into the code. By another package's it would really divide. */
const PER_BLOCK = TID_BLOCK_FACTOR;

export const makeTid = (block: number, slot: number): Tid => block * PER_BLOCK + slot;
/** The ctid of a row that an update has moved to another partition. */
export const IN_OTHER_PARTITION: Tid = makeTid(0xffff_ffff, 0xfffd);
export const tidBlock = (tid: Tid): number => (tid / PER_BLOCK) | 0;
export const tidSlot = (tid: Tid): number => tid & 0xffff;

export const readBlock = (view: DataView, at: number): number =>
  (view.getUint16(at, true) << 16) | view.getUint16(at + 2, true);

export const readSlot = (view: DataView, at: number): number => view.getUint16(at + 4, true);
export const readTid = (view: DataView, at: number): Tid => makeTid(readBlock(view, at) >>> 0, readSlot(view, at));

export function writeBlock(view: DataView, at: number, block: number): void {
  view.setUint16(at, block >>> 16, true);
  view.setUint16(at + 2, block, true);
}

export function writeTid(view: DataView, at: number, tid: Tid): void {
  writeBlock(view, at, tidBlock(tid));
  view.setUint16(at + 4, tidSlot(tid), true);
}
