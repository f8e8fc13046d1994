import type { DataType, Row, Value } from "../values/types.js";
import type { Connection } from "./engine.js";
import type { OutputColumn, Table } from "./schema.js";

interface Callable {
  /** Arguments are cast to these types. If any is null, the function is not called and gives null, or no rows. */
  readonly parameters: readonly DataType[];
  /** How many of the last parameters may be left out. */
  readonly optionalParameters?: number;
}

export interface ScalarFunction extends Callable {
  readonly returns: DataType;
  /** Runs inside a statement of the connection, and must not wait. */
  call(connection: Connection, args: readonly Value[]): Value;
}

/** A function that stands in FROM. With no parameters it also serves as a system view. */
export interface TableFunction extends Callable {
  readonly columns: readonly OutputColumn[];
  rows(connection: Connection, args: readonly Value[]): Row[];
}

/** A function of how its one argument is stored, such as `pg_column_size`. */
export interface StorageFunction {
  readonly returns: DataType;
  /** Whether a value of this type can lie in a table in another form than a computed one has. */
  dependsOnStorage(type: DataType): boolean;
  ofValue(type: DataType, value: Value): Value;
  /** @param ctid the system column of that name, in a row that the running statement has read or written */
  ofColumn(connection: Connection, table: Table, column: number, ctid: number): Value;
}

/** What an engine lets SQL see of its insides, by lower-case name. */
export interface Inspection {
  readonly functions: Readonly<Record<string, ScalarFunction>>;
  readonly storageFunctions?: Readonly<Record<string, StorageFunction>>;
  readonly tableFunctions: Readonly<Record<string, TableFunction>>;
  /** A name includes its schema, unless that is `pg_catalog`: "pg_class", "mysql.innodb_index_stats". */
  readonly views: Readonly<Record<string, TableFunction>>;
  /** Names for which CREATE EXTENSION has nothing left to do. */
  readonly extensions: readonly string[];
}
