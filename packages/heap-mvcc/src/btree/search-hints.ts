/** What spares a search within a page some of its waits for the host's memory. None of it changes where the search ends. */
import { interpolate, NO_GUESS, prefetch, touch } from "@mvcc-lab/core";
import { itemAt, lower, slotCount, special, upper } from "../page/slotted-page.js";
import { HIGH_KEY, isRightmost } from "./btree-page.js";
import { leadingInteger } from "./index-keys.js";

export const BISECTIONS_PREFETCHED = 3;

/** A null in either end item makes for a poor guess, and no more. */
export function guessSlot(wanted: number, view: DataView, first: number, end: number): number {
  if (first >= end) return NO_GUESS;
  const last = isRightmost(view) ? end - 1 : end;
  const highest = leadingInteger(view, itemAt(view, last === end ? HIGH_KEY : last));
  return interpolate(wanted, leadingInteger(view, itemAt(view, first)), highest, first, last);
}

/** Items mostly lie in slot order from the end of the page, so one can be asked for before its line pointer is known. */
export function prefetchFirstProbes(view: DataView, guess: number): void {
  if (guess === NO_GUESS) prefetch(view, 0, lower(view));
  else touch(view, special(view) - ((((guess - 1) * (special(view) - upper(view))) / slotCount(view)) | 0));
}

/** Asks for every item that the next few bisections may come to. */
export function prefetchBisections(view: DataView, low: number, high: number): void {
  if (high - low < 4) return;
  for (let part = 1; part < 1 << BISECTIONS_PREFETCHED; part++) {
    touch(view, itemAt(view, low + (((high - low) * part) >> BISECTIONS_PREFETCHED)));
  }
}
