import type {
  Connection,
  DatabaseError,
  Machine,
  Maintenance,
  OutputColumn,
  Process,
  Progress,
  RecoveryReport,
  Row,
  Settings,
  StorageEngine,
  Value,
} from "@mvcc-lab/core";

/** The running database that sessions talk to. */
export interface Server {
  readonly machine: Machine;
  readonly settings: Settings;
  readonly engine: StorageEngine;
  readonly maintenance: Maintenance;
  /** Settings that only other engines have. `SET` ignores them with a notice, so that one script serves all. */
  readonly foreignSettings: ReadonlySet<string>;
  /** For `select crash()`. Afterwards this server and all its sessions are dead, the caller's included. */
  crash(): RecoveryReport & { readonly modelledUs: number };
}

/** Something that a schema has and the model lacks. */
export interface LeftOut {
  /** Such as "trigger" or "GIN index". */
  readonly kind: string;
  readonly name: string;
  readonly table?: string;
  /** What the model does without it, and which figures that lowers. */
  readonly effect: string;
}

export interface SessionOptions {
  readonly name: string;
  readonly process: Process;
  readonly onNotice: (message: string) => void;
  /** Each also comes as a notice. */
  readonly onLeftOut?: (leftOut: LeftOut) => void;
  /** For `crash_after()`. Only a caller that catches PowerLoss around `Statement.run` can offer it. */
  readonly crashAfter?: (writes: number, share: number) => void;
}

/** Whose rules say how quotes, escapes, comments and type names are read. */
export type Syntax = "postgres" | "mysql";

/** One connection, with its transaction state. It runs one statement at a time. */
export interface Session {
  /** "open" and "failed" are inside BEGIN. */
  readonly state: "idle" | "open" | "failed";

  /** The engine's side of it, for the explorer. */
  readonly connection: Connection;

  /**
   * Never throws: whatever is wrong with the text is reported by `run`, where it fails the transaction as on a server.
   * @param sql one statement, with `$1`, `$2`, ... for parameters
   * @param line where it starts in its file, for error messages
   * @param syntax that of its file. Without it, PostgreSQL's with MySQL's spellings where those are no different SQL
   */
  prepare(sql: string, line: number, syntax?: Syntax): Statement;

  waitingFor(): string[];

  /** The session must be idle. */
  close(): void;
}

/** A statement that is compiled at its first run, and again when the schema or the kinds of its parameters change. */
export interface Statement {
  /**
   * Runs on the session's process, commits if outside BEGIN, and pays for the work. After "wait", call it again.
   * A string parameter acts like a quoted literal. A failure is not thrown but left in `error`.
   */
  run(parameters: readonly Value[]): Progress;

  /* The outcome of the last run, valid until the next. */

  /** Its message ends with the line when the statement is invalid or unsupported. */
  readonly error: DatabaseError | undefined;
  /** Only for a result set. */
  readonly columns: readonly OutputColumn[] | undefined;
  readonly rows: readonly Row[];
  /** Only for INSERT, UPDATE and DELETE. */
  readonly count: number | undefined;
}
