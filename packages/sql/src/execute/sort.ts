/** The stages that need all their input before they give a row. */
import {
  type Comparator,
  type Cursor,
  comparisonsToSort,
  type Machine,
  type Row,
  type RowAddress,
} from "@mvcc-lab/core";
import type { Evaluate } from "../evaluate/expression.js";
import { checkMemory } from "../evaluate/memory.js";
import { type RowSource, Stage, type Step } from "./row-source.js";

interface SortKey {
  readonly position: number;
  readonly order: Comparator;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export type RowOrder = (left: Row, right: Row) => number;

export function rowOrder(keys: readonly SortKey[]): RowOrder {
  return (leftRow, rightRow) => {
    for (const { position, order, descending, nullsFirst } of keys) {
      const left = leftRow[position];
      const right = rightRow[position];
      if (left === right) continue;
      if (left === null || right === null) return (left === null) === nullsFirst ? -1 : 1;
      const difference = order(left, right);
      if (difference !== 0) return descending ? -difference : difference;
    }
    return 0;
  };
}

/** Absorbs every input row, then gives out what it made of them. */
export abstract class Gather<Item> extends Stage {
  private items: readonly Item[] | undefined;
  private position = 0;

  constructor(
    input: RowSource,
    protected readonly machine: Machine,
  ) {
    super(input);
  }

  override open(): void {
    this.items = undefined;
    this.position = 0;
    this.reset();
    this.input.open();
  }

  next(): Step {
    while (!this.items) {
      const step = this.input.next();
      if (step === "wait") return step;
      if (step === "end") {
        this.items = this.finish();
      } else {
        this.machine.work.rowsProcessed++;
        this.absorb(this.input.row);
      }
    }
    if (this.position === this.items.length) return "end";
    // The loops above a sort have no scan under them any more to pay for their rows.
    if (this.position > 0 && this.machine.payIfSliceIsOver() === "wait") return "wait";
    this.row = this.present(this.items[this.position++]);
    return "row";
  }

  override close(): void {
    this.items = undefined;
    this.reset();
    this.input.close();
  }

  protected abstract reset(): void;
  protected abstract absorb(row: Row): void;
  protected abstract finish(): readonly Item[];
  protected abstract present(item: Item): Row;
}

/** Under a LIMIT, the sort drops what cannot be among the first rows each time it has gathered this many more. */
const SURPLUS_ROWS = 1000;

/** A stable sort. With no order it just holds its input. */
export class Sort extends Gather<Row> {
  private wanted = Number.POSITIVE_INFINITY;
  private rows: Row[] = [];
  private absorbed = 0;

  constructor(
    input: RowSource,
    machine: Machine,
    private readonly order?: RowOrder,
  ) {
    super(input, machine);
  }

  /** Promises that no more rows than these will be asked for. */
  keepFirst(rows: number): void {
    this.wanted = rows;
  }

  protected reset(): void {
    this.rows = [];
    this.absorbed = 0;
  }

  protected absorb(row: Row): void {
    checkMemory(this.rows.length);
    this.absorbed++;
    if (this.rows.push(row.slice()) > 2 * this.wanted + SURPLUS_ROWS) this.sorted().length = this.wanted;
  }

  protected finish(): Row[] {
    if (this.order) this.machine.work.comparisons += comparisonsToSort(this.absorbed, this.wanted);
    return this.sorted();
  }

  protected present(row: Row): Row {
    return row;
  }

  private sorted(): Row[] {
    return this.order ? this.rows.sort(this.order) : this.rows;
  }
}

interface Bookmark {
  readonly keys: Row;
  readonly address: RowAddress;
}

/** Takes a cursor back over the rows of its scan in sorted order, so that they can be locked or changed in that order. */
export class SortedRevisit extends Gather<Bookmark> {
  private bookmarks: Bookmark[] = [];

  constructor(
    scan: RowSource,
    machine: Machine,
    private readonly cursor: Cursor,
    private readonly keys: readonly Evaluate[],
    private readonly order: RowOrder,
  ) {
    super(scan, machine);
  }

  protected reset(): void {
    this.bookmarks = [];
  }

  protected absorb(row: Row): void {
    checkMemory(this.bookmarks.length);
    this.bookmarks.push({ keys: this.keys.map((key) => key(row)), address: this.cursor.address() });
  }

  protected finish(): Bookmark[] {
    this.machine.work.comparisons += comparisonsToSort(this.bookmarks.length);
    return this.bookmarks.sort((left, right) => this.order(left.keys, right.keys));
  }

  protected present({ address }: Bookmark): Row {
    this.cursor.revisit(address);
    return this.cursor.row;
  }
}
