/** The two things that can become of an undo record: a rollback applies it, or purge clears up after it. */

import type { Work } from "@mvcc-lab/core";
import { TreeCursor } from "../btree/tree-cursor.js";
import { removeRecord } from "../btree/tree-delete.js";
import { rewriteRecord, setDeleteMark } from "../btree/tree-update.js";
import type { Dictionary } from "../dictionary/dictionary.js";
import type { SecondaryIndex } from "../dictionary/secondary-index.js";
import type { UndoTable } from "../dictionary/table.js";
import type { Counters, Meters, TableTally } from "../metrics.js";
import { type Block, PAGE_BYTES } from "../pages/block.js";
import { DISOWNED, REFERENCE_FLAGS } from "../records/off-page-reference.js";
import type { Tuple } from "../records/tuple.js";
import type { MiniTransaction } from "../redo/mini-transaction.js";
import type { PageCleaner } from "../storage/page-cleaner.js";
import type { Storage } from "../storage/storage.js";
import type { ReadView } from "../transactions/read-view.js";
import type { Trx } from "../transactions/trx.js";
import { offsetOf, type UndoAddress } from "../undo/undo-address.js";
import type { UndoSegment } from "../undo/undo-segment.js";
import type { UndoSystem } from "../undo/undo-system.js";
import { DELETE, INSERT, leavesOldVersion, REVIVE, UndoRecordReader, UPDATE } from "../versions/undo-record.js";
import type { Versions } from "../versions/versions.js";
import { insertAt, reviveEntry } from "./index-entries.js";
import { freeOwned, takeBack } from "./off-page-columns.js";

interface Scratch {
  readonly row: TreeCursor;
  readonly current: Tuple;
  readonly old: Tuple;
}

export class UndoApplier {
  /** The undo pages of the purge batch under way. */
  batchPages: ReadonlySet<number> = new Set();
  private readonly record = new UndoRecordReader();
  private readonly scratch = new WeakMap<UndoTable, Scratch>();
  private readonly mtr: MiniTransaction;
  private readonly work: Work;
  private readonly counters: Counters;
  private readonly tablesInBatch = new Set<TableTally>();

  constructor(
    private readonly storage: Storage,
    private readonly cleaner: PageCleaner,
    private readonly undo: UndoSystem,
    private readonly dictionary: Dictionary,
    private readonly versions: Versions,
    private readonly purgeView: ReadView,
    { work, counters }: Meters,
  ) {
    this.mtr = storage.mtr;
    this.work = work;
    this.counters = counters;
  }

  /** Applies the transaction's newest undo record and drops it, atomically. */
  rollBackOne(trx: Trx): void {
    const segment = trx.undo as UndoSegment;
    this.cleaner.makeLogRoom();
    const ioBefore = this.serverIoBytes;
    this.rollBack(segment.topRecord(), trx.id);
    segment.dropTopRecord();
    this.mtr.commit();
    trx.undoCount--;
    if (leavesOldVersion(this.record.type)) trx.oldVersions.pop();
    this.counters.recordsRolledBack++;
    this.counters.rollbackIoBytes += this.serverIoBytes - ioBefore;
  }

  /** Pages read from the disk or made dirty, and redo, by anyone. Its growth over a step is the I/O of that step. */
  get serverIoBytes(): number {
    const { pool } = this.storage;
    return (pool.misses + pool.pagesDirtied) * PAGE_BYTES + this.work.logBytes;
  }

  countPurgeBatch(): void {
    for (const tally of this.tablesInBatch) tally.cleanupRuns++;
    this.tablesInBatch.clear();
  }

  /** Takes back one change, however far it had got: a wait or a crash may have stopped it at any index. */
  private rollBack(address: UndoAddress, trxId: number): void {
    const { record } = this;
    const table = this.open(address);
    if (!table) return;
    const { clustered } = table;
    const { row, current, old } = this.scratchFor(table);
    const body = record.at;
    record.readOldVersion(clustered, old);
    if (!row.find(old)) return;
    row.parse(current);
    if (clustered.writerOf(current) !== trxId || clustered.undoOf(current) !== address) return;
    row.parse(old);
    record.at = body;
    record.readOldVersion(clustered, old);

    const { type, changedFields } = record;
    // The version that the change made is the one that goes, and a delete made none.
    if (type !== DELETE) table.tally.addCleaned(1);
    for (const index of table.secondaries) {
      if (type === UPDATE && !index.isChangedBy(changedFields, changedFields.length, old, current)) continue;
      if (type !== DELETE) this.withdrawEntry(index, current);
      if (type === UPDATE || type === DELETE) this.restoreEntry(index, old, trxId);
    }
    this.work.recordsWritten++;
    // If purge came for the deleted record while it was revived, it will not come again.
    const isPurgeable = type === REVIVE && this.purgeView.judge(clustered.writerOf(old)).visible;
    if (clustered.tree.space.blobPages > 0) {
      if (type === DELETE) takeBack(clustered, row, current);
      else freeOwned(clustered, current, "rollback", type === INSERT ? undefined : changedFields);
      if (isPurgeable) freeOwned(clustered, old, "purge");
    }
    if (type === INSERT || isPurgeable) removeRecord(row);
    else rewriteRecord(row, current, old);
  }

