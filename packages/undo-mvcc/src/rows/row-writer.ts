/**
 * Writing one row: first its undo record and its clustered record, then each secondary index in turn. Any index may
 * have a lock in the way, so a write is begun once and then proceeds, from where it stopped, until it is done.
 */
import type { Progress, Row } from "@mvcc-lab/core";
import type { TreeCursor } from "../btree/tree-cursor.js";
import { rewriteRecord } from "../btree/tree-update.js";
import { type ClusteredIndex, NO_FIELD, ROW_ID_CODEC, type UndoIndex } from "../dictionary/indexes.js";
import type { SecondaryIndex } from "../dictionary/secondary-index.js";
import type { UndoTable } from "../dictionary/table.js";
import { EXCLUSIVE, RECORD_ONLY, SHARED } from "../locks/record-lock.js";
import type { Tuple } from "../records/tuple.js";
import type { MiniTransaction } from "../redo/mini-transaction.js";
import { NO_TRX, type Trx } from "../transactions/trx.js";
import { NO_UNDO } from "../undo/undo-address.js";
import { DELETE, INSERT, REVIVE, UPDATE } from "../versions/undo-record.js";
import type { Cascade, ChildWriter } from "./child-actions.js";
import type { ForeignKeys } from "./foreign-keys.js";
import { addEntry, insertAt, markEntry, mayInsertAfter, type WriteOutcome } from "./index-entries.js";
import { chooseLeaving, handOver, moveOffPage, NO_FIELDS } from "./off-page-columns.js";
import type { RecordLocker } from "./record-locking.js";
import { checkKeySize, duplicateIn, stampVersion } from "./row-checks.js";
import type { UndoWriter } from "./undo-writer.js";

/** Scratch space, never in use across calls. */
const revivedFields: number[] = [];

/**
 * Step 0 follows the marking of the clustered record, and step 1 adds a new one.
 * Steps 2n and 2n + 1 mark the old entry and add the new one of the nth secondary.
 */
const LEAVE_ROW = 0;
const ADD_ROW = 1;
const FIRST_SECONDARY_STEP = 2;

export class RowWriter implements ChildWriter {
  private readonly mtr: MiniTransaction;
  private readonly clustered: ClusteredIndex;
  private readonly before: Tuple;
  private readonly after: Tuple;
  private readonly changedFields: number[] = [];
  private changedCount = 0;
  /** The fields of `after` that are yet to be moved off-page. */
  private leaving = NO_FIELDS;

  private step = 0;
  private marksOld = false;
  private addsNew = false;
  private touchesEveryIndex = false;
  private checksKeys = false;
  private cascade: Cascade | undefined = undefined;

  constructor(
    private readonly table: UndoTable,
    private readonly trx: Trx,
    private readonly locker: RecordLocker,
    private readonly undo: UndoWriter,
    private readonly keys: ForeignKeys,
  ) {
    this.mtr = table.clustered.tree.mtr;
    this.clustered = table.clustered;
    this.before = table.clustered.newTuple();
    this.after = table.clustered.newTuple();
  }

  /** After "duplicate": the index, whose probe is on the record in the way. */
  get refusingIndex(): UndoIndex {
    return this.step === ADD_ROW ? this.clustered : this.table.secondaries[(this.step >> 1) - 1];
  }

  duplicateError() {
    const index = this.refusingIndex;
    return duplicateIn(index, this.step === ADD_ROW ? this.after : index.entry);
  }

  writeFor(cascade: Cascade): void {
    this.cascade = cascade;
    this.undo.isForCascade = true;
  }

  beginInsert(values: Row): void {
    const { clustered, after } = this;
    clustered.encode(values, after);
    this.tryExpressions();
    if (clustered.hasRowId) after.set(0, ROW_ID_CODEC, this.table.takeRowId());
    stampVersion(clustered, after, NO_TRX, true, 0, NO_UNDO);
    checkKeySize(clustered, after);
    this.leaving = chooseLeaving(clustered, after);
    this.table.autoIncrement.noteRow(values);
    this.plan(ADD_ROW, false, true, true);
  }

