/** The types that every engine stores. */
export const BASIC_TYPES = [
  "boolean",
  "smallint",
  "integer",
  "bigint",
  "numeric",
  "real",
  "double",
  "text",
  "varchar",
  "char",
  "bytea",
  "uuid",
  "date",
  "timestamp",
  "timestamptz",
] as const;

/** Types that a column can have. Those beyond the basic ones need an engine with the feature "all-types". */
export type StoredTypeName =
  | (typeof BASIC_TYPES)[number]
  | "time"
  | "interval"
  | "bit"
  | "varbit"
  | "inet"
  | "cidr"
  | "json"
  | "jsonb"
  | "enum"
  | "set"
  | "array"
  | "opaque";

/** Adds the types that only expressions and inspection functions produce. */
export type TypeName = StoredTypeName | "tid" | "xid" | "pg_lsn" | "regclass" | "bytea[]" | "void";

/** A label keeps its id for life, and rows hold the id. So labels can be added anywhere, or renamed, with no rewrite. */
export interface Label {
  readonly id: number;
  readonly text: string;
}

export interface Domain {
  readonly name: string;
  readonly notNull: boolean;
  readonly defaultSql?: string;
  /** Each calls the value `value`. */
  readonly checks: readonly { readonly name: string; readonly sql: string }[];
}

/**
 * Plain JSON. `name` decides the form of the values, and the other members refine it: MySQL's `int unsigned` is
 * `{ name: "bigint", bytes: 4, unsigned: true }`, so an engine that knows only names still has room for it.
 */
export interface DataType<Name extends TypeName = TypeName> {
  readonly name: Name;
  /** Characters, for `varchar(n)` and `char(n)`; bytes, for MySQL's binary strings; bits, for bit strings. */
  readonly length?: number;
  /** Significant digits of `numeric(p, s)`, or fractional digits of a timestamp, a time or an interval. */
  readonly precision?: number;
  readonly scale?: number;
  /** The finest unit that an interval keeps, if it is not the second. */
  readonly lastField?: string;
  /** The width of an integer in MySQL. */
  readonly bytes?: number;
  readonly unsigned?: boolean;
  /** The type's name in MySQL, where MySQL's rules hold for it: "tinyint", "year", "datetime", "binary" and so on. */
  readonly mysql?: string;
  /** It was declared in a MySQL file. */
  readonly inMysqlFile?: boolean;
  /** A MySQL collation, or "citext". Without it, text compares by code point. */
  readonly collation?: string;
  /** A COLLATE clause gave the collation, so it wins over a column's. */
  readonly collated?: boolean;
  /** What an enum of PostgreSQL's, or an opaque type, is called. */
  readonly typeName?: string;
  /** Those of an enum or a set, in their order. */
  readonly labels?: readonly Label[];
  /** Of an array, whatever its dimensions. */
  readonly element?: DataType;
  readonly domain?: Domain;
}

/**
 * A value in memory. Only `comparatorFor` knows which are equal: 1.0 and 1.00 are, and under a collation 'a' and 'A'.
 *
 * | type | form |
 * | --- | --- |
 * | smallint, integer, real, double, xid, pg_lsn | number |
 * | bigint | number while it is a safe integer, else bigint (see `narrowInteger`) |
 * | timestamp, timestamptz | microseconds since 2000-01-01 UTC, in bigint's form |
 * | date | days since 2000-01-01 |
 * | time | microseconds since midnight |
 * | interval | microseconds, or [months, days, microseconds] (see `intervalOf`) |
 * | numeric | decimal text that carries its scale: "-12.50" |
 * | text, varchar, uuid (lower case, hyphenated), regclass (the relation's name) | string |
 * | char | string without its trailing blanks |
 * | tid | block * 65536 + line pointer |
 * | bytea | Uint8Array |
 * | json, opaque | the text as it was given |
 * | jsonb, inet, cidr | the text that PostgreSQL prints |
 * | bit, varbit | text of 0 and 1 |
 * | enum | the label |
 * | set | the labels in their order, with commas between |
 * | array | an array, of arrays if it has more dimensions |
 *
 * time.ts has the forms of 'infinity' and of MySQL's zero date.
 */
export type Value = null | boolean | number | bigint | string | Uint8Array | readonly Value[];

/** Values by column position. */
export type Row = Value[];

export const TID_BLOCK_FACTOR = 65536;

export function narrowInteger(value: bigint): number | bigint {
  const narrow = Number(value);
  return Number.isSafeInteger(narrow) ? narrow : value;
}
