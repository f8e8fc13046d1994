/** Granting record locks in a fair order, waiting for them and for metadata locks, and breaking deadlocks. */
import { findDeadlock, type Machine, type Progress, TIME_UNITS } from "@mvcc-lab/core";
import { deadlockFound, lockWaitTimeout } from "../errors.js";
import type { Counters } from "../metrics.js";
import type { Block } from "../pages/block.js";
import { SUPREMUM_HEAP_NUMBER } from "../pages/index-page.js";
import type { UndoSettings } from "../settings.js";
import type { LockOwner } from "./lock-owner.js";
import {
  EXCLUSIVE,
  endWait,
  enqueueWaiting,
  findBlocker,
  findHeld,
  firstLockOn,
  GAP,
  grant,
  grantIfUnlocked,
  INSERT_INTENTION,
  RECORD_ONLY,
  type RecordLock,
} from "./record-lock.js";

/** "held": the transaction had it already. After "conflict" nothing has changed, and the caller may `wait`. */
export type LockOutcome = "held" | "granted" | "conflict";

export class LockSystem {
  /** Hears of each cycle just before it is broken. */
  onDeadlock: (cycle: readonly LockOwner[], victim: LockOwner) => void = () => {};

  /** The request that last met a conflict. */
  private refusedBlock: Block | undefined = undefined;
  private refusedHeapNumber = 0;
  private refusedMode = 0;
  /** Waiting transactions that others have newly come to wait for. */
  private readonly suspects = new Set<LockOwner>();

  constructor(
    private readonly machine: Machine,
    private readonly settings: UndoSettings,
    private readonly counters: Counters,
  ) {}

  lock(trx: LockOwner, block: Block, heapNumber: number, mode: number): LockOutcome {
    this.machine.work.rowLocks++;
    return grantIfUnlocked(trx, block, heapNumber, mode) ? "granted" : this.lockAgain(trx, block, heapNumber, mode);
  }

  /** For a record on which someone, perhaps the transaction itself, has or awaits a lock. */
  private lockAgain(trx: LockOwner, block: Block, heapNumber: number, mode: number): LockOutcome {
    // The record and its gap may be held as two locks, and the gap is there for the taking.
    const isNextKey = heapNumber !== SUPREMUM_HEAP_NUMBER && !(mode & (GAP | RECORD_ONLY));
    const held = findHeld(trx, block, heapNumber, isNextKey ? mode | RECORD_ONLY : mode);
    if (held) {
      const lacksGap = isNextKey && held.mode & RECORD_ONLY && !findHeld(trx, block, heapNumber, mode | GAP);
      if (lacksGap) grant(trx, block, heapNumber, mode | GAP);
      return "held";
    }
    if (this.isRefused(trx, block, heapNumber, mode)) return "conflict";
    grant(trx, block, heapNumber, mode);
    return "granted";
  }

  /** Whether the record may be changed now. The change will be its own, implicit, lock. */
  mayModify(trx: LockOwner, block: Block, heapNumber: number): boolean {
    const mode = EXCLUSIVE | RECORD_ONLY;
    return findHeld(trx, block, heapNumber, mode) !== undefined || !this.isRefused(trx, block, heapNumber, mode);
  }

  /** Whether a record may be inserted now in the gap before this one. */
  mayInsertBefore(trx: LockOwner, block: Block, heapNumber: number): boolean {
    return !block.firstLock || !this.isRefused(trx, block, heapNumber, EXCLUSIVE | GAP | INSERT_INTENTION);
  }

  /** Queues the request that was just refused. Call `resume`, and try again once that answers "done". */
  wait(trx: LockOwner): "wait" {
    const timeoutUs = trx.settings.innodb_lock_wait_timeout * TIME_UNITS.s;
    if (timeoutUs === 0) throw lockWaitTimeout();
    const block = this.refusedBlock as Block;
    trx.blocker = findBlocker(trx, block, this.refusedHeapNumber, this.refusedMode);
    enqueueWaiting(trx, block, this.refusedHeapNumber, this.refusedMode);
    this.counters.lockWaits++;
    this.startWait(trx, "record", timeoutUs);
    return "wait";
  }

  /** For a request that has joined a queue. If it closes a cycle, the wait may be over before the process has blocked. */
  startWait(trx: LockOwner, kind: "record" | "table", timeoutUs: number): void {
    trx.suspendedFor = kind;
    trx.waitStartedUs = this.machine.nowUs;
    trx.waitEndsUs = this.machine.nowUs + timeoutUs;
    if (kind === "table" || this.settings.innodb_deadlock_detect) this.suspects.add(trx);
    this.breakDeadlocks();
  }

