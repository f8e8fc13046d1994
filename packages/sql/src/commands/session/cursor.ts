/** A query whose rows are fetched a few at a time. */
import type { OutputColumn, PausedStatement, Routine, Row, Value } from "@mvcc-lab/core";
import { fail } from "../../errors.js";
import { checkMemory } from "../../evaluate/memory.js";
import type { Plan } from "../../plan/plan.js";
import type { SessionState } from "../../session/session-state.js";

/**
 * Position 0 is before the first row, and one past the count is after the last:
 *
 *     0   1 … dropped │ dropped + 1 … count │ not yet read …
 *                     └─────── rows ────────┘
 */
export class SqlCursor {
  readonly columns: readonly OutputColumn[];
  position = 0;
  private readonly rows: Row[] = [];
  private dropped = 0;
  private isComplete = false;
  private hasFailed = false;
  private readonly parameters: readonly Value[];
  private readonly paused: PausedStatement | undefined;

  /** The plan's statement must have started. */
  constructor(
    private readonly session: SessionState,
    private readonly plan: Plan,
    private readonly scrolls: boolean,
  ) {
    this.columns = plan.columns ?? [];
    this.parameters = [...session.parameters];
    plan.source.open();
    this.paused = session.transaction.pauseStatement?.(plan.tablesNow?.() ?? plan.tables);
  }

  get isLazy(): boolean {
    return this.paused !== undefined;
  }

  /** How many rows have been read. */
  get count(): number {
    return this.dropped + this.rows.length;
  }

  /** Reads on until there are this many rows, or no more. */
  *readUpTo(wanted: number): Routine {
    if (this.hasFailed) fail("object_not_in_prerequisite_state", "a cursor that has failed cannot be run");
    if (this.isComplete || this.count >= wanted) return;
    const { session, paused, rows } = this;
    const { source } = this.plan;
    this.hasFailed = true;
    session.parameters = this.parameters;
    paused?.resume();
    while (!this.isComplete && this.count < wanted) {
      const step = source.next();
      if (step === "wait") yield;
      else if (step === "end") this.isComplete = true;
      else checkMemory(rows.push(source.row.slice(0, this.columns.length)));
    }
    if (this.isComplete) source.close();
    if (session.sleepUs > 0 && session.sleep() === "wait") yield;
    session.sleepUs = 0;
    paused?.pause();
    this.hasFailed = false;
  }

  /** Goes to a position, or as near as there is one. Gives the rows on the way, the last included. */
  *moveTo(target: number): Routine<Row[]> {
    const from = this.position;
    if (target < from) this.requireScroll();
    yield* this.readUpTo(target);
    const to = Math.max(0, Math.min(target, this.count + 1));
    const { rows, dropped } = this;
    this.position = to;
    if (to < from) return rows.slice(Math.max(to, 1) - 1, from - 1).reverse();
    const passed = rows.slice(from - dropped, to - dropped);
    if (!this.scrolls && !this.isComplete) this.dropped += rows.splice(0).length;
    return passed;
  }

  /** The row at the position, if there is one. */
  current(): Row[] {
    if (this.position === 0 || this.position > this.count) return [];
    this.requireScroll();
    return [this.rows[this.position - 1]];
  }

  /** Lets go of the snapshot. The rows that have been read stay. */
  release(): void {
    this.paused?.close();
  }

  requireScroll(): void {
    if (!this.scrolls) fail("object_not_in_prerequisite_state", "cursor can only scan forward");
  }
}
