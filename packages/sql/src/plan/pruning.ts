/** Which partitions a scan must read, worked out from its restrictions each time that it starts. */
import type { KeyRange, Row, Table, Value } from "@mvcc-lab/core";
import type { Node } from "libpg-query";
import type { Restriction } from "../evaluate/expression.js";
import type { Range } from "../expressions/ranges.js";
import type { Scope } from "../expressions/scope.js";
import { lastName } from "../parse/ast.js";
import { parseExpression } from "../parse/parser.js";
import { TIME_TYPES } from "../types/data-types.js";
import { isInfinite } from "../types/datetime.js";
import type { Integer } from "../types/integers.js";
import { ColumnLimits, keyRanges } from "./key-ranges.js";
import type { Member } from "./partitions/scheme.js";
import type { Leaf, Level, PartitionTree } from "./partitions/tree.js";
import { keyOfExpression } from "./usable-indexes.js";

/** The functions of a time whose order MySQL knows to be that of their argument. */
const RISING = /^(year|to_days|to_seconds|unix_timestamp)$/;

/** What restrictions call each part of a level's key. Asked before conditions are compiled, it teaches the scope them. */
export const restrictedKeys = ({ keys, scheme }: Level, range: Range, scope: Scope): number[] =>
  keys.parts.map(({ column }, at) =>
    column === undefined
      ? keyOfExpression(parseExpression(scheme.partitioning.keysSql[at]), range, scope)
      : range.offset + column,
  );

export function planPruning(
  tree: PartitionTree,
  restrictions: readonly Restriction[],
  range: Range,
  scope: Scope,
): () => Leaf[] {
  const choosers = new Map<Table, () => readonly Member[]>();
  for (const [table, level] of tree.levels) {
    const { scheme } = level;
    const ranges = scheme.partitioning.inline ? mysqlRanges(level, restrictions, range) : undefined;
    const wanted =
      ranges ??
      rangesOver(restrictedKeys(level, range, scope).map((key, at) => limitsOn(key, scheme.types[at], restrictions)));
    choosers.set(table, () => {
      const each = wanted?.();
      if (!each) return scheme.members;
      if (each.length === 1) return scheme.within(each[0]);
      const found = new Set(each.flatMap((keys) => scheme.within(keys)));
      return scheme.members.filter((member) => found.has(member));
    });
  }
  const below = (table: Table): Leaf[] =>
    choosers
      .get(table)?.()
      .flatMap((member) => below(member.table)) ?? [tree.leaves.get(table) as Leaf];
  return () => below(tree.top);
}

const limitsOn = (key: number, type: Restriction["type"], restrictions: readonly Restriction[]): ColumnLimits =>
  new ColumnLimits(
    type,
    restrictions.filter((each) => each.key === key),
  );

type Ranges = () => readonly KeyRange[];

/** As for an index on these keys. Undefined if nothing restricts the first. */
function rangesOver(all: readonly ColumnLimits[]): Ranges | undefined {
  const keys = all.map((limits) => ({ part: { descending: false }, limits }));
  const unlisted = all.findIndex((limits) => !limits.listsKeys);
  const equal = unlisted < 0 ? keys : keys.slice(0, unlisted);
  const bounded = all[unlisted]?.isBounded ? keys[unlisted] : undefined;
  return equal.length > 0 || bounded ? keyRanges(equal, bounded) : undefined;
}

/**
 * MySQL prunes by the columns that an expression reads: by their values if those are listed, and by their bounds if
 * the expression rises with them. Under `partition by range (year(day))`:
 *
 *     day >= '2024-03-01' and day < '2026-01-01'     year(day) lies between 2024 and 2025
 */
function mysqlRanges({ keys, scheme }: Level, restrictions: readonly Restriction[], range: Range): Ranges | undefined {
  if (keys.parts.every((part) => part.column !== undefined)) return undefined;
  const columns = [...keys.columns];
  const limits = columns.map((at) => limitsOn(range.offset + at, range.columns[at].type, restrictions));
  const ranges = rangesOver(limits);
  const keyFor = (values: readonly Value[]): Row => {
    const row: Row = [];
    for (const [at, column] of columns.entries()) row[column] = values[at];
    return keys.of(row);
  };
  if (ranges && limits.every((each) => each.listsKeys)) {
    return () => ranges().map((each) => ({ ...each, equal: keyFor(each.equal) }));
  }
  const isOfTime = columns.length === 1 && TIME_TYPES.includes(range.columns[columns[0]].type.name);
  if (!ranges || !isOfTime || !rises(parseExpression(scheme.partitioning.keysSql[0]))) return undefined;
  const edge = (time: Value | undefined, step: number) =>
    typeof time !== "number" || isInfinite(time as Integer) ? undefined : (keyFor([time + step])[0] ?? undefined);
  return () =>
    ranges().map(({ low, high, highInclusive }) => ({
      equal: [],
      low: edge(low, 0),
      lowInclusive: true,
      high: edge(high, highInclusive ? 0 : -1),
      highInclusive: true,
    }));
}

const rises = (node: Node): boolean =>
  "FuncCall" in node && RISING.test(lastName(node.FuncCall.funcname)) && "ColumnRef" in (node.FuncCall.args?.[0] ?? {});
