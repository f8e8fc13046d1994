/** Freezing takes the xids out of a tuple, in effect: xmin stays but is flagged as seen by all, and a spent xmax goes. */
import {
  HOT_UPDATED,
  infomask,
  isFrozen,
  KEYS_UPDATED,
  rawXmax,
  XMAX_COMMITTED,
  XMAX_INVALID,
  XMAX_IS_MULTI,
  XMAX_LOCK_ONLY,
  xmaxFlags,
  xmin,
} from "../page/tuple-header.js";
import { type MultiXactId, NO_XID, older, precedes, type Xid } from "../page/xid.js";
import type { Proc } from "../transactions/proc.js";
import { SINCE } from "../versions.js";

/** Fixed when a vacuum starts. What precedes a horizon may be removed or frozen; what precedes a limit must be. */
export interface Cutoffs {
  readonly horizon: Xid;
  readonly freezeLimit: Xid;
  readonly multiHorizon: MultiXactId;
  readonly multiLimit: MultiXactId;
}

export interface FreezePlan {
  readonly freezesXmin: boolean;
  readonly xmax: Xid;
  readonly flags: number;
}

/** The oldest ids met in tuples, from which come a table's next relfrozenxid and relminmxid. */
export class OldestIds {
  constructor(
    public xid: Xid,
    public multi: MultiXactId,
  ) {}

  note(backend: Proc, view: DataView, tuple: number): void {
    const mask = infomask(view, tuple);
    const xmax = rawXmax(view, tuple);
    if (!isFrozen(mask)) this.xid = older(this.xid, xmin(view, tuple));
    if (mask & XMAX_IS_MULTI) {
      this.multi = older(this.multi, xmax);
      for (const member of backend.multiXacts.members(xmax)) this.xid = older(this.xid, member.xid);
    } else if (xmax !== NO_XID) this.xid = older(this.xid, xmax);
  }

  passLimits(cutoffs: Cutoffs): boolean {
    return precedes(this.xid, cutoffs.freezeLimit) || precedes(this.multi, cutoffs.multiLimit);
  }
}

export const isWhollyFrozen = (view: DataView, tuple: number): boolean =>
  isFrozen(infomask(view, tuple)) && rawXmax(view, tuple) === NO_XID;

/** Whether freezing would leave the tuple with no xmax. It must not be one that could be removed. */
export function hasSpentXmax(view: DataView, tuple: number, cutoffs: Cutoffs): boolean {
  const xmax = rawXmax(view, tuple);
  return (
    xmax === NO_XID || precedes(xmax, infomask(view, tuple) & XMAX_IS_MULTI ? cutoffs.multiHorizon : cutoffs.horizon)
  );
}

/** What freezing would change in a tuple that is not removable, if anything. May create a MultiXact. */
export function planFreeze(backend: Proc, view: DataView, tuple: number, cutoffs: Cutoffs): FreezePlan | undefined {
  const isByPage = backend.settings.server_version >= SINCE.freezingByPage;
  const before = isByPage ? cutoffs.horizon : cutoffs.freezeLimit;
  const freezesXmin = !isFrozen(infomask(view, tuple)) && precedes(xmin(view, tuple), before);
  const xmax = rawXmax(view, tuple);
  const flags = xmaxFlags(view, tuple);
  if (flags & XMAX_IS_MULTI) {
    // A MultiXact of lockers who have all finished goes in every version, however young.
    const multiBefore = isByPage || flags & XMAX_LOCK_ONLY ? cutoffs.multiHorizon : cutoffs.multiLimit;
    if (precedes(xmax, multiBefore) || hasMemberBefore(backend, xmax, cutoffs.freezeLimit)) {
      return { freezesXmin, ...replaceMulti(backend, xmax, flags) };
    }
  } else if (xmax !== NO_XID && precedes(xmax, before)) {
    return { freezesXmin, xmax: NO_XID, flags: XMAX_INVALID };
  }
  return freezesXmin ? { freezesXmin, xmax, flags } : undefined;
}

const hasMemberBefore = ({ multiXacts }: Proc, multi: MultiXactId, limit: Xid): boolean =>
  multiXacts.members(multi).some(({ xid }) => precedes(xid, limit));

/** Keeps only the members that still matter: running lockers, and an updater that did not abort. */
function replaceMulti(backend: Proc, multi: MultiXactId, flags: number): { xmax: Xid; flags: number } {
  const { multiXacts, procs, clog } = backend;
  const members = multiXacts
    .members(multi)
    .filter(({ xid, updates }) => procs.isRunning(xid) || (updates && clog.didCommit(xid)));
  if (members.length === 0) return { xmax: NO_XID, flags: XMAX_INVALID };
  const kept = flags & (HOT_UPDATED | KEYS_UPDATED);
  const [{ xid, updates }] = members;
  if (members.length === 1 && updates) return { xmax: xid, flags: kept | (procs.isRunning(xid) ? 0 : XMAX_COMMITTED) };
  const xmax = multiXacts.create(backend, members);
  return { xmax, flags: kept | multiXacts.flags(xmax) };
}
