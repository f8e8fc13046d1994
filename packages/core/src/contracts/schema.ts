import type { Routine } from "../time/process.js";
import type { DataType, Row, StoredTypeName, Value } from "../values/types.js";
import type { Partitioning, PartitionOf } from "./partitions.js";

/* Definitions are plain JSON, so that an engine can log them. SQL text in them is the SQL layer's to read. */

export interface ColumnDefinition {
  readonly name: string;
  readonly type: DataType<StoredTypeName>;
  /** Enforced by the SQL layer, like defaults, checks and lengths. */
  readonly notNull: boolean;
  readonly defaultSql?: string;
  /** A serial, identity or AUTO_INCREMENT column: its default is `Transaction.nextSerial`. */
  readonly serial?: "by-default" | "always";
  /** MySQL's ON UPDATE CURRENT_TIMESTAMP. The SQL layer adds the assignment. */
  readonly stampedOnUpdate?: boolean;
  /** The SQL layer computes it. One that is not stored is null in every row that an engine sees. */
  readonly generated?: { readonly sql: string; readonly stored: boolean; readonly syntax?: "mysql" };
  /** How a large value is kept, if not as its type has it. Only for an engine with the feature "column-storage". */
  readonly storage?: ColumnStorage;
  readonly compression?: CompressionMethod;
}

/** Plain values stay as they are, main ones are compressed, external ones leave the row, and extended ones do both. */
export type ColumnStorage = "plain" | "main" | "external" | "extended";
export type CompressionMethod = "pglz" | "lz4";

/** An immutable expression over a table's columns. `RowExpressions` turns it into a function. */
export interface StoredExpression {
  readonly sql: string;
  readonly type: DataType<StoredTypeName>;
  /** The user's own types that the text names, so that it can be read with no catalog at hand. */
  readonly userTypes?: Readonly<Record<string, DataType>>;
}

export interface RowExpression {
  /** The positions that it reads, ascending. */
  readonly columns: readonly number[];
  /** Never waits. May throw a DatabaseError, as for a division by zero. */
  evaluate(row: Row): Value;
}

/** What the SQL layer lends an engine, for its indexes. It needs no connection, so it serves cleanup and recovery too. */
export interface RowExpressions {
  compile(table: TableDefinition, expression: StoredExpression): RowExpression;
}

/** In `IndexDefinition.columns` and `Index.orderColumns`, a key that is an expression. */
export const COMPUTED_KEY = -1;

export interface IndexKey {
  readonly expression?: StoredExpression;
  readonly descending?: boolean;
  /** Where nulls lie in the index's own order. Without it they follow the dialect, and turn round with `descending`. */
  readonly nullsFirst?: boolean;
  /** The index holds only this many leading characters, or bytes of a binary string. */
  readonly prefix?: number;
}

export interface IndexDefinition {
  readonly name: string;
  /** Positions in the table. */
  readonly columns: readonly number[];
  readonly unique: boolean;
  readonly primary: boolean;
  readonly options: StorageOptions;

  /* An engine meets the next four only as far as its `features` name them. */

  /** One for each of `columns`. Without it, every key is a whole column and ascends. */
  readonly keys?: readonly IndexKey[];
  /** Positions that entries carry after their keys. */
  readonly include?: readonly number[];
  /** Only rows for which this is true have an entry. */
  readonly where?: StoredExpression;
  /** In a unique index, nulls are duplicates of each other. */
  readonly nullsNotDistinct?: boolean;

  /** Set by the engine while it changes the index concurrently, and left by a failure. No plan or key may rely on it. */
  readonly invalid?: boolean;

  /* The rest are the SQL layer's own notes. */

  /** MySQL's name for it, which need differ only within its table. */
  readonly localName?: string;
  /** It serves a UNIQUE constraint, or was added for a foreign key. */
  readonly madeFor?: "constraint" | "foreign-key";
  /** What the statement asked for, if this index stands in for one that the engine cannot build. */
  readonly declared?: IndexDefinition;
}

/** An index that is not built, such as a GIN index. */
export interface UnbuiltIndex {
  readonly name: string;
  readonly localName?: string;
  readonly method: string;
  /** Every position that it reads. */
  readonly columns: readonly number[];
  /** It summarizes pages and points at no row, as BRIN does, so a change to its columns does not rule out HOT. */
  readonly summarizes: boolean;
}

export type ReferentialAction = "no action" | "restrict" | "cascade" | "set null" | "set default";

export interface ForeignKey {
  readonly name: string;
  readonly columns: readonly number[];
  /** By name, since a MySQL dump refers to tables that it creates later. */
  readonly parent: string;
  readonly parentColumns: readonly string[];
  readonly onDelete: ReferentialAction;
  readonly onUpdate: ReferentialAction;
  /** ON DELETE SET NULL (columns): the positions to set, if not all of the key's. */
  readonly setOnDelete?: readonly number[];
  /** MATCH FULL: a key may not be partly null. */
  readonly matchFull?: boolean;
  /** When it is checked until SET CONSTRAINTS says otherwise. Without it, the key cannot be deferred. */
  readonly deferrable?: "immediate" | "deferred";
  /** It is on a partitioned table or a partition, or refers to one. No engine enforces such a key. */
  readonly partitioned?: boolean;
  /** The rows that were there when it was added have not been checked. */
  readonly notValid?: boolean;
}

