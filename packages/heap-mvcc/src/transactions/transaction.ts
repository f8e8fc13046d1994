import {
  DatabaseError,
  type Progress,
  type Relation,
  type Routine,
  type SchemaChange,
  TABLE_LOCK_MODES,
  type Table,
  type TableLockMode,
  type TableUse,
  type Transaction,
  type TransactionMode,
  type View,
} from "@mvcc-lab/core";
import type { CatalogChanges } from "../catalog/catalog.js";
import type { HeapTable, SchemaView } from "../catalog/relations.js";
import { changeSchema } from "../catalog/schema-changes.js";
import type { Instance } from "../instance.js";
import { ACCESS_EXCLUSIVE, ACCESS_SHARE, ROW_EXCLUSIVE, ROW_SHARE } from "../locks/table-locks.js";
import { ABORT_RECORD, COMMIT_RECORD } from "../wal/record.js";
import type { Backend, Subtransaction } from "./backend.js";
import { ABORTED } from "./clog.js";
import { NO_XID, type Xid } from "./xid.js";

/** The mode of work that is no client's transaction, such as a vacuum. */
export const UTILITY_MODE: TransactionMode = {
  isolation: "read committed",
  readOnly: false,
  deferrable: false,
  snapshotAtOnce: false,
  autocommit: true,
};

const NOT_COMMITTING = -1;

const keepsSnapshot = ({ isolation }: TransactionMode): boolean =>
  isolation === "repeatable read" || isolation === "serializable";

interface Savepoint extends Subtransaction {
  readonly name: string;
  readonly lockCount: number;
  readonly countsMark: number;
  readonly changes: CatalogChanges | undefined;
}

/** One backend's transactions, one after another. Neither commit nor abort touches a page: they only mark the clog. */
export class HeapTransaction implements Transaction {
  mode = UTILITY_MODE;
  state: Transaction["state"] = "ended";
  /** The schema changes that only this transaction sees so far. */
  changes: CatalogChanges | undefined = undefined;

  private readonly instance: Instance;
  private readonly savepoints: Savepoint[];
  private hasQueried = false;
  private awaitedLsn = NOT_COMMITTING;

  constructor(readonly backend: Backend) {
    this.instance = backend.instance;
    this.savepoints = backend.subtransactions as Savepoint[];
  }

  begin(mode: TransactionMode): this {
    this.mode = mode;
    this.state = "active";
    this.hasQueried = false;
    if (mode.snapshotAtOnce && !mode.deferrable && keepsSnapshot(mode)) this.takeSnapshot();
    return this;
  }

  setMode(mode: TransactionMode): void {
    const fixed = this.hasQueried ? "before any query" : this.savepoints.length > 0 ? "outside savepoints" : undefined;
    const { isolation, readOnly, deferrable } = this.mode;
    if (fixed && (mode.isolation !== isolation || mode.deferrable !== deferrable || (readOnly && !mode.readOnly))) {
      throw new DatabaseError("active_sql_transaction", `SET TRANSACTION must be called ${fixed}`);
    }
    this.mode = mode;
  }

  get schema(): SchemaView {
    return this.instance.catalog.viewWith(this.changes);
  }

  findRelation(name: string): Relation | undefined {
    return this.schema.byName.get(name);
  }

  relations(): (Table | View)[] {
    return [...this.schema.byName.values()].filter((relation) => relation.kind !== "index");
  }

  changeSchema(change: SchemaChange): Routine {
    return changeSchema(this, change);
  }

  startStatement(tables: readonly TableUse[]): Progress {
    const { backend } = this;
    // A transaction's one snapshot is taken before any wait for a lock, and a statement's own after.
    if (this.takeSnapshot() === "wait") return "wait";
    for (let each = 0; each < tables.length; each++) {
      const { table, access } = tables[each];
      const mode = access === "read" ? ACCESS_SHARE : access === "write" ? ROW_EXCLUSIVE : ROW_SHARE;
      if (this.acquire(table as HeapTable, mode) === "wait") return "wait";
      if (access !== "read") backend.commands.used = true;
    }
    return "done";
  }

  endStatement(): void {
    this.backend.commands.advance();
    this.backend.leaveStatement();
  }

  failStatement(): Progress {
    if (this.state !== "active") return "done";
    if (this.savepoints.length > 0) this.abortFrom(this.savepoints.length - 1);
    else this.abort();
    this.state = "failed";
    return "done";
  }

  *lockTable(table: Table, mode: TableLockMode, nowait: boolean): Routine {
    if (nowait && !this.tryLockTable(table as HeapTable, mode)) {
      throw new DatabaseError("lock_not_available", `could not obtain lock on relation "${table.definition.name}"`);
    }
    const number = TABLE_LOCK_MODES.indexOf(mode);
    // Standbys are told of the strongest lock, under an xid.
    if (number === ACCESS_EXCLUSIVE) this.backend.xidForWrite();
    while (this.acquire(table as HeapTable, number) === "wait") yield;
  }

  tryLockTable(table: HeapTable, mode: TableLockMode): boolean {
    return this.backend.tableLocks.tryAcquire(table.lock, TABLE_LOCK_MODES.indexOf(mode));
  }

  nextSerial(table: Table, column: number): number {
    return this.instance.serials.next(this.backend, table as HeapTable, column);
  }

  savepoint(name: string): void {
    const { tableLocks, counts } = this.backend;
    this.savepoints.push({
      name,
      xids: [],
      lockCount: tableLocks.count,
      countsMark: counts.mark(),
      changes: this.changes,
    });
  }

  rollbackTo(name: string): Progress {
    this.abortFrom(this.levelOf(name));
    this.state = "active";
    return "done";
  }

