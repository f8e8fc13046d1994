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
const NO_COLUMN = -1;

export class StatementSerials {
  /** The first value that the last statement to need one was given. */
  lastInsertId = 0;

  /** The reserved values that are still unused: from `nextValue` up to, but without, `limit`. */
  private nextValue = 0;
  private limit = 0;
  private reservations = 0;
  private rowsAdmitted = 0;
  private tookLock = false;
  /** The column for which the row on its way in has asked for a value, and whether the last row admitted did. */
  private askingColumn = NO_COLUMN;
  private lastRowAsked = false;

  constructor(
    private readonly trx: Trx,
    private readonly locks: LockSystem,
  ) {}

  /** Taking a value may mean a wait, so this one is provisional: `admit` has the last word. */
  next({ autoIncrement }: UndoTable, column: number): number {
    if (column === autoIncrement.columns[0]) {
      this.askingColumn = column;
      return this.nextValue < this.limit ? this.nextValue : autoIncrement.peek(column);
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
    this.lastRowAsked = this.askingColumn === column;
    if (!this.lastRowAsked) {
      this.nextValue = Math.max(this.nextValue, Number(values[column]) + 1);
    } else {
      if (this.nextValue >= this.limit) this.reserve(table, column, rowCount);
      values[column] = this.nextValue++;
    }
    this.askingColumn = NO_COLUMN;
    this.rowsAdmitted++;
    return "done";
  }

  /** The last row was a duplicate, so the next one may have its value. */
  giveBack(): void {
    if (this.lastRowAsked) this.nextValue--;
  }

  endStatement(): void {
    if (this.tookLock) this.trx.tables.releaseAutoIncrement();
    this.tookLock = false;
    this.nextValue = 0;
    this.limit = 0;
    this.reservations = 0;
    this.rowsAdmitted = 0;
    this.askingColumn = NO_COLUMN;
    this.lastRowAsked = false;
  }

  private reserve({ autoIncrement }: UndoTable, column: number, rowCount: number | "unknown"): void {
    const isFirst = this.reservations === 0;
    const doubled = Math.min(2 ** this.reservations++, MAX_RESERVATION);
    const count = rowCount === "unknown" ? doubled : Math.max(1, rowCount - (isFirst ? 0 : this.rowsAdmitted));
    this.nextValue = autoIncrement.peek(column);
    this.limit = this.nextValue + count;
    autoIncrement.reserveUpTo(column, this.limit - 1);
    if (isFirst) this.lastInsertId = this.nextValue;
  }
}
