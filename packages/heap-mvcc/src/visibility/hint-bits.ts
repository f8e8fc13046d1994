/** Whoever first learns from the clog how a tuple's transactions ended notes it in the tuple, to spare the next reader. */
import type { Page } from "@mvcc-lab/core";
import {
  infomask,
  rawXmax,
  setInfomask,
  XMAX_COMMITTED,
  XMAX_INVALID,
  XMIN_COMMITTED,
  XMIN_INVALID,
  xmin,
} from "../page/tuple-header.js";
import type { Xid } from "../page/xid.js";
import type { Proc } from "../transactions/proc.js";

export function setHint(backend: Proc, page: Page, tuple: number, bit: number): void {
  setInfomask(page.view, tuple, infomask(page.view, tuple) | bit);
  backend.wal.markHinted(page);
}

/** Whether xmin, which has finished, committed. */
export function settleXmin(backend: Proc, page: Page, tuple: number): boolean {
  return settle(backend, page, tuple, xmin(page.view, tuple), XMIN_COMMITTED, XMIN_INVALID);
}

/** Whether xmax, which is a single deleter and has finished, committed. */
export function settleXmax(backend: Proc, page: Page, tuple: number): boolean {
  return settle(backend, page, tuple, rawXmax(page.view, tuple), XMAX_COMMITTED, XMAX_INVALID);
}

function settle(backend: Proc, page: Page, tuple: number, xid: Xid, ifCommitted: number, ifAborted: number): boolean {
  const { clog, wal } = backend;
  const committed = clog.didCommit(xid);
  if (!committed) setHint(backend, page, tuple, ifAborted);
  else if (wal.mayHintCommit(xid, page)) setHint(backend, page, tuple, ifCommitted);
  return committed;
}
