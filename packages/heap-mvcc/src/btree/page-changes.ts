/** The logged changes to B-tree pages. */
import { moveBytes, type Page, prefetch } from "@mvcc-lab/core";
import {
  copyBytes,
  PAGE_BYTES,
  readTid,
  scratchPage,
  TID_BYTES,
  type Tid,
  writeBlock,
  writeTid,
} from "../page/bytes.js";
import {
  allocateItem,
  itemAt,
  LP_NORMAL,
  linePointerAt,
  lower,
  PAGE_HEADER_BYTES,
  setLinePointer,
  setLower,
  setUpper,
  slotCount,
  upper,
} from "../page/slotted-page.js";
import { pageChange, type RecordReader } from "../wal/record.js";
import {
  appendItem,
  BTP_DELETED,
  BTP_HAS_GARBAGE,
  BTP_META,
  BTP_ROOT,
  firstDataSlot,
  initTreePage,
  isMarkedDead,
  META_DELETED_PAGES,
  META_END,
  META_ROOT,
  markDead,
  NO_PAGE,
  SAFE_XID,
  SPECIAL_BYTES,
  setNextPage,
  setPreviousPage,
  setTreeFlags,
  treeFlags,
} from "./btree-page.js";
import {
  downlink,
  heapTids,
  itemBytes,
  keyBytes,
  postingBytes,
  tidCount,
  tidPosition,
  writePosting,
} from "./index-tuple.js";

const INITIALIZES = { initializes: true };

const before = scratchPage();

/** Empties the page so that its items can be put back, and returns how it was. */
function startOver({ bytes, view }: Page): DataView {
  before.bytes.set(bytes);
  setLower(view, PAGE_HEADER_BYTES);
  setUpper(view, PAGE_BYTES - SPECIAL_BYTES);
  setTreeFlags(view, treeFlags(view) & ~BTP_HAS_GARBAGE);
  return before.view;
}

const nextItem = (data: RecordReader): number => data.skip(itemBytes(data.view, data.at));

function insertItem({ bytes, view }: Page, slot: number, from: DataView, item: number): number {
  const size = itemBytes(from, item);
  const at = upper(view) - size;
  const end = lower(view);
  if (linePointerAt(slot) < end) moveBytes(bytes, linePointerAt(slot), linePointerAt(slot + 1), end - linePointerAt(slot));
  setLower(view, end + 4);
  setUpper(view, at);
  setLinePointer(view, slot, LP_NORMAL, at, size);
  copyBytes(from, item, view, at, size);
  return at;
}

function appendPosting(view: DataView, from: DataView, item: number, tids: readonly Tid[]): void {
  const size = postingBytes(keyBytes(from, item), tids.length);
  writePosting(from, item, tids, view, allocateItem(view, slotCount(view) + 1, size));
}

/** Puts a TID into the posting list whose range covers it, and returns the list's last, which no longer fits. */
export function swapIntoPosting({ bytes, view }: Page, posting: number, tid: Tid): Tid {
  const first = tidPosition(view, posting, 0);
  const last = tidCount(view, posting) - 1;
  prefetch(view, first, first + last * TID_BYTES);
  const displaced = readTid(view, first + last * TID_BYTES);
  let place = 1;
  for (let high = last; place < high; ) {
    const middle = (place + high) >> 1;
    if (readTid(view, first + middle * TID_BYTES) > tid) high = middle;
    else place = middle + 1;
  }
  const at = first + place * TID_BYTES;
  moveBytes(bytes, at, at + TID_BYTES, (last - place) * TID_BYTES);
  writeTid(view, at, tid);
  return displaced;
}

/** Data: slot, item. */
export const INSERT_ITEM = pageChange(20, (page, data) => {
  insertItem(page, data.uint16(), data.view, data.at);
});

/** Data: the slot of the posting list, item. */
export const INSERT_INTO_POSTING = pageChange(21, (page, data) => {
  const slot = data.int32();
  const displaced = swapIntoPosting(page, itemAt(page.view, slot), readTid(data.view, data.at));
  writeTid(page.view, insertItem(page, slot + 1, data.view, data.at), displaced);
});

/** Data: previous, next, level, flags, items. */
export const FILL_PAGE = pageChange(
  22,
  (page, data) => {
    initTreePage(page, data.int32(), data.int32(), data.uint16(), data.uint16());
    while (data.remaining > 0) appendItem(page.view, data.view, nextItem(data));
  },
  INITIALIZES,
);