  release(name: string): void {
    this.releaseFrom(this.levelOf(name));
  }

  commit(): Progress {
    if (this.state === "failed") return this.rollback();
    const { log } = this.instance.wal;
    if (this.awaitedLsn === NOT_COMMITTING) {
      this.checkSerializable();
      if (this.savepoints.length > 0) this.releaseFrom(0);
      this.awaitedLsn = this.backend.topXid === NO_XID ? 0 : this.logCommit();
      if (log.awaitFlush(this.awaitedLsn) === "wait") return "wait";
    }
    log.finishFlush(this.awaitedLsn);
    this.awaitedLsn = NOT_COMMITTING;
    this.finish(true);
    this.state = "ended";
    return "done";
  }

  rollback(): Progress {
    const hasAborted = this.state === "ended" || (this.state === "failed" && this.savepoints.length === 0);
    if (!hasAborted) this.abort();
    this.state = "ended";
    return "done";
  }

  private acquire(table: HeapTable, mode: number): Progress {
    const { tableLocks, slot } = this.backend;
    table.file.acceptInvalidations(slot);
    if (tableLocks.has(table.lock, mode)) return "done";
    return tableLocks.acquire(table.lock, mode);
  }

  private takeSnapshot(): Progress {
    const { backend, mode } = this;
    this.hasQueried = true;
    if (!backend.keepsSnapshot) {
      backend.takeSnapshot();
      backend.keepsSnapshot = keepsSnapshot(mode);
      if (mode.isolation === "serializable") this.instance.ssi.begin(backend, mode);
    }
    return backend.serializable?.defers ? this.instance.ssi.awaitSafeSnapshot(backend, mode) : "done";
  }

  private checkSerializable(): void {
    const failure = this.backend.serializable?.prepare();
    if (!failure) return;
    this.rollback();
    throw failure;
  }

  /** Returns how much of the log must be durable before the commit is announced. */
  private logCommit(): number {
    const { wal, clog, catalog } = this.instance;
    const { topXid, releasedXids, hasLogged, settings } = this.backend;
    if (this.changes) wal.note(topXid, { kind: "catalog", entries: [...this.changes] });
    const lsn = this.logOutcome(COMMIT_RECORD, topXid, releasedXids);
    clog.commitTree(topXid, releasedXids);
    if (this.changes) {
      // Files are about to be removed, and no checkpoint may come between the record and the catalog.
      wal.log.flush(lsn);
      catalog.commit(this.changes);
    } else if (!hasLogged || settings.synchronous_commit === "off") {
      wal.recordAsyncCommit(topXid, lsn);
      for (const xid of releasedXids) wal.recordAsyncCommit(xid, lsn);
      return 0;
    }
    return lsn;
  }

  private logOutcome(kind: number, xid: Xid, subxids: readonly Xid[]): number {
    const { wal, machine } = this.instance;
    wal.beginRecord(kind, xid, 8 + 4 * subxids.length).float64(machine.nowUs);
    for (let each = 0; each < subxids.length; each++) wal.int32(subxids[each]);
    return wal.end();
  }

  private abort(): void {
    // Its scans must leave their pages before any file that it made is removed.
    this.backend.leaveStatement();
    if (this.savepoints.length > 0) this.releaseFrom(0);
    const { topXid, releasedXids } = this.backend;
    if (topXid !== NO_XID) this.markAborted([topXid, ...releasedXids]);
    this.finish(false);
  }

  private markAborted(xids: readonly Xid[]): void {
    this.logOutcome(ABORT_RECORD, xids[0], xids.slice(1));
    for (const xid of xids) this.instance.clog.set(xid, ABORTED);
  }

  private finish(committed: boolean): void {
    const { backend, instance } = this;
    const { topXid, releasedXids } = backend;
    for (let each = releasedXids.length - 1; each >= 0; each--) instance.procs.finish(releasedXids[each]);
    if (topXid !== NO_XID) instance.procs.finish(topXid);
    backend.counts.report(0, committed);
    if (backend.serializable) instance.ssi.end(backend, committed);
    if (this.changes) {
      this.changes = undefined;
      instance.catalog.settle(this);
    }
    backend.leaveTransaction();
    instance.machine.work.transactions++;
    instance.activity.raise();
  }

  /** Rolls back the savepoint at this level and those inside it, and starts it afresh. */
  private abortFrom(level: number): void {
    const { backend, instance } = this;
    this.endStatement();
    this.releaseFrom(level + 1);
    const { xids, lockCount, countsMark, changes } = this.savepoints[level];
    if (xids.length > 0) this.markAborted(xids);
    for (const xid of xids.splice(0).reverse()) instance.procs.finish(xid);
    backend.counts.report(countsMark, false);
    if (this.changes !== changes) {
      this.changes = changes;
      instance.catalog.version++;
      if (!changes) instance.catalog.settle(this);
    }
    backend.waits.wakeWaiters();
    backend.tableLocks.releaseFrom(lockCount);
  }

  private releaseFrom(level: number): void {
    const parentXids = level === 0 ? this.backend.releasedXids : this.savepoints[level - 1].xids;
    for (const { xids } of this.savepoints.splice(level)) for (const xid of xids) parentXids.push(xid);
    this.backend.counts.mergeFrom(this.savepoints.at(-1)?.countsMark ?? 0);
  }

  private levelOf(name: string): number {
    const level = this.savepoints.findLastIndex((savepoint) => savepoint.name === name);
    if (level < 0) throw new DatabaseError("invalid_savepoint_specification", `savepoint "${name}" does not exist`);
    return level;
  }
}
