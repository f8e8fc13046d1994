/** A statement that writes is not over until its foreign keys have been seen to. */
import type { Routine } from "@mvcc-lab/core";
import { type RowSource, Stage, type Step } from "../execute/row-source.js";
import type { Compilation } from "../expressions/compilation.js";
import type { Plan } from "../plan/plan.js";
import type { SessionState } from "../session/session-state.js";
import { KeyChecks } from "./key-checks.js";

/**
 * @param makePlan plans with `compilation`
 * @param mayHaveWith an insert may not be the last write that is planned
 */
export function planWithKeys(compilation: Compilation, makePlan: () => Plan, mayHaveWith = false): Plan {
  const { session } = compilation;
  const checks = session.own(KeyChecks);
  let watches = false;
  let takesOver = false;
  compilation.watchWrites = (table, write) => {
    // This spares each table of a dump a look at all the others.
    const { partitioning, partitionOf } = table.definition;
    const staysWithEngine = write.kind === "insert" && !mayHaveWith && !takesOver && !partitioning && !partitionOf;
    if (staysWithEngine && checks.links.from(table).every((link) => link.isNative)) return undefined;
    takesOver ||= write.kind !== "insert" && checks.links.cascadesOutOfSight(table);
    const watcher = checks.watch(table, write);
    watches ||= watcher !== undefined;
    return watcher;
  };
  const plan = makePlan();
  return watches ? { ...plan, source: new CheckKeys(plan.source, session, checks, takesOver) } : plan;
}

class CheckKeys extends Stage {
  private firing: Routine | undefined = undefined;
  private isInputClosed = false;

  constructor(
    input: RowSource,
    private readonly session: SessionState,
    private readonly checks: KeyChecks,
    private readonly takesOver: boolean,
  ) {
    super(input);
  }

  override open(): void {
    const { session } = this;
    this.firing = undefined;
    this.isInputClosed = false;
    this.checks.startStatement();
    session.takesOverKeys = this.takesOver;
    // To the engine the checks are statements of their own, and it would undo only the one that fails.
    if (!session.transaction.startKeyCheck) session.guardStatement();
    this.input.open();
  }

  next(): Step {
    if (this.firing === undefined) {
      const step = this.input.next();
      this.row = this.input.row;
      if (step !== "end" || !this.checks.hasEvents) return step;
      this.firing = this.fire();
    }
    return this.firing.next().done ? "end" : "wait";
  }

  override close(): void {
    if (!this.isInputClosed) this.input.close();
    this.session.takesOverKeys = false;
  }

  private *fire(): Routine {
    const { transaction } = this.session;
    this.input.close();
    this.isInputClosed = true;
    transaction.endStatement();
    yield* this.checks.fireQueue();
    // The caller has a statement to end.
    while (transaction.startStatement([]) === "wait") yield;
  }
}
