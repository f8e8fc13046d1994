/** Most changes to a B-tree page empty it and put its items back, some of them altered. */
import type { Page } from "@mvcc-lab/core";
import { PAGE_BYTES, scratchPage } from "../page/bytes.js";
import {
  LINE_POINTER_BYTES,
  LP_DEAD,
  linePointer,
  lower,
  lpLength,
  lpOffset,
  lpState,
  PAGE_HEADER_BYTES,
  setLower,
  setUpper,
  upper,
} from "../page/slotted-page.js";
import { BTP_HAS_GARBAGE, SPECIAL_BYTES, setTreeFlags, treeFlags } from "./btree-page.js";

const copy = scratchPage();
/** The page as it was at `startOver`. */
export const before = copy.view;

export function startOver({ bytes, view }: Page): void {
  copy.bytes.set(bytes);
  setLower(view, PAGE_HEADER_BYTES);
  setUpper(view, PAGE_BYTES - SPECIAL_BYTES);
  setTreeFlags(view, treeFlags(view) & ~BTP_HAS_GARBAGE);
}

/** Puts back the items from slot `first` up to `end`, with their marks. Their sizes are multiples of eight. */
export function putBack(view: DataView, first: number, end: number): void {
  let pointerAt = lower(view);
  let top = upper(view);
  for (let slot = first; slot < end; slot++, pointerAt += LINE_POINTER_BYTES) {
    const pointer = linePointer(before, slot);
    const item = lpOffset(pointer);
    for (let left = lpLength(pointer); left > 0; ) {
      top -= 8;
      left -= 8;
      view.setInt32(top, before.getInt32(item + left, true), true);
      view.setInt32(top + 4, before.getInt32(item + left + 4, true), true);
    }
    view.setInt32(pointerAt, pointer - item + top, true);
    if (lpState(pointer) === LP_DEAD) setTreeFlags(view, treeFlags(view) | BTP_HAS_GARBAGE);
  }
  setLower(view, pointerAt);
  setUpper(view, top);
}
