/** Arithmetic, bitwise and concatenation operators. */
import { checkLength, INFINITE_DATES, intervalParts, narrowInteger, type Value } from "@mvcc-lab/core";
import { fail } from "../errors.js";
import type { IntegerTypeName } from "../types/data-types.js";
import { checkDate, DAY_US, elapsedIn, midnightOf } from "../types/datetime.js";
import * as integers from "../types/integers.js";
import { divisionByZero, type Integer, rangeCheck } from "../types/integers.js";
import {
  addInterval,
  addIntervals,
  intervalBetween,
  makeInterval,
  negateInterval,
  scaleInterval,
} from "../types/intervals.js";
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

const daysLater = (date: number, days: number) => (INFINITE_DATES.includes(date) ? date : checkDate(date + days));
const clockLater = (time: number, by: Value) => elapsedIn(time + intervalParts(by)[2], DAY_US);
const times = (interval: Value, factor: number) => scaleInterval(interval, (part) => part * factor);

function daysBetween(left: number, right: number): number {
  const areFinite = !INFINITE_DATES.includes(left) && !INFINITE_DATES.includes(right);
  return areFinite ? left - right : fail("datetime_field_overflow", "cannot subtract infinite dates");
}

const joining =
  <Part extends string | Uint8Array>(join: (left: Part, right: Part) => Part) =>
  (left: Part, right: Part) => {
    checkLength(left.length + right.length);
    return join(left, right);
  };

export const OPERATORS: Overloads = {
  "+": [
    ...onIntegers(integers.add),
    onNumerics(numeric.add),
    ...onFloats((left, right) => left + right),
    ...[...INTEGER_TYPES, "numeric" as const, "double" as const].map((type) => pure([type], type, (value) => value)),
    ...TIMESTAMP_TYPES.flatMap((type) => [
      pure([type, "interval"], type, addInterval),
      pure(["interval", type], type, (by: Value, timestamp: Integer) => addInterval(timestamp, by)),
    ]),
    pure(["interval", "interval"], "interval", addIntervals),
    pure(["time", "interval"], "time", clockLater),
    pure(["date", "time"], "timestamp", (date: number, time: number) => addInterval(midnightOf(date), time)),
    pure(["date", "integer"], "date", daysLater),
    pure(["integer", "date"], "date", (days: number, date: number) => daysLater(date, days)),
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
    ...(["double", "real"] as const).map((type) => pure([type], type, (value: number) => 0 - value)),
    pure(["interval"], "interval", negateInterval),
    ...TIMESTAMP_TYPES.flatMap((type) => [
      pure([type, "interval"], type, (timestamp: Integer, by: Value) => addInterval(timestamp, negateInterval(by))),
      pure([type, type], "interval", intervalBetween),
    ]),
    pure(["interval", "interval"], "interval", (left: Value, right: Value) =>
      addIntervals(left, negateInterval(right)),
    ),
    pure(["time", "time"], "interval", (left: number, right: number) => makeInterval(0, 0, left - right)),
    pure(["time", "interval"], "time", (time: number, by: Value) => clockLater(time, negateInterval(by))),
    pure(["date", "integer"], "date", (date: number, days: number) => daysLater(date, -days)),
    pure(["date", "date"], "integer", daysBetween),
    pure(["pg_lsn", "pg_lsn"], "numeric", (left: number, right: number) => String(left - right)),
    pure(["pg_lsn", "numeric"], "pg_lsn", (lsn: number, bytes: string) => lsn - Math.round(Number(bytes))),
  ],
  "*": [
    ...onIntegers(integers.multiply),
    onNumerics(numeric.multiply),
    ...onFloats((left, right) => left * right),
    pure(["interval", "double"], "interval", times),
    pure(["double", "interval"], "interval", (factor: number, interval: Value) => times(interval, factor)),
  ],
  "/": [
    ...onIntegers(integers.divide),
    onNumerics(numeric.divide),
    ...onFloats((left, right) => (right === 0 ? divisionByZero() : left / right)),
    pure(["interval", "double"], "interval", (span: Value, by: number) =>
      by === 0 ? divisionByZero() : scaleInterval(span, (part) => part / by),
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
    pure(
      ["text", "text"],
      "text",
      joining<string>((left, right) => left + right),
    ),
    pure(
      ["bytea", "bytea"],
      "bytea",
      joining<Uint8Array>((left, right) => Buffer.concat([left, right])),
    ),
  ],
};
