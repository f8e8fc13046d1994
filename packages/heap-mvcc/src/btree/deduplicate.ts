import type { Page } from "@mvcc-lab/core";
import type { Backend } from "../backend/backend.js";
import { maxAlign, TID_BYTES } from "../page/bytes.js";
import { itemAt, LINE_POINTER_BYTES, slotCount } from "../page/slotted-page.js";
import { firstDataSlot, USABLE_BYTES } from "./btree-page.js";
import type { IndexKeys } from "./index-keys.js";
import { itemBytes, keyBytes, MAX_ITEM_BYTES, tidCount } from "./index-tuple.js";
import { MERGE_DUPLICATES } from "./page-changes.js";
import { SINGLE_VALUE_FILL } from "./split-point.js";

const MAX_POSTING_BYTES = MAX_ITEM_BYTES / 2;
/** So many posting lists of the largest size fill a page. */
const LISTS_PER_PAGE = 6;
/** A list that cannot grow counts as one of those only if it is not just a wide key. */
const MIN_FULL_LIST_TIDS = 50;

/**
 * Merges entries with equal keys into posting lists, to put off a split.
 * @param expectsDeletion the duplicates are versions that will soon die, so the page is not heading for a split
 */
export function deduplicate(
  backend: Backend,
  keys: IndexKeys,
  page: Page,
  entry: DataView,
  expectsDeletion: boolean,
): void {
  const { view } = page;
  const last = slotCount(view);
  const matchesEntry = (slot: number) => keys.compare(entry, 0, view, itemAt(view, slot), keys.count) === 0;
  // A page of one value will split near its end. What falls beyond that point is left unmerged, to move right.
  const isSingleValue = !expectsDeletion && matchesEntry(firstDataSlot(view)) && matchesEntry(last);
  const tailBytes = Math.trunc((USABLE_BYTES - itemBytes(entry, 0) - LINE_POINTER_BYTES - 8) * (1 - SINGLE_VALUE_FILL));
  const runs: number[] = [];
  let fullLists = 0;
  for (let base = firstDataSlot(view), slot = base; base <= last; base = slot) {
    if (isSingleValue && fullLists === LISTS_PER_PAGE) break;
    const limit = MAX_POSTING_BYTES - (isSingleValue && fullLists === LISTS_PER_PAGE - 1 ? tailBytes : 0);
    const item = itemAt(view, base);
    let tids = tidCount(view, item);
    for (slot = base + 1; slot <= last && keys.equal(view, item, itemAt(view, slot)); slot++) {
      const more = tidCount(view, itemAt(view, slot));
      if (maxAlign(keyBytes(view, item) + (tids + more) * TID_BYTES) > limit) {
        if (tids > MIN_FULL_LIST_TIDS) fullLists++;
        break;
      }
      tids += more;
    }
    if (slot - base > 1) runs.push(base, slot - base);
  }
  const { wal, machine } = backend;
  machine.work.versionsChecked += last;
  if (runs.length === 0) return;
  wal.begin(backend.xidForWrite(page.file)).block(page, MERGE_DUPLICATES);
  for (const number of runs) wal.uint16(number);
  wal.apply().end();
  machine.work.recordsWritten++;
}
