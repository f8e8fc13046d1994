/** ORDER BY and LIMIT, which SELECT, UPDATE and DELETE share. */
import type { Node, SelectStmt, SortBy } from "libpg-query";
import { unsupported } from "../errors.js";
import type { Expression } from "../evaluate/expression.js";
import { type RowOrder, rowOrder } from "../execute/sort.js";
import type { Window } from "../execute/stages.js";
import { coerce } from "../expressions/coerce.js";
import type { Scope } from "../expressions/scope.js";
import { only } from "../parse/ast.js";
import { BIGINT, orderOf, requireOrder } from "../types/data-types.js";
import type { OrderTerm } from "./access-path.js";
import { withoutRow } from "./row-sets.js";

export function orderTerm(sort: SortBy, expression: Expression, scope: Scope): OrderTerm {
  only(sort, "node", "sortby_dir", "sortby_nulls");
  const descending = sort.sortby_dir === "SORTBY_DESC";
  const stated = sort.sortby_nulls && sort.sortby_nulls !== "SORTBY_NULLS_DEFAULT";
  const natural = scope.compilation.session.dialect.nullsFirst !== descending;
  return { expression, descending, nullsFirst: stated ? sort.sortby_nulls === "SORTBY_NULLS_FIRST" : natural };
}

/**
 * @param positionOf where each term's value lies in the rows to be sorted
 * @param isStated the statement asks for this order, so it must be the server's
 */
export function orderOfTerms(terms: readonly OrderTerm[], positionOf = (at: number) => at, isStated = true): RowOrder {
  return rowOrder(
    terms.map(({ expression, descending, nullsFirst }, at) => ({
      position: positionOf(at),
      order: (isStated ? requireOrder : orderOf)(expression.type),
      descending,
      nullsFirst,
    })),
  );
}

export function compileWindow({ limitCount, limitOffset, limitOption }: SelectStmt, scope: Scope): Window | undefined {
  if (limitOption === "LIMIT_OPTION_WITH_TIES") unsupported("WITH TIES", limitCount);
  if (!limitCount && !limitOffset) return undefined;
  const count = (node: Node | undefined) =>
    node ? coerce(scope.compile(node), BIGINT, "assignment", scope, node).evaluate : () => null;
  const { grouping } = scope;
  scope.grouping = undefined;
  const window = scope.ranges.seeing([], () =>
    withoutRow(scope, () => ({ limit: count(limitCount), offset: count(limitOffset) })),
  );
  scope.grouping = grouping;
  return window;
}