  /** The row must be locked. False if it has these values already, and so nothing is written. */
  beginUpdate(row: TreeCursor, columns: readonly number[], values: Row): boolean {
    const { table, clustered, before, after, changedFields } = this;
    this.copyVersion(row);
    const storedFields = clustered.tree.leaf.fieldsStored(row.block.bytes, row.record);
    let changesKey = false;
    let changesIndex = false;
    let changesLength = false;
    this.changedCount = 0;
    for (let at = 0; at < columns.length; at++) {
      const field = clustered.fieldOfColumn[columns[at]];
      if (field === NO_FIELD) continue;
      after.set(field, clustered.tree.leaf.codecs[field], values[columns[at]]);
      if (after.compareField(field, before, field) === 0) {
        if (before.isOffPage(field)) after.share(field, before, field);
        continue;
      }
      changedFields[this.changedCount++] = field;
      changesKey ||= field < clustered.keyFields;
      changesIndex ||= table.indexedFields.includes(field);
      changesLength ||= after.fields[field].length !== before.fields[field].length || field >= storedFields;
    }
    if (this.changedCount === 0) return false;
    if (changesIndex) {
      changesKey = this.cutKeyPrefixes() || changesKey;
      this.tryExpressions();
    }
    if (changesKey) checkKeySize(clustered, after);
    this.leaving = changesLength ? chooseLeaving(clustered, after) : NO_FIELDS;
    table.autoIncrement.noteRow(values, columns);
    table.tally.updates++;

    if (changesKey) {
      // A new key is another place in the tree: the old record is deleted and a new one inserted.
      for (let field = 0; field < clustered.columnOfField.length; field++) after.own(field);
      this.markDeleted(row, after);
      this.plan(LEAVE_ROW, true, true, true);
    } else {
      if (changesIndex) this.keepIndexedFields(true);
      this.undo.write(UPDATE, before, after, changedFields, this.addLeaving(), changesIndex);
      rewriteRecord(row, before, this.recordAt(row));
      this.mtr.commit();
      this.plan(FIRST_SECONDARY_STEP, changesIndex, changesIndex, false);
    }
    return true;
  }

  /** The row must be locked. */
  beginDelete(row: TreeCursor): void {
    this.copyVersion(row);
    this.markDeleted(row);
    this.table.tally.deletes++;
    this.plan(LEAVE_ROW, true, false, true);
  }

  proceed(): WriteOutcome {
    const { secondaries } = this.table;
    if (!this.marksOld && !this.addsNew) return "done";
    for (; this.step < FIRST_SECONDARY_STEP + 2 * secondaries.length; this.step++) {
      const outcome =
        this.step < FIRST_SECONDARY_STEP ? this.stepInRow() : this.stepIn(secondaries[(this.step >> 1) - 1]);
      this.mtr.commit();
      if (outcome !== "done") return outcome;
    }
    if (!this.marksOld) this.table.tally.inserts++;
    return "done";
  }

  private plan(step: number, marksOld: boolean, addsNew: boolean, touchesEveryIndex: boolean): void {
    this.step = step;
    this.marksOld = marksOld;
    this.addsNew = addsNew;
    this.touchesEveryIndex = touchesEveryIndex;
    this.checksKeys = (marksOld || addsNew) && this.keys.begin();
  }

  /** An unchanged field that leaves the page is logged too, so that a rollback frees it. Returns how many are logged. */
  private addLeaving(): number {
    const { changedFields, changedCount, leaving } = this;
    let count = changedCount;
    for (let at = 0; at < leaving.length; at++) {
      if (!changedFields.slice(0, changedCount).includes(leaving[at])) changedFields[count++] = leaving[at];
    }
    return count;
  }

  /** The new version as its page is to hold it. */
  private recordAt({ block }: TreeCursor): Tuple {
    return moveOffPage(this.clustered, this.after, this.leaving, block.number);
  }

  /** An expression that fails must do so before anything is written, since a rollback will compute it too. */
  private tryExpressions(): void {
    const { computedIndexes } = this.table;
    for (let at = 0; at < computedIndexes.length; at++) computedIndexes[at].entryFor(this.after);
  }

  /** Brings the prefixes in the clustered key up to date, and says whether that changed any. */
  private cutKeyPrefixes(): boolean {
    const { clustered, before, after } = this;
    let isChanged = false;
    for (const prefix of clustered.derivedFields) {
      clustered.derive(prefix, after, after);
      isChanged ||= clustered.changesPrefix(prefix, before, after);
    }
    return isChanged;
  }

