/** Turns restrictions on an index's columns into the key ranges to scan, anew for each execution. */

import type { Comparator, DataType, KeyRange, Value } from "@mvcc-lab/core";
import { type Evaluate, NO_ROW, type Restriction } from "../evaluate/expression.js";
import { rowOrder } from "../execute/sort.js";
import { orderOf } from "../types/data-types.js";
import { keyConversion, type ToKey, unchanged } from "../types/keys.js";

function cut(key: Value | undefined, length: number): Value | undefined {
  if (typeof key === "string") return [...key.slice(0, 2 * length)].slice(0, length).join("");
  return key instanceof Uint8Array ? key.subarray(0, length) : key;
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
  /** Or the keys of which it must have one, as they are listed. */
  several: (() => (Value | undefined)[]) | undefined;
  alignedWith: object | undefined;
  isNull = false;
  readonly lows: Bound[] = [];
  readonly highs: Bound[] = [];
  readonly order: Comparator;

  /** @param prefix how much of each value the index holds */
  constructor(
    type: DataType,
    restrictions: readonly Restriction[],
    private readonly prefix?: number,
  ) {
    this.order = orderOf(type);
    for (const restriction of restrictions) {
      const toKey = keyConversion(type, restriction.type);
      if (toKey) this.add(restriction, prefix === undefined ? toKey : (operand) => cut(toKey(operand), prefix));
    }
  }

  get listsKeys(): boolean {
    return this.single !== undefined || this.several !== undefined;
  }

  get isBounded(): boolean {
    return this.lows.length + this.highs.length > 0;
  }

  /** Undefined stands for a value that no key can equal. */
  keys(): (Value | undefined)[] {
    return this.single ? [this.single()] : (this.several?.() ?? []);
  }

  describe(): string {
    return this.isNull ? "is null" : this.single ? "=" : this.several ? "in a list" : "in a range";
  }

  private add(restriction: Restriction, toKey: ToKey): void {
    const keyOf = (operand: Value) => (operand === null ? undefined : toKey(operand));
    if (restriction.operator === "is null") {
      this.isNull = true;
      this.single = () => null;
    } else if (restriction.operator === "in") {
      if (!this.several) this.alignedWith = restriction.alignedWith;
      this.several ??= () => restriction.values().map(keyOf);
    } else if (restriction.operator === "=") {
      const { operand } = restriction;
      this.single ??= toKey === unchanged ? () => operand(NO_ROW) ?? undefined : () => keyOf(operand(NO_ROW));
    } else {
      const { operator, operand } = restriction;
      (operator[0] === ">" ? this.lows : this.highs).push({
        operand,
        toKey,
        inclusive: operator.length === 2 || this.prefix !== undefined,
      });
    }
  }
}

type MutableRange = { -readonly [Field in keyof KeyRange]: KeyRange[Field] };

const NO_RANGES: readonly KeyRange[] = [];

interface LimitedKey {
  readonly part: { readonly descending: boolean };
  readonly limits: ColumnLimits;
}

/** @param equal the leading keys, whose values are listed; `boundedKey` is the one after them */
export function keyRanges(equal: readonly LimitedKey[], boundedKey: LimitedKey | undefined): () => readonly KeyRange[] {
  const bounded = boundedKey?.limits;
  const prefix: Value[] = equal.map(() => null);
  const range: MutableRange = {
    equal: prefix,
    low: undefined,
    lowInclusive: true,
    high: undefined,
    highInclusive: true,
  };
  const singles = equal.flatMap(({ limits }) => limits.single ?? []);
  if (singles.length < equal.length) {
    return () => {
      if (bounded && !setBounds(range, bounded)) return NO_RANGES;
      return listedPrefixes(equal).map((each) => ({ ...range, equal: each }));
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

/** Every combination of the listed values, once and in the index's order. Lists that are aligned are read side by side. */
function listedPrefixes(equal: readonly LimitedKey[]): Value[][] {
  const lists = equal.map(({ limits }) => limits.keys());
  const sources = equal.map(({ limits }) => (limits.single ? limits : (limits.alignedWith ?? limits)));
  let choices: number[][] = [[]];
  for (const [at, list] of lists.entries()) {
    const leader = sources.indexOf(sources[at]);
    choices = choices.flatMap((chosen) => {
      const next = leader < at ? [chosen[leader]] : [...list.keys()];
      return next.flatMap((choice) => (list[choice] === undefined ? [] : [[...chosen, choice]]));
    });
  }
  const order = rowOrder(
    equal.map(({ part, limits }, position) => ({
      position,
      order: limits.order,
      descending: part.descending,
      nullsFirst: true,
    })),
  );
  const prefixes = choices.map((chosen) => chosen.map((choice, at) => lists[at][choice] as Value)).sort(order);
  return prefixes.filter((prefix, at) => at === 0 || order(prefixes[at - 1], prefix) !== 0);
}

/** Takes the tightest bound on each side, and says whether any key lies between. One that is no key is left to the filter. */
function setBounds(range: MutableRange, { lows, highs, order }: ColumnLimits): boolean {
  range.low = undefined;
  range.high = undefined;
  for (const { operand, toKey, inclusive } of lows) {
    const value = operand(NO_ROW);
    if (value === null) return false;
    const exact = toKey(value);
    const key = exact ?? toKey(value, "up");
    const includes = inclusive || exact === undefined;
    if (key === undefined || (range.low !== undefined && order(key, range.low) < (includes ? 1 : 0))) continue;
    range.low = key;
    range.lowInclusive = includes;
  }
  for (const { operand, toKey, inclusive } of highs) {
    const value = operand(NO_ROW);
    if (value === null) return false;
    const exact = toKey(value);
    const key = exact ?? toKey(value, "down");
    const includes = inclusive || exact === undefined;
    if (key === undefined || (range.high !== undefined && order(range.high, key) < (includes ? 1 : 0))) continue;
    range.high = key;
    range.highInclusive = includes;
  }
  if (range.low === undefined || range.high === undefined) return true;
  return order(range.low, range.high) < (range.lowInclusive && range.highInclusive ? 1 : 0);
}
