import {
  type Client,
  DatabaseError,
  type Machine,
  type Progress,
  type Relation,
  type Routine,
  type SchemaChange,
  type Sequences,
  type Table,
  type TableChange,
  type TableLockMode,
  type TableUse,
  type Transaction,
  type TransactionMode,
  type View,
} from "@mvcc-lab/core";
import type { Dictionary } from "../dictionary/dictionary.js";
import type { UndoTable } from "../dictionary/table.js";
import type { LockSystem } from "../locks/lock-system.js";
import { LOCK_TABLE_MODES, SHARED_READ, SHARED_WRITE } from "../locks/table-locks.js";
import type { StatementSerials } from "../rows/statement-serials.js";
import type { SchemaChanger } from "../schema/schema-changes.js";
import { NOT_STARTED, type Trx } from "../transactions/trx.js";
import type { TrxSystem } from "../transactions/trx-system.js";
import type { Commit } from "./commit.js";
import type { Rollback } from "./rollback.js";

interface Savepoint {
  readonly name: string;
  readonly undoCount: number;
  /** To go back to before InnoDB's first part in the transaction is to end that part, locks and read view included. */
  readonly precedesStart: boolean;
}

/** A connection's transactions, one after the other. */
export class UndoTransaction implements Transaction {
  state: "active" | "ended" = "ended";

  private savepoints: Savepoint[] = [];

  constructor(
    private readonly trx: Trx,
    private readonly client: Client,
    private readonly serials: StatementSerials,
    readonly sequences: Sequences,
    private readonly commits: Commit,
    private readonly rollbacks: Rollback,
    private readonly schema: SchemaChanger,
    private readonly dictionary: Dictionary,
    private readonly locks: LockSystem,
    private readonly transactions: TrxSystem,
    private readonly machine: Machine,
    public mode: TransactionMode,
  ) {}

  begin(mode: TransactionMode): void {
    this.state = "active";
    this.setMode(mode);
  }

  setMode(mode: TransactionMode): void {
    const { trx } = this;
    if (trx.startedAtUs !== NOT_STARTED) {
      const message = "Transaction characteristics can't be changed while a transaction is in progress";
      throw new DatabaseError("active_sql_transaction", message);
    }
    this.mode = mode;
    trx.isolation = mode.isolation;
    trx.autocommit = mode.autocommit;
    trx.readOnly = mode.readOnly;
    if (!mode.snapshotAtOnce) return;
    this.start();
    if (mode.isolation === "repeatable read") this.transactions.openView(trx.view);
    else this.client.notice("WITH CONSISTENT SNAPSHOT was ignored: it can only be used with REPEATABLE READ");
  }

  findRelation(name: string): Relation | undefined {
    return this.dictionary.find(name);
  }

  relations(): (Table | View)[] {
    return this.dictionary.list();
  }

  changeSchema(change: SchemaChange): Routine {
    return this.schema.apply(change);
  }

  alterTable(change: TableChange): Routine {
    return this.schema.alter(change);
  }

  /** The read view waits for the first consistent read. */
  startStatement(tables: readonly TableUse[]): Progress {
    const { trx, locks, transactions } = this;
    if (locks.resume(trx) === "wait") return "wait";
    for (let at = 0; at < tables.length; at++) {
      const mode = tables[at].access === "read" ? SHARED_READ : SHARED_WRITE;
      if (trx.tables.acquire(locks, (tables[at].table as UndoTable).metadataLock, mode) === "wait") return "wait";
    }
    if (tables.length === 0) return "done";
    this.machine.work.tablesPlanned += tables.length;
    this.start();
    if (trx.isolation === "serializable" && trx.settings.innodb_snapshot_isolation) transactions.openView(trx.view);
    return "done";
  }

  endStatement(): void {
    const { trx } = this;
    if (!trx.locksGaps) this.transactions.closeView(trx.view);
    trx.statementStart = trx.undoCount;
    if (trx.cascadedRecords.size > 0) trx.cascadedRecords.clear();
    this.serials.endStatement();
    trx.statementNumber++;
    trx.updatesDuplicates = false;
    trx.hasSleptForPurge = false;
  }

  failStatement({ condition }: DatabaseError): Progress {
    if (this.state === "ended") return "done";
    this.locks.abandonWait(this.trx);
    if (this.trx.mustRollBack || condition === "deadlock_detected" || condition === "serialization_failure") {
      return this.rollback();
    }
    if (this.rollbacks.downTo(this.trx.statementStart) === "wait") return "wait";
    this.endStatement();
    return "done";
  }

  *lockTable(table: Table, mode: TableLockMode, nowait: boolean): Routine {
    const { metadataLock } = table as UndoTable;
    while (this.trx.tables.acquire(this.locks, metadataLock, LOCK_TABLE_MODES[mode], nowait) === "wait") yield;
    this.start();
  }

  nextSerial(table: Table, column: number): number {
    return this.serials.next(table as UndoTable, column);
  }

  savepoint(name: string): void {
    const { undoCount, startedAtUs } = this.trx;
    this.savepoints = this.savepoints.filter((each) => each.name !== name);
    this.savepoints.push({ name, undoCount, precedesStart: startedAtUs === NOT_STARTED });
  }

  rollbackTo(name: string): Progress {
    const position = this.findSavepoint(name);
    const { undoCount, precedesStart } = this.savepoints[position];
    if (this.rollbacks.downTo(undoCount) === "wait") return "wait";
    if (precedesStart) this.transactions.finish(this.trx);
    this.savepoints.length = position + 1;
    this.trx.statementStart = undoCount;
    return "done";
  }

  release(name: string): void {
    this.savepoints.length = this.findSavepoint(name);
  }

  commit(): Progress {
    return this.commits.proceed() === "wait" ? "wait" : this.end();
  }

  rollback(): Progress {
    this.locks.abandonWait(this.trx);
    if (this.rollbacks.downTo(0) === "wait") return "wait";
    this.transactions.finish(this.trx);
    return this.end();
  }

  private start(): void {
    if (this.trx.startedAtUs === NOT_STARTED) this.trx.startedAtUs = this.machine.nowUs;
  }

  private end(): Progress {
    this.endStatement();
    if (this.savepoints.length > 0) this.savepoints = [];
    this.commits.reset();
    this.state = "ended";
    this.trx.mustRollBack = false;
    this.machine.work.transactions++;
    return "done";
  }

  private findSavepoint(name: string): number {
    const position = this.savepoints.findIndex((each) => each.name === name);
    if (position < 0) throw new DatabaseError("invalid_savepoint_specification", `SAVEPOINT ${name} does not exist`);
    return position;
  }
}
