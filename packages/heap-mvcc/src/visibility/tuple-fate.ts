/** The questions about a version that take no snapshot: what cleanup, writers and unique checks ask of it. */
import type { Page } from "@mvcc-lab/core";
import type { Tid } from "../page/bytes.js";
import {
  ctid,
  infomask,
  rawXmax,
  XMAX_COMMITTED,
  XMAX_INVALID,
  XMAX_IS_MULTI,
  XMAX_LOCK_ONLY,
  XMIN_COMMITTED,
  XMIN_INVALID,
  xmin,
} from "../page/tuple-header.js";
import { NO_XID, type Xid } from "../page/xid.js";
import type { Proc } from "../transactions/proc.js";
import { setHint, settleXmax, settleXmin } from "./hint-bits.js";

/** "deleted": the deleter committed, and the tuple is dead once the horizon passes it. "dead": it never lived. */
type Fate = "live" | "inserting" | "deleting" | "deleted" | "dead";

/**
 * Whether a statement may change or lock a version.
 * - "invisible": it is not a version that the statement could have found
 * - "self-modified": the statement has already changed it
 * - "held": a running transaction, perhaps this one, has locked or changed it
 * - "updated", "deleted": a transaction that has committed got there first
 */
export type Availability = "free" | "invisible" | "self-modified" | "held" | "updated" | "deleted";

/** The xid that updated or deleted the tuple. xmax must be more than a lock. */
export function updaterOf(backend: Proc, view: DataView, tuple: number): Xid {
  const xmax = rawXmax(view, tuple);
  return infomask(view, tuple) & XMAX_IS_MULTI ? backend.multiXacts.updater(xmax) : xmax;
}

/** What has become of the tuple, for everyone. */
export function fateOf(backend: Proc, page: Page, tuple: number): Fate {
  const { view } = page;
  const { procs, clog } = backend;
  const mask = infomask(view, tuple);
  if (!(mask & XMIN_COMMITTED)) {
    if (mask & XMIN_INVALID) return "dead";
    const inserter = xmin(view, tuple);
    if (procs.isRunning(inserter)) return isDeletedBySelf(backend, view, tuple) ? "deleting" : "inserting";
    if (!settleXmin(backend, page, tuple)) return "dead";
  }
  if (mask & XMAX_INVALID) return "live";
  if (mask & XMAX_COMMITTED) return "deleted";
  if (!(mask & XMAX_LOCK_ONLY)) {
    const deleter = updaterOf(backend, view, tuple);
    if (procs.isRunning(deleter)) return "deleting";
    if (!(mask & XMAX_IS_MULTI)) return settleXmax(backend, page, tuple) ? "deleted" : "live";
    if (clog.didCommit(deleter)) return "deleted";
  }
  isStillHeld(backend, page, tuple);
  return "live";
}

export function availabilityOf(backend: Proc, page: Page, tuple: number, tid: Tid): Availability {
  const { view } = page;
  const { commands, procs, clog } = backend;
  const mask = infomask(view, tuple);
  if (!(mask & XMIN_COMMITTED)) {
    if (mask & XMIN_INVALID) return "invisible";
    const inserter = xmin(view, tuple);
    if (backend.owns(inserter)) {
      if (commands.cmin(view, tuple) >= commands.current) return "invisible";
      if (mask & XMAX_LOCK_ONLY && !(mask & XMAX_INVALID))
        return hasRunningHolder(backend, view, tuple) ? "held" : "free";
    } else if (procs.isRunning(inserter) || !settleXmin(backend, page, tuple)) return "invisible";
  }
  if (mask & XMAX_INVALID) return "free";
  if (mask & XMAX_LOCK_ONLY) return isStillHeld(backend, page, tuple) ? "held" : "free";
  if (!(mask & XMAX_COMMITTED)) {
    const deleter = updaterOf(backend, view, tuple);
    if (backend.owns(deleter)) return commands.cmax(view, tuple) >= commands.current ? "self-modified" : "invisible";
    if (procs.isRunning(deleter)) return "held";
    if (!(mask & XMAX_IS_MULTI)) {
      if (!settleXmax(backend, page, tuple)) return "free";
    } else if (!clog.didCommit(deleter)) return isStillHeld(backend, page, tuple) ? "held" : "free";
  }
  return ctid(view, tuple) === tid ? "deleted" : "updated";
}

/** Whether the tuple is live, or would be if some running transaction ended the right way: a dirty read. */
export function mayBeLive(backend: Proc, page: Page, tuple: number): boolean {
  const { view } = page;
  const { procs, clog } = backend;
  const mask = infomask(view, tuple);
  if (!(mask & XMIN_COMMITTED)) {
    if (mask & XMIN_INVALID) return false;
    const inserter = xmin(view, tuple);
    if (!procs.isRunning(inserter)) {
      if (!settleXmin(backend, page, tuple)) return false;
    } else if (!backend.owns(inserter) || mask & XMAX_LOCK_ONLY) return true;
  }
  if (mask & XMAX_INVALID) return true;
  if (mask & XMAX_COMMITTED) return false;
  if (mask & XMAX_LOCK_ONLY) {
    if (!(mask & XMAX_IS_MULTI)) isStillHeld(backend, page, tuple);
    return true;
  }
  const deleter = updaterOf(backend, view, tuple);
  if (procs.isRunning(deleter)) return !backend.owns(deleter);
  return !(mask & XMAX_IS_MULTI ? clog.didCommit(deleter) : settleXmax(backend, page, tuple));
}

/** For a tuple that `mayBeLive`: the other transaction on whose outcome that depends, if any. */
export function undecidedWriter(backend: Proc, view: DataView, tuple: number): Xid {
  const { procs } = backend;
  const mask = infomask(view, tuple);
  const inserter = xmin(view, tuple);
  if (!(mask & XMIN_COMMITTED) && procs.isRunning(inserter)) return backend.owns(inserter) ? NO_XID : inserter;
  if (mask & (XMAX_INVALID | XMAX_LOCK_ONLY)) return NO_XID;
  const deleter = updaterOf(backend, view, tuple);
  return procs.isRunning(deleter) ? deleter : NO_XID;
}

/** Whether the hint bits alone show that nobody can see the tuple. */
export function isSurelyDead(backend: Proc, view: DataView, tuple: number): boolean {
  const mask = infomask(view, tuple);
  if (!(mask & XMIN_COMMITTED)) return (mask & XMIN_INVALID) !== 0;
  const xmaxState = mask & (XMAX_COMMITTED | XMAX_INVALID | XMAX_LOCK_ONLY | XMAX_IS_MULTI);
  return xmaxState === XMAX_COMMITTED && backend.isBehindHorizon(rawXmax(view, tuple));
}

function isDeletedBySelf(backend: Proc, view: DataView, tuple: number): boolean {
  if (infomask(view, tuple) & (XMAX_INVALID | XMAX_LOCK_ONLY)) return false;
  return backend.owns(xmin(view, tuple)) && backend.owns(updaterOf(backend, view, tuple));
}

function hasRunningHolder({ multiXacts, procs }: Proc, view: DataView, tuple: number): boolean {
  const xmax = rawXmax(view, tuple);
  return infomask(view, tuple) & XMAX_IS_MULTI ? multiXacts.isRunning(xmax) : procs.isRunning(xmax);
}

/** For an xmax that deleted nothing. Once its holders have all gone, it is hinted away. */
function isStillHeld(backend: Proc, page: Page, tuple: number): boolean {
  if (hasRunningHolder(backend, page.view, tuple)) return true;
  setHint(backend, page, tuple, XMAX_INVALID);
  return false;
}
