/**
 * The layout that heap and index pages share: a header, line pointers growing up, items growing down.
 * A line pointer's number is its "slot" here (an offset number in PostgreSQL), and counts from one.
 * The LSN is stored as a double. The fields for the checksum and the page's size hold two notes of the lab's own.
 */
import type { Page } from "@mvcc-lab/core";
import { maxAlign, PAGE_BYTES } from "./bytes.js";

export const PAGE_HEADER_BYTES = 24;
export const LINE_POINTER_BYTES = 4;
export const PAGE_LAYOUT_VERSION = 4;

const SLOT_ZERO = PAGE_HEADER_BYTES - LINE_POINTER_BYTES;
const CHECKSUM = 8;
const FLAGS = 10;
const LOWER = 12;
const UPPER = 14;
const SPECIAL = 16;
const SIZE_AND_VERSION = 18;
const PRUNE_XID = 20;
const FREE_SLOT_HINT = CHECKSUM;
const PRUNED_UPPER = SIZE_AND_VERSION;

export const PD_HAS_FREE_LINES = 1;
export const PD_PAGE_FULL = 2;
export const PD_ALL_VISIBLE = 4;

export const LP_UNUSED = 0;
export const LP_NORMAL = 1;
export const LP_REDIRECT = 2;
export const LP_DEAD = 3;

export function initPage(page: Page, specialBytes: number): void {
  page.bytes.fill(0);
  setLower(page.view, PAGE_HEADER_BYTES);
  setUpper(page.view, PAGE_BYTES - specialBytes);
  page.view.setUint16(SPECIAL, PAGE_BYTES - specialBytes, true);
  setPrunedUpper(page.view, PAGE_BYTES);
}

export const pageLsn = (view: DataView): number => view.getFloat64(0, true);
export const setPageLsn = (view: DataView, lsn: number): void => view.setFloat64(0, lsn, true);
export const pageFlags = (view: DataView): number => view.getUint16(FLAGS, true);
export const lower = (view: DataView): number => view.getUint16(LOWER, true);
export const setLower = (view: DataView, at: number): void => view.setUint16(LOWER, at, true);
export const upper = (view: DataView): number => view.getUint16(UPPER, true);
export const setUpper = (view: DataView, at: number): void => view.setUint16(UPPER, at, true);
export const special = (view: DataView): number => view.getUint16(SPECIAL, true);
export const pruneXid = (view: DataView): number => view.getInt32(PRUNE_XID, true);
export const setPruneXid = (view: DataView, xid: number): void => view.setInt32(PRUNE_XID, xid, true);

/** No slot of a heap page before this one is unused. */
export const freeSlotHint = (view: DataView): number => view.getUint16(FREE_SLOT_HINT, true);
export const setFreeSlotHint = (view: DataView, slot: number): void => view.setUint16(FREE_SLOT_HINT, slot, true);
/** What `upper` was when a heap page was last pruned. On the server, the tuples from there on lie in slot order. */
export const prunedUpper = (view: DataView): number => view.getUint16(PRUNED_UPPER, true);
export const setPrunedUpper = (view: DataView, at: number): void => view.setUint16(PRUNED_UPPER, at, true);

export function forgetNotes(view: DataView): void {
  view.setUint16(CHECKSUM, 0, true);
  view.setUint16(SIZE_AND_VERSION, PAGE_BYTES | PAGE_LAYOUT_VERSION, true);
}

export function setPageFlag(view: DataView, flag: number, on: boolean): void {
  view.setUint16(FLAGS, on ? pageFlags(view) | flag : pageFlags(view) & ~flag, true);
}

export const isNewPage = (view: DataView): boolean => upper(view) === 0;
export const slotCount = (view: DataView): number => Math.max(0, view.getUint16(LOWER, true) - PAGE_HEADER_BYTES) >> 2;
export const exactFreeBytes = (view: DataView): number => upper(view) - lower(view);

/** The room for one more item, after its line pointer. */
export const freeBytes = (view: DataView): number => Math.max(0, exactFreeBytes(view) - LINE_POINTER_BYTES);

export const linePointerAt = (slot: number): number => SLOT_ZERO + (slot << 2);
export const linePointer = (view: DataView, slot: number): number => view.getInt32(SLOT_ZERO + (slot << 2), true);

/** Where the item starts, or for a redirect the slot that it leads to. */
export const lpOffset = (pointer: number): number => pointer & 0x7fff;
export const lpState = (pointer: number): number => (pointer >> 15) & 3;
export const lpLength = (pointer: number): number => pointer >>> 17;
export const itemAt = (view: DataView, slot: number): number => view.getInt32(SLOT_ZERO + (slot << 2), true) & 0x7fff;

export function setLinePointer(view: DataView, slot: number, state: number, offset: number, length: number): void {
  view.setInt32(linePointerAt(slot), offset | (state << 15) | (length << 17), true);
}

/** Takes room for an item, points a free slot or the one after the last at it, and returns where it starts. */
export function allocateItem(view: DataView, slot: number, length: number): number {
  const at = upper(view) - maxAlign(length);
  if (linePointerAt(slot) === lower(view)) setLower(view, linePointerAt(slot + 1));
  setUpper(view, at);
  setLinePointer(view, slot, LP_NORMAL, at, length);
  return at;
}