/** `WITH (fillfactor = 70)`. The engine checks the values, and ignores with a notice the names that it lacks. */
export type StorageOptions = Readonly<Record<string, string>>;

export interface CheckDefinition {
  readonly name: string;
  readonly sql: string;
  /** The rows that were there when it was added have not been checked. */
  readonly notValid?: boolean;
}

export interface TableDefinition {
  readonly name: string;
  readonly columns: readonly ColumnDefinition[];
  readonly checks: readonly CheckDefinition[];
  readonly options: StorageOptions;
  /** Those of which it is the child. */
  readonly foreignKeys?: readonly ForeignKey[];
  readonly unbuiltIndexes?: readonly UnbuiltIndex[];
  /** The names of the constraints that are not enforced, so that they can be dropped. */
  readonly leftOutConstraints?: readonly string[];
  /** Its changes are not logged, and a crash empties it. Only for an engine with that feature. */
  readonly unlogged?: boolean;
  /** It was written for MySQL, whose rules then hold in its defaults, checks and expressions. */
  readonly syntax?: "mysql";
  /** In MySQL, the collation of the text columns that name none. */
  readonly collation?: string;
  /** It holds no rows, and an engine that knows so counts no space for it. */
  readonly partitioning?: Partitioning;
  readonly partitionOf?: PartitionOf;
}

export interface Table {
  readonly kind: "table";
  readonly definition: TableDefinition;
  /** The primary key included, in the order in which they were made. */
  readonly indexes: readonly Index[];
  /** Read-only columns such as `ctid`. In a row they take the positions after the table's own. */
  readonly systemColumns: readonly OutputColumn[];
}

export interface Index {
  readonly kind: "index";
  readonly definition: IndexDefinition;
  readonly table: Table;
  /** The columns that order a scan: the key, then any that the engine appends to it. */
  readonly orderColumns: readonly number[];
}

export interface View {
  readonly kind: "view";
  readonly name: string;
  readonly sql: string;
  readonly columnNames: readonly string[];
}

/**
 * The SQL layer keeps its own objects, such as types and sequences, as views whose names no statement can spell.
 * They are then as transactional and as durable as the engine's catalog. An engine lists them nowhere.
 */
export const HIDDEN_VIEW_PREFIX = "\0";

export type Relation = Table | Index | View;

export interface OutputColumn {
  readonly name: string;
  readonly type: DataType;
}

/** The modes of LOCK TABLE, weakest first. */
export const TABLE_LOCK_MODES = [
  "access share",
  "row share",
  "row exclusive",
  "share update exclusive",
  "share",
  "share row exclusive",
  "exclusive",
  "access exclusive",
] as const;
export type TableLockMode = (typeof TABLE_LOCK_MODES)[number];

/** One change to the schema. The SQL layer has checked that the names it needs are free, or taken. */
export type SchemaChange =
  | { readonly kind: "create-table"; readonly table: TableDefinition; readonly indexes: readonly IndexDefinition[] }
  | { readonly kind: "create-index"; readonly table: Table; readonly index: IndexDefinition }
  /** Replaces a view of the same name. */
  | { readonly kind: "create-view"; readonly view: View }
  | { readonly kind: "drop"; readonly relation: Relation }
  | { readonly kind: "truncate"; readonly table: Table; readonly restartSerials: boolean }
  | { readonly kind: "reindex"; readonly relation: Table | Index }
  | {
      readonly kind: "set-options";
      readonly relation: Table | Index;
      readonly set: StorageOptions;
      readonly reset: readonly string[];
    };

/** The changes that have a form with CONCURRENTLY. */
export type IndexChange =
  Extract<SchemaChange, { kind: "create-index" | "reindex" }> | { readonly kind: "drop"; readonly relation: Index };

/** Gives a table another definition, and keeps its rows, indexes, statistics and serial counters. */
export interface TableChange {
  readonly table: Table;
  /** Its name may be new. */
  readonly definition: TableDefinition;
  /** For each of its columns, the position that it had, or undefined for a new one. Any other old column is dropped. */
  readonly sources: readonly (number | undefined)[];
  /** The table's indexes, in their order, with the names and positions that they now have. */
  readonly indexes: readonly IndexDefinition[];
  /** By new position, what the rows that are there have in each new column. Without it, null. */
  readonly filler?: Row;
  /**
   * Makes a whole new row from an old one, when values must be computed: a new type, or a default that varies.
   * The table is then rewritten. A new serial column is left null, for the engine to number.
   */
  readonly convert?: (row: Row) => Row;
  /** The lock that PostgreSQL takes for it. */
  readonly lock: TableLockMode;
}

export interface Schema {
  /** The relation of this name that the transaction can see. Takes no lock. */
  findRelation(name: string): Relation | undefined;

  /** All the tables and views that the transaction can see, oldest first. */
  relations(): (Table | View)[];

  /**
   * Takes the table lock that the change needs, makes the change, and raises `StorageEngine.schemaVersion`.
   * Throws `unique_violation` for a unique index over duplicates, and `undefined_table` or `duplicate_table`
   * if another transaction got there first.
   */
  changeSchema(change: SchemaChange): Routine;

  /** Like `changeSchema`. It rewrites the table only where the engine's server would. */
  alterTable?(change: TableChange): Routine;

  /**
   * Like `changeSchema`, but readers and writers go on meanwhile. It commits the transaction, which must be a
   * statement's own, and goes on in others, the last of which it leaves open as this object.
   */
  changeConcurrently?(change: IndexChange): Routine;
}
