import { invariant, type Process } from "@mvcc-lab/core";
import type { UndoApplier } from "../rows/undo-applier.js";
import type { PageCleaner } from "../storage/page-cleaner.js";
import type { Storage } from "../storage/storage.js";
import type { TrxSystem } from "../transactions/trx-system.js";
import type { History } from "../undo/history.js";
import { NO_UNDO, offsetOf, type UndoAddress } from "../undo/undo-address.js";
import type { UndoSystem } from "../undo/undo-system.js";
import { UndoRecordReader } from "../versions/undo-record.js";
import { HistoryTruncation } from "./history-truncation.js";

const LOGS_REMOVED_AT_ONCE = 16;

interface Blocker {
  readonly name: string;
  readonly sinceUs: number;
  readonly by: "read view" | "open transaction";
}

/**
 * The steps of purge, for a coordinator to drive one batch at a time: `startBatch`, then `peekRecord` and `takeRecord` until the batch
 * is large enough, `purgeRecord` for each, `finishBatch`, and `removeLogs` until it answers false.
 */
export class PurgeSystem {
  /** How many of the oldest logs have had all their records taken, and the next record of the one after them. */
  private logsTaken = 0;
  private nextRecord: UndoAddress = NO_UNDO;
  private readonly record = new UndoRecordReader();
  private readonly history: History;
  private readonly truncation: HistoryTruncation;

  constructor(
    storage: Storage,
    private readonly cleaner: PageCleaner,
    private readonly undo: UndoSystem,
    private readonly transactions: TrxSystem,
    private readonly applier: UndoApplier,
  ) {
    this.history = undo.history;
    this.truncation = new HistoryTruncation(undo, storage.mtr, transactions.purgeView);
  }

  get historyLength(): number {
    return this.history.length;
  }

  get recordsWaiting(): number {
    return this.history.records;
  }

  /** Pages read from the disk or made dirty, and redo, by anyone. Its growth over a step is the I/O of that step. */
  get serverIoBytes(): number {
    return this.applier.serverIoBytes;
  }

  /**
   * The connection that keeps the history from shrinking, and since when: by a read view that needs the oldest unpurged log,
   * or else by an open transaction that is older than logs which have been purged.
   */
  get blocker(): Blocker | undefined {
    const { history, transactions } = this;
    const view = transactions.oldestView;
    if (view?.creator && history.unpurgedLogs > 0 && this.commitNumberAt(0) >= view.lowLimitId) {
      return { name: view.creator.name, sinceUs: view.takenAtUs, by: "read view" };
    }
    const writer = transactions.writers.oldest;
    if (!writer || history.length === history.unpurgedLogs) return undefined;
    return { name: writer.name, sinceUs: writer.startedAtUs, by: "open transaction" };
  }

  /** Whether anything that the last batch waited for has happened since it began. */
  get hasNews(): boolean {
    return this.history.hasNews;
  }

  /** Makes each row that a statement writes sleep first. */
  set writerDelayUs(delayUs: number) {
    this.history.writerDelayUs = delayUs;
  }

  /** The process is woken when a writer ends, and when the oldest read view closes. */
  subscribe(process: Process): void {
    this.history.purger = process;
  }

  /** Moves the limit of purge up to the oldest read view. */
  startBatch(): void {
    invariant(this.logsTaken === 0, "one purge batch runs at a time");
    this.history.hasNews = false;
    this.history.purgeBatches++;
    this.transactions.refreshPurgeView();
  }

  /** The next undo record in commit order, or undefined at the limit. */
  peekRecord(): UndoAddress | undefined {
    const { history, undo, transactions } = this;
    if (this.nextRecord !== NO_UNDO) return this.nextRecord;
    if (this.logsTaken === history.unpurgedLogs) return undefined;
    if (this.commitNumberAt(this.logsTaken) >= transactions.purgeView.lowLimitId) return undefined;
    const log = history.at(this.logsTaken);
    return undo.segmentOf(log).firstRecord(offsetOf(log));
  }

  /** Moves past the record that `peekRecord` gave, and returns the id of its table. */
  takeRecord(address: UndoAddress): number {
    const { history, undo } = this;
    const log = history.at(this.logsTaken);
    this.nextRecord = undo.segmentOf(log).recordAfter(offsetOf(log), address);
    if (this.nextRecord === NO_UNDO) this.logsTaken++;
    this.record.open(undo.read(address), offsetOf(address));
    return this.record.tableId;
  }

  /** The records of one table must be purged in the order in which they were taken. */
  purgeRecord(address: UndoAddress): void {
    this.cleaner.makeLogRoom();
    this.applier.purge(address);
    this.history.records--;
  }

  /** Every record that was taken has been purged. */
  finishBatch(): void {
    if (this.logsTaken > 0) this.history.purgedBelow = this.commitNumberAt(this.logsTaken - 1) + 1;
    this.history.notePurged(this.logsTaken);
    this.logsTaken = 0;
  }

  /** Takes some purged logs off the history list, which may free their pages. False once no more can go. */
  removeLogs(): boolean {
    this.cleaner.makeLogRoom();
    return this.truncation.removeLogs(LOGS_REMOVED_AT_ONCE);
  }

  /** The batch has these undo pages in hand, and need not ask the buffer pool for them when it walks a row's versions. */
  holdPages(pages: ReadonlySet<number>): void {
    this.applier.batchPages = pages;
  }

  /** Counts a finished batch for each table that had records in it. */
  countBatch(): void {
    this.applier.countPurgeBatch();
  }

  /** Returns the bytes given back. A tablespace is first drained, so this may take several batches. */
  truncateUndoOver(maxBytes: number): number {
    return this.undo.truncateIfOver(maxBytes);
  }

  private commitNumberAt(position: number): number {
    const log = this.history.at(position);
    return this.undo.segmentOf(log).commitNumberOf(offsetOf(log));
  }
}
