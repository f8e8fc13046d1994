/**
 * A shortcut for a locking read. While a read view keeps purge from the head of a queue, every claim walks thousands
 * of delete-marked records, and `LockingRead.visit` would ask the same questions of each. A run of them is passed at once:
 *
 *     page    ... [7 deleted] [8 deleted] [9 deleted] [10 deleted] [11 deleted, writer active] [12] ...
 *                  visited     '------------ run ---------------'   visited
 *
 * Each record is still counted, and still locked where the isolation level locks gaps.
 */
import { shortcuts, type WaitPolicy } from "@mvcc-lab/core";
import { hasRivalOn, NEXT_KEY } from "../locks/record-lock.js";
import { recordAfter, SUPREMUM } from "../pages/index-page.js";
import { heapNumberOf, isDeleteMarked } from "../records/record-layout.js";
import type { RecordLocker } from "./record-locking.js";
import type { ScanContext } from "./scan-context.js";

export class DeletedRun {
  constructor(
    private readonly scan: ScanContext,
    private readonly locker: RecordLocker,
    private readonly strength: number,
    private readonly waitPolicy: WaitPolicy,
  ) {}

  /** Moves the walk from a record that it has visited to the last of the run after it. Returns the run's length. */
  pass(most: number): number {
    if (!shortcuts.enabled || !this.cannotBeStopped()) return 0;
    const { walk, trx, counters, secondary } = this.scan;
    const visited = walk.cursor.record;
    const length = this.moveToEnd(most);
    if (length === 0 || walk.isPastEnd()) {
      walk.cursor.record = visited;
      return 0;
    }
    if (trx.locksGaps) this.lockAfter(visited, length);
    counters.versionsExamined += length;
    if (secondary) counters.indexEntriesSkipped += length;
    return length;
  }

  /** Whether the walk goes on along the page, with no lock that could make it wait or fail. */
  private cannotBeStopped(): boolean {
    const { walk, trx } = this.scan;
    if (walk.goesBackward || walk.isUnique || !walk.cursor.onUserRecord) return false;
    if (!trx.locksGaps) return true;
    if (trx.view.isOpen && trx.settings.innodb_snapshot_isolation) return false;
    return this.waitPolicy === "skip-locked" || !hasRivalOn(trx, walk.cursor.block);
  }

  private moveToEnd(most: number): number {
    const { locker } = this;
    const { index, walk } = this.scan;
    const { block } = walk.cursor;
    const hasWriters = locker.mayHaveWriterOn(index, block);
    let last = walk.cursor.record;
    let length = 0;
    for (; length < most; length++) {
      const next = recordAfter(block, last);
      if (next === SUPREMUM || !isDeleteMarked(block.bytes, next)) break;
      if (hasWriters && locker.mayHaveWriter(index, block, next)) break;
      last = next;
    }
    walk.cursor.record = last;
    return length;
  }

  private lockAfter(visited: number, length: number): void {
    const { locks } = this.locker;
    const { trx, walk } = this.scan;
    const { block } = walk.cursor;
    const mode = this.strength | NEXT_KEY;
    for (let left = length, record = visited; left > 0; left--) {
      record = recordAfter(block, record);
      if (locks.lock(trx, block, heapNumberOf(block.bytes, record), mode) === "conflict") trx.rowsLocked++;
    }
  }
}
