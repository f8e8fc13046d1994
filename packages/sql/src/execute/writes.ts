/** The stages that lock or write each row of their input, and pass on the row as it then is. */
import type { Cursor, Inserter, Row } from "@mvcc-lab/core";
import { type RowSource, Stage, type Step } from "./row-source.js";

/** Applies a cursor's intent to its current row. */
export class ActOnRows extends Stage {
  private waiting = false;

  constructor(
    input: RowSource,
    private readonly cursor: Cursor,
    private readonly action: "lock" | "update" | "delete",
  ) {
    super(input);
  }

  override open(): void {
    this.waiting = false;
    this.input.open();
  }

  next(): Step {
    const { cursor, action } = this;
    for (;;) {
      const step = this.waiting ? "row" : this.input.next();
      if (step !== "row") return step;
      const outcome = action === "update" ? cursor.update() : action === "lock" ? cursor.lock() : cursor.delete();
      this.waiting = outcome === "wait";
      if (outcome === "skipped") continue;
      this.row = cursor.row;
      return this.waiting ? "wait" : "row";
    }
  }
}

interface InsertRules {
  readonly width: number;
  /** Sees each row once before it is offered to the engine, and throws if it breaks a constraint. */
  readonly admit: (row: Row) => void;
  readonly returnsRows: boolean;
}

export class InsertRows extends Stage {
  /** How many rows of this execution took the upsert's other way, and changed the row that was there. */
  updatedRows = 0;
  private waiting = false;

  constructor(
    input: RowSource,
    private readonly inserter: Inserter,
    private readonly rules: InsertRules,
  ) {
    super(input);
  }

  override open(): void {
    this.updatedRows = 0;
    this.waiting = false;
    this.input.open();
  }

  next(): Step {
    const { input, inserter, rules } = this;
    for (;;) {
      if (!this.waiting) {
        const step = input.next();
        if (step !== "row") return step;
        rules.admit(input.row);
      }
      const outcome = inserter.insert(input.row);
      this.waiting = outcome === "wait";
      if (outcome === "wait") return outcome;
      if (outcome === "skipped") continue;
      if (outcome === "updated") this.updatedRows++;
      if (rules.returnsRows) {
        this.row = outcome === "inserted" ? input.row.concat(inserter.row.slice(rules.width)) : inserter.row;
      }
      return "row";
    }
  }
}
