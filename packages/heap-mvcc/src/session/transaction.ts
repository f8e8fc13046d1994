import {
  type AdvisoryLocks,
  DatabaseError,
  type IndexChange,
  type PausedStatement,
  type Progress,
  type Relation,
  type Routine,
  type SchemaChange,
  type Sequences,
  TABLE_LOCK_MODES,
  type Table,
  type TableChange,
  type TableLockMode,
  type TableUse,
  type Transaction,
  type TransactionMode,
  type View,
} from "@mvcc-lab/core";
import type { Backend } from "../backend/backend.js";
import { Portal } from "../backend/portal.js";
import type { Catalog, CatalogChanges } from "../catalog/catalog.js";
import type { HeapTable } from "../catalog/relations.js";
import type { SchemaView } from "../catalog/schema-view.js";
import type { Serials } from "../catalog/serials.js";
import { ACCESS_EXCLUSIVE, ACCESS_SHARE, ROW_EXCLUSIVE, ROW_SHARE } from "../locks/table-locks.js";
import { NO_XID, type Xid } from "../page/xid.js";
import type { Signal } from "../signal.js";
import { ABORTED } from "../transactions/clog.js";
import type { Subtransaction } from "../transactions/proc.js";
import { ABORT_RECORD, COMMIT_RECORD } from "../wal/record.js";
import { alterTable } from "./alter-table.js";
import { refuseToastTable } from "./catalog-edits.js";
import { changeConcurrently } from "./concurrent-indexes.js";
import { changeSchema } from "./schema-changes.js";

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

  private readonly savepoints: Savepoint[];
  private readonly portals = new Set<Portal>();
  private hasQueried = false;
  private awaitedLsn = NOT_COMMITTING;

  /** @param ended is raised at the end of each transaction */
  constructor(
    readonly backend: Backend,
    readonly catalog: Catalog,
    private readonly serials: Serials,
    readonly sequences: Sequences,
    private readonly ended: Signal,
  ) {
    this.savepoints = backend.subtransactions as Savepoint[];
  }

  begin(mode: TransactionMode): this {
    this.mode = mode;
    this.state = "active";
    this.backend.waits.startTransaction();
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
    return this.catalog.viewWith(this.changes);
  }

  findRelation(name: string): Relation | undefined {
    return this.schema.named(name);
  }

  relations(): (Table | View)[] {
    return this.schema.all.filter(
      (relation) => relation.kind === "view" || (relation.kind === "table" && !relation.owner),
    ) as (Table | View)[];
  }

  changeSchema(change: SchemaChange): Routine {
    if ("relation" in change) this.refuseIfScanned(change.relation);
    else if (change.kind === "truncate" || change.kind === "create-index") this.refuseIfScanned(change.table);
    if (change.kind === "drop" || change.kind === "set-options") refuseToastTable(change.relation);
    if (change.kind === "truncate" || change.kind === "create-index") refuseToastTable(change.table);
    return changeSchema(this, change);
  }

  alterTable(change: TableChange): Routine {
    this.refuseIfScanned(change.table);
    refuseToastTable(change.table);
    return alterTable(this, change);
  }

  changeConcurrently(change: IndexChange): Routine {
    if (change.kind !== "reindex") refuseToastTable("table" in change ? change.table : change.relation);
    this.mode = UTILITY_MODE;
    return changeConcurrently(this, change);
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

  startKeyCheck(tables: readonly TableUse[], seesLatest: boolean): Progress {
    if (this.startStatement(tables) === "wait") return "wait";
    if (seesLatest && this.backend.keepsSnapshot) this.backend.seeLatest();
    return "done";
  }

  get replacedOwnVersion(): boolean {
    return this.backend.replacedOwnVersion;
  }

  endStatement(): void {
    this.backend.commands.advance();
    this.backend.leaveStatement();
  }

  pauseStatement(tables: readonly TableUse[]): PausedStatement {
    const portal = new Portal(this.backend, this.portals, tables, this.savepoints.length);
    this.endStatement();
    return portal;
  }

  get advisoryLocks(): AdvisoryLocks {
    return this.backend.advisoryLocks;
  }

  failStatement(): Progress {
    if (this.state !== "active") return "done";
    for (const portal of this.portals) portal.pause();
    if (this.savepoints.length > 0) this.abortFrom(this.savepoints.length - 1);
    else this.abort();
    this.state = "failed";
    return "done";
  }

  /** @param holdsHorizon false for a plain vacuum, whose snapshots nobody heeds */
  *lockTable(table: Table, mode: TableLockMode, nowait: boolean, holdsHorizon = true): Routine {
    if (nowait && !this.tryLockTable(table as HeapTable, mode)) {
      throw new DatabaseError("lock_not_available", `could not obtain lock on relation "${table.definition.name}"`);
    }
    const number = TABLE_LOCK_MODES.indexOf(mode);
    // Standbys are told of the strongest lock, under an xid.
    if (number === ACCESS_EXCLUSIVE) this.backend.xidForWrite();
    if (this.acquire(table as HeapTable, number) === "done") return;
    const release = holdsHorizon ? this.backend.holdCatalogSnapshot() : undefined;
    try {
      do yield;
      while (this.acquire(table as HeapTable, number) === "wait");
    } finally {
      release?.();
    }
  }

  tryLockTable(table: HeapTable, mode: TableLockMode): boolean {
    return this.backend.tableLocks.tryAcquire(table.lock, TABLE_LOCK_MODES.indexOf(mode));
  }

  nextSerial(table: Table, column: number): number {
    return this.serials.next(this.backend, table as HeapTable, column);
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
    const { log } = this.backend.wal;
    if (this.awaitedLsn === NOT_COMMITTING) {
      this.closePortals(0);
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
      if (mode.isolation === "serializable") backend.ssi.begin(backend, mode);
    }
    return backend.serializable?.defers ? backend.ssi.awaitSafeSnapshot(backend, mode) : "done";
  }

  private checkSerializable(): void {
    const failure = this.backend.serializable?.prepare();
    if (!failure) return;
    this.rollback();
    throw failure;
  }

  /** Returns how much of the log must be durable before the commit is announced. */
  private logCommit(): number {
    const { catalog } = this;
    const { wal, clog, topXid, releasedXids, hasLogged, settings } = this.backend;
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
    const { wal, machine } = this.backend;
    wal.beginRecord(kind, xid, 8 + 4 * subxids.length).float64(machine.nowUs);
    for (let each = 0; each < subxids.length; each++) wal.int32(subxids[each]);
    return wal.end();
  }

  private abort(): void {
    // Its scans must leave their pages before any file that it made is removed.
    this.backend.leaveStatement();
    this.closePortals(0);
    if (this.savepoints.length > 0) this.releaseFrom(0);
    const { topXid, releasedXids } = this.backend;
    if (topXid !== NO_XID) this.markAborted([topXid, ...releasedXids]);
    this.finish(false);
  }

  private markAborted(xids: readonly Xid[]): void {
    this.logOutcome(ABORT_RECORD, xids[0], xids.slice(1));
    for (const xid of xids) this.backend.clog.set(xid, ABORTED);
  }

  private finish(committed: boolean): void {
    const { backend, catalog } = this;
    const { topXid, releasedXids } = backend;
    for (let each = releasedXids.length - 1; each >= 0; each--) backend.procs.finish(releasedXids[each]);
    if (topXid !== NO_XID) backend.procs.finish(topXid);
    backend.counts.report(0, committed);
    if (backend.serializable) backend.ssi.end(backend, committed);
    if (this.changes) {
      this.changes = undefined;
      catalog.settle(this);
    }
    backend.leaveTransaction();
    backend.machine.work.transactions++;
    this.ended.raise();
  }

  /** Rolls back the savepoint at this level and those inside it, and starts it afresh. */
  private abortFrom(level: number): void {
    const { backend, catalog } = this;
    this.endStatement();
    this.closePortals(level + 1);
    this.releaseFrom(level + 1);
    const { xids, lockCount, countsMark, changes } = this.savepoints[level];
    if (xids.length > 0) this.markAborted(xids);
    for (const xid of xids.splice(0).reverse()) backend.procs.finish(xid);
    backend.counts.report(countsMark, false);
    if (this.changes !== changes) {
      this.changes = changes;
      catalog.version++;
      if (!changes) catalog.settle(this);
    }
    backend.waits.wakeWaiters();
    backend.tableLocks.releaseFrom(lockCount);
  }

  private releaseFrom(level: number): void {
    const parentXids = level === 0 ? this.backend.releasedXids : this.savepoints[level - 1].xids;
    for (const { xids } of this.savepoints.splice(level)) for (const xid of xids) parentXids.push(xid);
    for (const portal of this.portals) portal.level = Math.min(portal.level, level);
    this.backend.counts.mergeFrom(this.savepoints.at(-1)?.countsMark ?? 0);
  }

  /** Those that lie within at least this many savepoints. */
  private closePortals(level: number): void {
    if (this.portals.size > 0) for (const portal of this.portals) if (portal.level >= level) portal.close();
  }

  /** Its own locks do not keep a transaction from changing a table under its own cursor. */
  private refuseIfScanned(relation: Relation): void {
    const table = (relation.kind === "index" ? relation.table : relation) as HeapTable;
    const uses = [...this.portals].flatMap((portal) => portal.tables);
    if (!uses.some((use) => (use.table as HeapTable).oid === table.oid)) return;
    const message = `cannot change "${table.definition.name}" because it is being used by active queries in this session`;
    throw new DatabaseError("object_in_use", message);
  }

  private levelOf(name: string): number {
    const level = this.savepoints.findLastIndex((savepoint) => savepoint.name === name);
    if (level < 0) throw new DatabaseError("invalid_savepoint_specification", `savepoint "${name}" does not exist`);
    return level;
  }
}
