/** The 23 bytes in front of every heap tuple. Each function takes a page's view and where the tuple starts. */
import { readTid, type Tid, writeTid } from "./bytes.js";
import type { Xid } from "./xid.js";

export const TUPLE_HEADER_BYTES = 23;

const XMAX = 4;
const COMMAND_ID = 8;
const CTID = 12;
export const INFOMASK2 = 18;
export const INFOMASK = 20;
const DATA_OFFSET = 22;

export const HAS_NULL = 0x0001;
export const HAS_VARWIDTH = 0x0002;
export const HAS_EXTERNAL = 0x0004;
export const XMAX_KEYSHR_LOCK = 0x0010;
export const COMBO_CID = 0x0020;
export const XMAX_EXCL_LOCK = 0x0040;
export const XMAX_LOCK_ONLY = 0x0080;
export const XMIN_COMMITTED = 0x0100;
export const XMIN_INVALID = 0x0200;
export const XMAX_COMMITTED = 0x0400;
export const XMAX_INVALID = 0x0800;
export const XMAX_IS_MULTI = 0x1000;
export const UPDATED = 0x2000;
export const XMAX_SHR_LOCK = XMAX_EXCL_LOCK | XMAX_KEYSHR_LOCK;
export const XMIN_FROZEN = XMIN_COMMITTED | XMIN_INVALID;

/* In infomask2, above the number of columns. */
export const COLUMN_COUNT_MASK = 0x07ff;
export const KEYS_UPDATED = 0x2000;
export const HOT_UPDATED = 0x4000;
export const HEAP_ONLY = 0x8000;

const XMAX_BITS = XMAX_SHR_LOCK | XMAX_LOCK_ONLY | XMAX_COMMITTED | XMAX_INVALID | XMAX_IS_MULTI;
const XMAX_BITS2 = KEYS_UPDATED | HOT_UPDATED;

export const xmin = (view: DataView, at: number): Xid => view.getInt32(at, true);
export const setXmin = (view: DataView, at: number, xid: Xid): void => view.setInt32(at, xid, true);
/** An xid or a MultiXact, which locked or deleted the tuple. */
export const rawXmax = (view: DataView, at: number): Xid => view.getInt32(at + XMAX, true);
/** cmin, cmax, or a combo id that stands for both. */
export const rawCommandId = (view: DataView, at: number): number => view.getInt32(at + COMMAND_ID, true);
export const ctid = (view: DataView, at: number): Tid => readTid(view, at + CTID);
export const ctidSlot = (view: DataView, at: number): number => view.getUint16(at + CTID + 4, true);
export const setCtid = (view: DataView, at: number, tid: Tid): void => writeTid(view, at + CTID, tid);
export const infomask = (view: DataView, at: number): number => view.getUint16(at + INFOMASK, true);
export const setInfomask = (view: DataView, at: number, bits: number): void =>
  view.setUint16(at + INFOMASK, bits, true);
export const infomask2 = (view: DataView, at: number): number => view.getUint16(at + INFOMASK2, true);
export const setInfomask2 = (view: DataView, at: number, bits: number): void =>
  view.setUint16(at + INFOMASK2, bits, true);
export const dataOffset = (view: DataView, at: number): number => view.getUint8(at + DATA_OFFSET);
export const setDataOffset = (view: DataView, at: number, bytes: number): void =>
  view.setUint8(at + DATA_OFFSET, bytes);

export function setCommandId(view: DataView, at: number, id: number, isCombo: boolean): void {
  view.setInt32(at + COMMAND_ID, id, true);
  setInfomask(view, at, isCombo ? infomask(view, at) | COMBO_CID : infomask(view, at) & ~COMBO_CID);
}

/** All the flags that describe xmax. Those of the two infomasks do not overlap, so one number holds them. */
export const xmaxFlags = (view: DataView, at: number): number =>
  (infomask(view, at) & XMAX_BITS) | (infomask2(view, at) & XMAX_BITS2);

export function setXmax(view: DataView, at: number, xmax: Xid, flags: number): void {
  view.setInt32(at + XMAX, xmax, true);
  setInfomask(view, at, (infomask(view, at) & ~XMAX_BITS) | (flags & XMAX_BITS));
  setInfomask2(view, at, (infomask2(view, at) & ~XMAX_BITS2) | (flags & XMAX_BITS2));
}

export const isFrozen = (mask: number): boolean => (mask & XMIN_FROZEN) === XMIN_FROZEN;
/** Whether it points at a value in TOAST. */
export const hasExternal = (view: DataView, at: number): boolean => (infomask(view, at) & HAS_EXTERNAL) !== 0;
export const isHeapOnly = (view: DataView, at: number): boolean => (infomask2(view, at) & HEAP_ONLY) !== 0;

/** Whether a HOT chain goes on from here. It does not if the update, or the tuple itself, is known to have aborted. */
export function isHotUpdated(view: DataView, at: number): boolean {
  if (!(infomask2(view, at) & HOT_UPDATED)) return false;
  const mask = infomask(view, at);
  return !(mask & XMAX_INVALID) && (mask & XMIN_FROZEN) !== XMIN_INVALID;
}
