import { type Condition, DatabaseError, type PageContents, Process } from "@mvcc-lab/core";
import type { LeftOut, Session, Statement } from "@mvcc-lab/sql";
import type { Database } from "../engines/database.js";
import { checkConnections } from "../input/limits.js";
import { compareSessions, isCommand, runCommand } from "./commands.js";
import { type ScriptLine, withData } from "./parse.js";
import { PowerFailures } from "./power-failures.js";

/** One statement of a script, and what became of it. */
export interface Step {
  readonly session: string;
  readonly sql: string;
  readonly line: number;
  /** Whether it was left waiting for a lock. */
  blocked: boolean;
  /** The index of the step during which it finished, or null if it never did. */
  finishedAt: number | null;
  /** The connections that it first waited for. */
  blockedBy?: string[];
  columns?: string[];
  /** As the engine's server prints them. */
  rows?: (string | null)[][];
  /** Rows matched by INSERT, UPDATE or DELETE. */
  count?: number;
  /** `invalid` marks SQL that is malformed or unsupported, as against a statement that ran and failed. */
  error?: { code: string; message: string; invalid?: true };
  notices?: string[];
  /** Only for `\page`. */
  page?: PageContents;
  /** Only for `\versions`, newest first. */
  versions?: VersionListing[];
}

export interface VersionListing {
  readonly place: string;
  readonly header: string;
  readonly values: readonly string[];
  readonly readers: readonly { readonly session: string; readonly visible: boolean; readonly rule: string }[];
}

interface QueuedStep extends ScriptLine {
  readonly index: number;
}

interface Connection {
  readonly process: Process;
  readonly session: Session;
  running?: { readonly step: Step; readonly statement: Statement };
}

const INVALID_SQL: readonly Condition[] = ["syntax_error", "feature_not_supported", "undefined_function"];

const SESSION_STATES = { idle: "idle", open: "in a transaction", failed: "in a failed transaction" };

/** Plays statements one at a time on named connections. Work takes no time, so only locks decide the order. */
export class ScriptPlayer {
  readonly steps: Step[] = [];
  readonly leftOut: LeftOut[] = [];
  private readonly connections = new Map<string, Connection>();
  /** The steps whose connection is still busy. */
  private readonly queued: QueuedStep[] = [];
  private readonly powerFailures: PowerFailures;

  constructor(private readonly database: Database) {
    this.powerFailures = new PowerFailures(database);
    database.onPowerLoss = () => this.dropConnections();
  }

  /** Plays one step, then whatever else can go on, earliest step first. */
  play(scriptLine: ScriptLine): Step {
    const { session, sql, line, fault } = scriptLine;
    const step: Step = { session, sql, line, blocked: false, finishedAt: null };
    const index = this.steps.push(step) - 1;
    if (fault) this.fail(step, new DatabaseError("syntax_error", `${fault} (line ${line})`));
    else if (isCommand(sql)) this.explore(step);
    else this.queued.push({ ...scriptLine, index });
    for (let at = this.nextStartable(); at >= 0; at = this.nextStartable()) {
      this.start(this.queued.splice(at, 1)[0]);
      this.database.machine.scheduler.runUntilBlocked();
      for (const { running, session } of this.connections.values()) {
        if (!running || running.step.blocked) continue;
        running.step.blocked = true;
        running.step.blockedBy = session.waitingFor();
      }
    }
    return step;
  }

  /** The connections that are inside a transaction or a statement. */
  busySessions(): string[] {
    const busy = [...this.connections].filter(([, { session, running }]) => running || session.state !== "idle");
    return busy.map(([name]) => name);
  }

  /** What a connection is doing, in a few words. */
  stateOf(name: string): string {
    const { session, running } = this.connections.get(name) ?? {};
    if (!session) return "idle";
    if (!running) return SESSION_STATES[session.state];
    const queued = this.queued.filter(({ session }) => session === name).length;
    return `waiting for ${session.waitingFor().join(", ") || "a lock"}${queued > 0 ? ` (${queued} queued)` : ""}`;
  }

  /** No connection may be busy. */
  close(): void {
    this.powerFailures.cancel();
    for (const { session } of this.connections.values()) session.close();
    this.connections.clear();
  }

  /** A command is answered at once, even for a connection that is waiting. */
  private explore(step: Step): void {
    const asker = (this.connections.get(step.session) ?? this.connect(step.session)).session.connection;
    const connections = [...this.connections]
      .sort(([a], [b]) => compareSessions(a, b))
      .map(([, { session }]) => session.connection);
    step.finishedAt = this.steps.length - 1;
    try {
      Object.assign(step, runCommand(step.sql, { engine: this.database.engine, asker, connections }));
    } catch (error) {
      if (!(error instanceof DatabaseError)) throw error;
      this.fail(step, error);
    }
  }

  private nextStartable(): number {
    return this.queued.findIndex(({ session }) => !this.connections.get(session)?.running);
  }

  private start({ index, sql, data, line, syntax }: QueuedStep): void {
    const step = this.steps[index];
    const connection = this.connections.get(step.session) ?? this.connect(step.session);
    connection.running = { step, statement: connection.session.prepare(withData(sql, data), line, syntax) };
    connection.process.rank = index;
    connection.process.wake();
  }

  private connect(name: string): Connection {
    checkConnections(this.connections.size + 1);
    const process = new Process(this.database.machine.scheduler, name, () => this.resume(connection));
    const onNotice = (message: string) => {
      const step = connection.running?.step;
      if (step) step.notices = [...(step.notices ?? []), message];
    };
    const crashAfter = (writes: number, share: number) => this.powerFailures.plan(writes, share);
    const onLeftOut = (leftOut: LeftOut) => this.leftOut.push(leftOut);
    const session = this.database.openSession({ name, process, onNotice, onLeftOut, crashAfter });
    const connection: Connection = { process, session };
    this.connections.set(name, connection);
    return connection;
  }

  private resume(connection: Connection): void {
    if (!connection.running) return;
    const { step, statement } = connection.running;
    const progress = this.powerFailures.survive(() => statement.run([]));
    if (progress === "wait") return;
    connection.running = undefined;
    step.finishedAt = this.steps.length - 1;
    const { columns, rows, count } = statement;
    const error = progress instanceof DatabaseError ? progress : statement.error;
    if (error) {
      this.fail(step, error);
      return;
    }
    if (columns) {
      const { dialect } = this.database.engine;
      step.columns = columns.map(({ name }) => name);
      step.rows = rows.map((row) =>
        columns.map(({ type }, at) => (row[at] === null ? null : dialect.formatValue(type, row[at]))),
      );
    }
    if (count !== undefined) step.count = count;
  }

  private fail(step: Step, error: DatabaseError): void {
    step.finishedAt = this.steps.length - 1;
    step.error = { code: this.database.engine.dialect.errorCode(error), message: error.message };
    if (INVALID_SQL.includes(error.condition)) step.error.invalid = true;
  }

  private dropConnections(): void {
    for (const { process, running } of this.connections.values()) {
      if (process.state === "running") continue;
      process.cancel();
      if (running) this.fail(running.step, new DatabaseError("connection_failure", "the server crashed"));
    }
    this.connections.clear();
  }
}
