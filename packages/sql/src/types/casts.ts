/** Which types convert to which, and how readily. */
import {
  type Address,
  type DataType,
  formatAddress,
  formatValue,
  intervalParts,
  mapElements,
  narrowInteger,
  networkBytes,
  parseAddress,
  parseJson,
  type TypeName,
  type Value,
} from "@mvcc-lab/core";
import { fail, unsupported } from "../errors.js";
import { bitsToInteger, integerToBits } from "./bits.js";
import {
  arrayOf,
  asType,
  baseType,
  describeType,
  elementOf,
  isFloat,
  isInteger,
  NUMBER_TYPES,
  NUMERIC,
  TEXT_TYPES,
  TIME_TYPES,
  type TypeRef,
  trimBlanks,
} from "./data-types.js";
import { DAY_US, dateOfTimestamp, elapsedIn, isInfinite, midnightOf } from "./datetime.js";
import { parseValue } from "./input.js";
import { type Integer, outOfRange, rangeCheck, roundHalfEven } from "./integers.js";
import { makeInterval } from "./intervals.js";
import { toJsonb } from "./json.js";
import { parseNumeric, round } from "./numeric.js";

/** A cast that is allowed in one context is allowed in those after it. */
const CAST_CONTEXTS = ["implicit", "assignment", "explicit"] as const;
export type CastContext = (typeof CAST_CONTEXTS)[number];

/** Converts a non-null value. The type of its parameter is left to each conversion. */
export type Conversion = (value: never) => Value;

interface Cast {
  readonly context: CastContext;
  /** Without it, both types hold the value in the same form. */
  readonly convert?: Conversion;
}

export function findCast(from: DataType, to: TypeRef, context: CastContext): Cast | undefined {
  const cast = castBetween(from, asType(to));
  return cast && CAST_CONTEXTS.indexOf(cast.context) <= CAST_CONTEXTS.indexOf(context) ? cast : undefined;
}

const timeOfDay = (timestamp: Integer): Value => (isInfinite(timestamp) ? null : elapsedIn(timestamp, DAY_US));
const respelt = (type: string) => (text: string) => formatAddress(parseAddress(text) as Address, type);

function networkOf(text: string): string {
  const address = parseAddress(text) as Address;
  return formatAddress({ ...address, bytes: networkBytes(address, address.bits) }, "cidr");
}

/** How a regclass prints the oid 0. */
export const NO_RELATION = "-";

const SINGLE_CASTS: Partial<Record<`${TypeName} to ${TypeName}`, Cast>> = {
  "integer to boolean": { context: "explicit", convert: (value) => value !== 0 },
  "boolean to integer": { context: "explicit", convert: Number },
  "timestamp to time": { context: "assignment", convert: timeOfDay },
  "timestamptz to time": { context: "assignment", convert: timeOfDay },
  "time to interval": { context: "implicit", convert: (time: number) => makeInterval(0, 0, time) },
  "interval to time": { context: "assignment", convert: (interval: Value) => timeOfDay(intervalParts(interval)[2]) },
  "bit to varbit": { context: "implicit" },
  "varbit to bit": { context: "implicit" },
  "bit to integer": { context: "explicit", convert: bitsToInteger("integer") },
  "bit to bigint": { context: "explicit", convert: bitsToInteger("bigint") },
  "cidr to inet": { context: "implicit", convert: respelt("inet") },
  "inet to cidr": { context: "assignment", convert: networkOf },
  "json to jsonb": { context: "assignment", convert: toJsonb },
  "jsonb to json": { context: "assignment" },
  // A regclass is kept as a name. Only the oid of no relation, as in `reltoastrelid <> 0`, has a known one.
  "integer to regclass": {
    context: "implicit",
    convert: (oid) => (oid === 0 ? NO_RELATION : unsupported("a relation's oid as a number")),
  },
};

function castBetween(source: DataType, target: DataType): Cast | undefined {
  const [from, to] = [source.name, target.name];
  const [fromElement, toElement] = [elementOf(source), elementOf(target)];
  if (fromElement && toElement) return arrayCast(fromElement, toElement);
  if (from === to) return isInteger(to) || source.typeName === target.typeName ? { context: "implicit" } : undefined;
  const within = (family: readonly TypeName[]) => family.includes(from) && family.includes(to);
  const widening = (family: readonly TypeName[]) =>
    family.indexOf(from) < family.indexOf(to) ? "implicit" : "assignment";
  if (within(NUMBER_TYPES)) return { context: widening(NUMBER_TYPES), convert: numberConversion(from, target) };
  if (within(TEXT_TYPES)) return { context: "implicit", convert: to === "char" ? trimBlanks : undefined };
  if (within(TIME_TYPES)) {
    const convert = from === "date" ? midnightOf : to === "date" ? dateOfTimestamp : undefined;
    return { context: widening(TIME_TYPES), convert };
  }
  if (TEXT_TYPES.includes(to)) {
    const print =
      from === "boolean" ? String : from === "inet" ? respelt("cidr") : (value: Value) => formatValue(source, value);
    return { context: "assignment", convert: to === "char" ? (value) => trimBlanks(print(value)) : print };
  }
  if (TEXT_TYPES.includes(from)) {
    const context = to === "regclass" ? "implicit" : to === "opaque" ? "assignment" : "explicit";
    return { context, convert: (text) => parseValue(target, text) };
  }
  if ((from === "integer" || from === "bigint") && to === "bit")
    return { context: "explicit", convert: integerToBits(target.length ?? 1) };
  if (from === "jsonb" && (to === "boolean" || NUMBER_TYPES.includes(to))) return scalarCast(target);
  if (isInteger(from) && to === "xid") {
    return { context: "implicit", convert: (value: Integer) => Number(BigInt.asUintN(32, BigInt(value))) };
  }
  // The oids in an engine's views compare with integers as xids do, but may also be read as numbers.
  if (from === "xid" && source.typeName === "oid" && to === "bigint") return { context: "assignment" };
  return SINGLE_CASTS[`${from} to ${to}`];
}

