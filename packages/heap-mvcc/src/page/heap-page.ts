/** What only heap pages do with their line pointers: indexes point at them, so they are reused but never renumbered. */
import { shortcuts } from "@mvcc-lab/core";
import {
  freeBytes,
  freeSlotHint,
  LP_NORMAL,
  LP_UNUSED,
  linePointer,
  linePointerAt,
  lpOffset,
  lpState,
  PD_HAS_FREE_LINES,
  pageFlags,
  setFreeSlotHint,
  setLower,
  setPageFlag,
  slotCount,
} from "./slotted-page.js";

export const MAX_TUPLES_PER_PAGE = 291;
export const MAX_TUPLE_BYTES = 8160;

/** The slot that the next tuple takes: the first unused one, or a new one. */
export function nextFreeSlot(view: DataView): number {
  return pageFlags(view) & PD_HAS_FREE_LINES ? firstUnusedSlot(view) : slotCount(view) + 1;
}

/** The one after the last, if none is unused. */
function firstUnusedSlot(view: DataView): number {
  let slot = shortcuts.enabled ? Math.max(1, freeSlotHint(view)) : 1;
  for (const count = slotCount(view); slot <= count && linePointer(view, slot) !== LP_UNUSED; ) slot++;
  return slot;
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

/** Drops the unused line pointers at the end of the array, keeping at least `keep` slots. */
export function trimLinePointers(view: DataView, keep: number): void {
  const firstUnused = firstUnusedSlot(view);
  let last = slotCount(view);
  while (last > keep && linePointer(view, last) === LP_UNUSED) last--;
  setLower(view, linePointerAt(last + 1));
  setPageFlag(view, PD_HAS_FREE_LINES, firstUnused <= last);
  setFreeSlotHint(view, firstUnused);
}

export function isEmptyPage(view: DataView): boolean {
  for (let slot = slotCount(view); slot > 0; slot--) if (linePointer(view, slot) !== LP_UNUSED) return false;
  return true;
}
