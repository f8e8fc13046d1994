/**
 * A transaction id as tuples hold it: 32 bits that wrap around, so that each xid has two billion before it and two
 * billion after. In memory it is a signed integer, which JavaScript keeps unboxed; `xid >>> 0` is how it is shown.
 */
export type Xid = number;

/** An xid together with the number of times that the counter has wrapped. */
export type FullXid = number;

/** Names a list of transactions in xmax. It wraps as an xid does. */
export type MultiXactId = number;

export const NO_XID = 0;
/** 0 is invalid, 1 stands for bootstrap and 2 for frozen. */
export const FIRST_NORMAL_XID = 3;

/** Whether `a` is older than `b` on the circle. It orders MultiXact ids too. */
export const precedes = (a: Xid, b: Xid): boolean => ((a - b) | 0) < 0;
export const older = (a: Xid, b: Xid): Xid => (precedes(a, b) ? a : b);

export function skipReserved(xid: FullXid): FullXid {
  const low = xid >>> 0;
  return low < FIRST_NORMAL_XID ? xid + FIRST_NORMAL_XID - low : xid;
}

/** The position of `xid` among the first `count` of an array in xid order, or -1. */
export function searchXids(xids: Int32Array, count: number, xid: Xid): number {
  let low = 0;
  let high = count;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (xids[middle] === xid) return middle;
    if (precedes(xids[middle], xid)) low = middle + 1;
    else high = middle;
  }
  return -1;
}
