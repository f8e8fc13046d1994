import { DatabaseError, invariant, type Page, type WaitPolicy } from "@mvcc-lab/core";
import type { Backend } from "../backend/backend.js";
import type { HeapTable } from "../catalog/relations.js";
import { IN_OTHER_PARTITION, NO_TID, type Tid, tidBlock, tidSlot } from "../page/bytes.js";
import { tupleAt } from "../page/heap-page.js";
import {
  ctid,
  HOT_UPDATED,
  infomask,
  KEYS_UPDATED,
  XMAX_EXCL_LOCK,
  XMAX_INVALID,
  XMAX_LOCK_ONLY,
  XMAX_SHR_LOCK,
  xmaxFlags,
  xmin,
} from "../page/tuple-header.js";
import { NO_XID, type Xid } from "../page/xid.js";
import { ALL_FROZEN } from "../storage/visibility-map.js";
import { ABORTED } from "../transactions/clog.js";
import type { Member } from "../transactions/multixact.js";
import {
  conflicts,
  FOR_KEY_SHARE,
  FOR_NO_KEY_UPDATE,
  FOR_SHARE,
  type RowLockMode,
} from "../transactions/row-lock-modes.js";
import { availabilityOf, mayBeLive, undecidedWriter, updaterOf } from "../visibility/tuple-fate.js";
import type { WriteOutcome } from "./heap-writer.js";
import { LOCK_TUPLE } from "./page-changes.js";
import { blockersAmong, blocks, holdersOf, NextXmax } from "./xmax.js";

/** "busy": the row is held by another, and the statement said SKIP LOCKED. */
export type LockOutcome = WriteOutcome | "busy";

const nextXmax = new NextXmax();

/** Locks one row at a time, and remembers across waits how far along the row's versions it has come. */
export class RowLocker {
  /** The version to lock, or the one that was locked. */
  tid: Tid = NO_TID;
  /** Whether that is a newer version than the one that the statement found. */
  hasMovedOn = false;
  /** Who must have inserted the version at `tid`, while that has still to be checked. */
  private expectedXmin: Xid = NO_XID;

  /** Who was updating the version at `tid` when the statement last began to wait for it. */
  private awaitedUpdater: Xid = NO_XID;

  /** @param locksSuccessors for SELECT ... FOR, whose lock covers the versions that an update has made meanwhile */
  constructor(
    private readonly backend: Backend,
    private readonly table: HeapTable,
    private readonly policy: WaitPolicy,
    private readonly locksSuccessors: boolean,
  ) {}

  start(tid: Tid): void {
    this.tid = tid;
    this.hasMovedOn = false;
    this.expectedXmin = this.awaitedUpdater = NO_XID;
  }

  /** As READ COMMITTED does: follows committed updates to the row's newest version, and locks that. */
  lockNewest(mode: RowLockMode): LockOutcome {
    for (;;) {
      const reached = this.expectedXmin === NO_XID ? "done" : this.reachNewest();
      if (reached !== "done") return reached;
      const outcome = this.lock(mode);
      if (outcome !== "updated") return outcome;
      const { view } = this.table.file.main.pages[tidBlock(this.tid)];
      this.moveOn(view, tupleAt(view, tidSlot(this.tid)));
    }
  }

  lock(mode: RowLockMode): LockOutcome {
    const { waits } = this.backend;
    const outcome = waits.resumeRow() === "wait" ? "wait" : this.tryLock(mode);
    if (outcome === "wait") return outcome;
    this.awaitedUpdater = NO_XID;
    waits.leaveRow();
    return outcome;
  }

  private tryLock(mode: RowLockMode): LockOutcome {
    const { backend, tid } = this;
    const page = this.table.file.read(tidBlock(tid));
    const tuple = tupleAt(page.view, tidSlot(tid));
    const availability = availabilityOf(backend, page, tuple, tid);
    if (availability === "invisible" || availability === "self-modified") return availability;
    if (availability !== "free") {
      const holders = holdersOf(backend, page.view, tuple);
      if (holders.some((holder) => holder.mode >= mode && backend.owns(holder.xid))) return "done";
      const flags = xmaxFlags(page.view, tuple);
      if (mode === FOR_KEY_SHARE && !(flags & KEYS_UPDATED)) {
        // An update that leaves the key alone is no obstacle, but the lock must then cover its new versions too.
        const outcome = flags & XMAX_LOCK_ONLY ? "done" : this.lockSuccessors(page, tuple, mode);
        if (outcome !== "done") return outcome;
      } else if (availability !== "held") {
        const follows = this.locksSuccessors && this.awaitedUpdater === updaterOf(backend, page.view, tuple);
        return follows && this.lockSuccessors(page, tuple, mode) === "wait" ? "wait" : availability;
      } else {
        const outcome = this.awaitHolders(holders, flags, mode);
        if (outcome !== "done") return outcome;
      }
    }
    this.stamp(page, tidSlot(tid), mode);
    return "done";
  }

