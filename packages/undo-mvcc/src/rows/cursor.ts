import type { Assignments, Cursor, KeyRange, Machine, Row, RowAddress, RowOutcome, ScanPlan } from "@mvcc-lab/core";
import { definitionChanged } from "../errors.js";
import type { LockSystem } from "../locks/lock-system.js";
import { Tuple } from "../records/tuple.js";
import type { Trx } from "../transactions/trx.js";
import type { TrxSystem } from "../transactions/trx-system.js";
import { visitConsistently } from "./consistent-read.js";
import { WHOLE_INDEX } from "./index-walk.js";
import type { LockingRead } from "./locking-read.js";
import { isOwnWrite, passOwnWrite, visitBeforeOwnWrite } from "./own-writes.js";
import type { RowWriter } from "./row-writer.js";
import type { ScanContext, Visit } from "./scan-context.js";
import type { WriteGate } from "./write-gate.js";

/** A scan that finds nothing to return checks this often whether others are due a turn. */
const RECORDS_PER_PAUSE = 64;

export class UndoCursor implements Cursor {
  readonly row: Row;
  private readonly plan: ScanPlan;
  private readonly trx: Trx;
  private readonly assignments: Assignments | undefined;
  private readonly changed: Row;
  /** An update of the scanned key would meet its own rows again further on, so it finds them all first. */
  private readonly movesRows: boolean;

  private isLocking = false;
  private isWriting = false;
  /** The undo records that this scan has caused, and how many the transaction had before the row that it is writing. */
  private recordsWritten = 0;
  private undoCountBefore = 0;
  private isRevisiting = false;
  /** The keys of the rows found, for a scan that finds them all first. */
  private collected: Tuple[] | undefined = undefined;
  private collectedReturned = -1;

  /** @param writer for an UPDATE or a DELETE */
  constructor(
    private readonly scan: ScanContext,
    private readonly lockingRead: LockingRead,
    private readonly writer: RowWriter | undefined,
    private readonly gate: WriteGate,
    private readonly locks: LockSystem,
    private readonly transactions: TrxSystem,
    private readonly machine: Machine,
  ) {
    const { intent } = scan.plan;
    this.plan = scan.plan;
    this.trx = scan.trx;
    this.row = scan.row;
    this.assignments = intent.kind === "update" ? intent.assignments : undefined;
    this.changed = this.row.slice();
    this.movesRows = this.assignments?.columns.some((column) => scan.index.isOrderedBy(column)) ?? false;
  }

  open(ranges: readonly KeyRange[]): void {
    const { trx, scan, transactions } = this;
    const { intent, index } = this.plan;
    scan.walk.open(index ? ranges : WHOLE_INDEX);
    this.isWriting = false;
    this.recordsWritten = 0;
    this.collected = this.movesRows ? [] : undefined;
    this.collectedReturned = -1;
    if (index && ranges.length === 0) return;

    if (trx.view.isOpen && !trx.view.judge(scan.index.storage.builtBy).visible) throw definitionChanged();
    // Below REPEATABLE READ, only INSERT and the UPDATE of a single table read their sources without locks.
    if (intent.kind === "read" && !intent.feedsDeleteOrJoin) {
      this.isLocking = intent.feedsWrite ? trx.locksGaps : trx.isolation === "serializable" && !trx.autocommit;
    } else {
      this.isLocking = true;
    }
    if (this.isLocking) transactions.announceLocks(trx, scan.table.id, this.lockingRead.strength);
    else transactions.openView(trx.view);
  }

  next(): "row" | "end" | "wait" {
    const { trx } = this;
    while (this.locks.resume(trx) === "done") {
      const outcome = this.collected ? this.nextCollected(this.collected) : this.fetch();
      if (trx.suspendedFor === undefined) return outcome;
    }
    return "wait";
  }

  lock(): RowOutcome {
    return "done";
  }

  update(): RowOutcome {
    const { scan, row, changed } = this;
    const assignments = this.assignments as Assignments;
    const { columns } = assignments;
    if (!this.isWriting) {
      const admission = this.admit();
      if (admission !== "done") return admission;
      assignments.compute(row, changed);
      for (let at = 0; at < columns.length; at++) row[columns[at]] = changed[columns[at]];
      scan.rowCursor.restore();
      const writer = this.writer as RowWriter;
      if (assignments.movesRow?.()) writer.beginDelete(scan.rowCursor);
      else if (!writer.beginUpdate(scan.rowCursor, columns, changed)) return "done";
    }
    return this.finishWrite();
  }

  delete(): RowOutcome {
    const { scan } = this;
    if (!this.isWriting) {
      const admission = this.admit();
      if (admission !== "done") return admission;
      scan.rowCursor.restore();
      (this.writer as RowWriter).beginDelete(scan.rowCursor);
    }
    return this.finishWrite();
  }

  /** A row is locked as it is found, so its key will find it again. */
  address(): RowAddress {
    const { rowCursor, clustered, secondary, walk } = this.scan;
    if (this.isRevisiting || (this.isLocking && this.lockingRead.locksRow)) {
      rowCursor.restore();
    } else {
      if (this.isLocking || !walk.isUnique) walk.cursor.restore();
      if (secondary) secondary.findRow(walk.cursor, rowCursor);
      else rowCursor.moveTo(walk.cursor.block, walk.cursor.record);
    }
    return rowCursor.copyKey(new Tuple(clustered.keyFields));
  }

