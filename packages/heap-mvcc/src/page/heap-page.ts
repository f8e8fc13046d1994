/** What only heap pages do with their line pointers: indexes point at them, so they are reused but never renumbered. */
import type { Page } from "@mvcc-lab/core";
import { copyBytes, maxAlign, PAGE_BYTES, scratchPage } from "./bytes.js";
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
  setLower,
  setPageFlag,
  setUpper,
  slotCount,
  storageMask,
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

/** Packs the tuples against the end of the page in slot order. Its one branch is taken only where a run starts. */
export function defragment(page: Page): void {
  const { view } = page;
  let top = PAGE_BYTES;
  let shift = 0;
  let runs = 0;
  let unused = 0;
  for (let slot = 1, count = slotCount(view); slot <= count; slot++) {
    const pointer = linePointer(view, slot);
    const stored = storageMask(pointer);
    const start = top - maxAlign(lpLength(pointer));
    if ((start - lpOffset(pointer) - shift) & stored) {
      shift = start - lpOffset(pointer);
      runEnds[runs] = top;
      runShifts[runs++] = shift;
    }
    view.setInt32(linePointerAt(slot), pointer + (shift & stored), true);
    if (pointer === LP_UNUSED) unused++;
    top = start;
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
