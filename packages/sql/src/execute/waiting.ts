/**
 * How any expression can wait. One that may have to is taken out of its place and evaluated ahead, by a stage just
 * below the one that needs its value. A wait unwinds the closure, which starts over on the same row when woken. Calls
 * that have an effect remember what they gave in that attempt, so starting over repeats none:
 *
 *     nextval('s') + (select v from t where id = o.id for update)
 *     first try:   nextval gives 7; the subquery meets a lock, and throws SUSPENDED
 *     second try:  nextval gives 7 from memory; the subquery goes on from where it stood
 */
import type { Progress, Row, Value } from "@mvcc-lab/core";
import { type Evaluate, SUSPENDED } from "../evaluate/expression.js";
import { explained } from "./explanation.js";
import { type RowSource, Stage, type Step } from "./row-source.js";

/** Numbers the evaluations of one query level. Starting over keeps the number. */
export class Attempts {
  current = 0;
  isUnderWay = false;

  once(evaluate: Evaluate): Evaluate {
    let attempt = -1;
    let value: Value = null;
    return (row) => {
      if (!this.isUnderWay) return evaluate(row);
      if (attempt !== this.current) {
        value = evaluate(row);
        attempt = this.current;
      }
      return value;
    };
  }
}

/** An expression that may wait, and the place where its value is left. */
export interface Hoisted {
  readonly evaluate: Evaluate;
  /** For EXPLAIN. */
  readonly subplans: readonly object[];
  value: Value;
}

/** Evaluates some of them, in order. */
export class Ahead {
  private next = 0;
  private startsOver = false;

  constructor(
    private readonly attempts: Attempts,
    readonly expressions: readonly Hoisted[],
  ) {}

  rewind(): void {
    this.next = 0;
    this.startsOver = false;
  }

  resume(row: Row): Progress {
    const { attempts, expressions } = this;
    for (; this.next < expressions.length; this.next++) {
      if (!this.startsOver) attempts.current++;
      this.startsOver = false;
      attempts.isUnderWay = true;
      try {
        expressions[this.next].value = expressions[this.next].evaluate(row);
      } catch (thrown) {
        if (thrown !== SUSPENDED) throw thrown;
        this.startsOver = true;
        return "wait";
      } finally {
        attempts.isUnderWay = false;
      }
    }
    return "done";
  }

  *run(row: Row): Generator<void, void, void> {
    this.rewind();
    while (this.resume(row) === "wait") yield;
  }

  get subplans(): object[] {
    return this.expressions.flatMap((expression) => expression.subplans);
  }

  /** The same rows, each with these values ready. */
  over(source: RowSource): RowSource {
    return this.expressions.length === 0 ? source : explained(new RunAhead(source, this), undefined, ...this.subplans);
  }
}

class RunAhead extends Stage {
  private isWaiting = false;

  constructor(
    input: RowSource,
    private readonly ahead: Ahead,
  ) {
    super(input);
  }

  override open(): void {
    this.isWaiting = false;
    this.input.open();
  }

  next(): Step {
    if (!this.isWaiting) {
      const step = this.input.next();
      if (step !== "row") return step;
      this.row = this.input.row;
      this.ahead.rewind();
    }
    this.isWaiting = this.ahead.resume(this.row) === "wait";
    return this.isWaiting ? "wait" : "row";
  }
}
