/** Comparisons of rows, such as `(due, id) > ($1, $2)`, which come down to comparisons of their members. */
import type { A_Expr, Node } from "libpg-query";
import { fail, unsupported } from "../errors.js";
import type { Expression } from "../evaluate/expression.js";
import { lastName } from "../parse/ast.js";
import { type Comparison, compare, distinctFrom, isComparison } from "./comparisons.js";
import { all, any, compileNullTest, negate, restrictionsOf } from "./logic.js";
import type { Scope } from "./scope.js";
import { compileRowSubquery } from "./subqueries.js";

/** Undefined for any other node. */
export function compileRowComparison(node: Node, scope: Scope): Expression | undefined {
  if ("NullTest" in node && "RowExpr" in (node.NullTest.arg as Node)) {
    const { args = [] } = (node.NullTest.arg as Extract<Node, { RowExpr: unknown }>).RowExpr;
    return all(args.map((arg) => compileNullTest({ ...node.NullTest, arg }, scope)));
  }
  const left = "A_Expr" in node ? node.A_Expr.lexpr : undefined;
  if (!("A_Expr" in node) || !left || !("RowExpr" in left)) return undefined;
  return compareWith(scope.compileAll(left.RowExpr.args), node.A_Expr, scope);
}

function compareWith(left: readonly Expression[], infix: A_Expr, scope: Scope): Expression {
  const operator = lastName(infix.name);
  const right = infix.rexpr as Node;
  if (infix.kind === "AEXPR_IN" && "List" in right) {
    const listed = any(
      (right.List.items ?? []).map((item) => compareRows("=", left, members(item, scope), scope, infix)),
    );
    return operator === "=" ? listed : negate(listed);
  }
  if (infix.kind === "AEXPR_DISTINCT" || infix.kind === "AEXPR_NOT_DISTINCT") {
    const others = requireWidth(left, members(right, scope), infix);
    const distinct = any(left.map((member, at) => distinctFrom(member, others[at], scope, infix)));
    return infix.kind === "AEXPR_DISTINCT" ? distinct : negate(distinct);
  }
  if (infix.kind !== "AEXPR_OP" || !isComparison(operator)) unsupported(`${operator} on a row`, infix);
  return compareRows(operator, left, members(right, scope), scope, infix);
}

function members(node: Node, scope: Scope): Expression[] {
  if ("RowExpr" in node) return scope.compileAll(node.RowExpr.args);
  return "SubLink" in node ? compileRowSubquery(node.SubLink, scope) : [scope.compile(node)];
}

function requireWidth(left: readonly Expression[], right: readonly Expression[], where: unknown) {
  if (left.length === right.length && left.length > 0) return right;
  return fail("syntax_error", "unequal number of entries in row expressions", where, "column-count");
}

/** `(a, b) < (x, y)` is `a < x or (a = x and b < y)`, and confines `a` to `a <= x`. */
function compareRows(
  operator: Comparison,
  left: readonly Expression[],
  right: readonly Expression[],
  scope: Scope,
  where: unknown,
): Expression {
  requireWidth(left, right, where);
  const pair = (by: Comparison, at: number) => compare(by, left[at], right[at], scope, where);
  if (operator === "=" || operator === "<>")
    return (operator === "=" ? all : any)(left.map((_, at) => pair(operator, at)));
  const strictly = operator[0] as "<" | ">";
  const from = (at: number): Expression =>
    at === left.length - 1 ? pair(operator, at) : any([pair(strictly, at), all([pair("=", at), from(at + 1)])]);
  return { ...from(0), restrictions: restrictionsOf(pair(`${strictly}=`, 0)) };
}
