/** MySQL lets HAVING, and the expressions of ORDER BY, name the select list's outputs. */
import type { Node, SelectStmt } from "libpg-query";
import type { Scope } from "../expressions/scope.js";
import { isAggregate } from "../functions/aggregates.js";
import { findAll, lastName } from "../parse/ast.js";
import { hasAggregate, isGrouped } from "./grouping.js";
import { findTarget, type Target } from "./targets.js";

/** The same query with each such name spelt out. A HAVING that has no groups to filter joins the WHERE. */
export function withoutOutputNames(select: SelectStmt, targets: readonly Target[], scope: Scope): SelectStmt {
  const keyNames = new Set(findAll(select.groupClause, "ColumnRef").map(({ fields }) => lastName(fields)));

  /** @param outputsFirst whether an output hides a column of its name, unless that column is a key */
  const spellOut = (part: unknown, outputsFirst: boolean): unknown => {
    if (typeof part !== "object" || part === null || "SelectStmt" in part) return part;
    if (Array.isArray(part)) return part.map((each) => spellOut(each, outputsFirst));
    const node = part as Node;
    if ("ColumnRef" in node) {
      const output = targets[findTarget(node, targets, "name", scope) ?? -1];
      if (!output) return node;
      const isHidden = outputsFirst && !keyNames.has(output.name);
      return isHidden || scope.ranges.find(node.ColumnRef) === undefined ? output.node : node;
    }
    const inAggregate = "FuncCall" in node && isAggregate(lastName(node.FuncCall.funcname));
    const fields = Object.entries(part).map(([name, child]) => [name, spellOut(child, outputsFirst && !inAggregate)]);
    return Object.fromEntries(fields);
  };

  const isBare = (item: Node) => "SortBy" in item && "ColumnRef" in (item.SortBy.node as Node);
  const sortClause = select.sortClause?.map((item) => (isBare(item) ? item : (spellOut(item, false) as Node)));
  const having = spellOut(select.havingClause, true) as Node | undefined;
  const ungrouped = { ...select, sortClause, havingClause: undefined };
  if (!having || isGrouped(ungrouped) || hasAggregate(having)) return { ...ungrouped, havingClause: having };
  const args = select.whereClause ? [select.whereClause, having] : [having];
  return { ...ungrouped, whereClause: { BoolExpr: { boolop: "AND_EXPR", args } } };
}
