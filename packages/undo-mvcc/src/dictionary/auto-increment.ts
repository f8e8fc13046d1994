import type { Row } from "@mvcc-lab/core";
import { TreeCursor } from "../btree/tree-cursor.js";
import type { ClusteredIndex } from "./indexes.js";

const asCount = (value: unknown): number => Math.min(Number(value), Number.MAX_SAFE_INTEGER);

/**
 * A table's AUTO_INCREMENT counters. Values are handed out in memory and never taken back. The highest that reached
 * a row is logged in the table's file, so a restart reuses only those that no row ever had.
 */
export class AutoIncrement {
  readonly columns: readonly number[];
  /** By column. */
  private readonly highest: number[];

  constructor(private readonly index: ClusteredIndex) {
    const { columns } = index.table.definition;
    this.columns = [...columns.keys()].filter((column) => columns[column].serial);
    this.highest = columns.map(({ serial }, column) => (serial ? this.logged(column) : 0));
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
      if (assigned.includes(column)) this.noteValue(column, asCount(values[column]));
    }
  }

  /** For a row that a rebuild copies: gives each serial column that is null its next value. */
  number(values: Row): Row {
    for (const column of this.columns) values[column] ??= this.peek(column);
    this.noteRow(values);
    return values;
  }

  /** Makes this the next value, unless a row has it or a higher one. */
  restart(column: number, next: number): void {
    const goesBack = next <= this.highest[column];
    this.highest[column] = goesBack ? Math.max(next - 1, this.highestInRows(column)) : next - 1;
    this.log(column, this.highest[column]);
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
    if (value > this.logged(column)) this.log(column, value);
  }

  /** A counter is logged under its column's field, which no instant change moves. */
  private logged(column: number): number {
    return this.index.tree.space.ownerNumber(this.index.fieldOfColumn[column]);
  }

  private log(column: number, value: number): void {
    const { space, mtr } = this.index.tree;
    space.setOwnerNumber(this.index.fieldOfColumn[column], value);
    mtr.commit();
  }

  private highestInRows(column: number): number {
    const { index } = this;
    const cursor = new TreeCursor(index.tree);
    const field = index.fieldOfColumn[column];
    let highest = 0;
    for (cursor.seekEnd("first"); cursor.next(); ) {
      if (!cursor.onUserRecord || cursor.deleteMarked) continue;
      cursor.parse(index.entry);
      highest = Math.max(highest, asCount(index.entry.get(field, index.fields[field].codec)));
    }
    return highest;
  }
}
