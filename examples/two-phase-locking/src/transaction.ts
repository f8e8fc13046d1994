import type {
  Progress,
  Routine,
  Row,
  SchemaChange,
  Table,
  TableUse,
  Transaction,
  TransactionMode,
} from "mvcc-lab/plugin";
import { DatabaseError } from "mvcc-lab/plugin";
import type { LockingEngine } from "./engine.js";
import { type Locker, MODES } from "./locks.js";
import type { Change, MemoryTable } from "./store.js";

/** Writes in place and remembers each change, to reverse it on rollback or to log it on commit. */
export class LockingTransaction implements Transaction {
  declare mode: TransactionMode;
  state: Transaction["state"] = "ended";
  private changes: Change[] = [];
  private savepoints: { name: string; changes: number }[] = [];
  private changesBeforeStatement = 0;
  private commitLsn = 0;

  constructor(
    readonly engine: LockingEngine,
    readonly locker: Locker,
  ) {}

  begin(mode: TransactionMode): this {
    this.mode = mode;
    this.state = "active";
    return this;
  }

  setMode(mode: TransactionMode): void {
    this.mode = mode;
  }

  apply(change: Change): void {
    this.engine.store.apply(change);
    this.engine.machine.work.recordsWritten++;
    this.changes.push(change);
  }

  startStatement(tables: readonly TableUse[]): Progress {
    const waits = tables.some(({ table }) => this.locker.acquire(table.definition.name, MODES.intendShared) === "wait");
    return waits ? "wait" : "done";
  }

  endStatement(): void {
    this.changesBeforeStatement = this.changes.length;
  }

  failStatement(error: DatabaseError): Progress {
    return error.condition === "deadlock_detected" ? this.rollback() : this.undoTo(this.changesBeforeStatement);
  }

  *lockTable(table: Table, _mode?: string, nowait = false): Routine {
    while (this.locker.acquire(table.definition.name, MODES.exclusive, nowait ? "nowait" : "wait") === "wait") yield;
  }

  nextSerial({ definition: { name } }: Table, column: number): number {
    const value = (this.engine.store.table(name).serials.get(column) ?? 0) + 1;
    this.apply({ kind: "serial", table: name, column, value });
    return value;
  }

  savepoint(name: string): void {
    this.savepoints.push({ name, changes: this.changes.length });
  }

  rollbackTo(name: string): Progress {
    this.savepoints.length = this.findSavepoint(name) + 1;
    return this.undoTo(this.savepoints[this.savepoints.length - 1].changes);
  }

  release(name: string): void {
    this.savepoints.length = this.findSavepoint(name);
  }

  commit(): Progress {
    const { log } = this.engine;
    if (this.changes.length > 0) {
      this.commitLsn = this.engine.logCommit(this.changes.splice(0));
      if (log.awaitFlush(this.commitLsn) === "wait") return "wait";
    }
    log.finishFlush(this.commitLsn);
    // Nothing is left to undo, so this only ends the transaction.
    return this.rollback();
  }

  rollback(): Progress {
    this.undoTo(0);
    this.savepoints = [];
    this.state = "ended";
    this.engine.machine.work.transactions++;
    this.locker.releaseAll();
    return "done";
  }

  findRelation = (name: string) => this.engine.store.relations.get(name);
  relations = () => [...this.engine.store.relations.values()].filter((relation) => relation.kind !== "index");

  /** The dialect commits around a schema change, so none is ever undone. */
  *changeSchema(change: SchemaChange): Routine {
    const target = "relation" in change ? change.relation : "table" in change ? change.table : change.view;
    if ("kind" in target && target.kind !== "view") {
      yield* this.lockTable(target.kind === "index" ? target.table : target);
      const { name } = target.definition;
      if (this.findRelation(name) !== target) throw new DatabaseError("undefined_table", `"${name}" was dropped`);
    }
    for (const each of this.toChanges(change)) this.apply(each);
  }

  /** Locks the keys that a row has in its table's unique indexes, whether or not the row exists. */
  lockKeys(table: MemoryTable, row: Row): Progress {
    if (this.locker.acquire(table.definition.name, MODES.intendExclusive) === "wait") return "wait";
    const names = table.indexes.flatMap((i) => (i.definition.unique ? keyLock(i.definition.name, i.keyOf(row)) : []));
    this.engine.machine.work.rowLocks += names.length;
    return names.some((name) => this.locker.acquire(name, MODES.exclusive) === "wait") ? "wait" : "done";
  }

  private toChanges(change: SchemaChange): Change[] {
    switch (change.kind) {
      case "create-table": {
        const table = change.table.name;
        const indexes = change.indexes.map((definition): Change => ({ kind: "index", table, definition }));
        return [{ kind: "table", definition: change.table }, ...indexes];
      }
      case "create-index":
        return [{ kind: "index", table: change.table.definition.name, definition: change.index }];
      case "create-view":
        return [change.view];
      case "drop":
        return [
          {
            kind: "drop",
            name: change.relation.kind === "view" ? change.relation.name : change.relation.definition.name,
          },
        ];
      case "truncate": {
        const table = change.table.definition.name;
        const { entries, serials } = this.engine.store.table(table);
        const restarted = change.restartSerials ? [...serials.keys()] : [];
        const restarts = restarted.map((column): Change => ({ kind: "serial", table, column, value: 0 }));
        return [...entries.toReversed().map((before): Change => ({ kind: "row", table, before })), ...restarts];
      }
      default:
        return [];
    }
  }

  private undoTo(count: number): Progress {
    for (const change of this.changes.splice(count).reverse()) {
      if (change.kind === "row") this.engine.store.apply({ ...change, before: change.after, after: change.before });
      this.engine.machine.work.recordsWritten++;
    }
    this.changesBeforeStatement = count;
    return "done";
  }

  private findSavepoint(name: string): number {
    const position = this.savepoints.findLastIndex((savepoint) => savepoint.name === name);
    if (position < 0) throw new DatabaseError("invalid_savepoint_specification", `no savepoint "${name}"`);
    return position;
  }
}

/** Two keys may share a name, which costs a needless wait at worst. One key never has two, so 1.50 loses its zero. */
export const keyLock = (index: string, key: Readonly<Row>): string =>
  `${index}\0${key}`.replace(/\.?0+(?=,|$)(?<=\.\d*)/g, "");
