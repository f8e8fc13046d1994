/** The parts of an index's key: whole columns, prefixes of columns, and expressions, which MariaDB calls virtual columns. */
import type {
  ColumnDefinition,
  IndexDefinition,
  Row,
  RowExpression,
  RowExpressions,
  TableDefinition,
  Value,
} from "@mvcc-lab/core";
import { type Codec, codecFor } from "../records/codecs.js";
import type { Field } from "../records/record-layout.js";

export const MAX_KEY_BYTES = 3072;

/** One field of an index's records. */
export interface IndexField extends Field {
  /** A position in the table, or a negative number that says why there is none. */
  readonly column: number;
  /** None for a system field. */
  readonly type?: ColumnDefinition["type"];
  /** Whether it holds less than its column, or an expression. */
  readonly isDerived?: boolean;
}

export interface KeyPart extends IndexField {
  /** For a derived one, how its value comes from a row. */
  readonly derive?: RowExpression;
  /** For a prefix, the most bytes that its characters can take. */
  readonly prefixBytes?: number;
}

function cut(value: Value, length: number): Value {
  if (value instanceof Uint8Array) return value.subarray(0, length);
  if (typeof value !== "string" || value.length <= length) return value;
  return [...value.slice(0, 2 * length)].slice(0, length).join("");
}

/** A column that is padded to its length is padded only to that of its prefix. */
function prefixCodec(type: ColumnDefinition["type"], length: number): Codec {
  const whole = codecFor(type);
  return type.name === "char" || whole.fixedBytes > 0 ? codecFor({ ...type, length }) : whole;
}

const characterBytes = ({ name, collation }: ColumnDefinition["type"]): number =>
  name === "bytea" ? 1 : codecFor({ name: "varchar", length: 1, collation }).maxBytes;

export function keyPartsOf(table: TableDefinition, index: IndexDefinition, expressions: RowExpressions): KeyPart[] {
  return index.columns.map((column, at) => {
    const { expression, prefix, descending = false } = index.keys?.[at] ?? {};
    const { type, notNull } = expression ? { type: expression.type, notNull: false } : table.columns[column];
    const part = { column, type, descending, nullable: !notNull, codec: codecFor(type) };
    const whole = expression && expressions.compile(table, expression);
    if (prefix === undefined) return whole ? { ...part, isDerived: true, derive: whole } : part;
    const derive = {
      columns: whole?.columns ?? [column],
      evaluate: (row: Row) => cut(whole ? whole.evaluate(row) : row[column], prefix),
    };
    return {
      ...part,
      codec: prefixCodec(type, prefix),
      isDerived: true,
      derive,
      prefixBytes: prefix * characterBytes(type),
    };
  });
}
