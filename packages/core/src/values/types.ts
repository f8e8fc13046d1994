/** Types that a column can have. Every engine stores all of them. */
export type StoredTypeName =
  | "boolean"
  | "smallint"
  | "integer"
  | "bigint"
  | "numeric"
  | "real"
  | "double"
  | "text"
  | "varchar"
  | "char"
  | "bytea"
  | "uuid"
  | "date"
  | "timestamp"
  | "timestamptz";

/** Adds the types that only expressions and inspection functions produce. */
export type TypeName = StoredTypeName | "interval" | "tid" | "xid" | "pg_lsn" | "regclass" | "bytea[]" | "void";

export interface DataType<Name extends TypeName = TypeName> {
  readonly name: Name;
  /** Characters, for `varchar(n)` and `char(n)`. */
  readonly length?: number;
  /** Significant digits of `numeric(p, s)`, or fractional digits of `timestamp(p)`. */
  readonly precision?: number;
  readonly scale?: number;
}

/**
 * A value in memory. Each has one form, so `===` is equality for all but numeric, bytea and arrays.
 *
 * | type | form |
 * | --- | --- |
 * | smallint, integer, real, double, xid, pg_lsn | number |
 * | bigint | number while it is a safe integer, else bigint (see `narrowInteger`) |
 * | timestamp, timestamptz | microseconds since 2000-01-01 UTC, in bigint's form |
 * | date | days since 2000-01-01 |
 * | interval | microseconds |
 * | numeric | decimal text that carries its scale: "-12.50" |
 * | text, varchar, uuid (lower case, hyphenated), regclass (the relation's name) | string |
 * | char | string without its trailing blanks |
 * | tid | block * 65536 + line pointer |
 * | bytea | Uint8Array |
 */
export type Value = null | boolean | number | bigint | string | Uint8Array | readonly Value[];

/** Values by column position. */
export type Row = Value[];

export const TID_BLOCK_FACTOR = 65536;

export function narrowInteger(value: bigint): number | bigint {
  const narrow = Number(value);
  return Number.isSafeInteger(narrow) ? narrow : value;
}
