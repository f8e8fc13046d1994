import {
  type Client,
  DatabaseError,
  type Progress,
  type Relation,
  type Routine,
  type SchemaChange,
  type Table,
  type TableLockMode,
  type TableUse,
  type Transaction,
  type TransactionMode,
  type View,
} from "@mvcc-lab/core";
import { SchemaChanger } from "../dictionary/schema-changes.js";
import type { UndoTable } from "../dictionary/table.js";
import { LOCK_TABLE_MODES, SHARED_READ, SHARED_WRITE } from "../locks/table-locks.js";
import type { Parts } from "../parts.js";
import { Rollback } from "./rollback.js";
import { NO_TRX, NOT_STARTED, type Trx } from "./trx.js";

interface Savepoint {
  readonly name: string;
  readonly undoCount: number;
  /** To go back to before InnoDB's first part in the transaction is to end that part, locks and read view included. */
  readonly precedesStart: boolean;
}

/** A connection's transactions, one after the other. */
export class UndoTransaction implements Transaction {
  state: "active" | "ended" = "ended";

  private readonly rollbacks: Rollback;
  private savepoints: Savepoint[] = [];
  private commitPhase: "working" | "paid" | "flushing" = "working";
  private commitLsn = 0;

  constructor(
    private readonly parts: Parts,
    private readonly trx: Trx,
    private readonly client: Client,
    public mode: TransactionMode,
  ) {
    this.rollbacks = new Rollback(parts, trx);
  }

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
    if (mode.isolation === "repeatable read") this.parts.transactions.openView(trx.view);
    else this.client.notice("WITH CONSISTENT SNAPSHOT was ignored: it can only be used with REPEATABLE READ");
  }

  findRelation(name: string): Relation | undefined {
    return this.parts.dictionary.find(name);
  }

  relations(): (Table | View)[] {
    return this.parts.dictionary.list();
  }

  changeSchema(change: SchemaChange): Routine {
    return new SchemaChanger(this.parts, this.trx, this.client).apply(change);
  }

  /** The read view waits for the first consistent read. */
  startStatement(tables: readonly TableUse[]): Progress {
    const { trx } = this;
    const { locks, transactions } = this.parts;
    if (locks.resume(trx) === "wait") return "wait";
    for (let at = 0; at < tables.length; at++) {
      const mode = tables[at].access === "read" ? SHARED_READ : SHARED_WRITE;
      if (trx.tables.acquire(locks, (tables[at].table as UndoTable).metadataLock, mode) === "wait") return "wait";
    }
    if (tables.length === 0) return "done";
    this.start();
    if (trx.isolation === "serializable" && trx.settings.innodb_snapshot_isolation) transactions.openView(trx.view);
    return "done";
  }

  endStatement(): void {
    const { trx } = this;
    if (!trx.locksGaps) this.parts.transactions.closeView(trx.view);
    trx.statementStart = trx.undoCount;
    trx.serials.endStatement();
    trx.statementNumber++;
    trx.updatesDuplicates = false;
    trx.hasSleptForPurge = false;
  }

  failStatement({ condition }: DatabaseError): Progress {
    if (this.state === "ended") return "done";
    if (this.trx.mustRollBack || condition === "deadlock_detected" || condition === "serialization_failure") {
      return this.rollback();
    }
    if (this.rollbacks.downTo(this.trx.statementStart) === "wait") return "wait";
    this.endStatement();
    return "done";
  }

  *lockTable(table: Table, mode: TableLockMode, nowait: boolean): Routine {
    const { metadataLock } = table as UndoTable;
    while (this.trx.tables.acquire(this.parts.locks, metadataLock, LOCK_TABLE_MODES[mode], nowait) === "wait") yield;
    this.start();
  }

  nextSerial(table: Table, column: number): number {
    return this.trx.serials.next(table as UndoTable, column);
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
    if (precedesStart) this.parts.transactions.finish(this.trx);
    this.savepoints.length = position + 1;
    this.trx.statementStart = undoCount;
    return "done";
  }

  release(name: string): void {
    this.savepoints.length = this.findSavepoint(name);
  }

  /** Like InnoDB without a binary log, this releases the locks before the flush: any later commit flushes this one too. */
  commit(): Progress {
    const { trx } = this;
    const { machine, storage } = this.parts;
    if (this.commitPhase === "working" && trx.id !== NO_TRX) {
      // Locks are held for as long as the work under them takes.
      this.commitPhase = "paid";
      if (machine.pay() === "wait") return "wait";
    }
    if (this.commitPhase !== "flushing") {
      const hasChanges = trx.undoCount > 0;
      this.parts.transactions.finish(trx);
      if (!hasChanges || !this.mustFlush()) return this.end();
      this.commitPhase = "flushing";
      this.commitLsn = storage.log.insertLsn;
      if (storage.log.awaitFlush(this.commitLsn) === "wait") return "wait";
    }
    storage.log.finishFlush(this.commitLsn);
    return this.end();
  }

  rollback(): Progress {
    if (this.rollbacks.downTo(0) === "wait") return "wait";
    this.parts.transactions.finish(this.trx);
    return this.end();
  }

  /** If not, leaves the flush to the background. */
  private mustFlush(): boolean {
    const { machine, settings, cleaner } = this.parts;
    const policy = settings.innodb_flush_log_at_trx_commit;
    if (policy === 1 || policy === 3) return true;
    if (policy === 2) machine.ioUs += machine.hardware.writeLatencyUs;
    cleaner.flushLogSoon();
    return false;
  }

  private start(): void {
    if (this.trx.startedAtUs === NOT_STARTED) this.trx.startedAtUs = this.parts.machine.nowUs;
  }

  private end(): Progress {
    this.endStatement();
    if (this.savepoints.length > 0) this.savepoints = [];
    this.commitPhase = "working";
    this.state = "ended";
    this.trx.mustRollBack = false;
    this.parts.work.transactions++;
    return "done";
  }

  private findSavepoint(name: string): number {
    const position = this.savepoints.findIndex((each) => each.name === name);
    if (position < 0) throw new DatabaseError("invalid_savepoint_specification", `SAVEPOINT ${name} does not exist`);
    return position;
  }
}
