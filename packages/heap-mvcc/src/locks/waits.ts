/**
 * What one backend is waiting for: another's transaction to end, or its turn in a lock queue.
 * An operation that had to wait starts again from the top, and asks again for whatever is still in its way.
 */
import { DatabaseError, LockQueue, type LockRequest, type Progress, type Routine } from "@mvcc-lab/core";
import type { Tid } from "../page/bytes.js";
import { NO_XID, type Xid } from "../page/xid.js";
import type { Proc } from "../transactions/proc.js";
import { ROW_LOCK_CONFLICTS, type RowLockMode } from "../transactions/row-lock-modes.js";
import { isDeadlocked, type QueuedWaiter } from "./deadlocks.js";
import type { TableLocks } from "./table-locks.js";

/** A backend as the lock manager knows it. */
export interface LockingProc extends Proc {
  readonly waits: Waits;
  readonly tableLocks: TableLocks;
  readonly advisoryLocks: { anyQueued(): boolean };
  inTheWayFromUs: number;
}

/** The queues of those waiting for one table's rows. */
export type TupleLocks = Map<Tid, LockQueue<Waits>>;

export function newLockQueue(conflicts: readonly number[]): LockQueue<Waits> {
  return new LockQueue(conflicts, (request) => request.owner.wake());
}

const AWAITING_END = 0;
const RUNNING = 1;
const END_CONFLICTS = [0b10, 0b11];

export class Waits implements QueuedWaiter<Waits> {
  request: LockRequest<Waits> | undefined = undefined;
  /** When the present wait began. */
  sinceUs = 0;
  /** Counts the backend's transactions. With its slot, this is the virtual xid. */
  transactionNumber = 0;
  isInTransaction = false;
  private xid: Xid = NO_XID;
  private holder: Waits | undefined = undefined;
  private rowHolders: readonly Xid[] | undefined = undefined;
  /** It closed a cycle, and fails once `deadlock_timeout` has passed. */
  private isVictim = false;
  /** Those waiting for one of this backend's xids. */
  private waiters: Waits[] = [];
  private tupleLock: { queues: TupleLocks; tid: Tid; request: LockRequest<Waits> } | undefined = undefined;
  /** A lock that lasts as long as the transaction, which need have no xid. Made only once someone wants to wait for it. */
  private virtualXid: LockRequest<Waits> | undefined = undefined;

  constructor(readonly backend: LockingProc) {}

  get awaitedXid(): Xid {
    return this.xid;
  }

  /** Whether it waits in some backend's `endOfTransaction`. */
  get awaitsEnd(): boolean {
    return this.request?.queue.holders.some((holder) => holder === holder.owner.virtualXid) ?? false;
  }

  get isEndAwaited(): boolean {
    return this.virtualXid !== undefined;
  }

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

  /** The queue in which to wait for the end of the transaction that this backend has open. */
  endOfTransaction(): LockQueue<Waits> {
    this.virtualXid ??= newLockQueue(END_CONFLICTS).request(this, RUNNING);
    return this.virtualXid.queue;
  }

  *forEnd(end: LockQueue<Waits>): Routine {
    const request = end.request(this, AWAITING_END);
    try {
      while (this.forLock(request) === "wait") yield;
    } finally {
      end.release(request);
    }
  }

  startTransaction(): void {
    this.transactionNumber++;
    this.isInTransaction = true;
  }

  endTransaction(): void {
    this.isInTransaction = false;
    this.wakeWaiters();
    this.virtualXid?.queue.release(this.virtualXid);
    this.virtualXid = undefined;
  }

  forLock(request: LockRequest<Waits>): Progress {
    if (request.granted) return "done";
    if (this.request === request) return this.keepWaiting();
    this.stopWaiting();
    this.request = request;
    return this.startWaiting();
  }

  /**
   * Waiters for a row first line up on a lock for the tuple, so that they are served in order. One that holds the row
   * already must not: those in the line may be waiting for it.
   */
  takeTuple(queues: TupleLocks, tid: Tid, mode: RowLockMode): LockRequest<Waits> {
    if (this.tupleLock?.tid !== tid) this.leaveRow();
    if (!this.tupleLock) {
      const queue = queues.get(tid) ?? newLockQueue(ROW_LOCK_CONFLICTS);
      queues.set(tid, queue);
      this.tupleLock = { queues, tid, request: queue.request(this, mode) };
    }
    return this.tupleLock.request;
  }

  /** Waits for its turn at the tuple, if it has queued, and then for each of the row's holders in turn. */
  forRow(holders: readonly Xid[]): Progress {
    this.rowHolders = holders;
    return this.resumeRow();
  }

  /** Whatever has happened to the row meanwhile, it is looked at again only once those holders have all ended. */
  resumeRow(): Progress {
    const { rowHolders, tupleLock } = this;
    if (rowHolders === undefined) return "done";
    if (tupleLock && this.forLock(tupleLock.request) === "wait") return "wait";
    const running = rowHolders.find((xid) => this.backend.procs.isRunning(xid));
    if (running !== undefined) return this.forTransaction(running);
    this.rowHolders = undefined;
    return "done";
  }

  leaveRow(): void {
    this.rowHolders = undefined;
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
    this.backend.client.process.wakeInTurn();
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
    this.sinceUs = machine.nowUs;
    this.isVictim =
      this.lockTimeoutUs() > settings.deadlock_timeout * 1000 && this.mayBeAwaited() && isDeadlocked<Waits>(this);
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

  /** Spares the search when a crowd queues for one row: nobody can be waiting for the last in line. */
  private mayBeAwaited(): boolean {
    const blocksTuple = this.tupleLock?.request.granted && this.tupleLock.request.queue.waiting.length > 0;
    const { tableLocks, advisoryLocks } = this.backend;
    return (
      this.waiters.length > 0 ||
      this.virtualXid !== undefined ||
      blocksTuple ||
      tableLocks.anyQueued() ||
      advisoryLocks.anyQueued()
    );
  }
}
