import { type EnginePlugin, Process, type Transaction, type Value } from "@mvcc-lab/core";
import { Database, withData } from "@mvcc-lab/lab/toolkit";
import type { LeftOut, Session, Statement, Syntax } from "@mvcc-lab/sql";
import { type Listener, watch } from "./watch.js";

export interface ModelInput {
  readonly sql: string;
  /** What follows a COPY. */
  readonly data?: string;
  readonly syntax?: Syntax;
  /** Each has a search path of its own. */
  readonly session?: string;
}

const READ_ONLY = {
  isolation: "read committed",
  readOnly: true,
  deferrable: false,
  snapshotAtOnce: false,
  autocommit: true,
} as const;

/** A watched database on which statements run one after the other, each to its end. */
export class Stage {
  readonly leftOut: LeftOut[] = [];
  private readonly database: Database;
  private readonly process: Process;
  private readonly sessions = new Map<string | undefined, Session>();
  private listener: Listener = {};
  private step = () => {};

  constructor(engine: EnginePlugin) {
    this.database = new Database(engine);
    this.process = new Process(this.database.machine.scheduler, "verify", () => this.step());
    watch(this.database.engine, () => this.listener);
  }

  run({ sql, data, syntax, session }: ModelInput, listener: Listener = {}, values: readonly Value[] = []): Statement {
    const statement = this.sessionFor(session).prepare(withData(sql, data), 1, syntax);
    this.listener = listener;
    this.step = () => statement.run(values);
    this.process.wake();
    this.database.machine.scheduler.runUntilBlocked();
    this.listener = {};
    return statement;
  }

  look<Result>(read: (transaction: Transaction) => Result): Result {
    const { engine, settings } = this.database;
    const connection = engine.connect({ name: "catalog", process: this.process, settings, notice() {} });
    const transaction = connection.begin(READ_ONLY);
    const result = read(transaction);
    transaction.rollback();
    connection.close();
    return result;
  }

  private sessionFor(name: string | undefined): Session {
    const onLeftOut = (leftOut: LeftOut) => this.leftOut.push(leftOut);
    const options = { name: name ?? "client", process: this.process, onNotice() {}, onLeftOut };
    const session = this.sessions.get(name) ?? this.database.openSession(options);
    this.sessions.set(name, session);
    return session;
  }
}
