import {
  type Assignments,
  type Cursor,
  invariant,
  type KeyRange,
  type Row,
  type RowAddress,
  type RowOutcome,
  type ScanPlan,
} from "@mvcc-lab/core";
import type { Backend, PinHolder } from "../backend/backend.js";
import type { HeapIndex, HeapTable } from "../catalog/relations.js";
import { HeapWriter, type WriteOutcome } from "../heap/heap-writer.js";
import { type LockOutcome, RowLocker } from "../heap/row-locker.js";
import { makeTid, type Tid, tidBlock, tidSlot } from "../page/bytes.js";
import { Toaster } from "../toast/toaster.js";
import { FOR_UPDATE, ROW_LOCK_MODES, type RowLockMode } from "../transactions/row-lock-modes.js";
import { Changes, concurrentChange, IndexWriter, RowReader } from "./row-io.js";
import { ToastedRows } from "./toasted-rows.js";
import { IndexSource, Pin, SequentialSource, SortedSource, type TupleSource } from "./tuple-sources.js";

/**
 * A scan finds versions by its snapshot, and only then tries to lock or change them. If another transaction has
 * committed a change in between, READ COMMITTED locks the newest version and checks the filter again; the levels
 * that keep one snapshot fail.
 */
export class HeapCursor implements Cursor, PinHolder {
  readonly row: Row;
  private readonly table: HeapTable;
  private readonly index: HeapIndex | undefined;
  private readonly usualSource: TupleSource;
  private source: TupleSource;
  private readonly reader: RowReader;
  private readonly toasted: ToastedRows | undefined;
  private readonly writer: HeapWriter;
  private readonly locker: RowLocker;
  private readonly assignments: Assignments | undefined;
  private readonly changes: Changes | undefined;
  private readonly indexWriter: IndexWriter;
  private readonly lockMode: RowLockMode;

  /** The current row. */
  private readonly current = new Pin();
  private slot = 0;
  private isOpen = false;
  /** Whether a lock has kept the row from the scan, so far. */
  private isWithheld = false;
  /** How far the work on the current row has come. */
  private stage: "found" | "computed" | "locking" | "indexing" = "found";

  constructor(
    private readonly backend: Backend,
    private readonly plan: ScanPlan,
  ) {
    const { intent } = plan;
    const table = plan.table as HeapTable;
    const index = plan.index as HeapIndex | undefined;
    this.table = table;
    this.index = index;
    const isCovered = intent.kind === "read" && index?.covers(plan.columns) === true;
    this.usualSource = index
      ? new IndexSource(backend, index, plan.direction === "forward", isCovered, intent.kind !== "read")
      : new SequentialSource(backend, table, intent.kind !== "read");
    this.source = this.usualSource;
    this.reader = new RowReader(table, plan.columns);
    this.row = this.reader.row;
    this.toasted = ToastedRows.of(backend, table, plan.columns, this.row);
    this.writer = new HeapWriter(backend, table, new Toaster(backend, table));
    this.locker = new RowLocker(
      backend,
      table,
      intent.kind === "lock" ? intent.waitPolicy : "wait",
      intent.kind === "lock",
    );
    this.lockMode = intent.kind === "lock" ? ROW_LOCK_MODES[intent.strength] : FOR_UPDATE;
    this.assignments = intent.kind === "update" ? intent.assignments : undefined;
    this.changes = intent.kind === "update" ? new Changes(table, intent.assignments) : undefined;
    this.indexWriter = new IndexWriter(backend, table, this.changes);
  }

  open(ranges: readonly KeyRange[]): void {
    const { backend, index } = this;
    if (this.isOpen) this.close();
    else backend.pinHolders.push(this);
    this.isOpen = true;
    const isTooNew = index && index.entry.completeFromXid > backend.xids.widen(backend.snapshot.xmin);
    this.source = isTooNew ? new SortedSource(backend, index, this.plan.direction === "forward") : this.usualSource;
    this.source.open(ranges);
  }

  next(): "row" | "end" | "wait" {
    const { source } = this;
    const { filter } = this.plan;
    for (;;) {
      const step = source.next();
      if (step !== "row") return step;
      this.backend.counters.rowsRead++;
      this.current.moveTo(source.page);
      this.slot = source.slot;
      if (this.toasted?.open(source.page, source.slot)) {
        this.reader.readSystemColumns(this.address());
        if (filter && !filter(this.toasted.lazy)) continue;
        this.toasted.fetchRest();
      } else {
        this.reader.read(source.page, source.slot);
        if (filter && !filter(this.row)) continue;
      }
      this.stage = "found";
      this.isWithheld = false;
      return "row";
    }
  }

