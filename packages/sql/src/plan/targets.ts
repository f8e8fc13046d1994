/** The select list, and RETURNING. */
import type { Node } from "libpg-query";
import { fail } from "../errors.js";
import { columnAt, positionsOf } from "../expressions/ranges.js";
import type { Scope } from "../expressions/scope.js";
import { lastName, names, unwrap, unwrapAll } from "../parse/ast.js";

export interface Target {
  readonly name: string;
  readonly node: Node;
}

export const allColumns = ({ ranges }: Scope, positions = ranges.starred): Target[] =>
  positions.map((position) => ({ name: ranges.columns[position].name, node: columnAt(position) }));

export function expandTargets(
  list: readonly Node[] | undefined,
  scope: Scope,
  starred = scope.ranges.starred,
): Target[] {
  return unwrapAll(list, "ResTarget").flatMap((target) => {
    const node = target.val as Node;
    const fields = "ColumnRef" in node ? (node.ColumnRef.fields ?? []) : [];
    if (!fields.some((field) => "A_Star" in field)) {
      return { name: target.name ?? nameOf(node) ?? fallbackName(node), node };
    }
    const [qualifier, schema] = names(fields.slice(0, -1)).reverse();
    if (qualifier === undefined) {
      const hasTables = starred.length > 0 || scope.ranges.all.some(({ name }) => name !== "");
      return hasTables
        ? allColumns(scope, starred)
        : fail("syntax_error", "SELECT * with no tables specified is not valid", node);
    }
    const [range] = scope.ranges.named(qualifier, schema);
    if (!range) fail("undefined_table", `missing FROM-clause entry for table "${qualifier}"`, node);
    return allColumns(scope, positionsOf(range));
  });
}

/** The name that an expression gives its column, through casts and the ELSE of a CASE. */
function nameOf(node: Node): string | undefined {
  if ("ColumnRef" in node) return node.ColumnRef.fields?.findLast((field) => "String" in field)?.String.sval;
  if ("FuncCall" in node) return lastName(node.FuncCall.funcname);
  if ("TypeCast" in node) return nameOf(node.TypeCast.arg as Node);
  if ("A_Indirection" in node) return nameOf(node.A_Indirection.arg as Node);
  if ("CaseExpr" in node) return node.CaseExpr.defresult && nameOf(node.CaseExpr.defresult);
  if ("A_ArrayExpr" in node) return "array";
  if ("CollateClause" in node) return nameOf(node.CollateClause.arg as Node);
  if ("CoalesceExpr" in node) return "coalesce";
  if ("MinMaxExpr" in node) return node.MinMaxExpr.op === "IS_LEAST" ? "least" : "greatest";
  if ("SQLValueFunction" in node) return node.SQLValueFunction.op?.replace(/^SVFOP_|_N$/g, "").toLowerCase();
  if ("A_Expr" in node) return node.A_Expr.kind === "AEXPR_NULLIF" ? "nullif" : undefined;
  if (!("SubLink" in node)) return undefined;
  const { subLinkType, subselect } = node.SubLink;
  if (subLinkType !== "EXPR_SUBLINK") return /^(EXISTS|ARRAY)/.exec(subLinkType ?? "")?.[0].toLowerCase();
  const [first] = unwrapAll(unwrap(subselect as Node, "SelectStmt").targetList, "ResTarget");
  return first && (first.name ?? nameOf(first.val as Node) ?? fallbackName(first.val as Node));
}

function fallbackName(node: Node): string {
  if ("TypeCast" in node) return lastName(node.TypeCast.typeName?.names);
  return "CaseExpr" in node ? "case" : "?column?";
}

/** Equal for two spellings of one expression, wherever they stand and however they name this level's columns. */
export function fingerprint(node: unknown, scope: Scope): string {
  return JSON.stringify(node, (field, value) => {
    if (/^location$|list_(start|end)$/.test(field)) return undefined;
    return field === "ColumnRef" && value.fields.every((part: Node) => !("A_Star" in part))
      ? (scope.ranges.find(value) ?? value)
      : value;
  });
}

/** The target that an item of ORDER BY or GROUP BY stands for, if it is a position or an output column's name. */
export function findTarget(node: Node, targets: readonly Target[], clause: string, scope: Scope): number | undefined {
  if ("A_Const" in node) {
    const { ival } = node.A_Const;
    if (!ival) fail("syntax_error", `non-integer constant in ${clause}`, node);
    const position = ival.ival ?? 0;
    if (position >= 1 && position <= targets.length) return position - 1;
    fail("invalid_column_reference", `${clause} position ${position} is not in select list`, node);
  }
  const [first, second] = "ColumnRef" in node ? (node.ColumnRef.fields ?? []) : [];
  if (!first || second || !("String" in first)) return undefined;
  const named = targets.filter((target) => target.name === first.String.sval);
  if (new Set(named.map((target) => fingerprint(target.node, scope))).size > 1) {
    fail("ambiguous_column", `${clause} "${first.String.sval}" is ambiguous`, node);
  }
  return named.length > 0 ? targets.indexOf(named[0]) : undefined;
}
