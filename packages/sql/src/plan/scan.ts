/** Scans of a table, and the clauses that SELECT, UPDATE and DELETE share. */
import type { Cursor, ScanIntent, Table } from "@mvcc-lab/core";
import type { Node, SelectStmt, SortBy } from "libpg-query";
import { unsupported } from "../errors.js";
import { asFilter, type Expression, NO_ROW, VARIES } from "../evaluate/expression.js";
import type { RowSource } from "../execute/row-source.js";
import { type RowOrder, rowOrder, SortedRevisit } from "../execute/sort.js";
import { TableScan } from "../execute/sources.js";
import { Limit, type Window } from "../execute/stages.js";
import { ActOnRows } from "../execute/writes.js";
import { coerce } from "../expressions/coerce.js";
import { restrictionsOf } from "../expressions/logic.js";
import { Scope } from "../expressions/scope.js";
import { only } from "../parse/ast.js";
import { BIGINT, orderOf } from "../types/data-types.js";
import { type AccessPath, chooseAccessPath, type OrderTerm } from "./access-path.js";

export function orderTerm(sort: SortBy, expression: Expression, scope: Scope): OrderTerm {
  only(sort, "node", "sortby_dir", "sortby_nulls");
  const descending = sort.sortby_dir === "SORTBY_DESC";
  const stated = sort.sortby_nulls && sort.sortby_nulls !== "SORTBY_NULLS_DEFAULT";
  const natural = scope.compilation.session.dialect.nullsFirst !== descending;
  return { expression, descending, nullsFirst: stated ? sort.sortby_nulls === "SORTBY_NULLS_FIRST" : natural };
}

/** @param positionOf where each term's value lies in the rows to be sorted */
export function orderOfTerms(terms: readonly OrderTerm[], positionOf = (at: number) => at): RowOrder {
  return rowOrder(
    terms.map(({ expression, descending, nullsFirst }, at) => ({
      position: positionOf(at),
      order: orderOf(expression.type),
      descending,
      nullsFirst,
    })),
  );
}

export function compileWindow({ limitCount, limitOffset, limitOption }: SelectStmt, scope: Scope): Window | undefined {
  if (limitOption === "LIMIT_OPTION_WITH_TIES") unsupported("WITH TIES", limitCount);
  if (!limitCount && !limitOffset) return undefined;
  const withoutColumns = new Scope(scope.compilation, scope.outer);
  const count = (node: Node | undefined) =>
    node ? coerce(withoutColumns.compile(node), BIGINT, "assignment", scope, node).evaluate : () => null;
  const window = { limit: count(limitCount), offset: count(limitOffset) };
  scope.subqueries.push(...withoutColumns.subqueries);
  return window;
}

export function pathFor(
  table: Table,
  where: Expression | undefined,
  order: readonly OrderTerm[],
  scope: Scope,
): AccessPath {
  return chooseAccessPath(table, where ? restrictionsOf(where) : [], order, scope.compilation.session.dialect);
}

/** Call it last: the engine is asked only for the columns that the scope's expressions have used so far. */
export function openScan(
  table: Table,
  { index, direction, ranges }: AccessPath,
  intent: ScanIntent,
  where: Expression | undefined,
  scope: Scope,
): { cursor: Cursor; source: RowSource } {
  const { compilation } = scope;
  const { connection, machine } = compilation.session;
  compilation.use(table, intent.kind === "read" || intent.kind === "lock" ? intent.kind : "write");
  const columns = [...scope.usedColumns].sort((left, right) => left - right);
  const cursor = connection.prepareScan({ table, index, direction, intent, columns, filter: where && asFilter(where) });
  const scan = new TableScan(machine, cursor, ranges);
  // Neither server reads or locks a row for a condition that can never hold.
  const impossible = where?.varies === VARIES.never && where.evaluate(NO_ROW) !== true;
  return { cursor, source: impossible ? new Limit(scan, { limit: () => 0, offset: () => 0 }) : scan };
}

/** Locks, updates or deletes the rows that match, in order. If no index gives that order, the rows are sorted first. */
export function actOnTable(
  table: Table,
  intent: Exclude<ScanIntent, { kind: "read" }>,
  where: Expression | undefined,
  order: readonly OrderTerm[],
  scope: Scope,
): RowSource {
  const path = pathFor(table, where, order, scope);
  const { cursor, source } = openScan(table, path, intent, where, scope);
  const keys = order.map((term) => term.expression.evaluate);
  const { machine } = scope.compilation.session;
  const ordered = path.ordered ? source : new SortedRevisit(source, machine, cursor, keys, orderOfTerms(order));
  return new ActOnRows(ordered, cursor, intent.kind);
}
