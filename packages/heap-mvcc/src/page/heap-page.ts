/** What only heap pages do with their line pointers: indexes point at them, so they are reused but never renumbered. */
import type { Page } from "@mvcc-lab/core";
import { copyBytes, PAGE_BYTES, scratchPage } from "./bytes.js";
import {
  freeBytes,
  LP_NORMAL,
  LP_UNUSED,
  linePointer,
  linePointerAt,
  lower,
  lpOffset,
  lpState,
  PD_HAS_FREE_LINES,
  pageFlags,
  setLower,
  setPageFlag,
  setUpper,
  slotCount,
} from "./slotted-page.js";

export const MAX_TUPLES_PER_PAGE = 291;
export const MAX_TUPLE_BYTES = 8160;

/* Working memory for `defragment`: for each run of neighbouring tuples, where it is to end and how far it moves. */
const runEnds = new Uint16Array(MAX_TUPLES_PER_PAGE + 2);
const runShifts = new Int16Array(MAX_TUPLES_PER_PAGE + 2);
const aside = scratchPage().view;

/** The slot that the next tuple takes: the first unused one, or a new one. */
export function nextFreeSlot(view: DataView): number {
  const count = slotCount(view);
  if (pageFlags(view) & PD_HAS_FREE_LINES) {
    const first = linePointerAt(1);
    for (let at = first, end = lower(view); at < end; at += 4)
      if (view.getInt32(at, true) === 0) return ((at - first) >> 2) + 1;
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

/**
 * Packs the tuples against the end of the page in slot order. Most updates of a full page come through here,
 * so the loop takes line pointers apart itself, and branches only where a run starts.
 */
export function defragment(page: Page): void {
  const { view } = page;
  let top = PAGE_BYTES | 0;
  let shift = 0;
  let runs = 0;
  let unused = 0;
  for (let at = linePointerAt(1), end = lower(view); at < end; at += 4) {
    const pointer = view.getInt32(at, true);
    const size = ((pointer >>> 17) + 7) & ~7;
    const ifStored = (0 - size) >> 31;
    const distance = (top - size - (pointer & 0x7fff)) | 0;
    if ((distance ^ shift) & ifStored) {
      shift = distance;
      runEnds[runs] = top;
      runShifts[runs++] = shift;
    }
    view.setInt32(at, pointer + (shift & ifStored), true);
    if (pointer === 0) unused++;
    top = (top - size) | 0;
  }
  runEnds[runs] = top;
  moveRuns(page, runs);
  setUpper(view, top);
  trimLinePointers(view, unused, 0);
}

/** A run that moves down is set aside first, as an earlier one will land on it. Most only slide up over a gap. */
function moveRuns({ bytes, view }: Page, runs: number): void {
  for (let run = 0; run < runs; run++) {
    const start = runEnds[run + 1];
    if (runShifts[run] < 0) copyBytes(view, start - runShifts[run], aside, start, runEnds[run] - start);
  }
  for (let run = 0; run < runs; run++) {
    const start = runEnds[run + 1];
    const shift = runShifts[run];
    if (shift < 0) copyBytes(aside, start, view, start, runEnds[run] - start);
    else if (shift > 0) bytes.copyWithin(start, start - shift, runEnds[run] - shift);
  }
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