  /** Blocks the process while a wait lasts. Then answers "done" for a grant, and throws for a deadlock or a timeout. */
  resume(trx: LockOwner): Progress {
    if (trx.suspendedFor === undefined) return "done";
    const { nowUs } = this.machine;
    if (trx.isWaiting && nowUs < trx.waitEndsUs) return trx.process.block(trx.waitEndsUs - nowUs);
    const forRecord = trx.suspendedFor === "record";
    trx.suspendedFor = undefined;
    if (forRecord) this.countWait(trx);
    if (trx.isDeadlockVictim) {
      trx.isDeadlockVictim = false;
      throw deadlockFound();
    }
    if (!trx.isWaiting) return "done";
    this.cancelWait(trx);
    this.breakDeadlocks();
    this.counters.lockTimeouts++;
    trx.mustRollBack = forRecord && this.settings.innodb_rollback_on_timeout;
    throw lockWaitTimeout();
  }

  /** For a statement that something else has ended, such as its time limit, while it waited. */
  abandonWait(trx: LockOwner): void {
    if (trx.suspendedFor === undefined) return;
    if (trx.suspendedFor === "record") this.countWait(trx);
    trx.suspendedFor = undefined;
    trx.isDeadlockVictim = false;
    this.cancelWait(trx);
    this.breakDeadlocks();
  }

  /** Gives one record back early, as READ COMMITTED does with a row that does not match. */
  unlock(trx: LockOwner, block: Block, heapNumber: number, strength: number): void {
    for (let lock = firstLockOn(block); lock; lock = lock.next) {
      if (lock.trx !== trx || (lock.mode & EXCLUSIVE) !== strength || !lock.covers(heapNumber)) continue;
      lock.drop(heapNumber);
      this.grantWaiters(block);
      this.breakDeadlocks();
      return;
    }
  }

  releaseAll(trx: LockOwner): void {
    if (trx.isWaiting) this.cancelWait(trx);
    trx.suspendedFor = undefined;
    trx.isDeadlockVictim = false;
    trx.rowsLocked = 0;
    for (let lock = trx.takeLastLock(); lock; lock = trx.takeLastLock()) this.release(lock);
    this.breakDeadlocks();
  }

  private countWait({ waitStartedUs }: LockOwner): void {
    const { counters, machine } = this;
    counters.lockWaitUs += machine.nowUs - waitStartedUs;
    counters.longestLockWaitUs = Math.max(counters.longestLockWaitUs, machine.nowUs - waitStartedUs);
  }

  private release(lock: RecordLock): void {
    const { block } = lock;
    if (!block) return;
    lock.dequeue();
    this.grantWaiters(block);
  }

  private cancelWait(trx: LockOwner): void {
    const { awaitedLock, awaitedTable } = trx;
    if (awaitedLock) {
      endWait(awaitedLock);
      this.release(awaitedLock);
    } else if (awaitedTable) {
      trx.awaitedTable = undefined;
      awaitedTable.queue.release(awaitedTable);
      trx.process.wake();
    }
  }

  private grantWaiters(block: Block): void {
    for (let lock = firstLockOn(block), next = lock; lock; lock = next) {
      next = lock.next;
      if (!lock.waiting) continue;
      const blocker = findBlocker(lock.trx, block, lock.trx.awaitedHeapNumber, lock.mode);
      if (blocker) {
        lock.trx.blocker = blocker;
        if (blocker.isWaiting && this.settings.innodb_deadlock_detect) this.suspects.add(blocker);
      } else {
        endWait(lock);
      }
    }
  }

  private isRefused(trx: LockOwner, block: Block, heapNumber: number, mode: number): boolean {
    if (!findBlocker(trx, block, heapNumber, mode)) return false;
    this.refusedBlock = block;
    this.refusedHeapNumber = heapNumber;
    this.refusedMode = mode;
    return true;
  }

  /** The lightest transaction of a cycle is its victim, and of equals the one that closed it. */
  private breakDeadlocks(): void {
    if (this.suspects.size === 0) return;
    for (const suspect of this.suspects) {
      this.suspects.delete(suspect);
      const cycle = findDeadlock(suspect);
      if (!cycle) continue;
      const victim = cycle.reduce((lightest, trx) => (trx.victimWeight < lightest.victimWeight ? trx : lightest));
      this.counters.deadlocks++;
      this.onDeadlock(cycle, victim);
      victim.isDeadlockVictim = true;
      this.cancelWait(victim);
      // A wait for a table may have several blockers, and so be part of several cycles.
      if (suspect.awaitedTable) this.suspects.add(suspect);
    }
  }
}
