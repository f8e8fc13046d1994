/**
 * A partial index can serve a scan only if the scan's conditions imply its predicate. Each conjunct of the predicate
 * must follow from them in one of these ways:
 *
 *     predicate                      condition
 *     lower(kind) <> 'test'          the same, however it is spelled
 *     state in ('ready', 'retry')    state = 'ready'      it holds for every value that is listed
 *     due is not null                due < now()          no null passes a comparison
 *     tries > 3                      tries >= 5           a tighter bound
 */
import type { Row, Value } from "@mvcc-lab/core";
import type { Node } from "libpg-query";
import { NO_ROW, type Restriction } from "../evaluate/expression.js";
import { emptyRow } from "../execute/row-source.js";
import { restrictionsOf } from "../expressions/logic.js";
import type { Range } from "../expressions/ranges.js";
import type { Scope } from "../expressions/scope.js";
import { isSpelledAlike, spell } from "../expressions/spelling.js";
import { findAll, lastName } from "../parse/ast.js";
import { parseExpression } from "../parse/parser.js";
import { type Condition, compileConjunct, conjunctsOf, notNullIn } from "./conditions.js";
import { ColumnLimits } from "./key-ranges.js";

/** How many conjuncts the predicate has, or undefined if it does not follow. */
export function impliedConjuncts(sql: string, conditions: readonly Condition[], range: Range, scope: Scope) {
  const conjuncts = conjunctsOf(parseExpression(sql), "WHERE");
  return conjuncts.every(({ node }) => follows(node, conditions, range, scope)) ? conjuncts.length : undefined;
}

/** The conditions that every row in the index meets, because they say what its predicate says. */
export function restatements(sql: string, conditions: readonly Condition[], range: Range, scope: Scope): Condition[] {
  const conjuncts = conjunctsOf(parseExpression(sql), "WHERE");
  return conditions.filter((condition) => conjuncts.some(({ node }) => saysTheSame(condition, node, range, scope)));
}

function saysTheSame({ conjunct }: Condition, node: Node, range: Range, { ranges, compilation }: Scope): boolean {
  const written = ranges.seeing(conjunct.visible, () => spell(conjunct.node, ranges));
  return isSpelledAlike(
    written,
    ranges.seeing([range], () => spell(node, ranges)),
    compilation,
  );
}

function follows(node: Node, conditions: readonly Condition[], range: Range, scope: Scope): boolean {
  if (conditions.some((condition) => saysTheSame(condition, node, range, scope))) return true;
  if ("BoolExpr" in node && node.BoolExpr.boolop !== "NOT_EXPR") {
    const arms = (node.BoolExpr.args ?? []).map((arm) => follows(arm, conditions, range, scope));
    if (node.BoolExpr.boolop === "AND_EXPR" ? !arms.includes(false) : arms.includes(true)) return true;
  }

  const predicate = scope.tentatively(() => compileConjunct({ node, clause: "WHERE", visible: [range] }, range, scope));
  if (predicate.columns.size !== 1) return false;
  const [position] = predicate.columns;
  if ("NullTest" in node && notNullIn(predicate.conjunct, scope).includes(position)) {
    return conditions.some(({ conjunct }) => notNullIn(conjunct, scope).includes(position));
  }
  const known = conditions.filter(isKnownNow).flatMap(({ test }) => restrictionsOf(test));
  return followsFromValues(
    predicate,
    known.filter(({ key }) => key === position),
    range,
    scope,
  );
}

const isKnownNow = ({ conjunct, isDependent }: Condition): boolean =>
  !isDependent &&
  (["FuncCall", "SubLink", "SQLValueFunction"] as const).every((kind) => findAll(conjunct.node, kind).length === 0);

function followsFromValues(predicate: Condition, known: readonly Restriction[], range: Range, scope: Scope): boolean {
  const [position] = predicate.columns;
  const limits = new ColumnLimits(scope.ranges.columns[position].type, known);
  const row: Row = emptyRow(range.columns.length);
  const holdsFor = (value: Value) => {
    row[position - range.offset] = value;
    return predicate.test.evaluate(row) === true;
  };
  if (limits.listsKeys)
    return scope.compilation.decide(() => limits.keys().every((key) => key === undefined || holdsFor(key)));

  // A bound that holds for a value holds for all beyond it.
  const { node } = predicate.conjunct;
  const [bound] = "A_Expr" in node && /^[<>]=?$/.test(lastName(node.A_Expr.name)) ? restrictionsOf(predicate.test) : [];
  if (!bound || !("operand" in bound) || bound.key !== position) return false;
  return (bound.operator[0] === ">" ? limits.lows : limits.highs).some(({ operand, toKey, inclusive }) =>
    scope.compilation.decide(() => {
      const value = operand(NO_ROW);
      const key = value === null ? undefined : toKey(value);
      if (key === undefined) return false;
      const edge = toKey(bound.operand(NO_ROW));
      return holdsFor(key) || (!inclusive && edge !== undefined && limits.order(key, edge) === 0);
    }),
  );
}
