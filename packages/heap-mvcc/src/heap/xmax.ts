/** Row locks live in the tuple itself. This works out who is in a tuple's xmax, and what it becomes with one more. */
import {
  KEYS_UPDATED,
  rawXmax,
  XMAX_INVALID,
  XMAX_IS_MULTI,
  XMAX_KEYSHR_LOCK,
  XMAX_LOCK_ONLY,
  XMAX_SHR_LOCK,
  xmaxFlags,
} from "../page/tuple-header.js";
import { NO_XID, type Xid } from "../page/xid.js";
import { lockFlags, type Member } from "../transactions/multixact.js";
import type { Proc } from "../transactions/proc.js";
import {
  conflicts,
  FOR_KEY_SHARE,
  FOR_NO_KEY_UPDATE,
  FOR_SHARE,
  FOR_UPDATE,
  type RowLockMode,
} from "../transactions/row-lock-modes.js";

/** Everyone named by the tuple's xmax, running or not. */
export function holdersOf(backend: Proc, view: DataView, tuple: number): readonly Member[] {
  const flags = xmaxFlags(view, tuple);
  if (flags & XMAX_INVALID) return [];
  const xid = rawXmax(view, tuple);
  if (flags & XMAX_IS_MULTI) return backend.multiXacts.members(xid);
  return [{ xid, mode: modeOf(flags), updates: !(flags & XMAX_LOCK_ONLY) }];
}

function modeOf(flags: number): RowLockMode {
  if ((flags & XMAX_SHR_LOCK) === XMAX_SHR_LOCK) return FOR_SHARE;
  if (flags & XMAX_KEYSHR_LOCK) return FOR_KEY_SHARE;
  return flags & KEYS_UPDATED ? FOR_UPDATE : FOR_NO_KEY_UPDATE;
}

/** Whether it is another's running transaction, that a lock of this mode must wait for. */
export const blocks = (backend: Proc, holder: Member, mode: RowLockMode): boolean =>
  conflicts(holder.mode, mode) && backend.procs.isRunning(holder.xid) && !backend.owns(holder.xid);

export const blockersAmong = (backend: Proc, holders: readonly Member[], mode: RowLockMode): Xid[] =>
  holders.filter((holder) => blocks(backend, holder, mode)).map((holder) => holder.xid);

/** The next value of some tuple's xmax. It is reused, and holds until the next `compute`. */
export class NextXmax {
  xmax: Xid = NO_XID;
  flags = 0;

  /** Adds the backend to the holders that still matter. None of them may conflict with it. */
  compute(backend: Proc, view: DataView, tuple: number, mode: RowLockMode, updates: boolean): this {
    const xid = backend.requireXid();
    const flags = xmaxFlags(view, tuple);
    if (flags & XMAX_INVALID) return this.alone(xid, mode, updates);
    if (!(flags & XMAX_IS_MULTI) && rawXmax(view, tuple) === xid) {
      return this.alone(xid, Math.max(mode, modeOf(flags)), updates);
    }
    const { procs, clog, multiXacts } = backend;
    const remaining = holdersOf(backend, view, tuple).filter(
      (holder) => procs.isRunning(holder.xid) || (holder.updates && clog.didCommit(holder.xid)),
    );
    if (remaining.length === 0) return this.alone(xid, mode, updates);
    const isMember = remaining.some((each) => each.xid === xid && each.mode === mode && each.updates === updates);
    this.xmax = isMember ? rawXmax(view, tuple) : multiXacts.create(backend, [...remaining, { xid, mode, updates }]);
    this.flags = multiXacts.flags(this.xmax);
    return this;
  }

  private alone(xid: Xid, mode: RowLockMode, updates: boolean): this {
    this.xmax = xid;
    this.flags = updates ? lockFlags(mode) & KEYS_UPDATED : lockFlags(mode) | XMAX_LOCK_ONLY;
    return this;
  }
}
