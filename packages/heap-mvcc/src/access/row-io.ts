/** What cursors and inserters share: reading a tuple into a row, and writing a row's new version with its entries. */
import { type Assignments, DatabaseError, type Page, type Progress, type Row } from "@mvcc-lab/core";
import type { Backend } from "../backend/backend.js";
import type { HeapTable } from "../catalog/relations.js";
import { fetchColumns } from "../indexes/chunk-scan.js";
import { insertEntry } from "../indexes/insert.js";
import { makeTid, NO_TID, type Tid, tidBlock, tidSlot } from "../page/bytes.js";
import { itemAt } from "../page/slotted-page.js";
import { rawCommandId, rawXmax, xmin } from "../page/tuple-header.js";
import type { ColumnChanges } from "../page/tuple-layout.js";

export function concurrentChange(change: "updated" | "deleted"): DatabaseError {
  const what = change === "updated" ? "update" : "delete";
  return new DatabaseError("serialization_failure", `could not serialize access due to concurrent ${what}`);
}

export class RowReader {
  readonly row: Row;
  private readonly stored: readonly number[];
  private readonly readsSystemColumns: boolean;

  constructor(
    private readonly table: HeapTable,
    columns: readonly number[],
  ) {
    const count = table.definition.columns.length;
    this.row = Array.from({ length: count + table.systemColumns.length }, () => null);
    this.stored = columns.filter((column) => column < count);
    this.readsSystemColumns = this.stored.length < columns.length;
  }

  read(page: Page, slot: number): void {
    this.table.layout.decode(page, itemAt(page.view, slot), this.stored, this.row);
    if (this.readsSystemColumns) this.readSystemColumns(makeTid(page.number, slot));
  }

  readSystemColumns(tid: Tid): void {
    if (!this.readsSystemColumns) return;
    const { row, table } = this;
    const { view } = table.file.main.pages[tidBlock(tid)];
    const tuple = itemAt(view, tidSlot(tid));
    const first = table.definition.columns.length;
    row[first] = tid;
    row[first + 1] = xmin(view, tuple) >>> 0;
    row[first + 2] = rawXmax(view, tuple) >>> 0;
    row[first + 3] = row[first + 4] = rawCommandId(view, tuple);
    row[first + 5] = table.definition.name;
  }
}

/** The new values of an UPDATE or an upsert. */
export class Changes implements ColumnChanges {
  readonly columns: readonly number[];
  readonly values: Row;
  readonly assigned: Uint8Array;
  private readonly mayKeep: readonly number[];

  constructor(
    table: HeapTable,
    private readonly assignments: Assignments,
  ) {
    this.columns = assignments.columns;
    this.values = table.definition.columns.map(() => null);
    this.assigned = Uint8Array.from(table.definition.columns, (_, column) =>
      Number(assignments.columns.includes(column)),
    );
    this.mayKeep = table.varlenasAmong(assignments.mayKeep ?? []);
  }

  compute(row: Row): void {
    const { mayKeep, values, assigned } = this;
    this.assignments.compute(row, values);
    // A value that comes back untouched is copied as it is stored, and so keeps its chunks.
    for (let each = 0; each < mayKeep.length; each++)
      assigned[mayKeep[each]] = Number(values[mayKeep[each]] !== row[mayKeep[each]]);
  }

  applyTo(row: Row): void {
    const { columns } = this;
    for (let each = 0; each < columns.length; each++) row[columns[each]] = this.values[columns[each]];
  }
}

/** Adds a new tuple to each index in turn, and goes on from where a unique check made it wait. */
export class IndexWriter {
  private tid: Tid = NO_TID;
  private next = 0;
  private readonly isUnchanged: readonly boolean[];
  /** What the indexes read and the update does not give, and may therefore have to come from TOAST. */
  private readonly fetched: readonly number[];

  /** @param changes the update that makes the tuples, if it is one */
  constructor(
    private readonly backend: Backend,
    private readonly table: HeapTable,
    changes: Changes | undefined,
  ) {
    this.isUnchanged = table.readyIndexes.map(
      ({ entries }) => changes !== undefined && !entries.keyInputs.some((column) => changes.assigned[column]),
    );
    const inputs = changes && table.toast ? table.readyIndexes.flatMap(({ entries }) => entries.inputs) : [];
    this.fetched = table.varlenasAmong(inputs.filter((column) => !changes?.assigned[column]));
  }

  get isUnderWay(): boolean {
    return this.tid !== NO_TID;
  }

  start(tid: Tid): void {
    this.tid = tid;
    this.next = 0;
    if (this.fetched.length === 0) return;
    const page = this.table.file.main.pages[tidBlock(tid)];
    fetchColumns(this.backend, this.table, page, itemAt(page.view, tidSlot(tid)), this.fetched);
  }

  abandon(): void {
    this.tid = NO_TID;
  }

  resume(): Progress {
    const indexes = this.table.readyIndexes;
    for (; this.isUnderWay && this.next < indexes.length; this.next++) {
      if (insertEntry(this.backend, indexes[this.next], this.tid, this.isUnchanged[this.next]) === "wait")
        return "wait";
    }
    this.tid = NO_TID;
    return "done";
  }
}
