import type { Row, TableDefinition } from "@mvcc-lab/core";
import type { Tablespace } from "../storage/tablespace.js";

/**
 * A table's AUTO_INCREMENT counters. Values are handed out in memory and never taken back. The highest that reached
 * a row is logged in the table's file, so a restart reuses only those that no row ever had.
 */
export class AutoIncrement {
  readonly columns: readonly number[];
  /** By column. */
  private readonly highest: number[];

  constructor(
    definition: TableDefinition,
    private readonly space: Tablespace,
  ) {
    this.columns = [...definition.columns.keys()].filter((column) => definition.columns[column].serial);
    this.highest = definition.columns.map(({ serial }, column) => (serial ? space.ownerNumber(column) : 0));
  }

  /** The next value, which stays free until it is reserved or written. */
  peek(column: number): number {
    return this.highest[column] + 1;
  }

  reserveUpTo(column: number, value: number): void {
    this.highest[column] = Math.max(this.highest[column], value);
  }

  /** A value that is written to a row moves the counter up, whoever chose it. */
  noteRow(values: Row, assigned: readonly number[] = this.columns): void {
    for (let at = 0; at < this.columns.length; at++) {
      const column = this.columns[at];
      if (assigned.includes(column)) this.noteValue(column, Math.min(Number(values[column]), Number.MAX_SAFE_INTEGER));
    }
  }

  raiseTo(next: number): void {
    for (const column of this.columns) this.noteValue(column, next - 1);
  }

  /** @param sources the position that each column had, if any has moved */
  continueFrom(predecessor: AutoIncrement, sources?: readonly (number | undefined)[]): void {
    for (const column of this.columns) {
      const source = sources ? sources[column] : column;
      if (source !== undefined) this.noteValue(column, predecessor.highest[source]);
    }
  }

  private noteValue(column: number, value: number): void {
    this.reserveUpTo(column, value);
    if (value <= this.space.ownerNumber(column)) return;
    this.space.setOwnerNumber(column, value);
    this.space.mtr.commit();
  }
}