function arrayCast(from: DataType, to: DataType): Cast | undefined {
  const cast = castBetween(from, to);
  const convert = cast?.convert as ((value: Value) => Value) | undefined;
  return cast && convert ? { ...cast, convert: (array: Value[]) => mapElements(array, from, convert) } : cast;
}

/** From a jsonb number or boolean. */
function scalarCast(target: DataType): Cast {
  const wanted = target.name === "boolean" ? "boolean" : "number";
  const fromNumeric = castBetween(NUMERIC, target)?.convert as ((value: Value) => Value) | undefined;
  const convert = (text: string) => {
    const { kind } = parseJson(text);
    if (kind === "null") return null;
    if (kind !== wanted) fail("invalid_parameter_value", `cannot cast jsonb ${kind} to type ${describeType(target)}`);
    return kind === "boolean" ? text === "true" : (fromNumeric?.(text) ?? text);
  };
  return { context: "explicit", convert };
}

const FLOAT_DIGITS = { real: 6, double: 15 };

function numberConversion(from: TypeName, { name: to, unsigned }: DataType): Conversion | undefined {
  if (isInteger(to)) {
    // An unsigned type may go further than its name says. It is held to its range when it is fitted.
    const check = unsigned
      ? (value: Integer) => (typeof value === "bigint" ? narrowInteger(value) : value)
      : rangeCheck(to);
    if (isInteger(from)) return NUMBER_TYPES.indexOf(from) < NUMBER_TYPES.indexOf(to) ? undefined : check;
    if (from === "numeric") return (value: string) => check(narrowInteger(BigInt(round(value))));
    return (value: number) => {
      const rounded = roundHalfEven(value);
      if (Number.isSafeInteger(rounded)) return check(rounded);
      return Number.isFinite(rounded) ? check(BigInt(rounded)) : outOfRange(to);
    };
  }
  if (to === "numeric") {
    if (!isFloat(from)) return String;
    const digits = FLOAT_DIGITS[from as keyof typeof FLOAT_DIGITS];
    return (value: number) =>
      parseNumeric(String(Number(value.toPrecision(digits)))) ?? unsupported(`the numeric '${value}'`);
  }
  if (to === "double" && from !== "numeric") return from === "bigint" ? Number : undefined;
  return (value: Integer | string) => {
    const converted = to === "real" ? Math.fround(Number(value)) : Number(value);
    const overflows = !Number.isFinite(converted) && (typeof value !== "number" || Number.isFinite(value));
    return overflows ? outOfRange(describeType({ name: to })) : converted;
  };
}

/** The type to which both convert implicitly, as for the arms of a CASE. */
export function commonType(left: DataType, right: DataType): DataType | undefined {
  if (left === right || JSON.stringify(left) === JSON.stringify(right)) return left;
  const [leftElement, rightElement] = [elementOf(left), elementOf(right)];
  if (leftElement && rightElement) {
    const element = commonType(leftElement, rightElement);
    return element && arrayOf(element);
  }
  for (const family of [NUMBER_TYPES, TEXT_TYPES, TIME_TYPES]) {
    const ranks = [family.indexOf(left.name), family.indexOf(right.name)];
    if (ranks.includes(-1)) continue;
    const { collation, collated } = strongerCollation(left, right);
    return baseType({ name: family[Math.max(...ranks)], collation, collated, mysql: left.mysql ?? right.mysql });
  }
  if (findCast(left, right, "implicit")) return baseType(right);
  return findCast(right, left, "implicit") ? baseType(left) : undefined;
}

/** COLLATE comes first, then a binary collation, then any other. Beside plain text, citext is plain text. */
function strongerCollation(left: DataType, right: DataType): Pick<DataType, "collation" | "collated"> {
  const strength = ({ collation, collated }: DataType) =>
    collated ? 4 : collation === undefined ? 1 : collation === "citext" ? 0 : collation.endsWith("_bin") ? 3 : 2;
  return strength(right) > strength(left) ? right : left;
}