/** The left half of a split. Data: right page, items kept, high key; and if the new item stays, its place and bytes. */
export const KEEP_LEFT_HALF = pageChange(23, (page, data) => {
  const { view } = page;
  const old = startOver(page);
  setNextPage(view, data.int32());
  setTreeFlags(view, treeFlags(view) & ~BTP_ROOT);
  const kept = data.uint16();
  appendItem(view, data.view, nextItem(data));
  for (let each = 0; each < kept; each++) appendItem(view, old, itemAt(old, firstDataSlot(old) + each));
  if (data.remaining > 0) insertItem(page, firstDataSlot(view) + data.uint16(), data.view, data.at);
});

export const SET_PREVIOUS = pageChange(24, ({ view }, data) => setPreviousPage(view, data.int32()));
export const SET_NEXT = pageChange(25, ({ view }, data) => setNextPage(view, data.int32()));

/** Data: root, deleted pages that await reuse. */
export const WRITE_META = pageChange(
  26,
  (page, data) => {
    initTreePage(page, NO_PAGE, NO_PAGE, 0, BTP_META);
    page.view.setInt32(META_ROOT, data.int32(), true);
    page.view.setInt32(META_DELETED_PAGES, data.int32(), true);
    setLower(page.view, META_END);
  },
  INITIALIZES,
);

/** Marks a slot in REMOVE_ITEMS that loses only some of its TIDs. Their number and positions follow. */
export const PARTLY = 0x8000;

function survivingTids(view: DataView, posting: number, data: RecordReader): Tid[] {
  const tids = heapTids(view, posting);
  for (let removed = 0, count = data.uint16(); removed < count; removed++) tids.splice(data.uint16() - removed, 1);
  return tids;
}

/** Data: slots in ascending order. */
export const REMOVE_ITEMS = pageChange(27, (page, data) => {
  const { view } = page;
  const old = startOver(page);
  let target = data.uint16();
  for (let slot = 1, count = slotCount(old); slot <= count; slot++) {
    const item = itemAt(old, slot);
    if (slot !== (target & ~PARTLY)) appendItem(view, old, item);
    else {
      const survives = (target & PARTLY) !== 0;
      if (survives) appendPosting(view, old, item, survivingTids(old, item, data));
      target = data.remaining > 0 ? data.uint16() : 0;
      if (!survives) continue;
    }
    if (isMarkedDead(old, slot)) markDead(view, slotCount(view));
  }
});

/** Data: for each run of items that becomes one posting list, its first slot and length. */
export const MERGE_DUPLICATES = pageChange(28, (page, data) => {
  const old = startOver(page);
  let run = data.uint16();
  for (let slot = 1, count = slotCount(old); slot <= count; ) {
    const item = itemAt(old, slot);
    if (slot !== run) {
      appendItem(page.view, old, item);
      slot++;
      continue;
    }
    const tids: Tid[] = [];
    for (const end = slot + data.uint16(); slot < end; slot++) heapTids(old, itemAt(old, slot), tids);
    appendPosting(page.view, old, item, tids);
    run = data.remaining > 0 ? data.uint16() : 0;
  }
});

/** The child in this slot is going, and its right sibling takes over its keys. */
export const DROP_DOWNLINK = pageChange(29, (page, data) => {
  const gone = data.uint16();
  const old = startOver(page);
  writeBlock(old, itemAt(old, gone), downlink(old, itemAt(old, gone + 1)));
  for (let slot = 1; slot <= slotCount(old); slot++)
    if (slot !== gone + 1) appendItem(page.view, old, itemAt(old, slot));
});

/** Data: previous, next, level, safe xid. The links stay, for scans that are on their way here. */
export const DELETE_PAGE = pageChange(
  30,
  (page, data) => {
    initTreePage(page, data.int32(), data.int32(), data.int32(), BTP_DELETED);
    page.view.setFloat64(SAFE_XID, data.float64(), true);
    setLower(page.view, SAFE_XID + 8);
  },
  INITIALIZES,
);

export const BTREE_CHANGES = [
  INSERT_ITEM,
  INSERT_INTO_POSTING,
  FILL_PAGE,
  KEEP_LEFT_HALF,
  SET_PREVIOUS,
  SET_NEXT,
  WRITE_META,
  REMOVE_ITEMS,
  MERGE_DUPLICATES,
  DROP_DOWNLINK,
  DELETE_PAGE,
];
