/** What only heap pages do with their line pointers: indexes point at them, so they are reused but never renumbered. */
import type { Page } from "@mvcc-lab/core";
import { maxAlign, PAGE_BYTES } from "./bytes.js";
import {
  freeBytes,
  LP_NORMAL,
  LP_UNUSED,
  linePointer,
  linePointerAt,
  lpLength,
  lpOffset,
  lpState,
  PD_HAS_FREE_LINES,
  pageFlags,
  setLinePointer,
  setLower,
  setPageFlag,
  setUpper,
  slotCount,
} from "./slotted-page.js";

export const MAX_TUPLES_PER_PAGE = 291;
export const MAX_TUPLE_BYTES = 8160;

const before = Buffer.alloc(PAGE_BYTES);

/** The slot that the next tuple takes: the first unused one, or a new one. */
export function nextFreeSlot(view: DataView): number {
  const count = slotCount(view);
  if (pageFlags(view) & PD_HAS_FREE_LINES) {
    for (let slot = 1; slot <= count; slot++) if (linePointer(view, slot) === LP_UNUSED) return slot;
  }
  return count + 1;
}

export function heapFreeBytes(view: DataView): number {
  return slotCount(view) >= MAX_TUPLES_PER_PAGE && nextFreeSlot(view) > MAX_TUPLES_PER_PAGE ? 0 : freeBytes(view);
}

/** Where the tuple in this slot starts, or zero if the slot holds none. */
export function tupleAt(view: DataView, slot: number): number {
  if (slot > slotCount(view)) return 0;
  const pointer = linePointer(view, slot);
  return lpState(pointer) === LP_NORMAL ? lpOffset(pointer) : 0;
}

/** Packs the tuples against the end of the page in slot order, moving neighbours in one piece. */
export function defragment({ bytes, view }: Page): void {
  before.set(bytes);
  const count = slotCount(view);
  let top = PAGE_BYTES;
  let runStart = PAGE_BYTES;
  let runEnd = PAGE_BYTES;
  let unused = 0;
  for (let slot = 1; slot <= count; slot++) {
    const pointer = linePointer(view, slot);
    if (lpState(pointer) !== LP_NORMAL) {
      if (pointer === LP_UNUSED) unused++;
      continue;
    }
    const from = lpOffset(pointer);
    const size = maxAlign(lpLength(pointer));
    if (from + size !== runStart) {
      if (runStart !== top) before.copy(bytes, top, runStart, runEnd);
      runEnd = from + size;
    }
    runStart = from;
    top -= size;
    if (from !== top) setLinePointer(view, slot, LP_NORMAL, top, lpLength(pointer));
  }
  if (runStart !== top) before.copy(bytes, top, runStart, runEnd);
  setUpper(view, top);
  trimLinePointers(view, unused, 0);
}

/** Drops the unused line pointers at the end of the array, keeping at least `keep` slots. */
export function trimLinePointers(view: DataView, unused: number, keep: number): void {
  const count = slotCount(view);
  let last = count;
  while (last > keep && linePointer(view, last) === LP_UNUSED) last--;
  setLower(view, linePointerAt(last + 1));
  setPageFlag(view, PD_HAS_FREE_LINES, unused > count - last);
}

export function isEmptyPage(view: DataView): boolean {
  for (let slot = slotCount(view); slot > 0; slot--) if (linePointer(view, slot) !== LP_UNUSED) return false;
  return true;
}
