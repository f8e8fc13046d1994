import { type DatabaseError, SQLSTATES } from "../errors.js";
import { formatValue } from "../values/format.js";
import type { DataType, Value } from "../values/types.js";
import type { IsolationLevel } from "./transaction.js";

/** Every engine reads the same SQL. These are the ways in which their servers answer it differently. */
export interface Dialect {
  readonly defaultIsolation: IsolationLevel;
  /** Whether a schema change, BEGIN or a table rebuild first commits the open transaction. */
  readonly commitsImplicitly: boolean;
  /** Whether nulls come before all values in ascending order, in ORDER BY and in indexes alike. */
  readonly nullsFirst: boolean;
  /** Whether an upsert that changes a row counts as two. */
  readonly countsUpsertTwice: boolean;
  /** Whether NULL or 0 for a serial column asks for its next value. */
  readonly nullMeansNextSerial: boolean;
  /** The digits that `avg` adds to its argument's scale. Without it, as many as PostgreSQL's division gives. */
  readonly averageExtraScale: number | undefined;
  errorCode(error: DatabaseError): string;
  /** A non-null value as the server prints it. */
  formatValue(type: DataType, value: Value): string;
}

export const POSTGRES_DIALECT: Dialect = {
  defaultIsolation: "read committed",
  commitsImplicitly: false,
  nullsFirst: false,
  countsUpsertTwice: false,
  nullMeansNextSerial: false,
  averageExtraScale: undefined,
  errorCode: (error) => error.code ?? SQLSTATES[error.condition],
  formatValue,
};
