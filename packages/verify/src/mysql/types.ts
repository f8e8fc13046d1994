/** The model's types and values as MySQL's. What was written for MySQL comes back as it was. */
import { type DataType, formatValue, type TypeName, type Value } from "@mvcc-lab/core";
import { unsupported } from "@mvcc-lab/sql/syntax";
import { type Context, STAND_IN } from "../contracts/writer.js";
import { collationName, type Flavor } from "./flavor.js";
import { joined, quoteBytes, quoteName, quoteText } from "./quoting.js";

const PLAIN_TYPES: Partial<Record<TypeName, string>> = {
  boolean: "boolean",
  smallint: "smallint",
  integer: "int",
  bigint: "bigint",
  date: "date",
  json: "json",
  jsonb: "json",
};
/** These are kept as the text that PostgreSQL prints, and no operator of theirs is sent. */
const AS_TEXT: Partial<Record<TypeName, string>> = {
  array: "longtext",
  opaque: "longtext",
  interval: "varchar(80)",
  inet: "varchar(43)",
  cidr: "varchar(43)",
};

export const isKeptAsText = ({ name, mysql }: DataType): boolean => name in AS_TEXT && !mysql;

/** Whether it would be a TEXT or a BLOB that the input did not ask for, which no index can hold whole. */
export const isUnlimited = ({ name, length, mysql }: DataType): boolean =>
  !mysql && !length && /^(text|varchar|char|bytea|jsonb?|array|opaque)$/.test(name);

/** @param keyLength for an unlimited type in an index, the length that it gets */
export function columnType(type: DataType, flavor: Flavor, context: Context, keyLength?: number): string {
  const base = keyLength
    ? `${type.name === "bytea" ? "varbinary" : "varchar"}(${keyLength})`
    : baseType(type, flavor, context);
  const isSigned = !type.unsigned || type.mysql === "year" || type.mysql === "bit";
  return joined(
    base,
    !isSigned && "unsigned",
    type.collation && `collate ${quoteName(collationName(type.collation, flavor))}`,
  );
}

function baseType(type: DataType, flavor: Flavor, context: Context): string {
  const { name, length, precision, scale, labels, mysql, typeName = name } = type;
  const standIn = (sql: string) => {
    context.remark(STAND_IN, `the type ${typeName} (${sql})`);
    return sql;
  };
  if (labels) return `${name}(${labels.map(({ text }) => quoteText(text)).join(", ")})`;
  if (name === "inet" && mysql && flavor === "MySQL 8") return standIn("varchar(43)");
  if (mysql) return (length ?? precision) === undefined ? mysql : `${mysql}(${length ?? precision})`;
  switch (name) {
    case "text":
    case "varchar":
    case "char":
      return length ? `${name}(${length})` : "longtext";
    case "bytea":
      return "longblob";
    case "uuid":
      return flavor === "MariaDB" ? name : standIn("char(36)");
    case "time":
      return `time(${precision ?? 6})`;
    case "timestamp":
    case "timestamptz":
      return `datetime(${precision ?? 6})`;
    case "real":
    case "double":
      return `${name === "real" ? "float" : name}${scale === undefined ? "" : `(255, ${scale})`}`;
    case "numeric":
      if (precision) return `decimal(${precision}, ${scale})`;
      return context.input.inSchema ? standIn("decimal(30, 10)") : unsupported("numeric without a precision");
    default:
      return PLAIN_TYPES[name] ?? standIn(AS_TEXT[name] ?? unsupported(`a column of type ${name}`));
  }
}

const ENDS_OF_TIME: Readonly<Record<string, string>> = { infinity: "9999-12-31", "-infinity": "0001-01-01" };

export function literal(type: DataType, value: Value): string {
  if (value === null) return "null";
  if (value instanceof Uint8Array) return quoteBytes(value);
  if (typeof value === "boolean") return String(value);
  const text = formatValue(type.name === "timestamptz" ? { name: "timestamp" } : type, value);
  if (/^(date|timestamp)/.test(type.name)) return quoteText(ENDS_OF_TIME[text] ?? text);
  if (!/^(smallint|integer|bigint|numeric|real|double)$/.test(type.name)) return quoteText(text);
  return /^-?\d/.test(text) ? text : unsupported(`the number ${text}`);
}
