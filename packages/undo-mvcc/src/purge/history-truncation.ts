/**
 * Purge has two halves. A batch applies undo records, and needs only that no read view wants them. Truncation then
 * takes the logs off the history list and frees their pages, one rollback segment at a time. It leaves a rollback segment
 * alone unless every transaction that has used it is older than all that are still open. So a writer that stays open
 * keeps the history growing, even without a read view:
 *
 *     trx 10  begin; insert ...      stays open
 *     trx 11  delete row 1; commit   history length 1
 *     trx 13  delete row 2; commit   history length 2
 *     purge                          both rows are gone from the table. 11 and 13 are not below 10: still 2
 *     trx 10  commit                 history length 3
 *     purge                          nothing is open: 0, and three undo pages are free
 *
 * Under steady load every rollback segment might always be in use. One at a time is therefore rested: it takes no new
 * transactions until some of its history has gone.
 */
import type { MiniTransaction } from "../redo/mini-transaction.js";
import type { ReadView } from "../transactions/read-view.js";
import type { RollbackSegment } from "../undo/rollback-segment.js";
import { ROLLBACK_SEGMENTS, type UndoSystem } from "../undo/undo-system.js";

export class HistoryTruncation {
  /** The rollback segment that this pass has reached, and whether it has lost a log. */
  private at = 0;
  private hasShrunk = false;
  private nextToRest = 0;

  constructor(
    private readonly undo: UndoSystem,
    private readonly mtr: MiniTransaction,
    private readonly purgeView: ReadView,
  ) {}

  /** Removes so many logs at most. False at the end of a pass over the rollback segments; the next call starts another. */
  removeLogs(limit: number): boolean {
    const { history } = this.undo;
    const shortest = history.length - limit;
    for (; this.at < ROLLBACK_SEGMENTS; this.at++) {
      const segment = this.undo.rollbackSegment(this.at);
      let hasPurgedLog = segment !== undefined && segment.readOldestCommit() < history.purgedBelow;
      while (segment && hasPurgedLog && this.isSettled(segment)) {
        if (history.length === shortest) return true;
        hasPurgedLog = segment.removeOldestLog() < history.purgedBelow;
        this.mtr.commit();
        history.length--;
        this.hasShrunk = true;
      }
      if (this.at === this.nextToRest) this.takeTurnToRest(hasPurgedLog);
      this.hasShrunk = false;
    }
    this.at = 0;
    return false;
  }

  private isSettled({ writers, newestTrxId }: RollbackSegment): boolean {
    return writers === 0 && newestTrxId + 1 < this.purgeView.upLimitId;
  }

  private takeTurnToRest(isHeldBack: boolean): void {
    const { undo } = this;
    if (!this.hasShrunk) {
      if (isHeldBack) undo.resting = this.at;
    } else if (undo.resting === this.at) {
      undo.resting = -1;
      this.nextToRest = (this.at + 1) % ROLLBACK_SEGMENTS;
    }
  }
}
