import {
  type ConflictPlan,
  DatabaseError,
  type Inserter,
  type InsertOutcome,
  type InsertPlan,
  type Row,
} from "@mvcc-lab/core";
import { TreeCursor } from "../btree/tree-cursor.js";
import { SecondaryIndex } from "../dictionary/secondary-index.js";
import type { UndoTable } from "../dictionary/table.js";
import { EXCLUSIVE, RECORD_ONLY } from "../locks/record-lock.js";
import type { Trx } from "../transactions/trx.js";
import type { TrxSystem } from "../transactions/trx-system.js";
import type { WriteOutcome } from "./index-entries.js";
import type { RecordLocker } from "./record-locking.js";
import type { RowWriter } from "./row-writer.js";
import type { StatementSerials } from "./statement-serials.js";
import type { UndoApplier } from "./undo-applier.js";
import type { WriteGate } from "./write-gate.js";

type ConflictUpdate = NonNullable<ConflictPlan["update"]>;

/** An upsert is an insert that is tried for real, taken back when it meets a duplicate, and followed by an update. */
export class UndoInserter implements Inserter {
  readonly row: Row;
  private readonly table: UndoTable;
  private readonly hasSerial: boolean;
  private readonly duplicate: TreeCursor;

  private phase: "inserting" | "locking" | "updating" = "inserting";
  /** The statement whose row is half written, or -1. */
  private waitingStatement = -1;
  private undoCountBefore = 0;

  constructor(
    private readonly plan: InsertPlan,
    private readonly trx: Trx,
    private readonly serials: StatementSerials,
    private readonly writer: RowWriter,
    private readonly gate: WriteGate,
    private readonly locker: RecordLocker,
    private readonly transactions: TrxSystem,
    private readonly applier: UndoApplier,
  ) {
    this.table = plan.table as UndoTable;
    this.hasSerial = this.table.autoIncrement.columns.length > 0;
    this.duplicate = new TreeCursor(this.table.clustered.tree);
    this.row = this.table.definition.columns.map(() => null);
  }

  insert(values: Row): InsertOutcome {
    const { trx } = this;
    const { locks } = this.locker;
    if (locks.resume(trx) === "wait") return "wait";
    if (this.waitingStatement !== trx.statementNumber) {
      if (this.gate.pass(trx) === "wait") return "wait";
      if (this.hasSerial && this.serials.admit(this.table, this.plan.rowCount ?? 1, values) === "wait") return "wait";
      this.transactions.announceLocks(trx, this.table.id, EXCLUSIVE);
      trx.updatesDuplicates = this.plan.onConflict?.update !== undefined;
      this.undoCountBefore = trx.undoCount;
      this.phase = "inserting";
      this.writer.beginInsert(values);
    }
    let outcome = this.proceed();
    while (outcome === "wait" && locks.resume(trx) === "done") outcome = this.proceed();
    this.waitingStatement = outcome === "wait" ? trx.statementNumber : -1;
    return outcome;
  }

  private proceed(): InsertOutcome {
    const { writer } = this;
    if (this.phase === "locking") return this.updateDuplicate(this.plan.onConflict?.update as ConflictUpdate);
    const outcome = this.plan.onConflict?.skipsOrphans ? this.proceedUnlessOrphan() : writer.proceed();
    if (outcome === "orphan") return this.takeBack();
    if (outcome === "wait") return "wait";
    if (outcome === "done") return this.phase === "inserting" ? "inserted" : "updated";

    const { onConflict } = this.plan;
    const index = writer.refusingIndex;
    if (this.phase === "updating" || !onConflict?.arbiters.includes(index)) throw writer.duplicateError();
    if (index instanceof SecondaryIndex) index.findRow(index.probe, this.duplicate);
    else this.duplicate.moveTo(index.probe.block, index.probe.record);
    this.duplicate.store();
    this.takeBack();
    this.phase = "locking";
    return onConflict.update ? this.updateDuplicate(onConflict.update) : "skipped";
  }

  private proceedUnlessOrphan(): WriteOutcome | "orphan" {
    try {
      return this.writer.proceed();
    } catch (error) {
      if (error instanceof DatabaseError && error.condition === "foreign_key_violation") return "orphan";
      throw error;
    }
  }

  /** Undoes as much of the row as has been written. Its locks stay. */
  private takeBack(): "skipped" {
    while (this.trx.undoCount > this.undoCountBefore) this.applier.rollBackOne(this.trx);
    this.serials.giveBack(this.table);
    return "skipped";
  }

  /** The duplicate check has locked the key, so the row is still there after a wait. */
  private updateDuplicate({ assignments, filter }: ConflictUpdate): InsertOutcome {
    const { trx, duplicate, row } = this;
    const { clustered } = this.table;
    duplicate.restore();
    duplicate.store();
    if (this.locker.lock(trx, clustered, duplicate, EXCLUSIVE | RECORD_ONLY) === "conflict")
      return this.locker.locks.wait(trx);
    duplicate.parse(clustered.entry);
    clustered.decode(clustered.entry, clustered.storedColumns, row);
    if (filter && !filter(row)) return "skipped";
    const changed = row.slice();
    assignments.compute(row, changed);
    for (const column of assignments.columns) row[column] = changed[column];
    if (!this.writer.beginUpdate(duplicate, assignments.columns, changed)) return "unchanged";
    this.phase = "updating";
    return this.proceed();
  }
}