  private copyVersion(row: TreeCursor): void {
    const { before, after } = this;
    before.clear();
    after.clear();
    row.parse(before);
    for (let field = 0; field < before.fields.length; field++) after.share(field, before, field);
  }

  /** Secondary indexes are changed after the clustered record, when its page may look different. */
  private keepIndexedFields(alsoAfter: boolean): void {
    const { before, after } = this;
    for (const field of this.table.indexedFields) {
      const isShared = after.fields[field].source === before.fields[field].source;
      before.own(field);
      if (alsoAfter && isShared) after.share(field, before, field);
    }
  }

  /** @param heir the row under its new key */
  private markDeleted(row: TreeCursor, heir?: Tuple): void {
    const { before, clustered } = this;
    const marked = clustered.entry;
    this.keepIndexedFields(false);
    marked.clear();
    for (let field = 0; field < before.fields.length; field++) marked.share(field, before, field);
    marked.deleteMarked = true;
    this.undo.write(DELETE, before, marked, this.changedFields, 0, true);
    if (heir) handOver(clustered, row, heir);
    rewriteRecord(row, before, marked);
    this.mtr.commit();
  }

  private stepInRow(): WriteOutcome {
    if (this.step === LEAVE_ROW) return this.actOnChildren(this.clustered);
    if (!this.addsNew) return "done";
    return this.checkParents(this.clustered) === "wait" ? "wait" : this.addRow();
  }

  private checkParents(index: UndoIndex): Progress {
    return this.checksKeys ? this.keys.checkParents(index, this.after, this.cascade) : "done";
  }

  private actOnChildren(index: UndoIndex): Progress {
    if (!this.checksKeys) return "done";
    this.mtr.commit();
    return this.keys.actOnChildren(index, this.before, this.addsNew ? this.after : undefined, this.cascade);
  }

  private addRow(): WriteOutcome {
    const { trx, clustered, after, locker } = this;
    const { locks } = locker;
    const { probe } = clustered;
    if (!probe.find(after)) {
      if (!mayInsertAfter(locks, trx, probe)) return locks.wait(trx);
      this.undo.write(INSERT, after, after, this.changedFields, 0, false);
      insertAt(probe, this.recordAt(probe));
      return "done";
    }
    const mode = (trx.updatesDuplicates ? EXCLUSIVE : SHARED) | RECORD_ONLY;
    if (locker.lock(trx, clustered, probe, mode) === "conflict") return locks.wait(trx);
    if (!probe.deleteMarked) return "duplicate";
    const isOurs = locker.implicitHolder(trx, clustered, probe) === trx;
    if (!isOurs && !locks.mayModify(trx, probe.block, probe.heapNumber)) return locks.wait(trx);
    this.revive(probe);
    return "done";
  }

  /** A deleted record that awaits purge has the key. Updating it keeps its old versions within reach. */
  private revive(row: TreeCursor): void {
    const { after, clustered } = this;
    const deleted = clustered.entry;
    row.parse(deleted);
    let count = 0;
    for (let field = clustered.rollPointerField + 1; field < after.fields.length; field++) {
      const isOffPage = deleted.isOffPage(field) || after.isOffPage(field) || this.leaving.includes(field);
      if (isOffPage || after.compareField(field, deleted, field) !== 0) revivedFields[count++] = field;
    }
    this.undo.write(REVIVE, deleted, after, revivedFields, count, false);
    rewriteRecord(row, deleted, this.recordAt(row));
  }

  private stepIn(index: SecondaryIndex): WriteOutcome {
    if (!this.touchesEveryIndex && !index.isChangedBy(this.changedFields, this.changedCount, this.before, this.after))
      return "done";
    const { locker, trx } = this;
    if (this.step & 1) {
      if (!this.addsNew) return "done";
      return this.checkParents(index) === "wait" ? "wait" : addEntry(locker, trx, index, index.entryFor(this.after));
    }
    if (!this.marksOld) return "done";
    return markEntry(locker, trx, index, index.entryFor(this.before)) === "wait" ? "wait" : this.actOnChildren(index);
  }
}
