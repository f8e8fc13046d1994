/**
 * Chooses how to read a table, by rule and never by statistics, so that every engine takes the same path:
 * an index whose first key the conditions restrict, else one that gives the order, else the table itself.
 */

import type { Index, KeyRange } from "@mvcc-lab/core";
import { bareName } from "../catalog/names.js";
import type { Expression } from "../evaluate/expression.js";
import { restrictionsOf } from "../expressions/logic.js";
import type { Range } from "../expressions/ranges.js";
import type { Scope } from "../expressions/scope.js";
import type { Condition } from "./conditions.js";
import { impliedConjuncts } from "./implication.js";
import { ColumnLimits, keyRanges } from "./key-ranges.js";
import type { KeyPart, UsableIndex } from "./usable-indexes.js";

export interface OrderTerm {
  readonly expression: Expression;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

/** What makes a path good, weightiest first. */
interface Merit {
  readonly findsOneRow: boolean;
  /** A key comes from the outer row. */
  readonly followsJoin: boolean;
  /** Keys with listed values, and conjuncts of a partial index's predicate. */
  readonly equalities: number;
  readonly isBounded: boolean;
  readonly sorts: boolean;
  readonly isPrimary: boolean;
}

export interface AccessPath extends Merit {
  readonly index: Index | undefined;
  readonly direction: "forward" | "backward";
  readonly ranges: () => readonly KeyRange[];
  /** Whether the rows come in the order that was asked for. */
  readonly ordered: boolean;
  /** For EXPLAIN: how the keys are restricted. */
  readonly searches: readonly string[];
}

/** Compares two lists of merits, weightiest first. */
export const outranks = (merits: readonly (number | boolean)[], others: readonly (number | boolean)[]): boolean =>
  (merits.map((merit, at) => Number(merit) - Number(others[at])).find((lead) => lead !== 0) ?? 0) > 0;

const merits = (path: Merit) => [
  path.findsOneRow,
  path.followsJoin,
  path.equalities,
  path.isBounded,
  path.sorts,
  path.isPrimary,
];

export function chooseAccessPath(
  indexes: readonly UsableIndex[],
  conditions: readonly Condition[],
  order: readonly OrderTerm[],
  range: Range,
  scope: Scope,
): AccessPath {
  const restrictionsIn = (isDependent: boolean) =>
    conditions.flatMap((condition) => (condition.isDependent === isDependent ? restrictionsOf(condition.test) : []));
  const fromOutside = restrictionsIn(true);
  const restrictions = [...fromOutside, ...restrictionsIn(false)];
  const limitsOn = ({ key, type, prefix }: Pick<KeyPart, "key" | "type"> & Partial<KeyPart>, among = restrictions) =>
    new ColumnLimits(
      type,
      among.filter((restriction) => restriction.key === key),
      prefix,
    );
  const varying = order.filter(({ expression: { key, type } }) => key === undefined || !limitsOn({ key, type }).single);

  const none = {
    findsOneRow: false,
    followsJoin: false,
    equalities: 0,
    isBounded: false,
    sorts: false,
    isPrimary: true,
  };
  const whole = { index: undefined, direction: "forward", ranges: keyRanges([], undefined), searches: [] } as const;
  let best: AccessPath = { ...none, ...whole, ordered: varying.length === 0 };
  for (const { index, parts } of indexes) {
    const { columns, unique, primary, where } = index.definition;
    const implied = where ? impliedConjuncts(where.sql, conditions, range, scope) : 0;
    if (implied === undefined) continue;
    const keys = parts.slice(0, columns.length).map((part) => ({ part, limits: limitsOn(part) }));
    const unlisted = keys.findIndex(({ limits }) => !limits.listsKeys);
    const equal = unlisted < 0 ? keys : keys.slice(0, unlisted);
    const bounded = keys[unlisted]?.limits.isBounded ? keys[unlisted] : undefined;
    const findsOneRow = unique && keys.every(({ limits }) => limits.single && !limits.isNull);
    const scanOrder = parts.filter((part) => !limitsOn(part).single);
    // Terms after a whole unique key never come into play.
    const isDecisive = unique && keys.every(({ part }) => part.notNull);
    const decisive = isDecisive ? keys.filter(({ limits }) => !limits.single).length : undefined;
    const direction =
      varying.length === 0
        ? undefined
        : findsOneRow
          ? "forward"
          : directionGiving(varying.slice(0, decisive), scanOrder);
    const merit: Merit = {
      findsOneRow,
      followsJoin: equal.some(({ part }) => limitsOn(part, fromOutside).listsKeys),
      equalities: equal.length + implied,
      isBounded: bounded !== undefined,
      sorts: direction !== undefined,
      isPrimary: primary,
    };
    if (!outranks(merits(merit), merits(best))) continue;
    best = {
      ...merit,
      index,
      direction: direction ?? "forward",
      ranges: keyRanges(equal, bounded),
      ordered: merit.sorts || varying.length === 0,
      searches: [...equal, ...(bounded ? [bounded] : [])].map(
        ({ part, limits }) => `${part.title} ${limits.describe()}`,
      ),
    };
  }
  return best;
}

export function describeScan({ name, table }: Range, { index, direction, searches }: AccessPath): string {
  const stored = table?.definition.name ?? name;
  const on = bareName(stored) === name ? stored : `${stored} ${name}`;
  if (!index) return `Seq Scan on ${on}`;
  const keys = searches.length > 0 ? ` (${searches.join(", ")})` : "";
  return `Index Scan${direction === "backward" ? " Backward" : ""} using ${index.definition.name} on ${on}${keys}`;
}

function directionGiving(
  order: readonly OrderTerm[],
  scanOrder: readonly KeyPart[],
): AccessPath["direction"] | undefined {
  const isBackward = order[0]?.descending !== scanOrder[0]?.descending;
  const givesOrder = order.every(({ expression, descending, nullsFirst }, at) => {
    const part: KeyPart | undefined = scanOrder[at];
    if (!part || part.key !== expression.key || part.prefix !== undefined) return false;
    return (
      (part.descending !== isBackward) === descending &&
      ((part.nullsFirst !== isBackward) === nullsFirst || part.notNull)
    );
  });
  return !givesOrder ? undefined : isBackward ? "backward" : "forward";
}
