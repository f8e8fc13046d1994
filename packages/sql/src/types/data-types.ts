/** Types, their names, and the order and equality of their values. */
import {
  type Comparator,
  comparatorFor,
  type DataType,
  type Domain,
  type Label,
  type TypeName,
  type Value,
} from "@mvcc-lab/core";
import { unsupported } from "../errors.js";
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

export const arrayOf = (element: DataType): DataType => ({ name: "array", element });

/** A type that is kept as text, and that nothing can compute with. */
export const opaqueType = (typeName: string): DataType => ({ name: "opaque", typeName });

/** For ALTER TYPE, pass the `labels` that it has with a new id for each new one, and keep the ids of the others. */
export const enumType = (typeName: string, labels: readonly (string | Label)[]): DataType => ({
  name: "enum",
  typeName,
  labels: labels.map((label, at) => (typeof label === "string" ? { id: at + 1, text: label } : label)),
});

/** A domain over another keeps that one's constraints, and its default unless it has one itself. */
export function domainType(base: DataType, domain: Domain): DataType {
  const inner = base.domain;
  if (!inner) return { ...base, domain };
  const checks = [...inner.checks, ...domain.checks];
  const defaultSql = domain.defaultSql ?? inner.defaultSql;
  return { ...base, domain: { name: domain.name, notNull: inner.notNull || domain.notNull, defaultSql, checks } };
}

const LONG_NAMES: Partial<Record<TypeName, string>> = {
  double: "double precision",
  varchar: "character varying",
  char: "character",
  time: "time without time zone",
  timestamp: "timestamp without time zone",
  timestamptz: "timestamp with time zone",
};

export function describeType({ name, domain, element, typeName, collation }: DataType): string {
  if (domain) return domain.name;
  if (element) return `${describeType(element)}[]`;
  return collation === "citext" ? collation : (typeName ?? LONG_NAMES[name] ?? name);
}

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
