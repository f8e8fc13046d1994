import type { DatabaseError } from "../errors.js";
import type { SettingDefinitions } from "../settings.js";
import type { Progress, Routine } from "../time/process.js";
import type { Schema, Table, TableLockMode } from "./schema.js";
import type { Sequences } from "./sequences.js";

export const ISOLATION_LEVELS = ["read uncommitted", "read committed", "repeatable read", "serializable"] as const;
export type IsolationLevel = (typeof ISOLATION_LEVELS)[number];

export interface TransactionMode {
  readonly isolation: IsolationLevel;
  /** The SQL layer refuses the writes; the engine may use the promise. */
  readonly readOnly: boolean;
  readonly deferrable: boolean;
  /** START TRANSACTION WITH CONSISTENT SNAPSHOT. */
  readonly snapshotAtOnce: boolean;
  /** One statement outside BEGIN, which commits by itself. */
  readonly autocommit: boolean;
}

const MILLISECONDS = { kind: "integer", unit: "ms", scope: "session", default: 0, min: 0, max: 2 ** 31 - 1 } as const;
const SECONDS = { unit: "s", scope: "session", default: 0, min: 0, max: 31_536_000 } as const;

/* The SQL layer enforces both servers' timeouts on every engine. One that declares them lets a workload set them. */

export const POSTGRES_TIMEOUTS = {
  statement_timeout: { ...MILLISECONDS, description: "Longest time for a statement. Zero is no limit." },
  transaction_timeout: {
    ...MILLISECONDS,
    description: "Longest time for a transaction, before its connection is ended. Zero is no limit.",
  },
  idle_in_transaction_session_timeout: {
    ...MILLISECONDS,
    description: "Longest pause inside a transaction, before its connection is ended. Zero is no limit.",
  },
} satisfies SettingDefinitions;

export const MARIADB_TIMEOUTS = {
  max_statement_time: { ...SECONDS, kind: "real", description: "Longest time for a statement. Zero is no limit." },
  idle_transaction_timeout: {
    ...SECONDS,
    kind: "integer",
    description: "Longest pause inside a transaction, before its connection is ended. Zero is no limit.",
  },
} satisfies SettingDefinitions;

export interface TableUse {
  readonly table: Table;
  /** "lock" is a SELECT with a locking clause. */
  readonly access: "read" | "lock" | "write";
}

/** Locks on names that mean something only to the application. The SQL layer counts them and says when they end. */
export interface AdvisoryLocks {
  /** Does nothing if the connection has the lock. It waits and fails as any other lock does. */
  acquire(name: string, shared: boolean): Progress;
  tryAcquire(name: string, shared: boolean): boolean;
  /** Gives up the lock, or the place in its queue. */
  release(name: string, shared: boolean): void;
}

/** A statement that keeps its snapshot and its scans while others run. A rollback past its start closes it. */
export interface PausedStatement {
  /** Makes it the running statement again, until `pause` or `failStatement`. */
  resume(): void;
  pause(): void;
  /** Lets go of all that it holds. It must be paused, and may be closed already. */
  close(): void;
}

/**
 * Each query, write or schema change runs as `startStatement`, its work, then `endStatement`.
 * If any of them throws a DatabaseError, or the statement cannot be compiled, `failStatement` follows instead.
 */
export interface Transaction extends Schema {
  readonly mode: TransactionMode;

  /** A failed transaction accepts only `rollback` and `rollbackTo`. An ended one accepts nothing. */
  readonly state: "active" | "failed" | "ended";

  /** SET TRANSACTION. Throws `active_sql_transaction` if it is too late. */
  setMode(mode: TransactionMode): void;

  /**
   * Takes the table locks, then whatever snapshot the isolation level calls for.
   * If the schema changed during a wait, the caller compiles again and repeats the call with the new tables.
   */
  startStatement(tables: readonly TableUse[]): Progress;

  /** Makes the statement's writes visible to the next one, and drops a snapshot that was the statement's alone. */
  endStatement(): void;

  /**
   * In place of `startStatement`, for a query that checks a foreign key or carries out its action. An engine that has
   * it undoes the whole of the client's statement when such a query fails; on any other, the caller sets a savepoint.
   * @param seesLatest it sees all that has committed, whatever the isolation level. To change a row that the
   *   transaction's own snapshot does not see is then a serialization failure.
   */
  startKeyCheck?(tables: readonly TableUse[], seesLatest: boolean): Progress;

  /** Whether the last update or delete met a version of this transaction's own. An update then checks its keys again. */
  readonly replacedOwnVersion?: boolean;

  /** In place of `endStatement`, for DECLARE CURSOR. Without it, a cursor's rows are gathered at once. */
  pauseStatement?(tables: readonly TableUse[]): PausedStatement;

  /** Undoes as much as the engine's server would for this error, and leaves `state` to say how much that was. */
  failStatement(error: DatabaseError): Progress;

  /** LOCK TABLE, held to the end of the transaction. Takes no snapshot. */
  lockTable(table: Table, mode: TableLockMode, nowait: boolean): Routine;

  /** The next value of a serial column. It is not given back on rollback. */
  nextSerial(table: Table, column: number): number;

  readonly sequences?: Sequences;

  /** The connection's, and so good after the transaction too. Without them, the SQL layer keeps queues of its own. */
  readonly advisoryLocks?: AdvisoryLocks;

  savepoint(name: string): void;

  /** Undoes all since the newest savepoint of this name, and keeps it. Throws `invalid_savepoint_specification`. */
  rollbackTo(name: string): Progress;

  /** Forgets the savepoint and all later ones. Throws `invalid_savepoint_specification`. */
  release(name: string): void;

  /**
   * Logs the commit and waits until it is as durable as the settings demand. Locks go before or after that wait.
   * If it throws, as for a serialization failure, the transaction has been rolled back and has ended.
   */
  commit(): Progress;

  /** Undoes everything and releases the locks. Never throws a DatabaseError. */
  rollback(): Progress;
}
