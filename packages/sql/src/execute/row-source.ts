/**
 * A plan is a chain of row sources, each pulling from the one below. Any of them may answer "wait": the answer passes
 * up to the scheduler, and the next call comes down the same way, since every source keeps its place in its fields.
 */
import type { Row } from "@mvcc-lab/core";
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

  constructor(protected readonly input: RowSource) {}

  open(): void {
    this.input.open();
  }

  abstract next(): Step;

  close(): void {
    this.input.close();
  }
}

export const emptyRow = (width: number): Row => Array.from({ length: width }, () => null);

export function evaluateInto(target: Row, evaluators: readonly Evaluate[], row: Row): void {
  for (let at = 0; at < evaluators.length; at++) target[at] = evaluators[at](row);
}
