/**
 * Runs a statement as a row of phases. Each may answer "wait", and the next call of `run` picks up in that phase,
 * so a statement that never waits goes straight through and allocates nothing.
 */
import {
  DatabaseError,
  type OutputColumn,
  type Progress,
  type Routine,
  type Row,
  SQLSTATES,
  type Value,
} from "@mvcc-lab/core";
import type { Statement, Syntax } from "../api.js";
import { fail, TextError } from "../errors.js";
import { NO_ROW, SUSPENDED } from "../evaluate/expression.js";
import { checkMemory } from "../evaluate/memory.js";
import type { Plan } from "../plan/plan.js";
import { AdvisoryDeadlock } from "../session/advisory-queues.js";
import type { SessionState } from "../session/session-state.js";
import { resetAllVariables } from "../session/variables.js";
import { Prepared } from "./prepared.js";

/** A query goes from `lock` to `release`, a command through `command`, a failure from `undo` on, and all to `end`. */
const PHASE = {
  start: 0,
  lock: 1,
  fetch: 2,
  sleep: 3,
  release: 4,
  command: 5,
  undo: 6,
  rewind: 7,
  end: 8,
  settle: 9,
} as const;

const NEVER = Number.POSITIVE_INFINITY;

export class SessionStatement implements Statement {
  error: DatabaseError | undefined = undefined;
  columns: readonly OutputColumn[] | undefined = undefined;
  rows: Row[] = [];
  count: number | undefined = undefined;

  private phase: number = PHASE.start;
  private plan: Plan | undefined = undefined;
  private routine: Routine | undefined = undefined;
  private rowCount = 0;

  /** With `prepared` and `literals`, the statement borrows the plans of others that differ only in their literals. */
  constructor(
    private readonly session: SessionState,
    private readonly sql: string,
    private readonly line: number,
    private readonly syntax: Syntax | undefined,
    private prepared?: Prepared,
    private readonly literals?: readonly Value[],
  ) {}

  run(parameters: readonly Value[]): Progress {
    const { session } = this;
    if (session.terminated !== undefined && this.phase === PHASE.start) return this.reportTermination();
    try {
      if (this.phase === PHASE.start) this.start(this.literals ?? parameters);
      else if (session.machine.nowUs >= session.process.deadlineUs) this.expire();
      if (this.phase <= PHASE.release && this.runPlan() === "wait") return "wait";
      if (this.phase === PHASE.command && this.runCommand() === "wait") return "wait";
      if (this.phase === PHASE.undo && this.undo() === "wait") return "wait";
      if (this.phase === PHASE.rewind && this.rewind() === "wait") return "wait";
      if (this.phase === PHASE.end && this.endTransaction() === "wait") return "wait";
    } catch (thrown) {
      if (this.error) throw thrown;
      this.noteFailure(thrown);
      return this.run(parameters);
    }
    this.phase = PHASE.start;
    session.statementText = undefined;
    session.lastStatementText = this.sql;
    session.statementEndUs = session.machine.nowUs;
    if (session.inBlock) session.timeouts.startPause();
    else if (session.terminated !== undefined) return this.reportTermination();
    return "done";
  }

  /** The client learns that its connection is gone, and from then on has a new one. */
  private reportTermination(): Progress {
    const { session } = this;
    session.statementText = this.sql;
    if (session.current) return session.process.block();
    this.forgetOutcome(session.terminated as DatabaseError);
    session.terminated = session.statementText = undefined;
    session.autocommit = true;
    session.disconnect();
    resetAllVariables(session);
    return "done";
  }

  /** The deadline has come. A command that is at work cannot be stopped half-way, so only its wait for a lock is. */
  private expire(): void {
    const { session, routine } = this;
    if (this.phase === PHASE.command && session.waitingFor().length === 0) {
      session.process.deadlineUs = NEVER;
      session.notice("the command runs past its timeout, as only queries, writes and waits for a lock are cancelled");
      return;
    }
    const error = session.timeouts.expiry();
    if (error.condition === "transaction_timeout") {
      session.terminated = error;
      session.inBlock = false;
    }
    // Its `finally` clauses must run.
    routine?.throw(error);
    throw error;
  }

  private start(parameters: readonly Value[]): void {
    const { session } = this;
    this.error = undefined;
    session.machine.work.statements++;
    session.parameters = parameters;
    session.statementStartUs = session.machine.nowUs;
    session.sleepUs = 0;
    session.statementText = this.sql;
    session.timeouts.startStatement();
    this.prepared ??= new Prepared(session, this.sql, this.syntax);
    if (session.current?.state === "failed" && !this.prepared.runsInFailedTransaction) {
      fail(
        "in_failed_sql_transaction",
        "current transaction is aborted, commands ignored until end of transaction block",
      );
    }
    const { command } = this.prepared;
    this.phase = command ? PHASE.command : PHASE.lock;
    if (command) this.routine = command(session, this);
  }