  /**
   * Whether to queue is told from the tuple's flags, which still count members that have ended. So a sharer may line
   * up behind a waiting writer although no holder is in its own way.
   */
  private awaitHolders(holders: readonly Member[], flags: number, mode: RowLockMode): "done" | "wait" | "busy" {
    const { backend, policy } = this;
    const { waits } = backend;
    const blockers = blockersAmong(backend, holders, mode);
    const isOnlyShared = flags & XMAX_LOCK_ONLY && (flags & XMAX_SHR_LOCK) !== XMAX_EXCL_LOCK;
    if (mode === FOR_SHARE ? isOnlyShared : mode === FOR_NO_KEY_UPDATE && blockers.length === 0) return "done";
    const isHolder = holders.some((holder) => backend.owns(holder.xid));
    const hasTurn = isHolder || waits.takeTuple(this.table.file.tupleLocks, this.tid, mode).granted;
    if (hasTurn && blockers.length === 0) return "done";
    if (policy !== "wait") return this.refuseToWait();
    this.awaitedUpdater = holders.find((holder) => holder.updates)?.xid ?? NO_XID;
    return waits.forRow(blockers);
  }

  private refuseToWait(): "busy" {
    if (this.policy === "skip-locked") return "busy";
    const message = `could not obtain lock on row in relation "${this.table.definition.name}"`;
    throw new DatabaseError("lock_not_available", message);
  }

  private stamp(page: Page, slot: number, mode: RowLockMode): void {
    const { backend } = this;
    const tuple = tupleAt(page.view, slot);
    const { xmax, flags } = nextXmax.compute(backend, page.view, tuple, mode, false);
    const chain = flags & XMAX_LOCK_ONLY ? 0 : xmaxFlags(page.view, tuple) & HOT_UPDATED;
    const wal = backend.wal.begin(backend.xidForWrite(page.file)).block(page, LOCK_TUPLE);
    wal
      .uint16(slot)
      .int32(xmax)
      .uint16(flags | chain)
      .apply()
      .end();
    this.table.file.noteChange(page.number, slot, ALL_FROZEN);
    backend.machine.work.rowLocks++;
  }

  private lockSuccessors(first: Page, firstTuple: number, mode: RowLockMode): LockOutcome {
    const { backend } = this;
    const { procs, clog } = backend;
    let page = first;
    let tuple = firstTuple;
    for (let tid = this.tid; ctid(page.view, tuple) !== tid; ) {
      const updater = updaterOf(backend, page.view, tuple);
      tid = ctid(page.view, tuple);
      if (tid === IN_OTHER_PARTITION) break;
      page = this.table.file.read(tidBlock(tid));
      tuple = tupleAt(page.view, tidSlot(tid));
      if (tuple === 0 || xmin(page.view, tuple) !== updater || clog.status(updater) === ABORTED) break;
      const hasWon = ({ xid, updates }: Member) => updates && !procs.isRunning(xid) && clog.didCommit(xid);
      const decisive = holdersOf(backend, page.view, tuple).find(
        (holder) =>
          backend.owns(holder.xid) || blocks(backend, holder, mode) || (conflicts(holder.mode, mode) && hasWon(holder)),
      );
      if (!decisive) this.stamp(page, tidSlot(tid), mode);
      else if (hasWon(decisive)) return ctid(page.view, tuple) === tid ? "deleted" : "updated";
      else if (!backend.owns(decisive.xid)) return backend.waits.forTransaction(decisive.xid);
      if (infomask(page.view, tuple) & (XMAX_INVALID | XMAX_LOCK_ONLY)) break;
    }
    return "done";
  }

  private moveOn(view: DataView, tuple: number): void {
    this.expectedXmin = updaterOf(this.backend, view, tuple);
    this.tid = ctid(view, tuple);
    this.hasMovedOn = true;
    if (this.tid !== IN_OTHER_PARTITION) return;
    const message = "tuple to be locked was already moved to another partition due to concurrent update";
    throw new DatabaseError("serialization_failure", message);
  }

  /** Walks the ctid chain to a version that no finished transaction has replaced. */
  private reachNewest(): LockOutcome {
    const { backend } = this;
    for (;;) {
      const page = this.table.file.read(tidBlock(this.tid));
      const { view } = page;
      const tuple = tupleAt(view, tidSlot(this.tid));
      backend.machine.work.versionsChecked++;
      if (tuple === 0 || xmin(view, tuple) !== this.expectedXmin) return "deleted";
      if (mayBeLive(backend, page, tuple)) {
        const writer = undecidedWriter(backend, view, tuple);
        invariant(writer !== this.expectedXmin, "a committed update leads to a committed version");
        if (writer !== NO_XID)
          return this.policy === "wait" ? backend.waits.forTransaction(writer) : this.refuseToWait();
        const isOwnWork =
          backend.owns(this.expectedXmin) && backend.commands.cmin(view, tuple) >= backend.commands.current;
        this.expectedXmin = NO_XID;
        return isOwnWork ? "self-modified" : "done";
      }
      if (ctid(view, tuple) === this.tid) return "deleted";
      this.moveOn(view, tuple);
    }
  }
}
