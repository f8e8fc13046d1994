/** The logged changes to B-tree pages. */
import type { Page } from "@mvcc-lab/core";
import { copyBytes, readTid, TID_BYTES, type Tid, writeBlock, writeTid } from "../page/bytes.js";
import {
  allocateItem,
  itemAt,
  LP_NORMAL,
  linePointerAt,
  lower,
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
  setNextPage,
  setPreviousPage,
  setTreeFlags,
  treeFlags,
} from "./btree-page.js";
import { downlink, itemBytes, tidCount, tidPosition } from "./index-tuple.js";
import { PostingList } from "./posting-list.js";
import { before, putBack, startOver } from "./refill.js";

const INITIALIZES = { initializes: true };

/** Scratch space, never in use across calls. */
const posting = new PostingList();

const nextItem = (data: RecordReader): number => data.skip(itemBytes(data.view, data.at));

function insertItem({ bytes, view }: Page, slot: number, from: DataView, item: number): number {
  const size = itemBytes(from, item);
  const at = upper(view) - size;
  const end = lower(view);
  if (linePointerAt(slot) < end) bytes.copyWithin(linePointerAt(slot + 1), linePointerAt(slot), end);
  setLower(view, end + 4);
  setUpper(view, at);
  setLinePointer(view, slot, LP_NORMAL, at, size);
  copyBytes(from, item, view, at, size);
  return at;
}

/** Appends the TIDs gathered, with the key that was in this slot. */
function appendPosting(view: DataView, slot: number): void {
  const item = itemAt(before, slot);
  posting.writeWithKeyOf(
    before,
    item,
    view,
    allocateItem(view, slotCount(view) + 1, posting.bytesWithKeyOf(before, item)),
  );
}

/** Puts a TID into the posting list whose range covers it, and returns the list's last, which no longer fits. */
export function swapIntoPosting({ bytes, view }: Page, item: number, tid: Tid): Tid {
  const first = tidPosition(view, item, 0);
  const last = tidCount(view, item) - 1;
  const displaced = readTid(view, first + last * TID_BYTES);
  let place = 1;
  for (let high = last; place < high; ) {
    const middle = (place + high) >> 1;
    if (readTid(view, first + middle * TID_BYTES) > tid) high = middle;
    else place = middle + 1;
  }
  const at = first + place * TID_BYTES;
  bytes.copyWithin(at + TID_BYTES, at, first + last * TID_BYTES);
  writeTid(view, at, tid);
  return displaced;
}

/** Data: slot, item. */
export const INSERT_ITEM = pageChange(
  20,
  (page, data) => {
    insertItem(page, data.uint16(), data.view, data.at);
  },
  { pass: "inserts" },
);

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
  startOver(page);
  setNextPage(view, data.int32());
  setTreeFlags(view, treeFlags(view) & ~BTP_ROOT);
  const kept = data.uint16();
  appendItem(view, data.view, nextItem(data));
  putBack(view, firstDataSlot(before), firstDataSlot(before) + kept);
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

function keepSomeTids(view: DataView, slot: number, data: RecordReader): void {
  const item = itemAt(before, slot);
  let next = 0;
  for (let count = data.uint16(); count > 0; count--) {
    const removed = data.uint16();
    posting.add(before, item, next, removed);
    next = removed + 1;
  }
  posting.add(before, item, next);
  appendPosting(view, slot);
  if (isMarkedDead(before, slot)) markDead(view, slotCount(view));
}

/** Data: slots in ascending order. */
export const REMOVE_ITEMS = pageChange(27, (page, data) => {
  startOver(page);
  let next = 1;
  while (data.remaining > 0) {
    const target = data.uint16();
    const slot = target & ~PARTLY;
    putBack(page.view, next, slot);
    if (target & PARTLY) keepSomeTids(page.view, slot, data);
    next = slot + 1;
  }
  putBack(page.view, next, slotCount(before) + 1);
});

/** Data: for each run of items that becomes one posting list, its first slot and length. */
export const MERGE_DUPLICATES = pageChange(28, (page, data) => {
  startOver(page);
  let next = 1;
  while (data.remaining > 0) {
    const first = data.uint16();
    putBack(page.view, next, first);
    next = first + data.uint16();
    for (let slot = first; slot < next; slot++) posting.add(before, itemAt(before, slot));
    appendPosting(page.view, first);
  }
  putBack(page.view, next, slotCount(before) + 1);
});

/** The child in this slot is going, and its right sibling takes over its keys. */
export const DROP_DOWNLINK = pageChange(29, (page, data) => {
  const gone = data.uint16();
  startOver(page);
  writeBlock(before, itemAt(before, gone), downlink(before, itemAt(before, gone + 1)));
  putBack(page.view, 1, gone + 1);
  putBack(page.view, gone + 2, slotCount(before) + 1);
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
