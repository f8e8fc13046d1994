import type { Process } from "@mvcc-lab/core";
import type { UndoAddress } from "./undo-address.js";

const MIN_COMPACTED_LOGS = 1024;

/**
 * The undo logs of committed transactions, in commit order. On disk each rollback segment has a list of its own;
 * this is their merge, which InnoDB makes with a priority queue as it purges.
 */
export class History {
  peakLength = 0;
  /** The undo records in these logs that purge has not yet applied. */
  records = 0;
  /** Woken whenever there may be more to purge. */
  purger: Process | undefined = undefined;

  /** What purge asks each written row to sleep for. */
  writerDelayUs = 0;

  private logs: UndoAddress[] = [];
  private head = 0;

  get length(): number {
    return this.logs.length - this.head;
  }

  /** The header of a log, counting from the oldest. */
  at(position: number): UndoAddress {
    return this.logs[this.head + position];
  }

  add(log: UndoAddress, records: number): void {
    this.logs.push(log);
    this.records += records;
    if (this.length > this.peakLength) this.peakLength = this.length;
    this.wakePurge();
  }

  removeOldest(): UndoAddress {
    const log = this.logs[this.head++];
    if (this.head >= Math.max(MIN_COMPACTED_LOGS, this.length)) {
      this.logs = this.logs.slice(this.head);
      this.head = 0;
    }
    return log;
  }

  wakePurge(): void {
    if (this.length > 0) this.purger?.wake();
  }
}
