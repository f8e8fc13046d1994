import type { Routine } from "../time/process.js";
import type { DataType, StoredTypeName } from "../values/types.js";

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
}

export interface IndexDefinition {
  readonly name: string;
  /** Positions in the table. Keys ascend. */
  readonly columns: readonly number[];
  readonly unique: boolean;
  readonly primary: boolean;
  readonly options: StorageOptions;
}

/** `WITH (fillfactor = 70)`. The engine checks the values, and ignores with a notice the names that it lacks. */
export type StorageOptions = Readonly<Record<string, string>>;

export interface TableDefinition {
  readonly name: string;
  readonly columns: readonly ColumnDefinition[];
  readonly checks: readonly { readonly name: string; readonly sql: string }[];
  readonly options: StorageOptions;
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

export type Relation = Table | Index | View;

export interface OutputColumn {
  readonly name: string;
  readonly type: DataType;
}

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
}
