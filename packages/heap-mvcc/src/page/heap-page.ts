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
  setLower,
  setPageFlag,
  setUpper,
  slotCount,
} from "./slotted-page.js";

export const MAX_TUPLES_PER_PAGE = 291;
export const MAX_TUPLE_BYTES = 8160;

/* Working memory for `defragment`: the runs of tuples that must move, and where to. */
const runStarts = new Uint16Array(MAX_TUPLES_PER_PAGE);
const runEnds = new Uint16Array(MAX_TUPLES_PER_PAGE);
const runTargets = new Uint16Array(MAX_TUPLES_PER_PAGE);
const aside = Buffer.alloc(PAGE_BYTES);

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

/** Packs the tuples against the end of the page in slot order. Neighbours move in one piece. */
export function defragment(page: Page): void {
  const { view } = page;
  const count = slotCount(view);
  let top = PAGE_BYTES;
  let runStart = -1;
  let runs = 0;
  let unused = 0;
  for (let slot = 1; slot <= count; slot++) {
    const pointer = linePointer(view, slot);
    if (lpState(pointer) !== LP_NORMAL) {
      if (pointer === LP_UNUSED) unused++;
      continue;
    }
    const from = lpOffset(pointer);
    const size = maxAlign(lpLength(pointer));
    top -= size;
    if (from === top) {
      runStart = -1;
      continue;
    }
    if (from + size !== runStart) runEnds[runs++] = from + size;
    runStart = from;
    runStarts[runs - 1] = from;
    runTargets[runs - 1] = top;
    view.setInt32(linePointerAt(slot), pointer - from + top, true);
  }
  moveRuns(page, runs);
  setUpper(view, top);
  trimLinePointers(view, unused, 0);
}

/** A run is set aside first if an earlier one would land on it. Most are not: they only slide up over a gap. */
function moveRuns({ bytes }: Page, runs: number): void {
  for (let run = 1; run < runs; run++) {
    if (runEnds[run] > runTargets[run - 1]) bytes.copy(aside, runStarts[run], runStarts[run], runEnds[run]);
  }
  for (let run = 0; run < runs; run++) {
    if (run > 0 && runEnds[run] > runTargets[run - 1]) aside.copy(bytes, runTargets[run], runStarts[run], runEnds[run]);
    else bytes.copyWithin(runTargets[run], runStarts[run], runEnds[run]);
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
