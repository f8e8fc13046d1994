/** Subqueries in expressions. One that does not change with the row runs before its query, and can be an index key. */
import type { Progress, Row } from "@mvcc-lab/core";
import { checkMemory } from "../evaluate/memory.js";
import { explained } from "./explanation.js";
import { type RowSource, Stage, type Step } from "./row-source.js";

export class Subquery {
  /** What the latest run found. */
  rows: Row[] = [];
  runs = 0;
  /** Nothing outside it bears on it, so one run serves the whole statement. */
  isConstant = false;
  private isDone = false;

  constructor(
    private readonly source: RowSource,
    private readonly maxRows: number,
  ) {}

  forget(): void {
    this.isDone = false;
    this.rows = [];
  }

  start(): void {
    if (this.isDone && this.isConstant) return;
    this.isDone = false;
    this.rows = [];
    this.runs++;
    this.source.open();
  }

  resume(): Progress {
    if (this.isDone) return "done";
    while (this.rows.length < this.maxRows) {
      const step = this.source.next();
      if (step === "wait") return step;
      if (step === "end") break;
      checkMemory(this.rows.push(this.source.row.slice()));
    }
    this.source.close();
    this.isDone = true;
    return "done";
  }
}

/** Runs subqueries one after another, and only then opens its input, whose key ranges may depend on them. */
class Prelude extends Stage {
  private started = 0;
  private finished = 0;
  private opened = false;

  constructor(
    input: RowSource,
    private readonly subqueries: readonly Subquery[],
  ) {
    super(input);
  }

  override open(): void {
    this.started = this.finished = 0;
    this.opened = false;
  }

  next(): Step {
    if (!this.opened) {
      for (; this.finished < this.subqueries.length; this.finished++) {
        if (this.started === this.finished) this.subqueries[this.started++].start();
        if (this.subqueries[this.finished].resume() === "wait") return "wait";
      }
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

export const afterSubqueries = (source: RowSource, subqueries: readonly Subquery[]): RowSource =>
  subqueries.length === 0 ? source : explained(new Prelude(source, subqueries), undefined, ...subqueries);
