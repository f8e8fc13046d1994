/** Does this snapshot see this version? First xmin is settled, then xmax, and each answer names the rule that gave it. */
import type { Page, Verdict } from "@mvcc-lab/core";
import {
  infomask,
  isFrozen,
  rawXmax,
  XMAX_COMMITTED,
  XMAX_INVALID,
  XMAX_IS_MULTI,
  XMAX_LOCK_ONLY,
  XMIN_COMMITTED,
  XMIN_INVALID,
  xmin,
} from "../page/tuple-header.js";
import { precedes, type Xid } from "../page/xid.js";
import type { Proc } from "../transactions/proc.js";
import { setHint, settleXmax, settleXmin } from "./hint-bits.js";
import { updaterOf } from "./tuple-fate.js";

const hidden = (rule: string): Verdict => ({ visible: false, rule });
const seen = (rule: string): Verdict => ({ visible: true, rule });

const XMIN_ABORTED = hidden("xmin aborted");
const XMIN_IN_PROGRESS = hidden("xmin was in progress when the snapshot was taken");
const XMIN_IN_FUTURE = hidden("xmin had not finished, or not begun, when the snapshot was taken");
const INSERTED_BY_THIS_COMMAND = hidden("this statement inserted it");
const DELETED_BY_EARLIER_COMMAND = hidden("an earlier statement of this transaction deleted it");
const DELETED = hidden("xmax committed before the snapshot was taken");
const OWN_INSERT = seen("an earlier statement of this transaction inserted it");
const NOT_DELETED = seen("xmin committed before the snapshot was taken, and there is no xmax");
const FROZEN = seen("xmin is frozen, and there is no xmax");
const ONLY_LOCKED = seen("xmax only locked it");
const XMAX_ABORTED = seen("xmax aborted");
const XMAX_IN_PROGRESS = seen("xmax was in progress when the snapshot was taken");
const XMAX_IN_FUTURE = seen("xmax had not finished, or not begun, when the snapshot was taken");
const DELETED_BY_THIS_COMMAND = seen("this statement deleted it");

/** By the backend's snapshot and current command. Sets the hint bits that it can. */
export function judgeVisibility(backend: Proc, page: Page, tuple: number): Verdict {
  const { view } = page;
  const mask = infomask(view, tuple);
  const inserter = xmin(view, tuple);
  if (!(mask & XMIN_COMMITTED)) {
    if (mask & XMIN_INVALID) return XMIN_ABORTED;
    if (backend.owns(inserter)) return judgeOwnInsert(backend, page, tuple, mask);
    if (backend.snapshot.hides(inserter)) return isPastSnapshot(backend, inserter) ? XMIN_IN_FUTURE : XMIN_IN_PROGRESS;
    if (!settleXmin(backend, page, tuple)) return XMIN_ABORTED;
  } else if (!isFrozen(mask) && backend.snapshot.hides(inserter)) {
    return isPastSnapshot(backend, inserter) ? XMIN_IN_FUTURE : XMIN_IN_PROGRESS;
  }
  if (mask & XMAX_INVALID) return rawXmax(view, tuple) !== 0 ? staleXmax(mask) : isFrozen(mask) ? FROZEN : NOT_DELETED;
  return mask & XMAX_LOCK_ONLY ? ONLY_LOCKED : judgeDeleter(backend, page, tuple, mask);
}

/** Whether a version that a newer snapshot has found is hidden from the transaction's own. */
export function isNewToTransaction(backend: Proc, view: DataView, tuple: number): boolean {
  const inserter = xmin(view, tuple);
  return !isFrozen(infomask(view, tuple)) && !backend.owns(inserter) && backend.ownSnapshot.hides(inserter);
}

const isPastSnapshot = (backend: Proc, xid: Xid): boolean => !precedes(xid, backend.snapshot.xmax);
const staleXmax = (mask: number): Verdict => (mask & XMAX_LOCK_ONLY ? ONLY_LOCKED : XMAX_ABORTED);

function judgeDeleter(backend: Proc, page: Page, tuple: number, mask: number): Verdict {
  const deleter = updaterOf(backend, page.view, tuple);
  if (!(mask & XMAX_COMMITTED) && backend.owns(deleter)) return judgeOwnDelete(backend, page.view, tuple);
  if (backend.snapshot.hides(deleter)) return isPastSnapshot(backend, deleter) ? XMAX_IN_FUTURE : XMAX_IN_PROGRESS;
  if (mask & XMAX_COMMITTED) return DELETED;
  const committed = mask & XMAX_IS_MULTI ? backend.clog.didCommit(deleter) : settleXmax(backend, page, tuple);
  return committed ? DELETED : XMAX_ABORTED;
}

function judgeOwnInsert(backend: Proc, page: Page, tuple: number, mask: number): Verdict {
  const { commands } = backend;
  if (commands.cmin(page.view, tuple) >= commands.current) return INSERTED_BY_THIS_COMMAND;
  if (mask & (XMAX_INVALID | XMAX_LOCK_ONLY)) return OWN_INSERT;
  if (backend.owns(updaterOf(backend, page.view, tuple))) return judgeOwnDelete(backend, page.view, tuple);
  // Nobody else can have deleted it, so the deleter is a subtransaction that was rolled back.
  if (!(mask & XMAX_IS_MULTI)) setHint(backend, page, tuple, XMAX_INVALID);
  return XMAX_ABORTED;
}

function judgeOwnDelete({ commands }: Proc, view: DataView, tuple: number): Verdict {
  return commands.cmax(view, tuple) >= commands.current ? DELETED_BY_THIS_COMMAND : DELETED_BY_EARLIER_COMMAND;
}
