/** What a source may tell beside its counters. A plain file tells none of it. */
import type { TableName } from "../table-name.js";

/** Storage parameters or settings as the server spells them, each in its own unit: `{ fillfactor: "90" }`. */
export type Options = Readonly<Record<string, string>>;

export interface ColumnFacts {
  readonly name: string;
  /** As format_type spells it: "character varying(40)". */
  readonly type: string;
  readonly notNull: boolean;
  readonly storage: "plain" | "main" | "external" | "extended";
  /** Absent if values vary in length. */
  readonly fixedBytes?: number;
  readonly alignBytes: number;
  /**
   * This and the rest come from pg_stats, which needs an ANALYZE and SELECT on the column. It is the average of the
   * values that are not null, as they lie in the row: one that was moved to TOAST counts 18 bytes.
   */
  readonly widthBytes?: number;
  readonly nullShare?: number;
  /** n_distinct: a count, or if negative, a share of the rows. */
  readonly distinct?: number;
  readonly correlation?: number;
}

export interface IndexFacts {
  readonly name: string;
  /** CREATE INDEX, as pg_get_indexdef gives it. Absent while the table is locked exclusively. */
  readonly definition?: string;
  /** "btree", "gin" and so on. */
  readonly method: string;
  /** The keys in order, then the included columns. An expression is null. */
  readonly keys: readonly (string | null)[];
  /** Every column that it depends on, in an expression or its predicate too. */
  readonly columns: readonly string[];
  /** What its expressions add to an entry, if that is known. */
  readonly expressionBytes?: number;
  readonly isPrimary: boolean;
  readonly isUnique: boolean;
  readonly isPartial: boolean;
  readonly isValid: boolean;
  /** Whether equal keys share one entry. */
  readonly deduplicates: boolean;
  readonly options: Options;
  /** At the last sample. */
  readonly bytes?: number;
  /** For a partial index, in proportion to its share of the rows at the last vacuum or analyze. */
  readonly entries?: number;
  /** Since the counters were last reset. */
  readonly scans?: number;
}

/** Its size and counters are in each sample, as `toastBytes`, `toastInserts` and so on. They count chunks, not values. */
interface ToastFacts {
  /** In the schema pg_toast. */
  readonly name: string;
  /** Without the prefix `toast.`. */
  readonly options: Options;
}

export interface TableShape {
  readonly columns: readonly ColumnFacts[];
  readonly indexes: readonly IndexFacts[];
  readonly toast?: ToastFacts;
  readonly options: Options;
  readonly isUnlogged: boolean;
  /** The role may not read some column, so pg_stats leaves it out. */
  readonly hidesStatistics: boolean;
  /** The partitioned tables above it, its parent first. */
  readonly ancestors: readonly TableName[];
}

/** Something that keeps vacuum from removing or freezing. */
export interface Holder {
  readonly kind: "session" | "replication slot" | "inactive replication slot" | "standby" | "prepared transaction";
  /** A session's pid and application, a slot's name, a standby's application, or a prepared transaction's gid. */
  readonly name: string;
  readonly xidAge: number;
  /** Since its transaction began. */
  readonly seconds?: number;
  readonly pid?: number;
  readonly state?: string;
  /** Given if it is in another database than the table. */
  readonly database?: string;
  /**
   * "tables": it holds back this database's tables. "catalogs": only the system catalogs, as a slot's catalog_xmin does.
   * "elsewhere": only another database's tables, and the shared catalogs. Any of them stops the cluster's xid age from falling.
   */
  readonly reach: "tables" | "catalogs" | "elsewhere";
}

export interface ServerFacts {
  readonly database?: string;
  /** The role that collected. */
  readonly role?: string;
  /** Those that differ from their defaults, the ones that the model lacks among them. Never the role's own. */
  readonly settings: Options;
  /** The role's own values hide the server's for these, so they are missing from `settings`. */
  readonly hiddenSettings: readonly string[];
  /** Whether the role sees the state and the start of other roles' sessions. */
  readonly seesSessions?: boolean;
  readonly xidsPerSecond?: number;
  readonly multixactsPerSecond?: number;
  /** The average size of a MultiXact, as of the last checkpoint. */
  readonly membersPerMultixact?: number;
  /** Of this database, those that only read among them. */
  readonly commitsPerSecond?: number;
  readonly maxWorkers: number;
  /** Autovacuum workers at work in the cluster, on average over the samples. */
  readonly busyWorkers?: number;
  /** At the last sample, oldest first. */
  readonly holders: readonly Holder[];
  /** The database with the highest age(datfrozenxid), and the one with the highest mxid_age(datminmxid). */
  readonly oldestXid?: { readonly database: string; readonly age: number };
  readonly oldestMultixact?: { readonly database: string; readonly age: number };
}

/** A statement of pg_stat_statements that writes to the table, or to a partitioned table above it. */
export interface StatementFacts {
  readonly command: "insert" | "update" | "delete";
  /** The columns that an UPDATE sets. An upsert or a MERGE that sets some counts as an update. */
  readonly columns: readonly string[];
  /** During the samples if it ran then, and otherwise, if none did, since pg_stat_statements was reset. */
  readonly calls: number;
  readonly rows: number;
  readonly rowsPerCall: number;
}

/** One partition that holds rows, at the last sample. */
export interface PartitionFacts {
  readonly table: TableName;
  readonly rows: number;
  /** With its indexes and TOAST. */
  readonly bytes?: number;
  readonly writesPerSecond: number;
}
