import type { Process } from "@mvcc-lab/core";
import type { UndoAddress } from "./undo-address.js";

const MIN_COMPACTED_LOGS = 1024;

/**
 * The undo logs of committed transactions. On disk each rollback segment has a list of its own. Those that purge has not
 * yet applied are also here, in commit order: a merge that InnoDB makes with a priority queue as it purges.
 */
export class History {
  /** The history list length: the logs in those lists, whether or not purge has applied them. */
  length = 0;
  peakLength = 0;
  /** The undo records in these logs that purge has not yet applied. */
  records = 0;
  /** Purge has applied every log whose commit number is lower. */
  purgedBelow = 0;
  /** With those that found nothing to do. */
  purgeBatches = 0;
  /** Woken whenever there may be more to purge. */
  purger: Process | undefined = undefined;
  /** Whether that has happened since the last batch began. */
  hasNews = false;

  /** What purge asks each written row to sleep for. */
  writerDelayUs = 0;

  private logs: UndoAddress[] = [];
  private head = 0;

  get unpurgedLogs(): number {
    return this.logs.length - this.head;
  }

  /** The header of an unpurged log, counting from the oldest. */
  at(position: number): UndoAddress {
    return this.logs[this.head + position];
  }

  add(log: UndoAddress, records: number): void {
    this.logs.push(log);
    this.records += records;
    if (++this.length > this.peakLength) this.peakLength = this.length;
  }

  /** The oldest logs have been purged, though they stay in the history until it is truncated. */
  notePurged(logs: number): void {
    this.head += logs;
    if (this.head >= Math.max(MIN_COMPACTED_LOGS, this.unpurgedLogs)) {
      this.logs = this.logs.slice(this.head);
      this.head = 0;
    }
  }

  wakePurge(): void {
    if (this.length === 0) return;
    this.hasNews = true;
    this.purger?.wake();
  }
}
