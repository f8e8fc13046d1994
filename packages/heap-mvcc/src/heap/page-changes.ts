/** The logged changes to heap pages. Hint bits and command ids are not logged: nothing needs them after a crash. */

import type { Page } from "@mvcc-lab/core";
import { copyBytes, IN_OTHER_PARTITION, makeTid, type Tid } from "../page/bytes.js";
import { fillGap, pack } from "../page/compaction.js";
import { trimLinePointers } from "../page/heap-page.js";
import {
  allocateItem,
  freeSlotHint,
  initPage,
  itemAt,
  LP_DEAD,
  LP_REDIRECT,
  LP_UNUSED,
  linePointer,
  lpLength,
  lpOffset,
  PD_ALL_VISIBLE,
  PD_HAS_FREE_LINES,
  PD_PAGE_FULL,
  pruneXid,
  setFreeSlotHint,
  setLinePointer,
  setPageFlag,
  setPrunedUpper,
  setPruneXid,
  setUpper,
  slotCount,
  upper,
} from "../page/slotted-page.js";
import {
  dataOffset,
  INFOMASK2,
  infomask,
  setCtid,
  setInfomask,
  setXmax,
  setXmin,
  XMAX_LOCK_ONLY,
  XMIN_FROZEN,
  xmaxFlags,
} from "../page/tuple-header.js";
import { NO_XID, precedes, type Xid } from "../page/xid.js";
import { ALL_FROZEN, ALL_VISIBLE, setMapBits } from "../storage/visibility-map.js";
import { pageChange, type RecordReader } from "../wal/record.js";

/** The header before this offset is rebuilt from the record's xid and the tuple's place. */
export const LOGGED_FROM = INFOMASK2;

const MODIFIES = { clearsMapBits: ALL_VISIBLE | ALL_FROZEN };

function addTuple(page: Page, slot: number, length: number): number {
  const { view } = page;
  if (slot > slotCount(view)) setPageFlag(view, PD_HAS_FREE_LINES, false);
  setFreeSlotHint(view, slot + 1);
  setPageFlag(view, PD_ALL_VISIBLE, false);
  const tuple = allocateItem(view, slot, length);
  setCtid(view, tuple, makeTid(page.number, slot));
  return tuple;
}

function stampNewTuple(view: DataView, tuple: number, xid: Xid, xmax: Xid): void {
  setXmin(view, tuple, xid);
  setXmax(view, tuple, xmax, xmaxFlags(view, tuple));
}

export function invitePruning(view: DataView, xid: Xid): void {
  if (pruneXid(view) === NO_XID || precedes(xid, pruneXid(view))) setPruneXid(view, xid);
}

/** Data: slot, xmax, flags. Returns the slot. */
function expire(view: DataView, data: RecordReader): number {
  const slot = data.uint16();
  setXmax(view, itemAt(view, slot), data.int32(), data.uint16());
  setPageFlag(view, PD_ALL_VISIBLE, false);
  invitePruning(view, data.xid);
  return slot;
}

function pointTo(view: DataView, slot: number, successor: Tid): void {
  setCtid(view, itemAt(view, slot), successor);
}

/** Data: slot, whether an xmax follows, the tuple. */
function insert(page: Page, data: RecordReader): void {
  const slot = data.uint16();
  const xmax = data.uint8() ? data.int32() : NO_XID;
  const tuple = addTuple(page, slot, LOGGED_FROM + data.remaining);
  copyBytes(data.view, data.at, page.view, tuple + LOGGED_FROM, data.remaining);
  stampNewTuple(page.view, tuple, data.xid, xmax);
}

export const INSERT_TUPLE = pageChange(1, insert, { ...MODIFIES, pass: "inserts" });

export const INSERT_FIRST_TUPLE = pageChange(
  2,
  (page, data) => {
    initPage(page, 0);
    insert(page, data);
  },
  { ...MODIFIES, initializes: true, pass: "inserts" },
);

export const DELETE_TUPLE = pageChange(
  3,
  ({ view, number }, data) => {
    const slot = expire(view, data);
    pointTo(view, slot, makeTid(number, slot));
  },
  { ...MODIFIES, pass: "deletes" },
);

/** The delete of a row that goes on in another partition, where no chain can lead. */
export const MOVE_TUPLE_AWAY = pageChange(
  18,
  ({ view }, data) => pointTo(view, expire(view, data), IN_OTHER_PARTITION),
  MODIFIES,
);

/** The old version's half of an update whose new version went to the record's first block. */
export const MOVE_TUPLE = pageChange(
  4,
  ({ view }, data) => {
    pointTo(view, expire(view, data), makeTid(data.firstBlock, data.uint16()));
    setPageFlag(view, PD_PAGE_FULL, true);
  },
  MODIFIES,
);

/** An update within one page. The bytes at either end that the two versions share are not logged. */
export const UPDATE_TUPLE = pageChange(
  5,
  (page, data) => {
    const { view } = page;
    const oldSlot = expire(view, data);
    const slot = data.uint16();
    const xmax = data.int32();
    const prefix = data.uint16();
    const suffix = data.uint16();
    const old = linePointer(view, oldSlot);
    const length = LOGGED_FROM + data.remaining + prefix + suffix;
    const tuple = addTuple(page, slot, length);
    const headerEnd = dataOffset(data.view, data.at - LOGGED_FROM);
    copyBytes(data.view, data.skip(headerEnd - LOGGED_FROM), view, tuple + LOGGED_FROM, headerEnd - LOGGED_FROM);
    copyBytes(view, lpOffset(old) + dataOffset(view, lpOffset(old)), view, tuple + headerEnd, prefix);
    copyBytes(data.view, data.at, view, tuple + headerEnd + prefix, data.remaining);
    copyBytes(view, lpOffset(old) + lpLength(old) - suffix, view, tuple + length - suffix, suffix);
    stampNewTuple(view, tuple, data.xid, xmax);
    pointTo(view, oldSlot, makeTid(page.number, slot));
  },
  MODIFIES,
);

