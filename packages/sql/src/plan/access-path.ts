/**
 * Chooses how to read a table, by rule and never by statistics, so that every engine takes the same path:
 * an index whose first column the WHERE clause restricts, else one that gives the order, else the table itself.
 */
import type { Dialect, Index, KeyRange, Table } from "@mvcc-lab/core";
import { isNotNull } from "../catalog/relations.js";
import type { Expression, Restriction } from "../evaluate/expression.js";
import { ColumnLimits, keyRanges } from "./key-ranges.js";

export interface OrderTerm {
  readonly expression: Expression;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export interface AccessPath {
  readonly index: Index | undefined;
  readonly direction: "forward" | "backward";
  readonly ranges: () => readonly KeyRange[];
  /** Whether the rows come in the order that was asked for. */
  readonly ordered: boolean;
}

export function chooseAccessPath(
  table: Table,
  restrictions: readonly Restriction[],
  order: readonly OrderTerm[],
  dialect: Dialect,
): AccessPath {
  const limitsOn = (column: number) =>
    new ColumnLimits(
      table.definition.columns[column].type,
      restrictions.filter((restriction) => restriction.key === column),
    );
  const isFixed = (column: number | undefined) =>
    column !== undefined && column < table.definition.columns.length && limitsOn(column).single !== undefined;
  const varying = order.filter(({ expression }) => !isFixed(expression.column));
  let best: AccessPath = {
    index: undefined,
    direction: "forward",
    ranges: keyRanges([], undefined),
    ordered: varying.length === 0,
  };
  let bestMerit = [0, 0, 0, 0, Number.POSITIVE_INFINITY];
  for (const index of table.indexes) {
    const { columns, unique, primary } = index.definition;
    const limits = columns.map(limitsOn);
    const unlisted = limits.findIndex((column) => !column.listsKeys);
    const equal = unlisted < 0 ? limits : limits.slice(0, unlisted);
    const bounded = limits[unlisted]?.isBounded ? limits[unlisted] : undefined;
    const findsOneRow = unique && limits.every((column) => column.single && !column.isNull);
    const scanOrder = index.orderColumns.filter((column) => !isFixed(column));
    const sorts = varying.length > 0 && (findsOneRow || givesOrder(index, scanOrder, varying, dialect));
    const merit = [findsOneRow, equal.length, bounded !== undefined, sorts, primary].map(Number);
    if ((merit.map((each, at) => each - bestMerit[at]).find((lead) => lead !== 0) ?? 0) <= 0) continue;
    bestMerit = merit;
    const direction = sorts && !findsOneRow && varying[0].descending ? "backward" : "forward";
    best = { index, direction, ranges: keyRanges(equal, bounded), ordered: sorts || varying.length === 0 };
  }
  return best;
}

function givesOrder(
  index: Index,
  scanOrder: readonly number[],
  order: readonly OrderTerm[],
  dialect: Dialect,
): boolean {
  const { table, definition } = index;
  const { descending } = order[0];
  const nullsFirst = dialect.nullsFirst !== descending;
  // Terms after a whole unique key never come into play.
  const decisive = definition.unique && definition.columns.every((column) => isNotNull(table, column));
  const keyTerms = scanOrder.filter((column) => definition.columns.includes(column)).length;
  return order.slice(0, decisive ? keyTerms : undefined).every((term, at) => {
    const { column } = term.expression;
    if (column === undefined || column !== scanOrder[at] || term.descending !== descending) return false;
    return term.nullsFirst === nullsFirst || isNotNull(table, column);
  });
}
