/** What makes a search quick on the host. A poor guess costs time and no more: it changes no outcome and no count. */
import { interpolate, NO_GUESS } from "@mvcc-lab/core";
import { itemAt, slotCount } from "../page/slotted-page.js";
import { HIGH_KEY, isRightmost } from "./btree-page.js";
import { leadingInteger } from "./index-keys.js";

/** The slot that a key's first integer would have, if the page's keys were evenly spread. */
export function guessSlot(wanted: number, view: DataView, first: number): number {
  const end = slotCount(view) + 1;
  if (first >= end) return NO_GUESS;
  const last = isRightmost(view) ? end - 1 : end;
  const highest = leadingInteger(view, itemAt(view, last === end ? HIGH_KEY : last));
  return interpolate(wanted, leadingInteger(view, itemAt(view, first)), highest, first, last);
}
