/**
 * Closing the gaps that pruned tuples leave.
 *
 * PostgreSQL packs the survivors against the end of the page in slot order, which moves kilobytes for nearly every
 * update of a full page. Which tuple lies where matters only to someone who looks at the page. So, as a shortcut, the lab fills a gap
 * with the lowest tuple where that fits exactly, and puts the tuples in order when it shows the page.
 *
 *     before      free | new | 3 | gap | 1 |
 *     stored      free       | 3 | new | 1 |
 *     shown       free       | new | 3 | 1 |
 */
import { type Page, shortcuts } from "@mvcc-lab/core";
import { copyBytes, maxAlign, PAGE_BYTES, scratchPage } from "./bytes.js";
import { tupleAt } from "./heap-page.js";
import {
  forgetNotes,
  isNewPage,
  LP_NORMAL,
  linePointer,
  lpLength,
  lpOffset,
  prunedUpper,
  setLinePointer,
  setUpper,
  slotCount,
  upper,
} from "./slotted-page.js";
import { ctidSlot } from "./tuple-header.js";

const before = scratchPage();

/** Gives the slot's tuple back to the free space, if that takes one move at most. The caller then resets the slot. */
export function fillGap(view: DataView, slot: number): boolean {
  if (!shortcuts.enabled) return false;
  const gap = linePointer(view, slot);
  const size = maxAlign(lpLength(gap));
  const lowest = upper(view);
  if (size > 0 && lpOffset(gap) !== lowest) {
    const filler = slotOfTuple(view, lowest);
    const length = lpLength(linePointer(view, filler));
    if (maxAlign(length) !== size) return false;
    copyBytes(view, lowest, view, lpOffset(gap), size);
    setLinePointer(view, filler, LP_NORMAL, lpOffset(gap), length);
  }
  setUpper(view, lowest + size);
  return true;
}

/** A tuple that has no successor points at itself. */
function slotOfTuple(view: DataView, tuple: number): number {
  let slot = ctidSlot(view, tuple);
  if (tupleAt(view, slot) === tuple) return slot;
  for (slot = slotCount(view); slot > 1 && tupleAt(view, slot) !== tuple; ) slot--;
  return slot;
}

/** Packs the tuples that lie from `from` on against the end of the page in slot order, and returns where they start. */
export function pack({ bytes, view }: Page, from: number): number {
  before.bytes.set(bytes);
  let top = PAGE_BYTES;
  // Neighbours that move by the same distance are copied together.
  let runEnd = top;
  let shift = 0;
  for (let slot = 1, count = slotCount(view); slot <= count; slot++) {
    const pointer = linePointer(view, slot);
    if (lpLength(pointer) === 0 || lpOffset(pointer) < from) continue;
    const start = top - maxAlign(lpLength(pointer));
    if (start - lpOffset(pointer) !== shift) {
      if (shift !== 0) copyBytes(before.view, top - shift, view, top, runEnd - top);
      shift = start - lpOffset(pointer);
      runEnd = top;
    }
    setLinePointer(view, slot, LP_NORMAL, start, lpLength(pointer));
    top = start;
  }
  if (shift !== 0) copyBytes(before.view, top - shift, view, top, runEnd - top);
  return top;
}

/** A copy of the page, laid out as the server would have it. */
export function asOnServer({ bytes, view }: Page): Page {
  const copy = scratchPage();
  copy.bytes.set(bytes);
  if (isNewPage(view)) return copy;
  if (prunedUpper(view) < PAGE_BYTES) pack(copy, prunedUpper(view));
  forgetNotes(copy.view);
  return copy;
}
