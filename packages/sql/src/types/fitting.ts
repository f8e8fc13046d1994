/** Fits a value to what its type says beyond its name: a length, a precision, a width, a list of labels. */
import { type DataType, mapElements, type Value, ZERO_TIMESTAMP } from "@mvcc-lab/core";
import { fail } from "../errors.js";
import { bitsFitting, isBits } from "./bits.js";
import type { CastContext, Conversion } from "./casts.js";
import { describeType, isFloat, isInteger, trimBlanks } from "./data-types.js";
import { elapsedIn, isInfinite, isUnixTimestamp, roundTimestamp } from "./datetime.js";
import { type Integer, integerRange, outOfRange, subtract } from "./integers.js";
import { fitInterval } from "./intervals.js";
import { findLabelled, isMysqlLabelled, labelledByNumber, unknownLabel } from "./labels.js";
import { fitNumeric } from "./numeric.js";

const LARGE_OBJECT_BYTES = new Map(
  Object.entries({
    tinytext: 255,
    tinyblob: 255,
    text: 65_535,
    blob: 65_535,
    mediumtext: 2 ** 24 - 1,
    mediumblob: 2 ** 24 - 1,
  }),
);

/** Undefined if every value fits. Only an explicit cast may cut off more than blanks. */
export function findFitting(type: DataType, context: CastContext): Conversion | undefined {
  const { name, element, precision, lastField } = type;
  if (element) {
    const fit = findFitting(element, context) as ((value: Value) => Value) | undefined;
    return fit && ((array: Value[]) => mapElements(array, element, fit));
  }
  if (isInteger(name)) return type.bytes !== undefined || type.mysql === "bit" ? integerFitting(type) : undefined;
  if (name === "numeric" || isFloat(name)) return fractionFitting(type);
  if (name === "interval") {
    return (precision ?? lastField) === undefined
      ? undefined
      : (value: Value) => fitInterval(value, lastField, precision);
  }
  if (precision !== undefined) return timeFitting(type, precision);
  if (isMysqlLabelled(type)) return context === "implicit" ? undefined : labelFitting(type);
  if (isBits(type) && type.length !== undefined) return bitsFitting(type, type.length, context);
  if (type.length !== undefined) return (name === "bytea" ? bytesFitting : textFitting)(type, type.length, context);
  const mostBytes = LARGE_OBJECT_BYTES.get(type.mysql ?? "");
  if (mostBytes === undefined || context !== "assignment") return undefined;
  return (value: string | Uint8Array) =>
    Buffer.byteLength(value) <= mostBytes ? value : tooLong(type.mysql as string);
}

const tooLong = (type: string): never => fail("string_data_right_truncation", `value too long for type ${type}`);

function integerFitting(type: DataType): Conversion {
  const [least, most] = integerRange(type);
  const refuse = () =>
    outOfRange(`${type.mysql ?? describeType(type)}${type.unsigned && type.mysql?.endsWith("int") ? " unsigned" : ""}`);
  if (type.mysql !== "year") return (value: Integer) => (value >= least && value <= most ? value : refuse());
  return (year: number) => {
    if (year > 0 && year < 100) return year + (year < 70 ? 2000 : 1900);
    return year === 0 || (year > 1900 && year <= most) ? year : refuse();
  };
}

function fractionFitting({ name, precision, scale, unsigned }: DataType): Conversion | undefined {
  if (precision === undefined && scale === undefined && !unsigned) return undefined;
  const round = (value: string | number): Value => {
    if (precision !== undefined) return fitNumeric(value as string, precision, scale ?? 0);
    if (scale === undefined) return value;
    const rounded = Number((value as number).toFixed(scale));
    return name === "real" ? Math.fround(rounded) : rounded;
  };
  return unsigned
    ? (value: string | number) => (Number(value) < 0 ? outOfRange(`${name} unsigned`) : round(value))
    : round;
}

/** PostgreSQL rounds a fraction, and MariaDB cuts it off. */
function timeFitting({ name, mysql }: DataType, precision: number): Conversion {
  if (mysql === undefined) return (value: Integer) => (isInfinite(value) ? value : roundTimestamp(value, precision));
  const unitUs = 10 ** (6 - precision);
  if (name === "time") return (value: number) => value - (value % unitUs) + 0;
  return (value: Integer) => {
    const fitted = isInfinite(value) ? value : subtract(value, elapsedIn(value, unitUs));
    if (mysql !== "timestamp" || fitted === ZERO_TIMESTAMP || isUnixTimestamp(fitted)) return fitted;
    return fail("datetime_field_overflow", "out of range: MySQL's timestamp goes from 1970 to 2038");
  };
}

/** '' is the value that MySQL gives an enum in place of a wrong one. */
const labelFitting = (type: DataType) => (text: string) =>
  findLabelled(type, text) ??
  (text === "" ? text : undefined) ??
  (/^\d{1,20}$/.test(text) ? labelledByNumber(type, BigInt(text)) : undefined) ??
  unknownLabel(type, text);

const bytesFitting =
  ({ mysql }: DataType, length: number, context: CastContext) =>
  (bytes: Uint8Array) => {
    if (bytes.length > length && context !== "explicit") tooLong(`${mysql}(${length})`);
    return bytes.length > length || (bytes.length < length && mysql === "binary")
      ? Buffer.concat([bytes], length)
      : bytes;
  };

const textFitting =
  ({ name }: DataType, length: number, context: CastContext) =>
  (text: string) => {
    if (text.length <= length) return text;
    const kept = [...text.slice(0, 2 * length)].slice(0, length).join("");
    if (context !== "explicit" && trimBlanks(text).length > kept.length)
      tooLong(`${describeType({ name })}(${length})`);
    return name === "char" ? trimBlanks(kept) : kept;
  };
