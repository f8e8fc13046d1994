/**
 * The read behind UPDATE, DELETE, FOR UPDATE and FOR SHARE. It ignores the read view: it locks each record that it
 * passes, and so sees the newest committed version. From REPEATABLE READ up it locks the gaps too, and keeps it all.
 * Below, it locks records only, and lets go of the rows that do not match.
 */
import type { WaitPolicy } from "@mvcc-lab/core";
import type { TreeCursor } from "../btree/tree-cursor.js";
import type { UndoIndex } from "../dictionary/indexes.js";
import { lockWaitTimeout } from "../errors.js";
import { EXCLUSIVE, GAP, NEXT_KEY, RECORD_ONLY, SHARED } from "../locks/record-lock.js";
import { DeletedRun } from "./deleted-run.js";
import type { RecordLocker } from "./record-locking.js";
import type { ScanContext, Visit } from "./scan-context.js";

export class LockingRead {
  readonly strength: number;
  /** A shared lock on a covering entry is enough to keep its columns still. */
  readonly locksRow: boolean;
  readonly deletedRun: DeletedRun;
  private readonly isSelect: boolean;
  private readonly waitPolicy: WaitPolicy;
  /** A SELECT pushes its range down to the index, unless that covers it, and so stops short of the row beyond the range. */
  private readonly checksRangeInIndex: boolean;
  private hasFoundRow = false;
  /** Whether the current row was locked just now, and would have been unlocked had the filter rejected it. */
  mayGiveBack = false;

  constructor(
    private readonly scan: ScanContext,
    private readonly locker: RecordLocker,
  ) {
    const { intent } = scan.plan;
    const isSelect = intent.kind === "read" || intent.kind === "lock";
    const isShared = intent.kind === "lock" ? intent.strength.endsWith("share") : isSelect;
    this.isSelect = isSelect;
    this.strength = isShared ? SHARED : EXCLUSIVE;
    this.waitPolicy = intent.kind === "lock" ? intent.waitPolicy : "wait";
    this.locksRow = !(scan.secondary && scan.isCovering && isShared);
    this.checksRangeInIndex = isSelect && !scan.isCovering && scan.plan.direction === "forward";
    this.deletedRun = new DeletedRun(scan, locker, this.strength, this.waitPolicy);
  }

  enterRange(): void {
    this.hasFoundRow = false;
    if (this.scan.walk.goesBackward) this.lockGap();
  }

  /** The gap before the walk's record, if the isolation level locks gaps. It never has to wait. */
  lockGap(): void {
    const { walk, trx, index } = this.scan;
    if (trx.locksGaps) this.lock(index, walk.cursor, GAP);
  }

  visit(): Visit {
    const { scan } = this;
    const { walk } = scan;
    const { cursor } = walk;
    if (!cursor.onUserRecord) {
      this.lockGap();
      return "skip";
    }
    // InnoDB knows where a search for equal keys ends. Any other range is ended by the server, after one record too many.
    const isPastEnd = walk.isPastEnd();
    if (isPastEnd && walk.isEquality && !(walk.goesBackward && this.hasFoundRow)) {
      this.lockGap();
      return "stop";
    }
    const visit = this.visitRecord(isPastEnd);
    // After a wait the record is visited again.
    if (visit !== "wait" && !isPastEnd) {
      scan.counters.versionsExamined++;
      if (scan.secondary && cursor.deleteMarked) scan.counters.indexEntriesSkipped++;
    }
    return visit;
  }

  private visitRecord(isPastEnd: boolean): Visit {
    const { scan } = this;
    const { walk, trx, index, secondary } = scan;
    const { cursor } = walk;
    const { locksGaps } = trx;
    const whenDeleted = scan.findsOneRow ? "stop" : "skip";
    if (!locksGaps && cursor.deleteMarked && !this.locker.implicitHolder(trx, index, cursor)) return whenDeleted;

    const sparesGap = !locksGaps || (!secondary && (walk.isUnique || walk.startsAtRecord()));
    const outcome = this.lock(index, cursor, sparesGap ? RECORD_ONLY : NEXT_KEY);
    if (outcome === "conflict")
      return this.triesCommittedVersion ? this.readSemiConsistently(isPastEnd) : this.yieldToHolder();
    if (cursor.deleteMarked) return whenDeleted;
    this.hasFoundRow = true;
    if (secondary) return isPastEnd && this.checksRangeInIndex ? "stop" : this.visitEntry(isPastEnd);

    scan.rowCursor.moveTo(cursor.block, cursor.record);
    const visit = this.offerRow(isPastEnd);
    // The server keeps the record that ends a descending range, and one that a SELECT looked up by its key.
    const isKept = visit === "stop" ? walk.goesBackward : this.isSelect && walk.isUnique;
    this.mayGiveBack = !isKept && !locksGaps && outcome === "granted";
    if (visit !== "row") this.giveBack();
    return visit;
  }

  /** Unlocks the row at the scan's row cursor, if the server would. */
  giveBack(): void {
    const { trx, rowCursor } = this.scan;
    if (this.mayGiveBack) this.locker.locks.unlock(trx, rowCursor.block, rowCursor.heapNumber, this.strength);
    this.mayGiveBack = false;
  }

  private visitEntry(isPastEnd: boolean): Visit {
    const { scan } = this;
    const { rowCursor } = scan;
    if (!this.locksRow) return isPastEnd ? "stop" : scan.offerEntry();
    if (!scan.secondary?.findRow(scan.walk.cursor, rowCursor)) return "skip";
    if (this.lock(scan.clustered, rowCursor, RECORD_ONLY) === "conflict") return this.yieldToHolder();
    return rowCursor.deleteMarked ? "skip" : this.offerRow(isPastEnd);
  }

  private offerRow(isPastEnd: boolean): Visit {
    if (isPastEnd) return "stop";
    const { scan } = this;
    if (this.strength === EXCLUSIVE && scan.clustered.tree.space.blobPages > 0) scan.readUnusedValues();
    scan.parseVersion(scan.rowCursor);
    return scan.offerVersion();
  }

  private get triesCommittedVersion(): boolean {
    const { plan, trx, secondary, walk } = this.scan;
    if (plan.intent.kind !== "update" || trx.locksGaps || secondary || walk.isUnique) return false;
    return !(trx.settings.innodb_snapshot_isolation && trx.isolation === "read committed");
  }

  /** An UPDATE waits for a locked row only if the row's newest committed version is one that it would change. */
  private readSemiConsistently(isPastEnd: boolean): Visit {
    const { scan } = this;
    scan.trx.rowsLocked++;
    scan.parseVersion(scan.walk.cursor);
    if (!scan.versions.rewindToCommitted(scan.clustered, scan.version)) return "skip";
    const visit = isPastEnd ? "stop" : scan.offerVersion();
    if (visit !== "row") return visit;
    // It is read when its lock has been granted, or not at all.
    scan.counters.rowsRead--;
    return this.yieldToHolder();
  }

  private yieldToHolder(): Visit {
    if (this.waitPolicy === "nowait") throw lockWaitTimeout();
    if (this.waitPolicy === "wait") return this.locker.locks.wait(this.scan.trx);
    this.scan.trx.rowsLocked++;
    return "skip";
  }

  private lock(index: UndoIndex, at: TreeCursor, extent: number) {
    return this.locker.lock(this.scan.trx, index, at, this.strength | extent);
  }
}
