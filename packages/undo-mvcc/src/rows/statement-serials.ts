/**
 * The AUTO_INCREMENT values of one statement, which are consecutive. A VALUES list reserves as many as it has rows.
 * An INSERT ... SELECT cannot know, so it reserves 1, 2, 4, ... and holds the table's AUTO_INC lock until it ends.
 * Whatever is left of a reservation is lost.
 */
import type { Progress, Row } from "@mvcc-lab/core";
import type { UndoTable } from "../dictionary/table.js";
import type { LockSystem } from "../locks/lock-system.js";
import { AUTO_INC } from "../locks/table-locks.js";
import type { Trx } from "../transactions/trx.js";

const MAX_RESERVATION = 65_535;

/** What a statement has of one table's counter. */
class Reservation {
  table: UndoTable | undefined = undefined;
  /** The reserved values that are still unused: from `nextValue` up to, but without, `limit`. */
  nextValue = 0;
  limit = 0;
  renewals = 0;
  rowsAdmitted = 0;
  /** Whether the row on its way in has asked for a value, and whether the last row admitted did. */
  isAsking = false;
  lastRowAsked = false;

  begin(table: UndoTable): this {
    this.table = table;
    this.nextValue = 0;
    this.limit = 0;
    this.renewals = 0;
    this.rowsAdmitted = 0;
    this.isAsking = false;
    this.lastRowAsked = false;
    return this;
  }

  renew({ autoIncrement }: UndoTable, column: number, rowCount: number | "unknown"): void {
    const isFirst = this.renewals === 0;
    const doubled = Math.min(2 ** this.renewals++, MAX_RESERVATION);
    const count = rowCount === "unknown" ? doubled : Math.max(1, rowCount - (isFirst ? 0 : this.rowsAdmitted));
    this.nextValue = autoIncrement.peek(column);
    this.limit = this.nextValue + count;
    autoIncrement.reserveUpTo(column, this.limit - 1);
  }
}

export class StatementSerials {
  /** One for each table that the statement inserts into. The objects serve the next statement too. */
  private readonly reservations: Reservation[] = [];
  private used = 0;
  private tookLock = false;

  constructor(
    private readonly trx: Trx,
    private readonly locks: LockSystem,
  ) {}

  /** Taking a value may mean a wait, so this one is provisional: `admit` has the last word. */
  next(table: UndoTable, column: number): number {
    const { autoIncrement } = table;
    if (table.definition.partitioning) {
      // Its rows go to other tables, so none of its own will settle the value.
      const value = autoIncrement.peek(column);
      autoIncrement.restart(column, value + 1);
      return value;
    }
    if (column === autoIncrement.columns[0]) {
      const reserved = this.reservationIn(table);
      reserved.isAsking = true;
      return reserved.nextValue < reserved.limit ? reserved.nextValue : autoIncrement.peek(column);
    }
    // MariaDB allows one such column. Any others count plainly.
    const value = autoIncrement.peek(column);
    autoIncrement.reserveUpTo(column, value);
    return value;
  }

  /** Comes before each row that is inserted into a table with a counter. */
  admit(table: UndoTable, rowCount: number | "unknown", values: Row): Progress {
    const { autoIncrement, autoIncrementLock } = table;
    if (rowCount === "unknown" || autoIncrementLock.holders.length > 0) {
      this.tookLock = true;
      if (this.trx.tables.acquire(this.locks, autoIncrementLock, AUTO_INC) === "wait") return "wait";
    }
    const column = autoIncrement.columns[0];
    const reserved = this.reservationIn(table);
    reserved.lastRowAsked = reserved.isAsking;
    if (!reserved.isAsking) {
      reserved.nextValue = Math.max(reserved.nextValue, Number(values[column]) + 1);
    } else {
      if (reserved.nextValue >= reserved.limit) reserved.renew(table, column, rowCount);
      values[column] = reserved.nextValue++;
    }
    reserved.isAsking = false;
    reserved.rowsAdmitted++;
    return "done";
  }

  /** The table's last row was not inserted, so the next one may have its value. */
  giveBack(table: UndoTable): void {
    const reserved = this.reservationIn(table);
    if (reserved.lastRowAsked) reserved.nextValue--;
  }

  endStatement(): void {
    if (this.tookLock) this.trx.tables.releaseAutoIncrement();
    this.tookLock = false;
    this.used = 0;
  }

  private reservationIn(table: UndoTable): Reservation {
    const { reservations } = this;
    for (let at = 0; at < this.used; at++) if (reservations[at].table === table) return reservations[at];
    reservations[this.used] ??= new Reservation();
    return reservations[this.used++].begin(table);
  }
}
