import type { Readings, TableReadings } from "../metrics.js";
import type { Settings } from "../settings.js";
import type { Process, Routine } from "../time/process.js";
import type { Cursor, Inserter, InsertPlan, ScanPlan } from "./cursor.js";
import type { Dialect } from "./dialect.js";
import type { Explorer } from "./explorer.js";
import type { Inspection } from "./inspection.js";
import type { ForeignKey } from "./schema.js";
import type { Transaction, TransactionMode } from "./transaction.js";
import type { HolderKind, Snapshot } from "./visibility.js";

/** The other end of a connection. */
export interface Client {
  readonly name: string;
  /** Makes every call on the connection, and is the one to block and wake for a lock. */
  readonly process: Process;
  /** The connection's own view of the settings. */
  readonly settings: Settings;
  /** MySQL's `foreign_key_checks`: while false, no foreign key is checked or acted on. */
  readonly checksForeignKeys?: () => boolean;
  /** The statement that is running, if one is. */
  readonly statementText?: () => string | undefined;
  /** Only a client that speaks SQL has it. */
  readonly activity?: () => ClientActivity;
  /** Takes a message that is not an error: a warning, an ignored option, VERBOSE output. */
  notice(message: string): void;
}

/** What a client is doing, for views such as `pg_stat_activity`. */
export interface ClientActivity {
  readonly applicationName: string;
  /** The one that is running, or else the last. */
  readonly statement: string | undefined;
  readonly isActive: boolean;
  /** In `pg_sleep`. */
  readonly isSleeping: boolean;
  readonly startUs: number;
  /** When the last statement to finish did so. */
  readonly endUs: number;
  readonly transaction: { readonly startUs: number; readonly hasFailed: boolean } | undefined;
}

export interface Connection {
  readonly client: Client;

  /** The transaction that has begun and not ended. */
  readonly transaction: Transaction | undefined;

  /** Starts a transaction. None may be open. The object returned may be one that an earlier call returned. */
  begin(mode: TransactionMode): Transaction;

  /** The cursor serves any number of transactions, until `schemaVersion` changes. */
  prepareScan(plan: ScanPlan): Cursor;

  /** The inserter serves any number of transactions, until `schemaVersion` changes. */
  prepareInsert(plan: InsertPlan): Inserter;

  /** The names of the connections whose locks this one is waiting for. */
  waitingFor(): string[];

  /** No transaction may be open. */
  close(): void;
}

export interface RecoveryReport {
  readonly logBytesReplayed: number;
  readonly recordsReplayed: number;
  /** Torn or stale pages replaced by a whole copy, from the log or a doublewrite area. */
  readonly pagesRestored: number;
  /** Transactions that the crash left without a commit. */
  readonly transactionsAborted: number;
  readonly recordsUndone: number;
}

/** What an engine can do beyond the least that all can. For the rest, the SQL layer finds a stand-in or refuses. */
export type EngineFeature =
  /** It stores every type, and honours all that a DataType says. */
  | "all-types"
  | "expression-keys"
  | "descending-keys"
  | "prefix-keys"
  | "null-placement"
  | "included-columns"
  | "partial-indexes"
  | "nulls-not-distinct"
  | "unlogged-tables"
  /** Its cursors ask `Assignments.movesRow`. */
  | "moving-rows"
  | "column-storage"
  /** A locking clause may reach the side of an outer join that can be missing. */
  | "outer-join-locks"
  /** It needs an index that starts with a foreign key's columns, so the SQL layer adds one where there is none. */
  | "foreign-key-indexes";

/**
 * One running server. A crash discards the object with all that it holds,
 * and a new one is built on the same machine, so recovery can use nothing but the disk.
 */
export interface StorageEngine {
  readonly dialect: Dialect;
  readonly inspection: Inspection;
  readonly explorer?: Explorer;
  /** An engine that has it, even empty, also hides a statement's writes from the scans that it begins afterwards. */
  readonly features?: ReadonlySet<EngineFeature>;

  /** Whether its own writes check this key and carry out its actions. If not, the SQL layer does, through cursors. */
  enforces?(key: ForeignKey): boolean;

  /** Changes whenever any connection could find different relations, indexes or options. */
  readonly schemaVersion: number;

  /** Called once, first. Formats an empty disk, or recovers from a used one. Never waits. */
  boot(): RecoveryReport;

  /** Spawns the engine's own background processes, such as a checkpointer. Scripts never call it. */
  startBackground(): void;

  connect(client: Client): Connection;

  /** Writes every dirty page, so that recovery can start from here. */
  checkpoint(): Routine;

  /** Uses up transaction ids, as that many committed transactions elsewhere would. Throws if the engine refuses more. */
  consumeTransactionIds(count: number): void;

  /** Likewise for MultiXacts, the lists of transactions that share a row's lock, of `size` members each. */
  consumeMultiXacts?(count: number, size: number): void;

  /** Holds cleanup back from now until the result is called. Undefined if such a holder means nothing to this engine. */
  holdHorizon(kind: HolderKind, name: string): (() => void) | undefined;

  /** All that holds cleanup back now, oldest first. */
  snapshots(): Snapshot[];

  /** Setup is over: peaks start again from the present levels, and the tables' counters from zero. */
  startMeasuring(): void;

  /** The plug-in's own metrics, and those of ENGINE_METRICS that are not always zero. Cheap, and changes nothing. */
  readMetrics(): Readings;

  /** The committed tables, oldest first, with counters and peaks since `startMeasuring`. May be slow, and changes nothing. */
  readTables?(): TableReadings[];

  /** Walks every structure and describes each fault found. Slow, for tests, and changes nothing. */
  checkStructure(): string[];
}
