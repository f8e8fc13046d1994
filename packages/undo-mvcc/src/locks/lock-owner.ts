import type { LockRequest, Process, Waiter } from "@mvcc-lab/core";
import type { UndoSettings } from "../settings.js";
import { RecordLock } from "./record-lock.js";
import { METADATA_EXCLUSIVE, TableLocks } from "./table-locks.js";

/** Lock objects kept for the connection's next transaction. */
const POOLED_LOCKS = 8;

/** A transaction as the lock system knows it: what it holds, what it waits for, and what it would cost to roll back. */
export abstract class LockOwner implements Waiter<LockOwner> {
  abstract readonly id: number;
  abstract readonly locksGaps: boolean;
  abstract readonly weight: number;

  /** Whether the statement is an INSERT ... ON DUPLICATE KEY UPDATE. */
  updatesDuplicates = false;
  /** Whether the statement's error ends the whole transaction. */
  mustRollBack = false;

  readonly tables = new TableLocks(this);
  /** The record locks that are in a queue. */
  lockObjects = 0;
  /** As rough as the server's: a gap inherited twice counts twice, and a wait that was given up still counts. */
  rowsLocked = 0;
  awaitedLock: RecordLock | undefined = undefined;
  awaitedHeapNumber = 0;
  /** The owner of the first lock in the way of `awaitedLock`. Like MariaDB, deadlock detection follows no other. */
  blocker: LockOwner | undefined = undefined;
  awaitedTable: LockRequest<LockOwner> | undefined = undefined;
  /** Set from the start of a wait until its process has learnt the outcome. */
  suspendedFor: "record" | "table" | undefined = undefined;
  waitStartedUs = 0;
  waitEndsUs = 0;
  isDeadlockVictim = false;

  private readonly locks: RecordLock[] = [];
  private locksUsed = 0;

  constructor(
    readonly name: string,
    readonly process: Process,
    readonly settings: UndoSettings,
  ) {}

  get isWaiting(): boolean {
    return this.awaitedLock !== undefined || this.awaitedTable !== undefined;
  }

  /** A schema change is never the victim while there is another. */
  get victimWeight(): number {
    return this.awaitedTable?.mode === METADATA_EXCLUSIVE ? Number.POSITIVE_INFINITY : this.weight;
  }

  blockers(): LockOwner[] {
    if (this.awaitedTable) return this.awaitedTable.queue.blockersOf(this.awaitedTable);
    return this.blocker ? [this.blocker] : [];
  }

  recordLocks(): RecordLock[] {
    return this.locks.slice(0, this.locksUsed).filter((lock) => lock.block);
  }

  newLock(): RecordLock {
    if (this.locksUsed === this.locks.length) this.locks.push(new RecordLock(this));
    return this.locks[this.locksUsed++];
  }

  takeLastLock(): RecordLock | undefined {
    if (this.locksUsed === 0) return undefined;
    return --this.locksUsed < POOLED_LOCKS ? this.locks[this.locksUsed] : this.locks.pop();
  }
}
