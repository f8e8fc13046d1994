/** Aggregate functions. Each gives a fresh accumulator for every group. */

import { checkElements, checkLength, type DataType, type Dialect, narrowInteger, type Value } from "@mvcc-lab/core";
import { fail } from "../errors.js";
import { stackArrays } from "../types/arrays.js";
import {
  arrayOf,
  BIGINT,
  BOOLEAN,
  baseType,
  isInteger,
  JSONB,
  NUMERIC,
  requireOrder,
  TEXT,
  TEXT_TYPES,
} from "../types/data-types.js";
import * as integers from "../types/integers.js";
import { addIntervals, scaleInterval } from "../types/intervals.js";
import { jsonOfValue, toJsonb } from "../types/json.js";
import { isMysqlType, mysqlText } from "../types/leniency.js";
import * as numeric from "../types/numeric.js";
import { jsonKey } from "./json.js";
import { MYSQL_JSON } from "./mysql-json.js";

export interface Accumulator {
  /** Takes the arguments for one row. Rows whose first is null are offered only if the function `takesNulls`. */
  add(value: Value, second: Value): void;
  result(): Value;
}

interface AggregateFunction {
  readonly type: DataType;
  readonly takesNulls?: boolean;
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
  // MySQL counts with sum(a > b).
  if (type.name === "boolean" && type.mysql)
    return fold<Value>(BIGINT, (total, value) => Number(total) + Number(value), Number);
  if (type.name === "bigint") return fold(NUMERIC, integers.add, (total) => String(total));
  if (isInteger(type.name)) return fold(BIGINT, integers.add);
  if (type.name === "numeric") return fold(NUMERIC, numeric.add);
  if (type.name === "real" && isMysqlType(type)) return fold({ name: "double" }, plus);
  if (type.name === "real") return fold(type, (left: number, right) => Math.fround(left + right));
  if (type.name === "interval") return fold<Value>(type, addIntervals);
  return type.name === "double" ? fold(type, plus) : undefined;
};

const average: Resolve = ([type], { averageExtraScale }) => {
  const mean = (total: Value, rows: number) => {
    const scale = averageExtraScale === undefined ? undefined : numeric.scaleOf(String(total)) + averageExtraScale;
    return numeric.divide(String(total), String(rows), scale);
  };
  if (isInteger(type.name)) return fold(NUMERIC, integers.add, mean);
  if (type.name === "numeric") return fold(NUMERIC, numeric.add, mean);
  if (type.name === "interval")
    return fold<Value>(type, addIntervals, (total, rows) => scaleInterval(total, (part) => part / rows));
  if (type.name !== "real" && type.name !== "double") return undefined;
  return fold({ name: "double" }, plus, (total, rows) => total / rows);
};

const extreme =
  (sign: number): Resolve =>
  ([type]) => {
    if (type.name.startsWith("json") || (type.name === "boolean" && !type.mysql)) return undefined;
    const order = requireOrder(type);
    return fold(type, (best: Value, value) => (order(best, value) * sign > 0 ? best : value));
  };

const logical =
  (combine: (left: boolean, right: boolean) => boolean): Resolve =>
  ([type]) =>
    type.name === "boolean" ? fold(BOOLEAN, combine) : undefined;
const every = logical((left, right) => left && right);

/** Joins some text of each row. */
function joining(
  type: DataType,
  takesNulls: boolean,
  textOf: (value: Value, second: Value) => string,
  separator: (second: Value) => string,
  finish = (text: string) => text,
): AggregateFunction {
  const start = (): Accumulator => {
    let total: string | undefined;
    return {
      add(value, second) {
        total = (total === undefined ? "" : total + separator(second)) + textOf(value, second);
        checkLength(total.length);
      },
      result: () => (total === undefined ? null : finish(total)),
    };
  };
  return { type, takesNulls, start };
}

const stringAgg: Resolve = (types) =>
  types.every((type) => TEXT_TYPES.includes(type.name))
    ? joining(TEXT, false, String, (separator) => String(separator ?? ""))
    : undefined;

const groupConcat: Resolve = ([type, separatorType]) =>
  joining(
    type.collation ? { ...TEXT, collation: type.collation } : TEXT,
    false,
    (value) => mysqlText(type, value),
    (separator) => (separatorType ? String(separator ?? "") : ","),
  );

const arrayAgg: Resolve = ([type]) => {
  const { element } = type;
  const start = (): Accumulator => {
    const items: Value[] = [];
    return {
      add(value) {
        if (element && value === null) fail("null_value_not_allowed", "cannot accumulate null arrays");
        checkElements(items.push(value));
      },
      result: () => (items.length === 0 ? null : element ? stackArrays(items as Value[][], element) : items),
    };
  };
  return { type: arrayOf(baseType(element ?? type)), takesNulls: true, start };
};

const jsonAgg =
  (result: DataType, separator: string, finish = (text: string) => text): Resolve =>
  ([type]) =>
    joining(
      result,
      true,
      (value) => jsonOfValue(type, value),
      () => separator,
      (text) => finish(`[${text}]`),
    );

const objectAgg =
  (result: DataType, colon: string, finish: (members: string) => string): Resolve =>
  ([keyType, type]) =>
    joining(
      result,
      true,
      (key, value) => jsonKey(keyType, key) + colon + jsonOfValue(type, value),
      () => ", ",
      finish,
    );

const bitwise =
  (combine: (left: bigint, right: bigint) => bigint): Resolve =>
  ([{ name }]) =>
    isInteger(name)
      ? fold({ name }, (left: integers.Integer, right) => narrowInteger(combine(BigInt(left), BigInt(right))))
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
  ["bit_and", bitwise((left, right) => left & right)],
  ["bit_or", bitwise((left, right) => left | right)],
  ["any_value", ([type]) => fold<Value>(type, (first) => first)],
  ["string_agg", stringAgg],
  ["group_concat", groupConcat],
  ["array_agg", arrayAgg],
  ["json_agg", jsonAgg({ name: "json" }, ", ")],
  ["jsonb_agg", jsonAgg(JSONB, ", ", toJsonb)],
  ["json_arrayagg", jsonAgg(MYSQL_JSON, ",")],
  ["json_object_agg", objectAgg({ name: "json" }, " : ", (members) => `{ ${members} }`)],
  ["jsonb_object_agg", objectAgg(JSONB, ":", (members) => toJsonb(`{${members}}`))],
  ["json_objectagg", objectAgg(MYSQL_JSON, ":", (members) => `{${members}}`)],
]);

export const isAggregate = (name: string): boolean => AGGREGATES.has(name);

export function findAggregate(
  name: string,
  types: readonly DataType[],
  dialect: Dialect,
): AggregateFunction | undefined {
  const count = /^string_agg|object_?agg$/.test(name) ? 2 : 1;
  return types.length === count || (name === "group_concat" && types.length === 2)
    ? AGGREGATES.get(name)?.(types, dialect)
    : undefined;
}
