/** The stage that locks or changes each row of its input, and passes on the row as it then is. */
import type { Cursor } from "@mvcc-lab/core";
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
