/** Expressions that choose among their operands, and evaluate no more of them than they need. */
import type { Value } from "@mvcc-lab/core";
import type { CaseExpr, MinMaxExpr, Node } from "libpg-query";
import { derived, type Expression, untypedConstant } from "../evaluate/expression.js";
import { unwrapAll } from "../parse/ast.js";
import { requireOrder } from "../types/data-types.js";
import { coerce, unify } from "./coerce.js";
import { compare, comparisonTest, comparisonType } from "./comparisons.js";
import type { Scope } from "./scope.js";

export function compileCase(node: CaseExpr, scope: Scope): Expression {
  const arms = unwrapAll(node.args, "CaseWhen");
  const subject = node.arg && scope.compile(node.arg);
  let subjectValue: Value = null;
  // The subject may be volatile, so it is evaluated once for all the arms.
  const held =
    subject?.column === undefined && subject?.varies ? { ...subject, evaluate: () => subjectValue } : subject;
  const conditions = arms.map(({ expr }) =>
    held ? compare("=", held, scope.compile(expr as Node), scope, expr) : scope.condition(expr as Node, "CASE/WHEN"),
  );
  const results = arms.map(({ result }) => scope.compile(result as Node));
  const otherwise = node.defresult ? scope.compile(node.defresult) : untypedConstant(null);
  const chosen = choose(conditions, [...results, otherwise], scope, node);
  if (!subject || held === subject) return chosen;
  return derived(chosen.type, [subject, chosen], (row) => {
    subjectValue = subject.evaluate(row);
    return chosen.evaluate(row);
  });
}

/** The result whose condition is the first to hold, or else the last result. */
export function choose(
  conditions: readonly Expression[],
  results: readonly Expression[],
  scope: Scope,
  where: unknown,
): Expression {
  const unified = unify(results, "CASE", scope, where);
  return derived(unified[0].type, [...conditions, ...unified], (row) => {
    let arm = 0;
    while (arm < conditions.length && conditions[arm].evaluate(row) !== true) arm++;
    return unified[arm].evaluate(row);
  });
}

export function firstNotNull(operands: readonly Expression[], scope: Scope, where: unknown): Expression {
  const unified = unify(operands, "COALESCE", scope, where);
  return derived(unified[0].type, unified, (row) => {
    for (const operand of unified) {
      const value = operand.evaluate(row);
      if (value !== null) return value;
    }
    return null;
  });
}

export function nullIf(left: Expression, right: Expression, scope: Scope, where: unknown): Expression {
  const type = comparisonType("=", left, right, where, scope);
  const operands = [left, right].map((side) => coerce(side, type, "implicit", scope, where));
  const equal = comparisonTest("=", type);
  return derived(type.name === left.type.name ? left.type : type, operands, (row) => {
    const value = operands[0].evaluate(row);
    const other = operands[1].evaluate(row);
    return value !== null && other !== null && equal(value, other) ? null : value;
  });
}

/** GREATEST and LEAST. PostgreSQL's pass over a null, and MySQL's give it. */
export function compileExtreme(node: MinMaxExpr, scope: Scope): Expression {
  const sign = node.op === "IS_LEAST" ? -1 : 1;
  const unified = unify(scope.compileAll(node.args), sign < 0 ? "LEAST" : "GREATEST", scope, node);
  const order = requireOrder(unified[0].type);
  const isStrict = scope.compilation.syntax === "mysql";
  return derived(unified[0].type, unified, (row) => {
    let best: Value = null;
    for (const operand of unified) {
      const value = operand.evaluate(row);
      if (value === null && isStrict) return null;
      if (value !== null && (best === null || order(value, best) * sign > 0)) best = value;
    }
    return best;
  });
}
