/** Arithmetic, bitwise and concatenation operators. */
import { narrowInteger } from "@mvcc-lab/core";
import { fail } from "../errors.js";
import type { IntegerTypeName } from "../types/data-types.js";
import { checkDate, checkInterval, checkTimestamp } from "../types/datetime.js";
import * as integers from "../types/integers.js";
import { divisionByZero, type Integer, rangeCheck } from "../types/integers.js";
import * as numeric from "../types/numeric.js";
import { type Overloads, pure, type Signature } from "./signature.js";

export const INTEGER_TYPES: readonly IntegerTypeName[] = ["integer", "bigint", "smallint"];
const TIMESTAMP_TYPES = ["timestamp", "timestamptz"] as const;

function onIntegers(operate: (left: Integer, right: Integer) => Integer): Signature[] {
  return INTEGER_TYPES.map((type) => {
    // MySQL computes in 64 bits, so to it a narrower overflow shows only when the result is stored.
    const check = rangeCheck(type, type === "bigint" ? "arithmetic-overflow" : undefined);
    return pure([type, type], type, (left: Integer, right: Integer) => check(operate(left, right)));
  });
}

export function checkFloat(result: number, left: number, right = 0): number {
  const overflowed = Math.abs(result) === Number.POSITIVE_INFINITY && Number.isFinite(left) && Number.isFinite(right);
  return overflowed ? fail("numeric_value_out_of_range", "value out of range: overflow") : result;
}

/** A real stays one only beside another real. */
function onFloats(operate: (left: number, right: number) => number): Signature[] {
  const double = (left: number, right: number) => checkFloat(operate(left, right), left, right);
  const real = (left: number, right: number) => checkFloat(Math.fround(operate(left, right)), left, right);
  return [
    pure(["double", "double"], "double", double),
    pure(["real", "double"], "double", double),
    pure(["double", "real"], "double", double),
    pure(["real", "real"], "real", real),
  ];
}

const onNumerics = (operate: (left: string, right: string) => string): Signature =>
  pure(["numeric", "numeric"], "numeric", operate);

function bitwise(
  small: (left: number, right: number) => number,
  large: (left: bigint, right: bigint) => bigint,
): Signature[] {
  const wide = (left: Integer, right: Integer) => narrowInteger(large(BigInt(left), BigInt(right)));
  return INTEGER_TYPES.map((type) => pure([type, type], type, type === "bigint" ? wide : small));
}

function shift(
  small: (value: number, by: number) => number,
  large: (value: bigint, by: bigint) => bigint,
): Signature[] {
  const wide = (value: Integer, by: number) => narrowInteger(BigInt.asIntN(64, large(BigInt(value), BigInt(by & 63))));
  return [
    pure(["integer", "integer"], "integer", small),
    pure(["bigint", "integer"], "bigint", wide),
    pure(["smallint", "integer"], "smallint", (value: number, by: number) => (small(value, by) << 16) >> 16),
  ];
}

function power(base: number, exponent: number): number {
  if (base === 0 && exponent < 0) {
    fail("invalid_argument_for_power_function", "zero raised to a negative power is undefined");
  }
  if (base < 0 && exponent % 1) {
    fail(
      "invalid_argument_for_power_function",
      "a negative number raised to a non-integer power yields a complex result",
    );
  }
  return checkFloat(base ** exponent, base, exponent);
}

const later = (timestamp: Integer, by: number) => checkTimestamp(integers.add(timestamp, by));
const scaleInterval = (left: number, right: number) => checkInterval(left * right);

export const OPERATORS: Overloads = {
  "+": [
    ...onIntegers(integers.add),
    onNumerics(numeric.add),
    ...onFloats((left, right) => left + right),
    ...[...INTEGER_TYPES, "numeric" as const, "double" as const].map((type) => pure([type], type, (value) => value)),
    ...TIMESTAMP_TYPES.flatMap((type) => [
      pure([type, "interval"], type, later),
      pure(["interval", type], type, (by: number, timestamp: Integer) => later(timestamp, by)),
    ]),
    pure(["interval", "interval"], "interval", (left: number, right: number) => checkInterval(left + right)),
    pure(["date", "integer"], "date", (date: number, days: number) => checkDate(date + days)),
    pure(["integer", "date"], "date", (days: number, date: number) => checkDate(date + days)),
    pure(["pg_lsn", "numeric"], "pg_lsn", (lsn: number, bytes: string) => lsn + Math.round(Number(bytes))),
  ],
  "-": [
    ...onIntegers(integers.subtract),
    onNumerics(numeric.subtract),
    ...onFloats((left, right) => left - right),
    ...INTEGER_TYPES.map((type) => {
      const check = rangeCheck(type);
      return pure([type], type, (value: Integer) => check(integers.subtract(0, value)));
    }),
    pure(["numeric"], "numeric", numeric.negate),
    ...(["double", "real", "interval"] as const).map((type) => pure([type], type, (value: number) => 0 - value)),
    ...TIMESTAMP_TYPES.flatMap((type) => [
      pure([type, "interval"], type, (timestamp: Integer, by: number) => later(timestamp, -by)),
      pure([type, type], "interval", (left: Integer, right: Integer) => checkInterval(integers.subtract(left, right))),
    ]),
    pure(["interval", "interval"], "interval", (left: number, right: number) => checkInterval(left - right)),
    pure(["date", "integer"], "date", (date: number, days: number) => checkDate(date - days)),
    pure(["date", "date"], "integer", integers.subtract),
    pure(["pg_lsn", "pg_lsn"], "numeric", (left: number, right: number) => String(left - right)),
    pure(["pg_lsn", "numeric"], "pg_lsn", (lsn: number, bytes: string) => lsn - Math.round(Number(bytes))),
  ],
  "*": [
    ...onIntegers(integers.multiply),
    onNumerics(numeric.multiply),
    ...onFloats((left, right) => left * right),
    pure(["interval", "double"], "interval", scaleInterval),
    pure(["double", "interval"], "interval", scaleInterval),
  ],
  "/": [
    ...onIntegers(integers.divide),
    onNumerics(numeric.divide),
    ...onFloats((left, right) => (right === 0 ? divisionByZero() : left / right)),
    pure(["interval", "double"], "interval", (span: number, by: number) =>
      by === 0 ? divisionByZero() : checkInterval(span / by),
    ),
  ],
  "%": [...onIntegers(integers.remainder), onNumerics(numeric.remainder)],
  "^": [pure(["double", "double"], "double", power)],
  "&": bitwise(
    (left, right) => left & right,
    (left, right) => left & right,
  ),
  "|": bitwise(
    (left, right) => left | right,
    (left, right) => left | right,
  ),
  "#": bitwise(
    (left, right) => left ^ right,
    (left, right) => left ^ right,
  ),
  "~": INTEGER_TYPES.map((type) => pure([type], type, (value: Integer) => integers.subtract(-1, value))),
  "<<": shift(
    (value, by) => value << by,
    (value, by) => value << by,
  ),
  ">>": shift(
    (value, by) => value >> by,
    (value, by) => value >> by,
  ),
  "||": [
    pure(["text", "text"], "text", (left: string, right: string) => left + right),
    pure(["bytea", "bytea"], "bytea", (left: Uint8Array, right: Uint8Array) => Buffer.concat([left, right])),
  ],
};
