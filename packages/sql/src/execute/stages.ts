/** The stages that pass rows on one at a time. */
import type { Row } from "@mvcc-lab/core";
import { fail } from "../errors.js";
import { type Evaluate, NO_ROW } from "../evaluate/expression.js";
import { emptyRow, evaluateInto, type RowSource, Stage, type Step } from "./row-source.js";

export class Filter extends Stage {
  constructor(
    input: RowSource,
    private readonly passes: (row: Row) => boolean,
  ) {
    super(input);
  }

  next(): Step {
    let step = this.input.next();
    while (step === "row" && !this.passes(this.input.row)) step = this.input.next();
    this.row = this.input.row;
    return step;
  }
}

export class Project extends Stage {
  constructor(
    input: RowSource,
    private readonly outputs: readonly Evaluate[],
  ) {
    super(input);
    this.row = emptyRow(outputs.length);
  }

  next(): Step {
    const step = this.input.next();
    if (step === "row") evaluateInto(this.row, this.outputs, this.input.row);
    return step;
  }
}

/** The top of a plan whose parts keep things for one execution, such as a hash table. */
export class Forgetting extends Stage {
  constructor(
    input: RowSource,
    private readonly parts: readonly { forget(): void }[],
  ) {
    super(input);
  }

  override open(): void {
    for (const part of this.parts) part.forget();
    this.input.open();
  }

  next(): Step {
    const step = this.input.next();
    this.row = this.input.row;
    return step;
  }

  override close(): void {
    this.input.close();
    for (const part of this.parts) part.forget();
  }
}

export interface Window {
  /** Null means no limit. */
  readonly limit: Evaluate;
  readonly offset: Evaluate;
}

/** LIMIT and OFFSET. It asks for no row beyond the last, so none beyond it is locked. */
export class Limit extends Stage {
  private toSkip = 0;
  private toReturn = 0;

  /** @param onOpen is told how many rows the input need supply */
  constructor(
    input: RowSource,
    private readonly window: Window,
    private readonly onOpen?: (rows: number) => void,
  ) {
    super(input);
  }

  override open(): void {
    this.toSkip = Number(this.window.offset(NO_ROW));
    this.toReturn = Number(this.window.limit(NO_ROW) ?? Number.POSITIVE_INFINITY);
    if (this.toSkip < 0) fail("invalid_row_count_in_result_offset_clause", "OFFSET must not be negative");
    if (this.toReturn < 0) fail("invalid_row_count_in_limit_clause", "LIMIT must not be negative");
    this.onOpen?.(this.toSkip + this.toReturn);
    this.input.open();
  }

  next(): Step {
    if (this.toReturn === 0) return "end";
    let step = this.input.next();
    for (; step === "row" && this.toSkip > 0; this.toSkip--) step = this.input.next();
    if (step === "row") this.toReturn--;
    this.row = this.input.row;
    return step;
  }
}
