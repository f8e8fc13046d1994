/** A closure cannot wait for a lock, so a subquery runs in a stage of its own, before the expression that needs it. */
import type { Progress, Row, Value } from "@mvcc-lab/core";
import type { Evaluate } from "../evaluate/expression.js";
import { checkMemory } from "../evaluate/memory.js";
import { type RowSource, Stage, type Step } from "./row-source.js";

export class Subquery {
  /** What the latest run found. */
  values: Value[] = [];
  runs = 0;

  constructor(
    private readonly source: RowSource,
    private readonly result: Evaluate,
    private readonly maxRows: number,
  ) {}

  start(): void {
    this.values = [];
    this.runs++;
    this.source.open();
  }

  resume(): Progress {
    while (this.values.length < this.maxRows) {
      const step = this.source.next();
      if (step === "wait") return step;
      if (step === "end") break;
      checkMemory(this.values.push(this.result(this.source.row)));
    }
    this.source.close();
    return "done";
  }
}

/** Runs some subqueries one after another. */
class Batch {
  private started = 0;
  private finished = 0;

  constructor(private readonly subqueries: readonly Subquery[]) {}

  rewind(): void {
    this.started = 0;
    this.finished = 0;
  }

  resume(): Progress {
    for (; this.finished < this.subqueries.length; this.finished++) {
      if (this.started === this.finished) this.subqueries[this.started++].start();
      if (this.subqueries[this.finished].resume() === "wait") return "wait";
    }
    return "done";
  }
}

/** Runs subqueries once, and only then opens its input, whose key ranges may depend on them. */
class Prelude extends Stage {
  private opened = false;

  constructor(
    input: RowSource,
    private readonly batch: Batch,
  ) {
    super(input);
  }

  override open(): void {
    this.opened = false;
    this.batch.rewind();
  }

  next(): Step {
    if (!this.opened) {
      if (this.batch.resume() === "wait") return "wait";
      this.input.open();
      this.opened = true;
    }
    const step = this.input.next();
    this.row = this.input.row;
    return step;
  }

  override close(): void {
    if (this.opened) this.input.close();
  }
}

/** Runs correlated subqueries for each row, which they find in `current`. */
class ForEachRow extends Stage {
  private pending = false;

  constructor(
    input: RowSource,
    private readonly batch: Batch,
    private readonly current: { row: Row },
  ) {
    super(input);
  }

  override open(): void {
    this.pending = false;
    this.input.open();
  }

  next(): Step {
    if (!this.pending) {
      const step = this.input.next();
      if (step !== "row") return step;
      this.row = this.input.row;
      this.current.row = this.row;
      this.batch.rewind();
    }
    this.pending = this.batch.resume() === "wait";
    return this.pending ? "wait" : "row";
  }
}

export const afterSubqueries = (source: RowSource, subqueries: readonly Subquery[]): RowSource =>
  subqueries.length === 0 ? source : new Prelude(source, new Batch(subqueries));

export const withRowSubqueries = (
  source: RowSource,
  subqueries: readonly Subquery[],
  current: { row: Row },
): RowSource => (subqueries.length === 0 ? source : new ForEachRow(source, new Batch(subqueries), current));
