import { DatabaseError, type Inserter, type InsertOutcome, type InsertPlan, type Page, type Row } from "@mvcc-lab/core";
import type { Backend, PinHolder } from "../backend/backend.js";
import type { HeapIndex, HeapTable } from "../catalog/relations.js";
import { HeapWriter } from "../heap/heap-writer.js";
import { ALL_DEAD, findRival } from "../heap/hot-chain.js";
import { pruneIfWorthwhile } from "../heap/prune.js";
import { RowLocker } from "../heap/row-locker.js";
import { IndexScan } from "../indexes/index-scan.js";
import { makeTid, NO_TID, type Tid, tidBlock, tidSlot } from "../page/bytes.js";
import { itemAt } from "../page/slotted-page.js";
import { xmin } from "../page/tuple-header.js";
import { NO_XID } from "../page/xid.js";
import { Toaster } from "../toast/toaster.js";
import { FOR_NO_KEY_UPDATE, FOR_UPDATE, type RowLockMode } from "../transactions/row-lock-modes.js";
import { undecidedWriter } from "../visibility/tuple-fate.js";
import { judgeVisibility } from "../visibility/visibility.js";
import { Changes, concurrentChange, IndexWriter, RowReader } from "./row-io.js";
import { ToastedRows } from "./toasted-rows.js";
import { Pin } from "./tuple-sources.js";

interface Arbiter {
  readonly index: HeapIndex;
  readonly scan: IndexScan;
}

/**
 * ON CONFLICT looks for a row in the way first, and inserts only if there is none. Nobody can come between the two
 * steps here, so the insertion, which on the server is speculative, is always confirmed.
 */
export class HeapInserter implements Inserter, PinHolder {
  readonly row: Row;
  private readonly table: HeapTable;
  private readonly reader: RowReader;
  private readonly toasted: ToastedRows | undefined;
  private readonly writer: HeapWriter;
  private readonly locker: RowLocker;
  private readonly arbiters: readonly Arbiter[];
  private readonly changes: Changes | undefined;
  private readonly lockMode: RowLockMode;
  private readonly afterInsert: IndexWriter;
  private readonly afterUpdate: IndexWriter;
  /** The row in the way, while it is being locked and updated. */
  private conflict: Tid = NO_TID;
  private readonly pin = new Pin();
  private isInStatement = false;

  constructor(
    private readonly backend: Backend,
    private readonly plan: InsertPlan,
  ) {
    const table = plan.table as HeapTable;
    const update = plan.onConflict?.update;
    this.table = table;
    const columns = [...table.definition.columns, ...table.systemColumns].map((_, column) => column);
    this.reader = new RowReader(table, columns);
    this.row = this.reader.row;
    this.toasted = ToastedRows.of(backend, table, columns, this.row);
    this.writer = new HeapWriter(backend, table, new Toaster(backend, table));
    this.locker = new RowLocker(backend, table, "wait", false);
    const arbiters = (plan.onConflict?.arbiters ?? []) as HeapIndex[];
    this.arbiters = arbiters.map((index) => ({ index, scan: new IndexScan(backend, index, true, false) }));
    this.changes = update && new Changes(table, update.assignments);
    const setsKey = update?.assignments.columns.some((column) => table.keyColumns.includes(column));
    this.lockMode = setsKey ? FOR_UPDATE : FOR_NO_KEY_UPDATE;
    this.afterInsert = new IndexWriter(backend, table, undefined);
    this.afterUpdate = new IndexWriter(backend, table, this.changes);
  }

  insert(values: Row): InsertOutcome {
    if (!this.isInStatement) this.backend.pinHolders.push(this);
    this.isInStatement = true;
    if (this.afterInsert.isUnderWay) return this.finishInsert();
    if (this.afterUpdate.isUnderWay) return this.finishUpdate();
    for (;;) {
      if (this.conflict === NO_TID && this.findConflict(values) === "wait") return "wait";
      if (this.conflict === NO_TID) break;
      const outcome = this.resolveConflict();
      if (outcome !== "wait") this.conflict = NO_TID;
      if (outcome !== "gone") return outcome;
    }
    this.writer.insert(values);
    this.afterInsert.start(this.writer.newTid);
    return this.finishInsert();
  }

