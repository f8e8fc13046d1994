import type { IsolationLevel, LockRequest, Process, Waiter } from "@mvcc-lab/core";
import { RecordLock } from "../locks/record-lock.js";
import { METADATA_EXCLUSIVE, TableLocks } from "../locks/table-locks.js";
import type { UndoSettings } from "../settings.js";
import type { UndoSegment } from "../undo/undo-segment.js";
import { ReadView } from "./read-view.js";
import { StatementSerials } from "./statement-serials.js";

export const NO_TRX = 0;
export const NOT_STARTED = -1;
/** Lock objects kept for the connection's next transaction. */
const POOLED_LOCKS = 8;

/** A transaction as the lock, undo and transaction systems know it. A connection uses one object for all of its own. */
export class Trx implements Waiter<Trx> {
  /** Given at the first write or exclusive lock. */
  id = NO_TRX;
  isolation: IsolationLevel = "repeatable read";
  autocommit = false;
  readOnly = false;
  /** When it first read or wrote a table. */
  startedAtUs = NOT_STARTED;
  readonly view = new ReadView(this);

  undo: UndoSegment | undefined = undefined;
  /** The undo records that it has written and not rolled back. A savepoint is a value of this. */
  undoCount = 0;
  /** What `undoCount` was before the running statement. */
  statementStart = 0;
  isRollingBack = false;
  /** Rises with each statement, so that a statement's leftovers are not taken for the next one's. */
  statementNumber = 0;
  readonly serials = new StatementSerials(this);
  /** Whether the statement is an INSERT ... ON DUPLICATE KEY UPDATE. */
  updatesDuplicates = false;
  /** Whether the statement's error ends the whole transaction. */
  mustRollBack = false;
  hasSleptForPurge = false;

  readonly tables = new TableLocks(this);
  /** The record locks that are in a queue. */
  lockObjects = 0;
  /** As rough as the server's: a gap inherited twice counts twice, and a wait that was given up still counts. */
  rowsLocked = 0;
  awaitedLock: RecordLock | undefined = undefined;
  awaitedHeapNumber = 0;
  /** The owner of the first lock in the way of `awaitedLock`. Like MariaDB, deadlock detection follows no other. */
  blocker: Trx | undefined = undefined;
  awaitedTable: LockRequest<Trx> | undefined = undefined;
  /** Set from the start of a wait until its process has learnt the outcome. */
  suspendedFor: "record" | "table" | undefined = undefined;
  waitStartedUs = 0;
  waitEndsUs = 0;
  isDeadlockVictim = false;

  private readonly locks: RecordLock[] = [];
  private locksUsed = 0;

  constructor(
    readonly name: string,
    readonly connectionId: number,
    readonly process: Process,
    readonly settings: UndoSettings,
  ) {}

  get locksGaps(): boolean {
    return this.isolation === "repeatable read" || this.isolation === "serializable";
  }

  get isWaiting(): boolean {
    return this.awaitedLock !== undefined || this.awaitedTable !== undefined;
  }

  /** Roughly what a rollback would throw away. */
  get weight(): number {
    return this.undoCount + this.lockObjects + this.tables.count;
  }

  /** A schema change is never the victim while there is another. */
  get victimWeight(): number {
    return this.awaitedTable?.mode === METADATA_EXCLUSIVE ? Number.POSITIVE_INFINITY : this.weight;
  }

  blockers(): Trx[] {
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
