import type { Row, Value } from "@mvcc-lab/core";
import { InsertIds } from "../catalog/counters.js";
import type { Evaluate } from "../evaluate/expression.js";
import type { Compilation } from "../expressions/compilation.js";
import type { Integer } from "../types/integers.js";

/** For `last_insert_id()`, which gives the first serial value that a statement drew for a row that went in. */
export class DrawnIds {
  private latest: Value = null;
  private first: Value = null;
  private position = -1;

  constructor(private readonly compilation: Compilation) {}

  drawing(position: number, draw: Evaluate): Evaluate {
    if (this.position < 0) this.compilation.perRun.push(this);
    this.position = position;
    return (row) => {
      this.latest = draw(row);
      return this.latest;
    };
  }

  /** Undefined if the statement draws none. */
  get onInserted(): ((row: Row) => void) | undefined {
    if (this.position < 0) return undefined;
    return (row) => {
      if (row[this.position] === this.latest) this.first ??= this.latest;
    };
  }

  forget(): void {
    if (this.first !== null) this.compilation.session.own(InsertIds).last = this.first as Integer;
    this.first = this.latest = null;
  }
}
