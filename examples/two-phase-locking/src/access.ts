import type { Cursor, Inserter, InsertOutcome, InsertPlan, KeyRange, Row, RowOutcome, ScanPlan } from "mvcc-lab/plugin";
import { MODES } from "./locks.js";
import type { Entry, MemoryIndex, MemoryTable } from "./store.js";
import { keyLock, type LockingTransaction } from "./transaction.js";

/** Replaces one entry by another, either of which may be missing, once their keys are locked and known to be free. */
function write(transaction: LockingTransaction, table: MemoryTable, before?: Entry, after?: Entry): "done" | "wait" {
  if ([before, after].some((entry) => entry && transaction.lockKeys(table, entry.row) === "wait")) return "wait";
  const clash = after && table.indexes.find((index) => index.rivalOf(after));
  if (clash) throw clash.duplicateError();
  transaction.apply({ kind: "row", table: table.definition.name, before, after });
  return "done";
}

/** A search by unique keys locks those keys. Any other locks the whole table, which is how it keeps phantoms out. */
export class LockingCursor implements Cursor {
  row: Row = [];
  private ranges: readonly KeyRange[] = [];
  private found: Entry[] | undefined;
  private position = 0;

  constructor(
    private readonly transaction: LockingTransaction,
    private readonly plan: ScanPlan,
  ) {}

  open(ranges: readonly KeyRange[]): void {
    this.ranges = ranges;
    this.found = undefined;
    this.position = -1;
  }

  next(): "row" | "end" | "wait" {
    this.found ??= this.lockAndFind();
    if (!this.found) return "wait";
    const { engine } = this.transaction;
    while (++this.position < this.found.length) {
      engine.rowsRead++;
      engine.machine.work.versionsChecked++;
      this.revisit(this.position);
      if (this.plan.filter?.(this.row) ?? true) return "row";
    }
    return "end";
  }

  update(): RowOutcome {
    const { intent, table } = this.plan;
    const row = [...this.current.row];
    if (intent.kind === "update") intent.assignments.compute(this.current.row, row);
    const outcome = write(this.transaction, table as MemoryTable, this.current, { id: this.current.id, row });
    if (outcome === "done") this.show(row);
    return outcome;
  }

  delete = (): RowOutcome => write(this.transaction, this.plan.table as MemoryTable, this.current);
  lock = (): RowOutcome => "done";
  address = () => this.position;

  revisit(position: unknown): void {
    this.position = position as number;
    this.show(this.current.row);
  }

  close(): void {
    this.found = undefined;
  }

  private get current(): Entry {
    return (this.found as Entry[])[this.position];
  }

  private show(row: Row): void {
    for (const column of this.plan.columns) this.row[column] = row[column];
  }

  /** Finding all the rows first also keeps a statement from meeting its own writes. */
  private lockAndFind(): Entry[] | undefined {
    const { intent, direction } = this.plan;
    const [table, index] = [this.plan.table as MemoryTable, this.plan.index as MemoryIndex | undefined];
    const shared = intent.kind === "read" || (intent.kind === "lock" && intent.strength.endsWith("share"));
    const [mode, intention] = shared ? [MODES.shared, MODES.intendShared] : [MODES.exclusive, MODES.intendExclusive];
    const lock = (name: string, as: number) =>
      this.transaction.locker.acquire(name, as, intent.kind === "lock" ? intent.waitPolicy : "wait");
    const byKeys =
      index?.definition.unique && this.ranges.every(({ equal }) => equal.length === index.orderColumns.length);

    const onTable = lock(table.definition.name, byKeys ? intention : mode);
    if (onTable !== "done") return onTable === "wait" ? undefined : [];
    if (!index) return [...table.entries];
    const found = new Set<Entry>();
    for (const range of this.ranges) {
      const onKey = byKeys ? lock(keyLock(index.definition.name, range.equal), mode) : "done";
      if (onKey === "wait") return undefined;
      if (onKey === "done") for (const entry of index.within(range)) found.add(entry);
    }
    return direction === "forward" ? [...found] : [...found].reverse();
  }
}

export class LockingInserter implements Inserter {
  readonly row: Row = [];

  constructor(
    private readonly transaction: LockingTransaction,
    private readonly plan: InsertPlan,
  ) {}

  insert(values: Row): InsertOutcome {
    const { transaction } = this;
    const { table, onConflict } = this.plan as InsertPlan & { table: MemoryTable };
    if (transaction.lockKeys(table, values) === "wait") return "wait";
    const entry = { id: transaction.engine.store.lastRowId + 1, row: [...values] };
    const rival = onConflict?.arbiters.map((index) => (index as MemoryIndex).rivalOf(entry)).find(Boolean);
    if (!rival) return write(transaction, table, undefined, entry) === "wait" ? "wait" : "inserted";

    const update = onConflict?.update;
    if (!update || update.filter?.(rival.row) === false) return "skipped";
    const row = [...rival.row];
    update.assignments.compute(rival.row, row);
    Object.assign(this.row, row);
    return write(transaction, table, rival, { id: rival.id, row }) === "wait" ? "wait" : "updated";
  }
}