  /**
   * Removes the delete-marked records that a committed change left behind, unless a later version has use for them,
   * and frees the off-page values that it replaced.
   */
  purge(address: UndoAddress): void {
    const { record } = this;
    const table = this.open(address);
    if (!table) return;
    this.tablesInBatch.add(table.tally);
    if (leavesOldVersion(record.type)) table.tally.removeDead(1);
    if (!(record.hasIndexedFields || record.hasOffPageFields)) return;
    const { clustered } = table;
    const { row, current, old } = this.scratchFor(table);
    record.readOldVersion(clustered, old);
    if (record.hasOffPageFields) this.freeReplaced(table, old, this.undo.read(address));
    if (!record.hasIndexedFields) return;
    record.readIndexedFields(old);

    const { type, changedFields } = record;
    for (const index of table.secondaries) {
      if (type === UPDATE && !index.readsAnyOf(changedFields, changedFields.length)) continue;
      const { probe } = index;
      const entry = this.loggedEntry(index, old);
      if (
        entry &&
        probe.find(entry) &&
        probe.deleteMarked &&
        !this.versions.olderVersionHas(index, probe, this.batchPages)
      )
        this.remove(probe);
    }
    // The server looks for the row before it removes any entry, even one that its page shows to be unneeded.
    if (!row.find(old) || type !== DELETE || !row.deleteMarked) return;
    row.parse(current);
    if (clustered.undoOf(current) !== address) return;
    if (clustered.tree.space.blobPages > 0) freeOwned(clustered, current, "purge");
    this.remove(row);
  }

  /** The undo record disowns what is freed, since after a crash it may be purged a second time. */
  private freeReplaced({ clustered }: UndoTable, old: Tuple, undoPage: Block): void {
    const fields = this.record.changedFields.filter((field) => old.isOffPage(field));
    freeOwned(clustered, old, "purge", fields);
    for (const field of fields) this.mtr.writeInteger(undoPage, old.fields[field].start + REFERENCE_FLAGS, 1, DISOWNED);
    this.mtr.commit();
  }

  /** Undefined for an index that is newer than the change, and never had the entry. */
  private loggedEntry(index: SecondaryIndex, old: Tuple): Tuple | undefined {
    const { record } = this;
    const { keptFields, derivedFields, table } = index;
    if (!keptFields.every((field) => record.hasValueOf(field, old))) return undefined;
    if (!table.computedIndexes.includes(index)) return index.entryFor(old);
    const entry = index.entryFor(
      old,
      index.entry,
      derivedFields.filter(({ isExpression }) => !isExpression),
    );
    return record.readComputedKeys(index, entry) ? entry : undefined;
  }

  /** Undefined if the table has since been dropped or rebuilt. */
  private open(address: UndoAddress): UndoTable | undefined {
    const { undo, dictionary, work } = this;
    this.record.open(undo.read(address), offsetOf(address));
    work.recordsWritten++;
    return dictionary.findTable(this.record.tableId);
  }

  private withdrawEntry(index: SecondaryIndex, version: Tuple): void {
    const { probe } = index;
    if (!probe.find(index.entryFor(version))) return;
    this.work.recordsWritten++;
    if (this.versions.olderVersionHas(index, probe)) setDeleteMark(probe, true);
    else removeRecord(probe);
  }

  private restoreEntry(index: SecondaryIndex, version: Tuple, trxId: number): void {
    const { probe, tree } = index;
    this.work.recordsWritten++;
    if (probe.find(index.entryFor(version))) {
      reviveEntry(index, index.entry, trxId);
      return;
    }
    insertAt(probe, index.entry);
    tree.noteChangeBy(probe.block, trxId);
  }

  private remove(cursor: TreeCursor): void {
    removeRecord(cursor);
    this.work.recordsWritten++;
    this.mtr.commit();
  }

  private scratchFor(table: UndoTable): Scratch {
    const { clustered } = table;
    let scratch = this.scratch.get(table);
    if (!scratch) {
      scratch = { row: new TreeCursor(clustered.tree), current: clustered.newTuple(), old: clustered.newTuple() };
      this.scratch.set(table, scratch);
    }
    return scratch;
  }
}