  revisit(address: RowAddress): void {
    const { scan, trx } = this;
    const { versions, clustered, version } = scan;
    this.returnTo(address as Tuple);
    this.isRevisiting = true;
    if (!this.writer && this.mayMeetOwnWrites) versions.rewindStatement(trx, clustered, version);
    if (!this.isLocking && trx.isolation !== "read uncommitted") versions.rewindFor(trx.view, clustered, version);
    scan.decodeVersion();
  }

  identify(address: RowAddress): string {
    const { fields } = address as Tuple;
    return fields
      .map(({ source, start, length }) => `${length}:${source.toString("latin1", start, start + length)}`)
      .join();
  }

  reject(): void {
    if (!this.lockingRead.mayGiveBack) return;
    this.scan.rowCursor.restore();
    this.lockingRead.giveBack();
  }

  close(): void {
    this.collected = undefined;
  }

  /** A scan cannot come upon the rows that it has itself written since it was opened. */
  private get mayMeetOwnWrites(): boolean {
    return this.trx.undoCount - this.trx.statementStart > (this.isRevisiting ? 0 : this.recordsWritten);
  }

  private returnTo(key: Tuple): void {
    const { scan } = this;
    scan.rowCursor.find(key);
    scan.rowCursor.store();
    scan.parseVersion(scan.rowCursor);
    this.lockingRead.mayGiveBack = false;
  }

  /** Before the current row is written. Since it was found, the statement or a cascade may have got to it. */
  private admit(): RowOutcome {
    const { scan, trx } = this;
    if (this.mayMeetOwnWrites) {
      scan.rowCursor.restore();
      if (scan.rowCursor.deleteMarked || isOwnWrite(scan)) return "skipped";
    }
    this.lockingRead.mayGiveBack = false;
    this.undoCountBefore = trx.undoCount;
    return this.gate.pass(trx);
  }

  private visitOwnWrite(): Visit | undefined {
    const { scan, isLocking, lockingRead } = this;
    const visit = this.writer ? passOwnWrite(scan) : visitBeforeOwnWrite(scan, isLocking);
    if (visit) scan.counters.versionsExamined++;
    if (visit && isLocking && (visit === "skip" || !scan.findsOneRow)) lockingRead.lockGap();
    return visit;
  }

  private fetch(): "row" | "end" | "wait" {
    const { scan, lockingRead, isLocking, machine } = this;
    const { walk } = scan;
    this.isRevisiting = false;
    lockingRead.mayGiveBack = false;
    const { mayMeetOwnWrites } = this;
    for (let passed = 1; ; passed++) {
      if (!walk.advance()) {
        if (!walk.enterRange()) return "end";
        if (isLocking) lockingRead.enterRange();
        else scan.lastRebuilt.enterRange();
        continue;
      }
      machine.work.indexSteps++;
      machine.work.versionsChecked++;
      const ownWrite = mayMeetOwnWrites ? this.visitOwnWrite() : undefined;
      const visit = ownWrite ?? (isLocking ? lockingRead.visit() : visitConsistently(scan));
      if (visit === "wait") {
        walk.pause("paused-before");
        return "wait";
      }
      const endsRange = visit === "stop" || (walk.isUnique && visit !== "skip");
      if (endsRange) walk.leaveRange();
      if (visit === "row") {
        if (!endsRange) walk.pause("paused-after");
        if (isLocking && lockingRead.locksRow) scan.rowCursor.store(scan.secondary ? undefined : walk.uniqueKey);
        else if (isLocking && endsRange) walk.cursor.store();
        return "row";
      }
      if (visit === "skip" && isLocking && !mayMeetOwnWrites) {
        const run = lockingRead.deletedRun.pass(RECORDS_PER_PAUSE - 1 - ((passed - 1) % RECORDS_PER_PAUSE));
        machine.work.indexSteps += run;
        machine.work.versionsChecked += run;
        passed += run;
      }
      const mayPause = passed % RECORDS_PER_PAUSE === 0 && !endsRange && walk.cursor.onUserRecord;
      if (mayPause && machine.payIfSliceIsOver() === "wait") {
        walk.pause("paused-after");
        return "wait";
      }
    }
  }

  private nextCollected(keys: Tuple[]): "row" | "end" | "wait" {
    while (this.collectedReturned < 0) {
      const outcome = this.fetch();
      if (outcome === "wait") return "wait";
      if (outcome === "end") this.collectedReturned = 0;
      else keys.push(this.address() as Tuple);
      if (this.machine.payIfSliceIsOver() === "wait") return "wait";
    }
    if (this.collectedReturned === keys.length) return "end";
    this.returnTo(keys[this.collectedReturned++]);
    this.scan.decodeVersion();
    return "row";
  }

  private finishWrite(): RowOutcome {
    const writer = this.writer as RowWriter;
    this.isWriting = true;
    while (this.isWriting && this.locks.resume(this.trx) === "done") {
      const outcome = writer.proceed();
      if (outcome === "duplicate") throw writer.duplicateError();
      this.isWriting = outcome === "wait";
    }
    if (this.isWriting) return "wait";
    this.recordsWritten += this.trx.undoCount - this.undoCountBefore;
    return "done";
  }
}