  lock(): RowOutcome {
    if (this.stage !== "locking") this.startLocking();
    return this.finishLocking(this.lockMode);
  }

  update(): RowOutcome {
    const { writer, indexWriter } = this;
    const changes = this.changes as Changes;
    while (this.stage !== "indexing") {
      if (this.stage === "locking") {
        const locked = this.finishLocking(writer.mode);
        if (locked !== "done") return locked;
      }
      if (this.stage === "found") changes.compute(this.row);
      this.stage = "computed";
      const { page } = this.current;
      const moves = this.assignments?.movesRow?.() === true;
      const outcome = moves ? writer.delete(page, this.slot, true) : writer.update(page, this.slot, changes);
      if (outcome === "done") {
        this.restoreCount();
        if (moves) return outcome;
        this.stage = "indexing";
        if (writer.wasHot) indexWriter.abandon();
        else indexWriter.start(writer.newTid);
      } else if (!this.triesNewestVersion(outcome)) return this.withhold(outcome === "wait" ? "wait" : "skipped");
    }
    if (indexWriter.resume() === "wait") return "wait";
    changes.applyTo(this.row);
    this.reader.readSystemColumns(writer.newTid);
    return "done";
  }

  delete(): RowOutcome {
    for (;;) {
      const locked = this.stage === "locking" ? this.finishLocking(FOR_UPDATE) : "done";
      if (locked !== "done") return locked;
      const outcome = this.writer.delete(this.current.page, this.slot);
      if (outcome === "done") break;
      if (!this.triesNewestVersion(outcome)) return this.withhold(outcome === "wait" ? "wait" : "skipped");
    }
    this.restoreCount();
    this.reader.readSystemColumns(this.address());
    return "done";
  }

  address(): Tid {
    return makeTid(this.current.page.number, this.slot);
  }

  identify(address: RowAddress): Tid {
    return address as Tid;
  }

  revisit(address: RowAddress): void {
    if (!this.isOpen) this.backend.pinHolders.push(this);
    this.isOpen = true;
    this.moveTo(address as Tid);
    this.isWithheld = false;
    this.stage = "found";
  }

  close(): void {
    this.source.close();
    this.current.release();
  }

  unpin(): void {
    this.close();
    this.isOpen = false;
  }

  private moveTo(tid: Tid): void {
    this.current.moveTo(this.table.file.read(tidBlock(tid)));
    this.slot = tidSlot(tid);
    this.reader.read(this.current.page, this.slot);
  }

  /** A row is counted as read when it is found, which is before its lock is tried. */
  private withhold(outcome: "wait" | "skipped"): RowOutcome {
    if (!this.isWithheld) this.backend.counters.rowsRead--;
    this.isWithheld = true;
    return outcome;
  }

  private restoreCount(): void {
    if (this.isWithheld) this.backend.counters.rowsRead++;
    this.isWithheld = false;
  }

  private triesNewestVersion(outcome: WriteOutcome): boolean {
    this.refuseIfUnserializable(outcome);
    if (outcome === "updated") this.startLocking();
    return outcome === "updated";
  }

  private refuseIfUnserializable(outcome: LockOutcome): void {
    invariant(outcome !== "invisible", "a statement changes only versions that it can see");
    if (this.backend.keepsSnapshot && (outcome === "updated" || outcome === "deleted")) throw concurrentChange(outcome);
  }

  private startLocking(): void {
    this.locker.start(this.address());
    this.stage = "locking";
  }

  /** A newer version that fails the filter is skipped, but stays locked. */
  private finishLocking(mode: RowLockMode): RowOutcome {
    const { locker } = this;
    const outcome = this.backend.keepsSnapshot ? locker.lock(mode) : locker.lockNewest(mode);
    if (outcome === "wait") return this.withhold("wait");
    this.stage = "found";
    this.refuseIfUnserializable(outcome);
    if (outcome !== "done") return this.withhold("skipped");
    this.restoreCount();
    if (!locker.hasMovedOn) return "done";
    this.moveTo(locker.tid);
    return (this.plan.filter?.(this.row) ?? true) ? "done" : "skipped";
  }
}
