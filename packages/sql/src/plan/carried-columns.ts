/**
 * ON DUPLICATE KEY UPDATE may read the tables of the INSERT's query. The query carries those columns after its own:
 *
 *     insert into total select id from sale on duplicate key update n = n + sale.amount
 *                       select id, sale.amount from sale
 */
import type { Table } from "@mvcc-lab/core";
import type { ColumnRef, OnConflictClause, SelectStmt } from "libpg-query";
import { bareName } from "../catalog/names.js";
import { NO_ROW, VARIES } from "../evaluate/expression.js";
import { Filter } from "../execute/stages.js";
import type { Query } from "../expressions/compilation.js";
import { splitName } from "../expressions/ranges.js";
import type { Scope } from "../expressions/scope.js";
import { findAll } from "../parse/ast.js";
import { isGrouped } from "./grouping.js";

/** Plans the query, and teaches the INSERT's scope the columns that it carries. */
export function planCarrying(select: SelectStmt, clause: OnConflictClause, table: Table, scope: Scope): Query {
  const { compilation } = scope;
  const canCarry = select.fromClause && !select.distinctClause && !isGrouped(select);
  const named = canCarry ? findAll(clause.targetList, "ColumnRef", "SelectStmt") : [];
  const carried = named.filter((reference) => isOfAnother(reference, table));
  if (carried.length === 0) return compilation.planQuery(select, scope.outer);

  const extras = carried.map((reference) => ({ ResTarget: { name: "", val: { ColumnRef: reference } } }));
  const targetList = [...(select.targetList ?? []), ...extras];
  const { source, columns, untyped } = compilation.planQuery({ ...select, targetList }, scope.outer);
  const width = columns.length - carried.length;
  let current = NO_ROW;
  for (const [at, reference] of carried.entries()) {
    const { type } = columns[width + at];
    scope.carried.set(reference, { type, evaluate: () => current[width + at], varies: VARIES.perRow });
  }
  const noting = new Filter(source, (row) => {
    current = row;
    return true;
  });
  return { source: noting, columns: columns.slice(0, width), untyped };
}

function isOfAnother(reference: ColumnRef, { definition }: Table): boolean {
  const { qualifier, name } = splitName(reference);
  return qualifier === undefined
    ? !definition.columns.some((column) => column.name === name)
    : qualifier !== "excluded" && qualifier !== bareName(definition.name);
}