  private runPlan(): Progress {
    const { session } = this;
    if (this.phase === PHASE.lock) {
      if (this.startPlan() === "wait") return "wait";
      this.phase = PHASE.fetch;
    }
    if (this.phase === PHASE.fetch) {
      if (this.fetch(this.plan as Plan) === "wait") return "wait";
      this.phase = PHASE.sleep;
      if (session.machine.pay() === "wait") return "wait";
    }
    if (this.phase === PHASE.sleep) {
      this.phase = PHASE.release;
      if (session.sleepUs > 0 && session.sleep() === "wait") return "wait";
    }
    session.transaction.endStatement();
    session.keepStatement();
    this.phase = PHASE.end;
    return "done";
  }

  /** After a wait for a table lock the schema may be another, so the plan is looked up each time. */
  private startPlan(): Progress {
    const { session } = this;
    const transaction = session.ensureTransaction();
    const plan = (this.prepared as Prepared).planFor(session.parameters);
    const { writing, literalChecks } = plan;
    if (writing !== undefined && transaction.mode.readOnly) {
      fail("read_only_sql_transaction", `cannot execute ${writing} in a read-only transaction`);
    }
    for (let at = 0; at < literalChecks.length; at++) literalChecks[at](NO_ROW);
    const tables = plan.tablesNow?.() ?? plan.tables;
    if (transaction.startStatement(tables) === "wait") return "wait";
    session.machine.work.tablesOpened += tables.length;
    this.plan = plan;
    this.rowCount = 0;
    plan.source.open();
    return "done";
  }

  private fetch({ source, columns, count }: Plan): Progress {
    for (let step = source.next(); step !== "end"; step = source.next()) {
      if (step === "wait") return step;
      if (columns !== undefined) this.keepRow(source.row, columns.length);
      this.rowCount++;
    }
    source.close();
    if (columns !== undefined && this.rows.length !== this.rowCount) this.rows.length = this.rowCount;
    this.columns = columns;
    this.count = count?.(this.rowCount);
    return "done";
  }

  /** Fills the arrays of the last run again where it can. */
  private keepRow(row: Row, width: number): void {
    const { rows, rowCount } = this;
    this.session.machine.work.rowsProcessed++;
    if (rowCount < rows.length && rows[rowCount].length === width) {
      const kept = rows[rowCount];
      for (let at = 0; at < width; at++) kept[at] = row[at];
    } else {
      checkMemory(rowCount);
      rows[rowCount] = row.slice(0, width);
    }
  }

  private runCommand(): Progress {
    if (this.routine && !this.routine.next().done) return "wait";
    this.routine = undefined;
    this.session.keepStatement();
    if (this.session.crashed) {
      this.phase = PHASE.settle;
      return "done";
    }
    return this.payBeforeEnding();
  }

  private undo(): Progress {
    const error = this.error instanceof AdvisoryDeadlock ? this.error.forEngine : (this.error as DatabaseError);
    if (this.session.transaction.failStatement(error) === "wait") return "wait";
    this.phase = PHASE.rewind;
    return "done";
  }

  private rewind(): Progress {
    return this.session.undoStatement() === "wait" ? "wait" : this.payBeforeEnding();
  }

  private payBeforeEnding(): Progress {
    this.phase = PHASE.end;
    return this.session.machine.pay();
  }

  /** A transaction ends here if it was the statement's own, if COMMIT or ROLLBACK left its block, or if an error ended it. */
  private endTransaction(): Progress {
    const { session } = this;
    const ends = session.current !== undefined && (!session.inBlock || session.current.state === "ended");
    if (ends && session.end() === "wait") return "wait";
    this.phase = PHASE.settle;
    return ends || this.error ? session.machine.pay() : "done";
  }

  private noteFailure(thrown: unknown): void {
    const { session } = this;
    this.forgetOutcome(this.explain(thrown));
    this.routine = undefined;
    session.process.deadlineUs = NEVER;
    session.noteFailure();
    this.phase = session.current?.state === "active" ? PHASE.undo : PHASE.end;
  }

  private forgetOutcome(error: DatabaseError): void {
    this.error = error;
    this.columns = undefined;
    this.rows = [];
    this.count = undefined;
  }

  private explain(thrown: unknown): DatabaseError {
    if (thrown instanceof RangeError && /call stack|Invalid (string|array) length|maximum size/.test(thrown.message)) {
      return new DatabaseError(
        "program_limit_exceeded",
        "the statement is nested too deeply or its values are too large",
      );
    }
    if (thrown === SUSPENDED) {
      return new DatabaseError("feature_not_supported", "waiting for a lock in this expression is not supported");
    }
    if (!(thrown instanceof DatabaseError)) throw thrown;
    if (!/^(42|0A)/.test(SQLSTATES[thrown.condition])) return thrown;
    if (thrown instanceof TextError && this.prepared) thrown.locateIn(this.prepared.parsed.text);
    const lineOffset = thrown instanceof TextError ? (thrown.lineOffset ?? 0) : 0;
    const explained = new DatabaseError(
      thrown.condition,
      `${thrown.message} (line ${this.line + lineOffset})`,
      thrown.code,
    );
    explained.case = thrown.case;
    return explained;
  }
}
