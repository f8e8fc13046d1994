/**
 * Every join is a nested loop over one row, in which each table has a stretch. The inner side is opened anew for each
 * outer row, and finds its keys there: through an index, or in a hash table that it fills once.
 *
 *     row:   | job.id  job.queue | queue.id  queue.weight | slots |
 *              the outer scan's    the inner scan's, by queue.id = row[1]
 */
import type { Machine, Row, Value } from "@mvcc-lab/core";
import { type Evaluate, NO_ROW } from "../evaluate/expression.js";
import { checkMemory } from "../evaluate/memory.js";
import { emptyRow, evaluateInto, type RowSource, Stage, type Step } from "./row-source.js";
import { PacedSource } from "./sources.js";

/** Copies each row of its input into its stretch of the joined row. */
export class Spread extends Stage {
  constructor(
    input: RowSource,
    joined: Row,
    private readonly from: readonly number[],
    private readonly to: readonly number[],
  ) {
    super(input);
    this.row = joined;
  }

  next(): Step {
    const step = this.input.next();
    const { row, from, to, input } = this;
    if (step === "row") for (let at = 0; at < from.length; at++) row[to[at]] = input.row[from[at]];
    return step;
  }
}

export class NestedLoop implements RowSource {
  private innerIsOpen = false;

  constructor(
    readonly row: Row,
    private readonly outer: RowSource,
    private readonly inner: RowSource,
  ) {}

  open(): void {
    this.innerIsOpen = false;
    this.outer.open();
  }

  next(): Step {
    for (;;) {
      if (!this.innerIsOpen) {
        const step = this.outer.next();
        if (step !== "row") return step;
        this.inner.open();
        this.innerIsOpen = true;
      }
      const step = this.inner.next();
      if (step !== "end") return step;
      this.inner.close();
      this.innerIsOpen = false;
    }
  }

  close(): void {
    if (this.innerIsOpen) this.inner.close();
    this.innerIsOpen = false;
    this.outer.close();
  }
}

/** The side of an outer join that can be missing. */
export interface OptionalSide {
  /** The slot that says whether it has a row. */
  readonly matched: number;
  setNull(): void;
}

/** Gives one row of nulls if its input has none. */
export class OrNulls extends Stage {
  private state: "none yet" | "some" | "ended" = "none yet";

  constructor(
    input: RowSource,
    joined: Row,
    private readonly side: OptionalSide,
  ) {
    super(input);
    this.row = joined;
  }

  override open(): void {
    this.state = "none yet";
    this.input.open();
  }

  next(): Step {
    if (this.state === "ended") return "end";
    const step = this.input.next();
    if (step === "row") {
      this.state = "some";
      this.row[this.side.matched] = true;
    }
    if (step !== "end" || this.state === "some") return step;
    this.state = "ended";
    this.side.setNull();
    return "row";
  }
}

export interface LookupKeys {
  /** Of the stored rows, and of the row that asks. With none, every stored row matches. */
  readonly own: readonly Evaluate[];
  readonly sought: readonly Evaluate[];
  readonly hash: (keys: Row) => Value;
}

const NO_ROWS: readonly Row[] = [];

/** Reads its input once, and at each opening gives the rows that have the keys sought. */
export class Lookup extends PacedSource {
  private readonly buckets = new Map<Value, Row[]>();
  private readonly values: Row;
  private state: "empty" | "filling" | "full" = "empty";
  private stored = 0;
  private matches: readonly Row[] | undefined;
  private position = 0;

  constructor(
    machine: Machine,
    private readonly input: RowSource,
    private readonly keys: LookupKeys,
  ) {
    super(machine);
    this.values = emptyRow(keys.own.length);
  }

  forget(): void {
    this.state = "empty";
    this.stored = 0;
    this.buckets.clear();
  }

  protected start(): void {
    this.matches = undefined;
    this.position = 0;
    if (this.state !== "empty") return;
    this.state = "filling";
    this.input.open();
  }

  protected advance(): Step {
    if (this.state === "filling" && this.fill() === "wait") return "wait";
    if (!this.matches) {
      const hash = this.hashOf(this.keys.sought, NO_ROW);
      this.matches = (hash !== undefined && this.buckets.get(hash)) || NO_ROWS;
    }
    if (this.position === this.matches.length) return "end";
    this.row = this.matches[this.position++];
    this.machine.work.rowsProcessed++;
    return "row";
  }

  private fill(): Step {
    const { input, buckets } = this;
    for (let step = input.next(); step !== "end"; step = input.next()) {
      if (step === "wait") return step;
      this.machine.work.rowsProcessed++;
      const hash = this.hashOf(this.keys.own, input.row);
      if (hash === undefined) continue;
      checkMemory(this.stored++);
      if (!buckets.get(hash)?.push(input.row.slice())) buckets.set(hash, [input.row.slice()]);
    }
    input.close();
    this.state = "full";
    return "end";
  }

  /** Undefined if a key is null, which equals nothing. */
  private hashOf(keys: readonly Evaluate[], row: Row): Value | undefined {
    evaluateInto(this.values, keys, row);
    return this.values.includes(null) ? undefined : this.keys.hash(this.values);
  }
}
