/** A scenario's table at the model's scale: what its setup and its clients are both written from. */
import type { StartingState } from "../profile.js";
import { type TwinIndex, twinIndexes } from "./indexes.js";
import type { Scenario } from "./scenario.js";
import { ROW_NUMBER, type TwinTable, twinTable } from "./table.js";
import { type Column, Values } from "./values.js";
import { POINTER_BYTES } from "./widths.js";

export class Twin {
  readonly table: TwinTable;
  readonly indexes: readonly TwinIndex[];
  readonly start: StartingState;
  /** Live at the start. */
  readonly rows: number;
  private readonly values: Values;
  /** The columns that an index reads and an update changes. They draw on one counter, so that no value comes twice. */
  private readonly stamped: readonly Column[];

  constructor(readonly scenario: Scenario) {
    const { profile, replay } = scenario;
    this.table = twinTable(profile);
    this.indexes = twinIndexes(this.table, profile);
    this.start = {
      ...profile.start,
      ...(replay && { deadTuples: replay.deadTuples, insertsSinceVacuum: replay.insertsSinceVacuum }),
    };
    this.rows = this.scaled(profile.rows);
    this.values = new Values(this.table.columns, this.rows);
    const changing = this.table.updates.flatMap(({ columns }) => columns);
    this.stamped = this.table.columns.filter(({ name, spread }) => spread && changing.includes(name));
  }

  scaled(count = 0): number {
    return Math.round(count / this.scenario.plan.scale);
  }

  /** Whether something holds the horizon from the first moment, so that what is dead by then cannot be removed. */
  get startsHeld(): boolean {
    const { profile, replay, applied } = this.scenario;
    if (applied?.withoutHolder) return false;
    return replay ? replay.holds.some(({ startSeconds }) => startSeconds === 0) : profile.holder?.forGood === true;
  }

  /** A whole row, as a list of values. */
  row(n: string, stamp = n): string {
    return this.table.columns
      .map((column) => this.values.of(column, this.stamped.includes(column) ? stamp : n))
      .join(", ");
  }

  /** The same, but row 0 only takes up room in the heap, and none in TOAST. */
  rowOrFiller(n: string): string {
    const value = (column: Column) => this.values.of(column, n);
    const short = (column: Column) =>
      `case when ${n} > 0 then ${value(column)} else repeat('x', ${POINTER_BYTES - 1}) end`;
    return this.table.columns.map((column) => (column.toast ? short(column) : value(column))).join(", ");
  }

  /** The condition that finds a row by its number. */
  isRow(n: string): string {
    return this.table.key.map((column) => `${column.sql} = ${this.values.of(column, n)}`).join(" and ");
  }

  /** The list after SET. */
  assignments(names: readonly string[], n: string, stamp: string): string {
    const { columns, key } = this.table;
    const changed = columns.filter((column) => names.includes(column.name));
    const list = changed.map((column) => `${column.sql} = ${this.values.changed(column, n, stamp)}`);
    return list.join(", ") || `${key[0].sql} = ${key[0].sql}`;
  }
}

export const rowNumbers = (first: string | number, last: string | number, step = 1): string =>
  `generate_series(${first}, ${last}${step === 1 ? "" : `, ${step}`}) as ${ROW_NUMBER}`;
