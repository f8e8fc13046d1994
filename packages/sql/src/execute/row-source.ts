/**
 * A plan is a chain of row sources, each pulling from the one below. Any of them may answer "wait": the answer passes
 * up to the scheduler, and the next call comes down the same way, since every source keeps its place in its fields.
 */
import type { Routine, Row } from "@mvcc-lab/core";
import { type Evaluate, NO_ROW } from "../evaluate/expression.js";

export type Step = "row" | "end" | "wait";

export interface RowSource {
  /** The current row. The array may be reused by the next call. */
  readonly row: Row;
  /** Starts again from the first row, whatever became of the last execution. */
  open(): void;
  next(): Step;
  /** Not called when the statement fails. */
  close(): void;
}

/** A source that reads one other. */
export abstract class Stage implements RowSource {
  row = NO_ROW;

  constructor(readonly input: RowSource) {}

  open(): void {
    this.input.open();
  }

  abstract next(): Step;

  close(): void {
    this.input.close();
  }
}

/** Moves a source to its next row, waiting as it does, and says whether there is one. */
export function* pull(source: RowSource): Routine<boolean> {
  for (;;) {
    const step = source.next();
    if (step !== "wait") return step === "row";
    yield;
  }
}

/** A stage written as a generator, where keeping its place by hand would hide it. It yields a row, or nothing to wait. */
export class Generated extends Stage {
  private rows: Iterator<unknown, void> | undefined;

  constructor(
    input: RowSource,
    private readonly generate: () => Iterator<unknown, void>,
  ) {
    super(input);
  }

  override open(): void {
    this.input.open();
    this.rows = this.generate();
  }

  next(): Step {
    const result = this.rows?.next();
    if (!result || result.done) return "end";
    if (!result.value) return "wait";
    this.row = result.value as Row;
    return "row";
  }
}

export function emptyRow(width: number): Row {
  const row: Row = [];
  while (row.length < width) row.push(null);
  return row;
}

export function evaluateInto(target: Row, evaluators: readonly Evaluate[], row: Row): void {
  for (let at = 0; at < evaluators.length; at++) target[at] = evaluators[at](row);
}