/** Data: slot, xmax, flags. */
export const LOCK_TUPLE = pageChange(
  6,
  ({ view, number }, data) => {
    const slot = data.uint16();
    const tuple = itemAt(view, slot);
    setXmax(view, tuple, data.int32(), data.uint16());
    if (infomask(view, tuple) & XMAX_LOCK_ONLY) pointTo(view, slot, makeTid(number, slot));
  },
  { clearsMapBits: ALL_FROZEN },
);

/** ON CONFLICT inserts a tuple on trial, and then confirms it. Data: slot. */
export const CONFIRM_TUPLE = pageChange(7, ({ view, number }, data) => {
  const slot = data.uint16();
  pointTo(view, slot, makeTid(number, slot));
});

function resetSlot(view: DataView, slot: number, state: number, target: number): void {
  setLinePointer(view, slot, state, target, 0);
  if (state === LP_UNUSED && slot < freeSlotHint(view)) setFreeSlotHint(view, slot);
}

/** The order in which a prune record lists its slots. */
const PRUNED_STATES = [LP_REDIRECT, LP_DEAD, LP_UNUSED];

function pruneSlots(page: Page, data: RecordReader, trims: boolean): void {
  const { view } = page;
  let pruned = 0;
  let hasGaps = false;
  for (let list = 0; list < PRUNED_STATES.length; list++) {
    const state = PRUNED_STATES[list];
    for (let count = data.uint16(); count > 0; count--, pruned++) {
      const slot = data.uint16();
      hasGaps ||= !fillGap(view, slot);
      resetSlot(view, slot, state, state === LP_REDIRECT ? data.uint16() : 0);
    }
  }
  if (pruned === 0) return;
  if (hasGaps) setUpper(view, pack(page, 0));
  setPrunedUpper(view, upper(view));
  trimLinePointers(view, trims ? 0 : slotCount(view));
}

function freeze(view: DataView, slot: number, xmax: Xid, flags: number, freezesXmin: number): void {
  const tuple = itemAt(view, slot);
  setXmax(view, tuple, xmax, flags);
  if (freezesXmin) setInfomask(view, tuple, infomask(view, tuple) | XMIN_FROZEN);
}

/** Data: freeze plans, each with its slots. */
function freezeByPlans({ view }: Page, data: RecordReader): void {
  while (data.remaining > 0) {
    const xmax = data.int32();
    const flags = data.uint16();
    const freezesXmin = data.uint16();
    for (let count = data.int32(); count > 0; count--) freeze(view, data.uint16(), xmax, flags, freezesXmin);
  }
}

/** Data: the next prune xid; the slots redirected, dead and unused; then freeze plans. */
function prune(page: Page, data: RecordReader, trims: boolean): void {
  const { view } = page;
  setPruneXid(view, data.int32());
  setPageFlag(view, PD_PAGE_FULL, false);
  pruneSlots(page, data, trims);
  freezeByPlans(page, data);
}

export const PRUNE_PAGE = pageChange(8, (page, data) => prune(page, data, true));

/** PostgreSQL 14's, which leaves unused line pointers at the end of the array. */
export const PRUNE_UNTRIMMED = pageChange(12, (page, data) => prune(page, data, false));

/** PostgreSQL 16's. */
export const FREEZE_BY_PLANS = pageChange(13, freezeByPlans);

/** Up to PostgreSQL 15. Data: for each tuple its slot, xmax, flags, and whether xmin is frozen. */
export const FREEZE_TUPLES = pageChange(14, ({ view }, data) => {
  while (data.remaining > 0) freeze(view, data.uint16(), data.int32(), data.uint16(), data.int32());
});

/** Frees dead line pointers that no index points at any more. */
export const REAP_SLOTS = pageChange(9, ({ view }, data) => {
  for (let count = data.uint16(); count > 0; count--) resetSlot(view, data.uint16(), LP_UNUSED, 0);
  trimLinePointers(view, 1);
});

export const MARK_ALL_VISIBLE = pageChange(10, ({ view }) => setPageFlag(view, PD_ALL_VISIBLE, true));

/** Data: heap block, bits. */
export const SET_MAP_BITS = pageChange(11, (page, data) => setMapBits(page, data.int32(), data.uint8()));

export const HEAP_CHANGES = [
  INSERT_TUPLE,
  INSERT_FIRST_TUPLE,
  DELETE_TUPLE,
  MOVE_TUPLE_AWAY,
  MOVE_TUPLE,
  UPDATE_TUPLE,
  LOCK_TUPLE,
  CONFIRM_TUPLE,
  PRUNE_PAGE,
  PRUNE_UNTRIMMED,
  FREEZE_BY_PLANS,
  FREEZE_TUPLES,
  REAP_SLOTS,
  MARK_ALL_VISIBLE,
  SET_MAP_BITS,
];
