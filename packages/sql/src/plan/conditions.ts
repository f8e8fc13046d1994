/** The conditions of WHERE and ON, taken apart at each AND, so that each can go to the scan where it does most good. */
import type { DataType, Routine, Row } from "@mvcc-lab/core";
import type { Node } from "libpg-query";
import { type Evaluate, type Expression, VARIES } from "../evaluate/expression.js";
import type { Ahead } from "../execute/waiting.js";
import { coerce } from "../expressions/coerce.js";
import { comparisonType } from "../expressions/comparisons.js";
import type { Range } from "../expressions/ranges.js";
import type { Scope } from "../expressions/scope.js";
import { lastName } from "../parse/ast.js";

export interface Conjunct {
  readonly node: Node;
  readonly clause: string;
  /** The ranges that its names can reach, if not all. */
  readonly visible: Range[] | undefined;
}

export function conjunctsOf(node: Node | undefined, clause: string, visible?: Range[]): Conjunct[] {
  if (!node) return [];
  if (!("BoolExpr" in node) || node.BoolExpr.boolop !== "AND_EXPR") return [{ node, clause, visible }];
  return (node.BoolExpr.args ?? []).flatMap((arg) => conjunctsOf(arg, "AND", visible));
}

export const equality = (lexpr: Node, rexpr: Node): Node => ({
  A_Expr: { kind: "AEXPR_OP", name: [{ String: { sval: "=" } }], lexpr, rexpr },
});

/** A conjunct compiled for one range's scan, or with no focus for the level's whole row. */
export interface Condition {
  readonly conjunct: Conjunct;
  readonly focus: Range | undefined;
  readonly test: Expression;
  readonly ahead: Ahead;
  /** The positions that it reads in its level. */
  readonly columns: ReadonlySet<number>;
  /** It reads another range or an outer query, and so changes from one scan to the next. */
  readonly isDependent: boolean;
}

export const mayWait = ({ ahead }: Condition): boolean => ahead.expressions.length > 0;

export function compileConjunct(conjunct: Conjunct, focus: Range | undefined, scope: Scope): Condition {
  const { outsideReads } = scope;
  const compile = () => scope.ranges.seeing(conjunct.visible, () => scope.condition(conjunct.node, conjunct.clause));
  const [[test, ahead], columns] = scope.focusing(focus, () => scope.apart(compile));
  return { conjunct, focus, test, ahead, columns, isDependent: scope.outsideReads > outsideReads };
}

export function* holds({ focus, test, ahead }: Condition, joined: Row): Routine<boolean> {
  const row = focus?.offset ? joined.slice(focus.offset) : joined;
  yield* ahead.run(row);
  return test.evaluate(row) === true;
}

/** An equality between something of the scanned range alone and something from outside it. A hash table can serve it. */
export interface JoinKey {
  readonly type: DataType;
  readonly own: Evaluate;
  readonly sought: Evaluate;
}

export function joinKeysOf(condition: Condition, scope: Scope): JoinKey[] {
  const { conjunct, focus, isDependent } = condition;
  if (!isDependent || mayWait(condition)) return [];
  const side = (node: Node) => {
    const { outsideReads, subqueries } = scope;
    const { length } = subqueries;
    const compile = () => scope.ranges.seeing(conjunct.visible, () => scope.compile(node));
    const [expression] = scope.focusing(focus, compile);
    // Its subqueries are the condition's own over again, and are not to run twice.
    const isUsable = subqueries.splice(length).length === 0;
    const isOwn = expression.varies === VARIES.perRow;
    return { expression, isOwn, isUsable: isUsable && isOwn !== scope.outsideReads > outsideReads };
  };
  return equalities(conjunct.node).flatMap((pair) => {
    const sides = pair.map(side);
    if (!sides.every(({ isUsable }) => isUsable) || sides[0].isOwn === sides[1].isOwn) return [];
    const type = comparisonType("=", sides[0].expression, sides[1].expression, conjunct.node, scope);
    const [own, sought] = (sides[0].isOwn ? sides : sides.toReversed()).map(
      ({ expression }) => coerce(expression, type, "implicit", scope).evaluate,
    );
    return { type, own, sought };
  });
}

function equalities(node: Node): [Node, Node][] {
  if (!("A_Expr" in node) || node.A_Expr.kind !== "AEXPR_OP" || lastName(node.A_Expr.name) !== "=") return [];
  const { lexpr: left, rexpr: right } = node.A_Expr as { lexpr: Node; rexpr: Node };
  if (!("RowExpr" in left)) return [[left, right]];
  const others = "RowExpr" in right ? (right.RowExpr.args ?? []) : [];
  return others.map((other, at) => [(left.RowExpr.args as Node[])[at], other]);
}

/** The positions that cannot be null in a row that passes. It may miss some. */
export function notNullIn({ node, visible }: Conjunct, scope: Scope): number[] {
  let operands: (Node | undefined)[] = [];
  if ("NullTest" in node && node.NullTest.nulltesttype === "IS_NOT_NULL") operands = [node.NullTest.arg];
  if ("A_Expr" in node) {
    const { kind = "", name, lexpr, rexpr } = node.A_Expr;
    if (kind === "AEXPR_OP" && /^[<=>]+$/.test(lastName(name))) operands = [lexpr, rexpr];
    if (/^AEXPR_(IN|LIKE|ILIKE|BETWEEN|OP_ANY)$/.test(kind)) operands = [lexpr];
  }
  return scope.ranges.seeing(visible, () =>
    operands.flatMap((operand) =>
      operand && "ColumnRef" in operand ? (scope.ranges.find(operand.ColumnRef) ?? []) : [],
    ),
  );
}
