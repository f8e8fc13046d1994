/** Aggregate functions. Each gives a fresh accumulator for every group. */
import type { DataType, Dialect, Value } from "@mvcc-lab/core";
import { BIGINT, BOOLEAN, isInteger, NUMERIC, orderOf, TEXT, TEXT_TYPES } from "../types/data-types.js";
import { checkInterval } from "../types/datetime.js";
import * as integers from "../types/integers.js";
import * as numeric from "../types/numeric.js";

export interface Accumulator {
  /** Takes the arguments for one row. Rows whose first is null are not offered. */
  add(value: Value, second: Value): void;
  result(): Value;
}

interface AggregateFunction {
  readonly type: DataType;
  start(): Accumulator;
}

/** Undefined if the function does not take such arguments. */
type Resolve = (types: readonly DataType[], dialect: Dialect) => AggregateFunction | undefined;

/** An aggregate that combines its values in turn, and gives null for none. */
function fold<Total extends Value>(
  type: DataType,
  combine: (total: Total, value: Total, second: Value) => Total,
  finish: (total: Total, count: number) => Value = (total) => total,
): AggregateFunction {
  const start = (): Accumulator => {
    let total: Value = null;
    let count = 0;
    return {
      add(value, second) {
        total = count++ === 0 ? value : combine(total as Total, value as Total, second);
      },
      result: () => (count === 0 ? null : finish(total as Total, count)),
    };
  };
  return { type, start };
}

const plus = (left: number, right: number) => left + right;

function count(): Accumulator {
  let rows = 0;
  return { add: () => rows++, result: () => rows };
}

const sum: Resolve = ([type]) => {
  if (type.name === "bigint") return fold(NUMERIC, integers.add, (total) => String(total));
  if (isInteger(type.name)) return fold(BIGINT, integers.add);
  if (type.name === "numeric") return fold(NUMERIC, numeric.add);
  if (type.name === "real") return fold(type, (left: number, right) => Math.fround(left + right));
  if (type.name === "interval") return fold(type, plus, checkInterval);
  return type.name === "double" ? fold(type, plus) : undefined;
};

const average: Resolve = ([type], { averageExtraScale }) => {
  const mean = (total: Value, rows: number) => {
    const scale = averageExtraScale === undefined ? undefined : numeric.scaleOf(String(total)) + averageExtraScale;
    return numeric.divide(String(total), String(rows), scale);
  };
  if (isInteger(type.name)) return fold(NUMERIC, integers.add, mean);
  if (type.name === "numeric") return fold(NUMERIC, numeric.add, mean);
  if (type.name === "interval") return fold(type, plus, (total, rows) => checkInterval(total / rows));
  if (type.name !== "real" && type.name !== "double") return undefined;
  return fold({ name: "double" }, plus, (total, rows) => total / rows);
};

const extreme =
  (sign: number): Resolve =>
  ([type]) => {
    if (type.name === "boolean") return undefined;
    const order = orderOf(type);
    return fold(type, (best: Value, value) => (order(best, value) * sign > 0 ? best : value));
  };

const logical =
  (combine: (left: boolean, right: boolean) => boolean): Resolve =>
  ([type]) =>
    type.name === "boolean" ? fold(BOOLEAN, combine) : undefined;
const every = logical((left, right) => left && right);

const joined: Resolve = (types) =>
  types.every((type) => TEXT_TYPES.includes(type.name))
    ? fold(TEXT, (total: string, text, separator) => `${total}${separator ?? ""}${text}`)
    : undefined;

const AGGREGATES = new Map<string, Resolve>([
  ["count", () => ({ type: BIGINT, start: count })],
  ["sum", sum],
  ["avg", average],
  ["min", extreme(-1)],
  ["max", extreme(1)],
  ["bool_and", every],
  ["every", every],
  ["bool_or", logical((left, right) => left || right)],
  ["string_agg", joined],
]);

export const isAggregate = (name: string): boolean => AGGREGATES.has(name);

export function findAggregate(
  name: string,
  types: readonly DataType[],
  dialect: Dialect,
): AggregateFunction | undefined {
  return types.length === (name === "string_agg" ? 2 : 1) ? AGGREGATES.get(name)?.(types, dialect) : undefined;
}
