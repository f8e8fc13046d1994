/** The stage that inserts each row of its input, and passes on the row as it then is. */
import type { Inserter, InsertOutcome, Routine, Row } from "@mvcc-lab/core";
import { type RowSource, Stage, type Step } from "./row-source.js";

type Verdict = "update" | "leave" | "gone";

/**
 * Decides about a row that is in an insert's way, where that takes work which can wait. The engine locks the row and
 * asks `filter`, which turns it down for now. Once there is a verdict, the insert is tried again.
 */
export class Obstacle {
  private found: Row | undefined;
  private judging: Routine<Verdict> | undefined;
  private isToBeUpdated = false;

  constructor(private readonly judge: (row: Row) => Routine<Verdict>) {}

  readonly filter = (row: Row): boolean => {
    if (!this.isToBeUpdated) this.found = row.slice();
    return this.isToBeUpdated;
  };

  reset(): void {
    this.found = this.judging = undefined;
    this.isToBeUpdated = false;
  }

  /** @param onGone told of each row that is cleared out of the way */
  insert(inserter: Inserter, values: Row, onGone: () => void): InsertOutcome {
    for (;;) {
      if (!this.judging) {
        const outcome = inserter.insert(values);
        if (outcome === "wait") return outcome;
        const { found } = this;
        this.reset();
        if (!found) return outcome;
        this.judging = this.judge(found);
      }
      const { done, value: verdict } = this.judging.next();
      if (!done) return "wait";
      this.reset();
      if (verdict === "leave") return "skipped";
      if (verdict === "gone") onGone();
      this.isToBeUpdated = verdict === "update";
    }
  }
}

interface InsertRules {
  readonly width: number;
  /** Sees each row once before it is offered to the engine, and throws if it breaks a constraint. */
  readonly admit: (row: Row) => void;
  readonly returnsRows: boolean;
  readonly obstacle: Obstacle | undefined;
  readonly onInserted: ((row: Row) => void) | undefined;
  readonly onUpdated: ((row: Row) => void) | undefined;
}

export class InsertRows extends Stage {
  /** How many rows that were in the way this execution has changed or deleted. */
  replacedRows = 0;
  private waiting = false;

  constructor(
    input: RowSource,
    private readonly inserter: Inserter,
    private readonly rules: InsertRules,
  ) {
    super(input);
  }

  override open(): void {
    this.replacedRows = 0;
    this.waiting = false;
    this.rules.obstacle?.reset();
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
      const outcome =
        rules.obstacle?.insert(inserter, input.row, () => this.replacedRows++) ?? inserter.insert(input.row);
      this.waiting = outcome === "wait";
      if (outcome === "wait") return outcome;
      if (outcome === "skipped") continue;
      if (outcome === "inserted") rules.onInserted?.(input.row);
      if (outcome === "updated") {
        this.replacedRows++;
        rules.onUpdated?.(inserter.row);
      }
      if (rules.returnsRows) {
        this.row = outcome === "inserted" ? input.row.concat(inserter.row.slice(rules.width)) : inserter.row;
      }
      return "row";
    }
  }
}