  unpin(): void {
    this.pin.release();
    this.afterInsert.abandon();
    this.afterUpdate.abandon();
    this.conflict = NO_TID;
    this.isInStatement = false;
  }

  private finishInsert(): InsertOutcome {
    if (this.afterInsert.resume() === "wait") return "wait";
    const { writer } = this;
    if (this.plan.onConflict) writer.confirmInsert(this.table.file.read(tidBlock(writer.newTid)));
    this.reader.readSystemColumns(writer.newTid);
    return "inserted";
  }

  private finishUpdate(): InsertOutcome {
    if (this.afterUpdate.resume() === "wait") return "wait";
    this.pin.release();
    this.changes?.applyTo(this.row);
    this.reader.readSystemColumns(this.writer.newTid);
    return "updated";
  }

  /** Sets `conflict`, after waiting for anyone who is writing the key. */
  private findConflict(values: Row): "done" | "wait" {
    const { backend, table } = this;
    for (let each = 0; each < this.arbiters.length; each++) {
      const { index, scan } = this.arbiters[each];
      if (!index.entries.admitsRow(values)) continue;
      const equal = index.entries.keyOf(values);
      if (equal.includes(null) && !index.definition.nullsNotDistinct) continue;
      scan.open([{ equal, low: undefined, lowInclusive: false, high: undefined, highInclusive: false }]);
      for (let tid = scan.next(); tid !== NO_TID; tid = scan.next()) {
        const page = table.file.read(tidBlock(tid));
        pruneIfWorthwhile(backend, table, page);
        const slot = findRival(backend, page, tidSlot(tid));
        if (slot === ALL_DEAD) scan.killLast();
        if (slot <= 0) continue;
        scan.leaveLeaf();
        const writer = undecidedWriter(backend, page.view, itemAt(page.view, slot));
        if (writer !== NO_XID) return backend.waits.forTransaction(writer);
        this.conflict = makeTid(page.number, slot);
        this.locker.start(this.conflict);
        return "done";
      }
    }
    return "done";
  }

  /** "gone": the row was updated or deleted before it could be locked, so the search starts again. */
  private resolveConflict(): InsertOutcome | "gone" {
    const { backend, changes, writer } = this;
    const locked = changes ? this.locker.lock(this.lockMode) : "done";
    if (locked === "wait") return "wait";
    if (locked === "updated" || locked === "deleted") {
      if (backend.keepsSnapshot) throw concurrentChange(locked);
      return "gone";
    }
    if (locked !== "done") {
      throw new DatabaseError("cardinality_violation", "ON CONFLICT DO UPDATE command cannot affect row a second time");
    }
    const page = this.table.file.read(tidBlock(this.conflict));
    const slot = tidSlot(this.conflict);
    const tuple = itemAt(page.view, slot);
    if (
      backend.keepsSnapshot &&
      !judgeVisibility(backend, page, tuple).visible &&
      !backend.owns(xmin(page.view, tuple))
    ) {
      throw concurrentChange("updated");
    }
    if (!changes) return "skipped";
    if (!this.computeChanges(changes, page, slot)) return "skipped";
    this.pin.moveTo(page);
    if (writer.update(page, slot, changes) === "wait") return "wait";
    this.conflict = NO_TID;
    if (!writer.wasHot) this.afterUpdate.start(writer.newTid);
    return this.finishUpdate();
  }

  /** False if the update's condition rejects the row. */
  private computeChanges(changes: Changes, page: Page, slot: number): boolean {
    const toasted = this.toasted?.open(page, slot) ? this.toasted : undefined;
    if (toasted) this.reader.readSystemColumns(this.conflict);
    else this.reader.read(page, slot);
    const row = toasted?.lazy ?? this.row;
    if (this.plan.onConflict?.update?.filter?.(row) === false) return false;
    changes.compute(row);
    toasted?.peekRest();
    return true;
  }
}
