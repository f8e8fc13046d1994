import type { Connection, DataType, Row, TableFunction, Value } from "@mvcc-lab/core";

export const TEXT: DataType = { name: "text" };
export const BIGINT: DataType = { name: "bigint" };
export const BOOLEAN: DataType = { name: "boolean" };
export const DATETIME: DataType = { name: "timestamp", precision: 0 };

/** The server's own names are compared without regard to case. */
export const NAME: DataType = { name: "text", collation: "utf8mb3_general_ci" };

/** The server's tables need a name for the database of the tables that name none. */
const DEFAULT_DATABASE = "lab";

/** A relation in another database, or schema, is stored as "database.name". */
export function splitName(stored: string): { database: string; name: string } {
  const dot = stored.indexOf(".");
  return { database: dot < 0 ? DEFAULT_DATABASE : stored.slice(0, dot), name: stored.slice(dot + 1) };
}

/** Each column by name: its type, and how to get its value from an item. */
type Columns<Item> = Record<string, readonly [DataType, (item: Item) => Value]>;

export function tableFunction<Item>(
  parameters: readonly DataType[],
  list: (connection: Connection, args: readonly Value[]) => readonly Item[],
  columns: Columns<Item>,
): TableFunction {
  const getters = Object.values(columns).map(([, get]) => get);
  return {
    parameters,
    columns: Object.entries(columns).map(([name, [type]]) => ({ name, type })),
    rows: (connection, args): Row[] => list(connection, args).map((item) => getters.map((get) => get(item))),
  };
}

export const systemView = <Item>(list: () => readonly Item[], columns: Columns<Item>): TableFunction =>
  tableFunction([], list, columns);
