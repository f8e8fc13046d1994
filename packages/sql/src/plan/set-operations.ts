/** UNION, INTERSECT and EXCEPT. Their ORDER BY and LIMIT belong to the level that reads their rows. */
import type { DataType, OutputColumn } from "@mvcc-lab/core";
import type { SelectStmt } from "libpg-query";
import { fail } from "../errors.js";
import { type Expression, VARIES } from "../evaluate/expression.js";
import { explained } from "../execute/explanation.js";
import { Distinct, rowHash } from "../execute/groups.js";
import type { RowSource } from "../execute/row-source.js";
import { Append, matchRows } from "../execute/set-operations.js";
import { Project } from "../execute/stages.js";
import { coerce, unify } from "../expressions/coerce.js";
import type { Query } from "../expressions/compilation.js";
import type { Scope } from "../expressions/scope.js";
import type { RowSet } from "./row-sets.js";

/** Each reads a row of the query. */
export const columnsOf = ({ columns, untyped }: Query): Expression[] =>
  columns.map(({ type }, at) => ({ type, evaluate: (row) => row[at], varies: VARIES.perRow, untyped: untyped[at] }));

export function requireSameWidth(left: Query, right: Query, select: SelectStmt): void {
  if (left.columns.length === right.columns.length) return;
  const message = `each ${select.op?.replace("SETOP_", "")} query must have the same number of columns`;
  fail("syntax_error", message, select.rarg, "set-operation-width");
}

export const converted = (query: Query, types: readonly DataType[], scope: Scope): RowSource =>
  new Project(
    query.source,
    columnsOf(query).map((column, at) => coerce(column, types[at], "implicit", scope).evaluate),
  );

export function planSetOperation(select: SelectStmt, scope: Scope): RowSet {
  const { op = "", all = false } = select;
  const title = op.replace("SETOP_", "");
  const [left, right] = [select.larg, select.rarg].map((arm) => scope.compilation.planQuery(arm as SelectStmt, scope));
  requireSameWidth(left, right, select);
  const others = columnsOf(right);
  const types = columnsOf(left).map((column, at) => unify([column, others[at]], title, scope, select.rarg)[0].type);
  const columns: OutputColumn[] = left.columns.map(({ name }, at) => ({ name, type: types[at] }));
  const [first, second] = [left, right].map((arm) => converted(arm, types, scope));
  const distinct = (source: RowSource) => (all ? source : new Distinct(source, types));
  const source =
    title === "UNION"
      ? distinct(new Append([first, second]))
      : matchRows(distinct(first), second, rowHash(types), title === "INTERSECT");
  const text = `${title[0]}${title.slice(1).toLowerCase()}${all ? " All" : ""}`;
  return { name: "", columns, source: explained(source, text, ...(title === "UNION" ? [first, second] : [second])) };
}
