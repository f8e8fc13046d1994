import { invariant, type Process, prefetchRow } from "@mvcc-lab/core";
import { FRAME_BYTES, LOG_HEADER_BYTES } from "../pages/undo-page.js";
import type { UndoApplier } from "../rows/undo-applier.js";
import type { PageCleaner } from "../storage/page-cleaner.js";
import type { Storage } from "../storage/storage.js";
import type { TrxSystem } from "../transactions/trx-system.js";
import type { History } from "../undo/history.js";
import { NO_UNDO, offsetOf, type UndoAddress } from "../undo/undo-address.js";
import type { UndoSystem } from "../undo/undo-system.js";
import { UndoRecordReader } from "../versions/undo-record.js";

const LOGS_PREFETCHED = 16;

/**
 * The steps of purge, for a coordinator to drive one batch at a time: `startBatch`, then `peekRecord` and `takeRecord` until the batch
 * is large enough, `purgeRecord` for each, and `removeLog` until it answers false.
 */
export class PurgeSystem {
  /** How many of the oldest logs have had all their records taken, and the next record of the one after them. */
  private logsTaken = 0;
  private nextRecord: UndoAddress = NO_UNDO;
  private readonly record = new UndoRecordReader();
  private readonly history: History;

  constructor(
    private readonly storage: Storage,
    private readonly cleaner: PageCleaner,
    private readonly undo: UndoSystem,
    private readonly transactions: TrxSystem,
    private readonly applier: UndoApplier,
  ) {
    this.history = undo.history;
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

  /** The connection whose read view keeps purge from the oldest log, with the view's age. */
  get blocker(): { readonly name: string; readonly sinceUs: number } | undefined {
    const view = this.transactions.oldestView;
    if (!view?.creator || this.historyLength === 0 || this.commitNumberAt(0) < view.lowLimitId) return undefined;
    return { name: view.creator.name, sinceUs: view.takenAtUs };
  }

  /** Makes each row that a statement writes sleep first. */
  set writerDelayUs(delayUs: number) {
    this.history.writerDelayUs = delayUs;
  }

  /** The process is woken by each commit, and when the oldest read view closes. */
  subscribe(process: Process): void {
    this.history.purger = process;
  }

  /** Moves the limit of purge up to the oldest read view. */
  startBatch(): void {
    invariant(this.logsTaken === 0, "one purge batch runs at a time");
    this.transactions.refreshPurgeView();
  }

  /** The next undo record in commit order, or undefined at the limit. */
  peekRecord(): UndoAddress | undefined {
    const { history, undo, transactions } = this;
    if (this.nextRecord !== NO_UNDO) return this.nextRecord;
    if (this.logsTaken === history.length) return undefined;
    if (this.logsTaken % LOGS_PREFETCHED === 0) this.prefetchLogs();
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

  /** Takes the oldest log off the history list if it has been purged, which may free its pages. */
  removeLog(): boolean {
    if (this.logsTaken === 0) return false;
    const { history, undo, storage, transactions, cleaner } = this;
    cleaner.makeLogRoom();
    undo.keepTrxIdsAbove(this.commitNumberAt(0), transactions.nextId);
    const log = history.removeOldest();
    const segment = undo.segmentOf(log);
    segment.owner.removeLog(segment, offsetOf(log));
    storage.mtr.commit();
    this.logsTaken--;
    return true;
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

  /** Each log lies in another page, and the first record just past its header. */
  private prefetchLogs(): void {
    const { history, undo } = this;
    for (let next = this.logsTaken; next < Math.min(this.logsTaken + LOGS_PREFETCHED, history.length); next++) {
      const log = history.at(next);
      prefetchRow(undo.viewOf(log), offsetOf(log), LOG_HEADER_BYTES + FRAME_BYTES);
    }
  }

  private commitNumberAt(position: number): number {
    const log = this.history.at(position);
    return this.undo.segmentOf(log).commitNumberOf(offsetOf(log));
  }
}
