/**
 * What one backend is waiting for: another's transaction to end, or its turn in a lock queue.
 * An operation that had to wait starts again from the top, and asks again for whatever is still in its way.
 */
import { DatabaseError, findDeadlock, LockQueue, type LockRequest, type Progress, type Waiter } from "@mvcc-lab/core";
import type { Tid } from "../page/bytes.js";
import { NO_XID, type Xid } from "../page/xid.js";
import type { Proc } from "../transactions/proc.js";
import { ROW_LOCK_CONFLICTS, type RowLockMode } from "../transactions/row-lock-modes.js";
import type { TableLocks } from "./table-locks.js";

/** A backend as the lock manager knows it. */
export interface LockingProc extends Proc {
  readonly waits: Waits;
  readonly tableLocks: TableLocks;
  inTheWayFromUs: number;
}

/** The queues of those waiting for one table's rows. */
export type TupleLocks = Map<Tid, LockQueue<Waits>>;

export function newLockQueue(conflicts: readonly number[]): LockQueue<Waits> {
  // The extra mode conflicts with nothing. Releasing it makes the queue look at its waiters again.
  return new LockQueue([...conflicts, 0], (request) => request.owner.wake());
}

export class Waits implements Waiter<Waits> {
  private xid: Xid = NO_XID;
  private holder: Waits | undefined = undefined;
  private request: LockRequest<Waits> | undefined = undefined;
  private passMode = 0;
  /** It closed a cycle, and fails once `deadlock_timeout` has passed. */
  private isVictim = false;
  /** Those waiting for one of this backend's xids. */
  private waiters: Waits[] = [];
  private tupleLock: { queues: TupleLocks; tid: Tid; request: LockRequest<Waits> } | undefined = undefined;

  constructor(readonly backend: LockingProc) {}

  blockers(): Waits[] {
    return this.isVictim ? [] : this.awaited();
  }

  awaited(): Waits[] {
    if (this.holder) return [this.holder];
    return this.request ? this.request.queue.blockersOf(this.request) : [];
  }

  /** @param xid running, and another backend's */
  forTransaction(xid: Xid): "wait" {
    if (this.xid === xid) return this.keepWaiting();
    this.stopWaiting();
    this.xid = xid;
    this.holder = this.backend.procs.ownerOf(xid)?.waits;
    this.holder?.waiters.push(this);
    return this.startWaiting();
  }

  /** @param passMode the queue's mode that conflicts with nothing */
  forLock(request: LockRequest<Waits>, passMode: number): Progress {
    if (request.granted) return "done";
    if (this.request === request) return this.keepWaiting();
    this.stopWaiting();
    this.request = request;
    this.passMode = passMode;
    return this.startWaiting();
  }

  /** Waits for a row's holder. Waiters first line up on a lock for the tuple, so that they are served in order. */
  forRow(queues: TupleLocks, tid: Tid, mode: RowLockMode, xid: Xid): "wait" {
    if (this.tupleLock?.tid !== tid) this.releaseTupleLock();
    if (!this.tupleLock) {
      const queue = queues.get(tid) ?? newLockQueue(ROW_LOCK_CONFLICTS);
      queues.set(tid, queue);
      this.tupleLock = { queues, tid, request: queue.request(this, mode) };
    }
    return this.forLock(this.tupleLock.request, ROW_LOCK_CONFLICTS.length) === "wait"
      ? "wait"
      : this.forTransaction(xid);
  }

  releaseTupleLock(): void {
    if (!this.tupleLock) return;
    const { queues, tid, request } = this.tupleLock;
    this.tupleLock = undefined;
    request.queue.release(request);
    if (request.queue.holders.length === 0) queues.delete(tid);
  }

  /** Some of this backend's xids have ended. */
  wakeWaiters(): void {
    if (this.waiters.length === 0) return;
    const { procs } = this.backend;
    const waiters = this.waiters;
    this.waiters = waiters.filter((waiter) => procs.isRunning(waiter.xid));
    for (const waiter of waiters) {
      if (procs.isRunning(waiter.xid)) continue;
      waiter.holder = undefined;
      waiter.wake();
    }
  }

  wake(): void {
    this.stopWaiting();
    this.backend.client.process.wake();
  }

  stopWaiting(): void {
    this.holder?.waiters.splice(this.holder.waiters.indexOf(this), 1);
    this.xid = NO_XID;
    this.holder = undefined;
    this.request = undefined;
    this.isVictim = false;
  }

  private startWaiting(): "wait" {
    const { machine, settings, client } = this.backend;
    this.isVictim = this.lockTimeoutUs() > settings.deadlock_timeout * 1000 && this.isDeadlocked();
    if (this.isVictim && !machine.workTakesTime) throw this.giveUp();
    const hasJumpedQueue = !this.holder && !this.request;
    this.block();
    if (hasJumpedQueue) client.process.wake();
    return "wait";
  }

  private block(): "wait" {
    const { client, settings } = this.backend;
    return client.process.block(this.isVictim ? settings.deadlock_timeout * 1000 : this.lockTimeoutUs());
  }

  private keepWaiting(): "wait" {
    if (this.backend.client.process.timedOut) throw this.giveUp();
    return this.block();
  }

  private lockTimeoutUs(): number {
    return this.backend.settings.lock_timeout * 1000 || Number.POSITIVE_INFINITY;
  }

  private giveUp(): DatabaseError {
    return this.isVictim
      ? new DatabaseError("deadlock_detected", "deadlock detected")
      : new DatabaseError("lock_not_available", "canceling statement due to lock timeout");
  }

  /** A cycle that exists only because of the order of some queue is broken by letting that waiter go first. */
  private isDeadlocked(): boolean {
    if (!this.mayBeAwaited()) return false;
    for (let cycle = findDeadlock<Waits>(this); cycle; cycle = findDeadlock<Waits>(this)) {
      if (!cycle.some((member) => member.jumpQueue())) return true;
    }
    return false;
  }

  /** Spares the search when a crowd queues for one row: nobody can be waiting for the last in line. */
  private mayBeAwaited(): boolean {
    const blocksTuple = this.tupleLock?.request.granted && this.tupleLock.request.queue.waiting.length > 0;
    return this.waiters.length > 0 || blocksTuple || this.backend.tableLocks.anyQueued();
  }

  private jumpQueue(): boolean {
    const { request } = this;
    if (!request) return false;
    const { queue } = request;
    const position = queue.waiting.indexOf(request);
    queue.waiting.unshift(...queue.waiting.splice(position, 1));
    if (queue.blockersOf(request).length > 0) {
      queue.waiting.splice(position, 0, ...queue.waiting.splice(0, 1));
      return false;
    }
    queue.release(queue.request(this, this.passMode));
    return true;
  }
}
