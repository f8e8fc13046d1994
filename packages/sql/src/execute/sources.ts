/** The sources at the bottom of a plan. */

import type { Cursor, KeyRange, Machine, Row, Value } from "@mvcc-lab/core";
import { intervalSpan } from "@mvcc-lab/core";
import { fail } from "../errors.js";
import { type Evaluate, NO_ROW } from "../evaluate/expression.js";
import { emptyRow, evaluateInto, type RowSource, type Step } from "./row-source.js";

/** A long loop asks this often whether its time slice is over. A statement on one row never does. */
const ROWS_BETWEEN_PAYMENTS = 16;

/** Lets others run, and the buffer pool evict, while a long statement produces its rows. */
export abstract class PacedSource implements RowSource {
  row = NO_ROW;
  private unpaidRows = 0;

  constructor(protected readonly machine: Machine) {}

  open(): void {
    this.unpaidRows = 0;
    this.start();
  }

  next(): Step {
    if (this.unpaidRows === ROWS_BETWEEN_PAYMENTS) {
      this.unpaidRows = 0;
      if (this.machine.payIfSliceIsOver() === "wait") return "wait";
    }
    const step = this.advance();
    if (step === "row") this.unpaidRows++;
    return step;
  }

  close(): void {}

  protected abstract start(): void;
  protected abstract advance(): Step;
}

export class TableScan extends PacedSource {
  constructor(
    machine: Machine,
    private readonly cursor: Cursor,
    private readonly ranges: () => readonly KeyRange[],
  ) {
    super(machine);
  }

  protected start(): void {
    this.cursor.open(this.ranges());
  }

  protected advance(): Step {
    const step = this.cursor.next();
    this.row = this.cursor.row;
    return step;
  }

  override close(): void {
    this.cursor.close();
  }
}

/** VALUES, or the one empty row under a SELECT without FROM. */
export class Values extends PacedSource {
  private position = 0;

  constructor(
    machine: Machine,
    private readonly rows: readonly (readonly Evaluate[])[],
  ) {
    super(machine);
    this.row = emptyRow(rows[0].length);
  }

  protected start(): void {
    this.position = 0;
  }

  protected advance(): Step {
    if (this.position === this.rows.length) return "end";
    evaluateInto(this.row, this.rows[this.position++], NO_ROW);
    this.machine.work.rowsProcessed++;
    return "row";
  }
}

/** The rows of one of the engine's table functions or views. */
export class FunctionScan extends PacedSource {
  private rows: readonly Row[] = [];
  private position = 0;

  constructor(
    machine: Machine,
    private readonly call: () => readonly Row[],
  ) {
    super(machine);
  }

  protected start(): void {
    this.rows = this.call();
    this.position = 0;
  }

  protected advance(): Step {
    if (this.position === this.rows.length) return "end";
    this.row = this.rows[this.position++];
    this.machine.work.rowsProcessed++;
    return "row";
  }
}

interface SeriesPlan {
  /** The first value, the last, and the step. */
  readonly bounds: readonly Evaluate[];
  add(value: Value, step: Value): Value;
  order(left: Value, right: Value): number;
}

/** generate_series, a row at a time. */
export class Series extends PacedSource {
  private value: Value = null;
  private last: Value = null;
  private step: Value = null;
  private direction = 0;

  constructor(
    machine: Machine,
    private readonly plan: SeriesPlan,
  ) {
    super(machine);
    this.row = emptyRow(1);
  }

  protected start(): void {
    const bounds = this.plan.bounds.map((bound) => bound(NO_ROW));
    [this.value, this.last, this.step] = bounds.includes(null) ? [null, null, null] : bounds;
    this.direction = Math.sign(Number(Array.isArray(this.step) ? intervalSpan(this.step) : this.step));
    if (this.step !== null && this.direction === 0) fail("invalid_parameter_value", "step size cannot equal zero");
  }

  protected advance(): Step {
    const { value, plan } = this;
    if (value === null || plan.order(value, this.last) * this.direction > 0) return "end";
    this.row[0] = value;
    this.value = plan.add(value, this.step);
    this.machine.work.rowsProcessed++;
    return "row";
  }
}
