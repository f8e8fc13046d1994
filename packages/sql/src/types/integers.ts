/** Exact integer arithmetic. It stays in plain numbers while they are safe, and only then falls back on BigInt. */
import { type DataType, type ErrorCase, narrowInteger } from "@mvcc-lab/core";
import { fail } from "../errors.js";
import type { IntegerTypeName } from "./data-types.js";

export type Integer = number | bigint;

const BITS: Record<IntegerTypeName, number> = { smallint: 16, integer: 32, bigint: 64 };

export function fitsInteger(type: IntegerTypeName, value: Integer): boolean {
  const limit = 2 ** (BITS[type] - 1);
  return value >= -limit && value < limit;
}

export function rangeCheck(type: IntegerTypeName, errorCase?: ErrorCase): (value: Integer) => Integer {
  const limit = 2 ** (BITS[type] - 1);
  return (value) => (value >= -limit && value < limit ? value : outOfRange(type, errorCase));
}

export const outOfRange = (type: string, errorCase?: ErrorCase): never =>
  fail("numeric_value_out_of_range", `${type} out of range`, undefined, errorCase);
export const divisionByZero = (): never => fail("division_by_zero", "division by zero");

export function add(left: Integer, right: Integer): Integer {
  if (typeof left === "number" && typeof right === "number" && Number.isSafeInteger(left + right)) return left + right;
  return narrowInteger(BigInt(left) + BigInt(right));
}

export function subtract(left: Integer, right: Integer): Integer {
  if (typeof left === "number" && typeof right === "number" && Number.isSafeInteger(left - right)) return left - right;
  return narrowInteger(BigInt(left) - BigInt(right));
}

/* Adding zero turns JavaScript's negative zero into the one zero that integers have. */

export function multiply(left: Integer, right: Integer): Integer {
  if (typeof left === "number" && typeof right === "number" && Number.isSafeInteger(left * right)) {
    return left * right + 0;
  }
  return narrowInteger(BigInt(left) * BigInt(right));
}

export function divide(left: Integer, right: Integer): Integer {
  if (right === 0) divisionByZero();
  if (typeof left === "number" && typeof right === "number") return (left - (left % right)) / right + 0;
  return narrowInteger(BigInt(left) / BigInt(right));
}

export function remainder(left: Integer, right: Integer): Integer {
  if (right === 0) divisionByZero();
  if (typeof left === "number" && typeof right === "number") return (left % right) + 0;
  return narrowInteger(BigInt(left) % BigInt(right));
}

/** As C's `rint` rounds: halves go to the even neighbour. */
export function roundHalfEven(value: number): number {
  const rounded = Math.round(value);
  return (rounded - value === 0.5 && rounded % 2 !== 0 ? rounded - 1 : rounded) + 0;
}

/** The least and the greatest value of an integer type, MySQL's widths included. */
export function integerRange({ name, bytes, unsigned, length, mysql }: DataType): [Integer, Integer] {
  if (mysql === "year") return [0, 2155];
  const bits = BigInt(length ?? (bytes === undefined ? BITS[name as IntegerTypeName] : 8 * bytes));
  const least = unsigned ? 0n : -(1n << (bits - 1n));
  return [narrowInteger(least), narrowInteger(least + (1n << bits) - 1n)];
}
