/** Types by their SQL names, and the order and equality of their values. */
import { type Comparator, comparatorFor, type DataType, type TypeName, type Value } from "@mvcc-lab/core";
import type { TypeName as TypeNode } from "libpg-query";
import { fail, unsupported } from "../errors.js";
import { lastName, literalText, only } from "../parse/ast.js";
import { trimScale } from "./numeric.js";

export const BOOLEAN: DataType = { name: "boolean" };
export const INTEGER: DataType = { name: "integer" };
export const BIGINT: DataType = { name: "bigint" };
export const NUMERIC: DataType = { name: "numeric" };
export const TEXT: DataType = { name: "text" };

/** In each family, a type converts implicitly to those after it. */
export const NUMBER_TYPES: readonly TypeName[] = ["smallint", "integer", "bigint", "numeric", "real", "double"];
export const TEXT_TYPES: readonly TypeName[] = ["char", "varchar", "text"];
export const TIME_TYPES: readonly TypeName[] = ["date", "timestamp", "timestamptz"];

export type IntegerTypeName = "smallint" | "integer" | "bigint";
export const isInteger = (name: TypeName): name is IntegerTypeName =>
  name === "integer" || name === "bigint" || name === "smallint";
export const isFloat = (name: TypeName): boolean => name === "double" || name === "real";

/** PostgreSQL's spellings, then MySQL's. Where MySQL has a size that PostgreSQL lacks, the next larger one stands in. */
const SPELLINGS: Partial<Record<TypeName, string>> = {
  boolean: "bool",
  smallint: "int2 smallserial serial2 tinyint year",
  integer: "int4 serial serial4 mediumint",
  bigint: "int8 bigserial serial8 xid8 signed",
  numeric: "numeric",
  real: "float4",
  double: "float8 double",
  text: "text name tinytext mediumtext longtext",
  varchar: "varchar",
  char: "bpchar",
  bytea: "bytea blob tinyblob mediumblob longblob binary varbinary",
  uuid: "uuid",
  date: "date",
  timestamp: "timestamp datetime",
  timestamptz: "timestamptz",
  interval: "interval",
  tid: "tid",
  xid: "xid",
  pg_lsn: "pg_lsn",
  regclass: "regclass",
};
const TYPES_BY_SPELLING = new Map(
  Object.entries(SPELLINGS).flatMap(([name, spellings]) =>
    spellings.split(" ").map((each) => [each, name as TypeName]),
  ),
);
const MAX_LENGTH = 10_485_760;
const MAX_NUMERIC_PRECISION = 1000;
const MAX_TIME_PRECISION = 6;

export function resolveType(node: TypeNode): DataType {
  only(node, "names", "typmods", "typemod");
  const spelling = lastName(node.names);
  const name = TYPES_BY_SPELLING.get(spelling) ?? unsupported(`the type ${spelling}`, node);
  const modifiers = (node.typmods ?? []).map((each) => Number(literalText(each)));
  if (modifiers.length === 0) return { name };
  const [first, second = 0] = modifiers;
  const require = (holds: boolean) => {
    if (holds && modifiers.every(Number.isInteger)) return;
    fail("invalid_parameter_value", `invalid size (${modifiers.join(", ")}) for type ${name}`, node);
  };
  switch (name) {
    case "varchar":
    case "char":
      require(first >= 1 && first <= MAX_LENGTH);
      return { name, length: first };
    case "numeric":
      require(first >= 1 && first <= MAX_NUMERIC_PRECISION && second <= MAX_NUMERIC_PRECISION && modifiers.length <= 2);
      return second < 0 ? unsupported("a negative scale", node) : { name, precision: first, scale: second };
    case "timestamp":
    case "timestamptz":
      require(first >= 0);
      return { name, precision: Math.min(first, MAX_TIME_PRECISION) };
    default:
      return unsupported(`a modifier on the type ${spelling}`, node);
  }
}

const LONG_NAMES: Partial<Record<TypeName, string>> = {
  double: "double precision",
  varchar: "character varying",
  char: "character",
  timestamp: "timestamp without time zone",
  timestamptz: "timestamp with time zone",
};

export const describeType = ({ name }: DataType): string => LONG_NAMES[name] ?? name;

/** Core's order, for the types that have one. */
export function orderOf(type: DataType): Comparator {
  if (type.name === "void" || type.name === "bytea[]") unsupported(`comparing values of type ${type.name}`);
  return comparatorFor(type);
}

/** Turns non-null values into keys for a Map, equal exactly when the values are. */
export function hashOf(type: DataType): (value: Value) => Value {
  if (type.name === "bytea[]") unsupported("comparing arrays");
  if (type.name === "numeric") return (value) => trimScale(value as string);
  if (type.name === "bytea") return (value) => Buffer.from(value as Uint8Array).toString("latin1");
  return (value) => value;
}
