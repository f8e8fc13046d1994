/**
 * The twin's values, as SQL. No user row is read, so each is made from a number, with the width, the nulls, the
 * duplicates and the order that the real column has:
 *
 *     row number     1     2     3     4      in a column with two rows to a value
 *     rising         0     1     1     2      new entries go to an index's right edge
 *     scattered      1     0     0     1      and here they go anywhere
 */
import type { ColumnFacts } from "../sources/facts.js";

export interface ValueType {
  readonly sql: string;
  /** Absent for text. */
  readonly bytes?: number;
  readonly alignBytes: number;
  /** It cannot give every row a value of its own. */
  readonly isSmall?: boolean;
  readonly isTime?: boolean;
  of(number: string, length: number): string;
}

const cast = (sql: string, bytes: number): ValueType => ({
  sql,
  bytes,
  alignBytes: bytes,
  of: (n) => `(${n})::${sql}`,
});
const stamp = (sql: string): ValueType => ({
  ...cast(sql, 8),
  isTime: true,
  of: (n) => `(${sql} '2025-01-01' + (${n}) * interval '1 second')`,
});

export const INTEGER = cast("integer", 4);
const BIGINT = cast("bigint", 8);
const UUID: ValueType = { sql: "uuid", bytes: 16, alignBytes: 1, of: (n) => `lpad((${n})::text, 32, '0')::uuid` };
export const TEXT: ValueType = { sql: "text", alignBytes: 1, of: (n, length) => `lpad((${n})::text, ${length}, '0')` };
const TYPES: readonly (readonly [RegExp, ValueType])[] = [
  [/^boolean$/, { ...cast("boolean", 1), isSmall: true, of: (n) => `((${n}) % 2 = 1)` }],
  [/^smallint$/, { ...cast("smallint", 2), isSmall: true, of: (n) => `((${n}) % 32768)::smallint` }],
  [
    /^date$/,
    { ...cast("date", 4), isSmall: true, isTime: true, of: (n) => `(date '2025-01-01' + ((${n}) % 999983)::int)` },
  ],
  [/^double precision$/, cast("float8", 8)],
  [/^timestamp.* with time zone$|^timestamptz/, stamp("timestamptz")],
  [/^timestamp/, stamp("timestamp")],
];
const BY_SIZE: Readonly<Record<number, ValueType>> = {
  1: TYPES[0][1],
  2: TYPES[1][1],
  4: INTEGER,
  8: BIGINT,
  16: UUID,
};

/** Any other type has a stand-in of its size. */
export const valueTypeOf = ({ type, fixedBytes }: ColumnFacts): ValueType =>
  fixedBytes === undefined ? TEXT : (TYPES.find(([name]) => name.test(type))?.[1] ?? BY_SIZE[fixedBytes] ?? TEXT);

export interface Column {
  readonly name: string;
  /** Quoted. */
  readonly sql: string;
  readonly type: ValueType;
  /** Of a value in the row, with its header. */
  readonly bytes: number;
  readonly nullShare: number;
  /** Given if an index reads it, or rows are found by it. In any other column all rows may as well be alike. */
  readonly spread?: { readonly rowsPerValue: number; readonly rises: boolean };
  /** This share of the rows has a value of this many bytes in TOAST. */
  readonly toast?: { readonly bytes: number; readonly share: number };
}

/** One less than a multiple of three, so that no two numbers have the same cube. */
const PRIME = 2_147_483_579;
const MULTIPLIER = 1_327_217_885;
export const CHUNK_BYTES = 1996;
export const MAX_DIGITS = 10;
const MAX_SHORT_BYTES = 127;

const scatter = (n: string, salt: number) =>
  `${n}::bigint * ${MULTIPLIER + 104_729 * salt} % ${PRIME} * ${n} % ${PRIME} * ${n} % ${PRIME}`;

/** True for this share of the numbers, evenly mixed. */
const isAmong = (n: string, share: number, salt = 0): string =>
  `(${n}::bigint + ${7919 * salt}) * 618033 % 1000000 < ${Math.round(share * 1e6)}`;

const lengthOf = ({ bytes }: Column) => Math.max(0, bytes - (bytes > MAX_SHORT_BYTES ? 4 : 1));

/** The values of a table of so many rows, at the model's scale. */
export class Values {
  constructor(
    private readonly columns: readonly Column[],
    private readonly rows: number,
  ) {}

  /** @param n a number, a column or a variable */
  of(column: Column, n: string): string {
    const { type, nullShare, spread } = column;
    if (nullShare >= 1) return `null::${type.sql}`;
    const filler = type === TEXT ? `repeat('x', ${lengthOf(column)})` : type.of("0", 0);
    const inRow = spread ? this.typed(column, this.ordinal(column, n)) : filler;
    const value = this.orInToast(column, n, "''", inRow);
    if (nullShare <= 0) return value;
    return `case when ${isAmong(n, 1 - nullShare, this.saltOf(column))} then ${value} end`;
  }

  /** A value that differs from the row's present one. `stamp` is a number that has not been used before. */
  changed(column: Column, n: string, stamp: string): string {
    const { sql, type, spread } = column;
    if (spread) {
      const ordinal = type.isTime ? stamp : this.ordinal(column, stamp);
      const value = this.typed(column, ordinal);
      if (spread.rowsPerValue <= 1 && !type.isSmall) return value;
      return `case when ${sql} = ${value} then ${this.typed(column, `${ordinal} + 1`)} else ${value} end`;
    }
    const fresh = type === TEXT ? `rpad('', ${lengthOf(column)}, reverse(${stamp}::text))` : type.of(stamp, 0);
    const value = this.orInToast(column, n, `lpad(${stamp}::text, ${MAX_DIGITS}, '0')`, fresh);
    const staysNull = column.nullShare > 0 && column.nullShare < 1;
    return staysNull ? `case when ${isAmong(n, 1 - column.nullShare, this.saltOf(column))} then ${value} end` : value;
  }

  private orInToast(column: Column, n: string, start: string, inRow: string): string {
    const { toast } = column;
    if (!toast) return inRow;
    // Values of one length would all end in a chunk that packs well, or all in one that packs badly.
    const spread =
      toast.bytes > 2 * CHUNK_BYTES ? ` + (${n}::bigint * 1237 % ${CHUNK_BYTES})::int - ${CHUNK_BYTES / 2}` : "";
    const large = `${start} || repeat('x', ${toast.bytes - (start === "''" ? 0 : MAX_DIGITS)}${spread})`;
    if (toast.share >= 1) return large;
    return `case when ${isAmong(n, toast.share, this.saltOf(column))} then ${large} else ${inRow} end`;
  }

  /** The rows to a value stay as they are, so a scaled table has fewer values, and its indexes merge as many. */
  private ordinal(column: Column, n: string): string {
    const { rowsPerValue = 1, rises = true } = column.spread ?? {};
    if (rises) return rowsPerValue <= 1 ? n : `${n}::bigint * 100 / ${Math.round(100 * Math.min(rowsPerValue, 1e9))}`;
    const scattered = scatter(n, this.saltOf(column));
    return rowsPerValue <= 1 ? scattered : `${scattered} % ${Math.max(1, Math.round(this.rows / rowsPerValue))}`;
  }

  private typed(column: Column, ordinal: string): string {
    const length = lengthOf(column);
    const isShort = column.type === TEXT && length < MAX_DIGITS;
    return column.type.of(isShort ? `(${ordinal}) % ${10 ** length}` : ordinal, length);
  }

  private saltOf(column: Column): number {
    return this.columns.indexOf(column);
  }
}
