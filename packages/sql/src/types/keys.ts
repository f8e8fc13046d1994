/** When a comparison's operand can be sought in an index on a column. */
import { type DataType, type Value, ZERO_TIMESTAMP } from "@mvcc-lab/core";
import { isInteger, TEXT_TYPES, TIME_TYPES } from "./data-types.js";
import { dateOfTimestamp, isUnixTimestamp, midnightOf } from "./datetime.js";
import { parseInteger } from "./input.js";
import { type Integer, integerRange } from "./integers.js";
import { findLabelled } from "./labels.js";
import { trimScale } from "./numeric.js";

/**
 * A non-null operand as a value of the column's type, or undefined if the column has no such value.
 * @param rounding for a bound, which may be given the nearest value on that side instead
 */
export type ToKey = (operand: Value, rounding?: "up" | "down") => Value | undefined;

export const unchanged: ToKey = (operand) => operand;

const keepIf =
  (holds: (operand: never) => boolean): ToKey =>
  (operand) =>
    holds(operand as never) ? operand : undefined;

/** Undefined if an index on such a column cannot serve a comparison made in this type. */
export function keyConversion(column: DataType, compared: DataType): ToKey | undefined {
  const { name, mysql } = column;
  if (column.collation !== compared.collation || column.element?.name !== compared.element?.name) return undefined;
  if (isInteger(name) && (isInteger(compared.name) || compared.name === "numeric")) {
    return name === compared.name && !column.unsigned && !column.bytes ? unchanged : integerKey(column);
  }
  if (name === "boolean" && isInteger(compared.name)) return (operand) => [false, true][Number(operand)];
  if (name === "real" && compared.name !== name)
    return keepIf((operand: number) => Object.is(Math.fround(operand), operand));
  if (name === "date" && compared.name !== name && TIME_TYPES.includes(compared.name)) return dateKey;
  const isAlike =
    name === compared.name ||
    (TEXT_TYPES.includes(name) && compared.name === "text") ||
    (name === "timestamp" && compared.name === "timestamptz");
  if (!isAlike) return undefined;
  if (mysql === "timestamp")
    return keepIf((operand: Integer) => operand === ZERO_TIMESTAMP || isUnixTimestamp(operand));
  if (mysql === "binary" || name === "bit")
    return keepIf((operand: Uint8Array | string) => operand.length === column.length);
  return mysql && column.labels ? (operand) => findLabelled(column, operand as string) : unchanged;
}

const dateKey: ToKey = (timestamp, rounding) => {
  const date = dateOfTimestamp(timestamp as Integer);
  return midnightOf(date) === timestamp ? date : rounding && date + Number(rounding === "up");
};

function integerKey(column: DataType): ToKey {
  const [least, most] = integerRange(column);
  const isYear = column.mysql === "year";
  return (operand) => {
    const whole = typeof operand === "string" ? parseInteger(trimScale(operand)) : (operand as Integer);
    if (whole === undefined || (isYear && whole > 0 && whole <= 1900)) return undefined;
    return whole >= least && whole <= most ? whole : undefined;
  };
}
