/** Which types convert to which, how readily, and how a value is fitted to a length or a precision. */
import { type DataType, formatValue, narrowInteger, type TypeName, type Value } from "@mvcc-lab/core";
import { fail, unsupported } from "../errors.js";
import { describeType, isFloat, isInteger, NUMBER_TYPES, TEXT_TYPES, TIME_TYPES } from "./data-types.js";
import { dateOfTimestamp, midnightOf, roundTimestamp } from "./datetime.js";
import { parseValue, trimBlanks } from "./input.js";
import { type Integer, outOfRange, rangeCheck, roundHalfEven } from "./integers.js";
import { fitNumeric, parseNumeric, round } from "./numeric.js";

/** A cast that is allowed in one context is allowed in those after it. */
const CAST_CONTEXTS = ["implicit", "assignment", "explicit"] as const;
export type CastContext = (typeof CAST_CONTEXTS)[number];

/** Converts a non-null value. The type of its parameter is left to each conversion. */
type Conversion = (value: never) => Value;

interface Cast {
  readonly context: CastContext;
  /** Without it, both types hold the value in the same form. */
  readonly convert?: Conversion;
}

export function findCast(from: DataType, to: TypeName, context: CastContext): Cast | undefined {
  const cast = castBetween(from, to);
  return cast && CAST_CONTEXTS.indexOf(cast.context) <= CAST_CONTEXTS.indexOf(context) ? cast : undefined;
}

function castBetween(source: DataType, to: TypeName): Cast | undefined {
  const from = source.name;
  if (from === to) return { context: "implicit" };
  const within = (family: readonly TypeName[]) => family.includes(from) && family.includes(to);
  const widening = (family: readonly TypeName[]) =>
    family.indexOf(from) < family.indexOf(to) ? "implicit" : "assignment";
  if (within(NUMBER_TYPES)) return { context: widening(NUMBER_TYPES), convert: numberConversion(from, to) };
  if (within(TEXT_TYPES)) return { context: "implicit", convert: to === "char" ? trimBlanks : undefined };
  if (within(TIME_TYPES)) {
    const convert = from === "date" ? midnightOf : to === "date" ? dateOfTimestamp : undefined;
    return { context: widening(TIME_TYPES), convert };
  }
  if (TEXT_TYPES.includes(to)) {
    return { context: "assignment", convert: from === "boolean" ? String : (value) => formatValue(source, value) };
  }
  if (TEXT_TYPES.includes(from)) {
    return { context: to === "regclass" ? "implicit" : "explicit", convert: (text) => parseValue(to, text) };
  }
  if (from === "integer" && to === "boolean") return { context: "explicit", convert: (value) => value !== 0 };
  if (from === "boolean" && to === "integer") return { context: "explicit", convert: Number };
  if (isInteger(from) && to === "xid") {
    return { context: "implicit", convert: (value: Integer) => Number(BigInt.asUintN(32, BigInt(value))) };
  }
  return undefined;
}

const FLOAT_DIGITS = { real: 6, double: 15 };

function numberConversion(from: TypeName, to: TypeName): Conversion | undefined {
  if (isInteger(to)) {
    const check = rangeCheck(to);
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

/** Applies a type's length or precision. Only an explicit cast may cut off more than blanks. */
export function findFitting(type: DataType, context: CastContext): Conversion | undefined {
  const { name, length, precision, scale = 0 } = type;
  if (precision !== undefined) {
    if (name === "numeric") return (value: string) => fitNumeric(value, precision, scale);
    return (value: Integer) => roundTimestamp(value, precision);
  }
  if (length === undefined) return undefined;
  return (text: string) => {
    if (text.length <= length) return text;
    const kept = [...text].slice(0, length).join("");
    if (context !== "explicit" && trimBlanks(text).length > kept.length) {
      fail("string_data_right_truncation", `value too long for type ${describeType(type)}(${length})`);
    }
    return name === "char" ? trimBlanks(kept) : kept;
  };
}

/** The type to which both convert implicitly, as for the arms of a CASE. */
export function commonType(left: DataType, right: DataType): DataType | undefined {
  if (left.name === right.name) {
    const same = left.length === right.length && left.precision === right.precision && left.scale === right.scale;
    return same ? left : { name: left.name };
  }
  for (const family of [NUMBER_TYPES, TEXT_TYPES, TIME_TYPES]) {
    const ranks = [family.indexOf(left.name), family.indexOf(right.name)];
    if (!ranks.includes(-1)) return { name: family[Math.max(...ranks)] };
  }
  if (findCast(left, right.name, "implicit")) return right;
  return findCast(right, left.name, "implicit") ? left : undefined;
}
