/** Turns restrictions on an index's columns into the key ranges to scan, anew for each execution. */
import type { Comparator, DataType, KeyRange, Value } from "@mvcc-lab/core";
import { type Evaluate, NO_ROW, type Restriction } from "../evaluate/expression.js";
import { isInteger, orderOf, TEXT_TYPES } from "../types/data-types.js";
import { parseInteger } from "../types/input.js";
import { fitsInteger, type Integer } from "../types/integers.js";
import { trimScale } from "../types/numeric.js";

/** A non-null operand as a value of the column's type, or undefined if the column has no such value. */
type ToKey = (operand: Value) => Value | undefined;

const unchanged: ToKey = (operand) => operand;

/** Undefined if an index on such a column cannot serve a comparison made in this type. */
function keyConversion({ name: column }: DataType, { name: compared }: DataType): ToKey | undefined {
  if (column === compared) return unchanged;
  if (isInteger(column) && (isInteger(compared) || compared === "numeric")) {
    return (operand) => {
      const whole = typeof operand === "string" ? parseInteger(trimScale(operand)) : (operand as Integer);
      return whole !== undefined && fitsInteger(column, whole) ? whole : undefined;
    };
  }
  if (column === "real") return (operand) => (Object.is(Math.fround(operand as number), operand) ? operand : undefined);
  if (TEXT_TYPES.includes(column) && compared === "text") return unchanged;
  return column === "timestamp" && compared === "timestamptz" ? unchanged : undefined;
}

interface Bound {
  readonly operand: Evaluate;
  readonly toKey: ToKey;
  readonly inclusive: boolean;
}

/** All that the WHERE clause says about one column. */
export class ColumnLimits {
  /** The one key that the column must have. Undefined at run time if no key can match. */
  single: (() => Value | undefined) | undefined;
  /** Or the keys of which it must have one, ascending. */
  several: (() => Value[]) | undefined;
  isNull = false;
  readonly lows: Bound[] = [];
  readonly highs: Bound[] = [];
  readonly order: Comparator;

  constructor(type: DataType, restrictions: readonly Restriction[]) {
    this.order = orderOf(type);
    for (const restriction of restrictions) {
      const toKey = keyConversion(type, restriction.type);
      if (toKey) this.add(restriction, toKey);
    }
  }

  get listsKeys(): boolean {
    return this.single !== undefined || this.several !== undefined;
  }

  get isBounded(): boolean {
    return this.lows.length + this.highs.length > 0;
  }

  keys(): Value[] {
    const key = this.single?.();
    return key !== undefined ? [key] : this.single ? [] : (this.several?.() ?? []);
  }

  private add(restriction: Restriction, toKey: ToKey): void {
    const keyOf = (operand: Value) => (operand === null ? undefined : toKey(operand));
    if (restriction.operator === "is null") {
      this.isNull = true;
      this.single = () => null;
    } else if (restriction.operator === "in") {
      this.several ??= () => {
        const keys = restriction.values().map(keyOf);
        const sorted = keys.filter((key) => key !== undefined).sort(this.order);
        return sorted.filter((key, at) => at === 0 || this.order(sorted[at - 1], key) !== 0);
      };
    } else if (restriction.operator === "=") {
      const { operand } = restriction;
      this.single ??= toKey === unchanged ? () => operand(NO_ROW) ?? undefined : () => keyOf(operand(NO_ROW));
    } else {
      const { operator, operand } = restriction;
      (operator[0] === ">" ? this.lows : this.highs).push({ operand, toKey, inclusive: operator.length === 2 });
    }
  }
}

type MutableRange = { -readonly [Field in keyof KeyRange]: KeyRange[Field] };

const NO_RANGES: readonly KeyRange[] = [];

/** @param equal the leading columns, whose keys are listed; `bounded` is the one after them */
export function keyRanges(
  equal: readonly ColumnLimits[],
  bounded: ColumnLimits | undefined,
): () => readonly KeyRange[] {
  const prefix: Value[] = equal.map(() => null);
  const range: MutableRange = {
    equal: prefix,
    low: undefined,
    lowInclusive: true,
    high: undefined,
    highInclusive: true,
  };
  const singles = equal.flatMap((column) => column.single ?? []);
  if (singles.length < equal.length) {
    return () => {
      if (bounded && !setBounds(range, bounded)) return NO_RANGES;
      const extend = (prefixes: Value[][], keys: Value[]) =>
        prefixes.flatMap((each) => keys.map((key) => [...each, key]));
      const prefixes = equal.map((column) => column.keys()).reduce(extend, [[]]);
      return prefixes.map((each) => ({ ...range, equal: each }));
    };
  }
  // The common case, one range, is filled in where it lies.
  const ranges = [range];
  return () => {
    for (let at = 0; at < singles.length; at++) {
      const key = singles[at]();
      if (key === undefined) return NO_RANGES;
      prefix[at] = key;
    }
    return !bounded || setBounds(range, bounded) ? ranges : NO_RANGES;
  };
}

/** Takes the tightest bound on each side, and says whether any key lies between. One that is no key is left to the filter. */
function setBounds(range: MutableRange, { lows, highs, order }: ColumnLimits): boolean {
  range.low = undefined;
  range.high = undefined;
  for (const { operand, toKey, inclusive } of lows) {
    const value = operand(NO_ROW);
    if (value === null) return false;
    const key = toKey(value);
    if (key === undefined || (range.low !== undefined && order(key, range.low) < (inclusive ? 1 : 0))) continue;
    range.low = key;
    range.lowInclusive = inclusive;
  }
  for (const { operand, toKey, inclusive } of highs) {
    const value = operand(NO_ROW);
    if (value === null) return false;
    const key = toKey(value);
    if (key === undefined || (range.high !== undefined && order(range.high, key) < (inclusive ? 1 : 0))) continue;
    range.high = key;
    range.highInclusive = inclusive;
  }
  if (range.low === undefined || range.high === undefined) return true;
  return order(range.low, range.high) < (range.lowInclusive && range.highInclusive ? 1 : 0);
}
