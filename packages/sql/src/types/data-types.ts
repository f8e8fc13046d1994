/** Types, their names, and the order and equality of their values. */
import {
  type Comparator,
  collationRules,
  comparatorFor,
  type DataType,
  type Domain,
  dimensionsOf,
  elementsOf,
  intervalSpan,
  type Json,
  type Label,
  parseJson,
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
export const JSONB: DataType = { name: "jsonb" };

/** A name stands for the plain type of that name. */
export type TypeRef = TypeName | DataType;
export const asType = (type: TypeRef): DataType => (typeof type === "string" ? { name: type } : type);

/** In each family, a type converts implicitly to those after it. */
export const NUMBER_TYPES: readonly TypeName[] = ["smallint", "integer", "bigint", "numeric", "real", "double"];
export const TEXT_TYPES: readonly TypeName[] = ["char", "varchar", "text"];
export const TIME_TYPES: readonly TypeName[] = ["date", "timestamp", "timestamptz"];

export type IntegerTypeName = "smallint" | "integer" | "bigint";
export const isInteger = (name: TypeName): name is IntegerTypeName =>
  name === "integer" || name === "bigint" || name === "smallint";
export const isFloat = (name: TypeName): boolean => name === "double" || name === "real";

export const arrayOf = (element: DataType): DataType => ({ name: "array", element });

/** Undefined if the type is no array. */
export const elementOf = ({ name, element }: DataType): DataType | undefined =>
  name === "bytea[]" ? { name: "bytea" } : element;

/** The type without its domain and its limits: all that a calculation or a comparison needs to know. */
export function baseType({ name, element, labels, typeName, collation, collated, mysql }: DataType): DataType {
  if (element) return arrayOf(baseType(element));
  return {
    name,
    ...(labels && { labels }),
    ...(typeName && !isInteger(name) && { typeName }),
    ...(collation && { collation, collated }),
    ...(mysql && { mysql: name === "timestamp" ? "datetime" : name }),
  };
}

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
  varbit: "bit varying",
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
  if (type.name === "void") unsupported("comparing values of type void");
  return comparatorFor(type.name === "bytea[]" ? arrayOf({ name: "bytea" }) : type);
}

/** For an order that the statement asks for. That of an opaque type's text need not be the server's. */
export function requireOrder(type: DataType): Comparator {
  if ((type.element ?? type).name === "opaque") unsupported(`the order of the type ${describeType(type)}`);
  return orderOf(type);
}

/** Whether `===` is equality. */
export const hasOneForm = ({ name, collation, labels }: DataType): boolean =>
  labels !== undefined ||
  (collation === undefined && !/^(real|double|numeric|bytea|void|interval|jsonb|array)/.test(name));

/** Turns non-null values into keys for a Map, equal exactly when the values are. */
export function hashOf(type: DataType): (value: Value) => Value {
  const element = elementOf(type);
  if (element) {
    const hash = hashOf(element);
    const quoted = (item: Value) => (item === null ? "" : JSON.stringify(String(hash(item))));
    return (value) => `${dimensionsOf(value as Value[], element)} ${elementsOf(value as Value[], element).map(quoted)}`;
  }
  if (type.name === "numeric") return (value) => trimScale(value as string);
  if (type.name === "bytea") return (value) => Buffer.from(value as Uint8Array).toString("latin1");
  if (type.name === "interval") return intervalSpan;
  if (type.name === "jsonb") return (value) => hashJson(parseJson(value as string));
  if (type.collation === undefined || type.labels) return (value) => value;
  const { weigh, pads } = collationRules(type.collation);
  return (value) => (pads ? trimBlanks(weigh(value as string)) : weigh(value as string));
}

function hashJson({ kind, source, keys, items }: Json): string {
  if (kind === "array" || kind === "object") return `${source[0]}${JSON.stringify(keys)}${items.map(hashJson)})`;
  return kind === "number" ? trimScale(source) : source;
}

export function trimBlanks(text: string): string {
  let end = text.length;
  while (end > 0 && text[end - 1] === " ") end--;
  return end === text.length ? text : text.slice(0, end);
}
