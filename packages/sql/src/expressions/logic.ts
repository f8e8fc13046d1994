/** Three-valued logic. */
import type { BoolExpr, BooleanTest, Node, NullTest } from "libpg-query";
import { derived, type Evaluate, type Expression, NO_ROW, type Restriction, strict } from "../evaluate/expression.js";
import { BOOLEAN } from "../types/data-types.js";
import type { Scope } from "./scope.js";

export function compileLogic({ boolop, args = [] }: BoolExpr, scope: Scope): Expression {
  const clause = boolop === "AND_EXPR" ? "AND" : boolop === "OR_EXPR" ? "OR" : "NOT";
  const operands = args.map((arg) => scope.condition(arg, clause));
  return clause === "AND" ? all(operands) : clause === "OR" ? any(operands) : negate(operands[0]);
}

/** A bare boolean column restricts itself. */
export const restrictionsOf = (condition: Expression): readonly Restriction[] =>
  condition.restrictions ?? columnIs(condition, true);

const columnIs = ({ key, type }: Expression, value: boolean): Restriction[] =>
  key === undefined ? [] : [{ key, type, operator: "=", operand: () => value }];

export function negate(operand: Expression): Expression {
  return { ...strict(BOOLEAN, [operand], (value: boolean) => !value), restrictions: columnIs(operand, false) };
}

export function all(operands: readonly Expression[]): Expression {
  return { ...derived(BOOLEAN, operands, decidedBy(false, operands)), restrictions: operands.flatMap(restrictionsOf) };
}

export function any(operands: readonly Expression[]): Expression {
  return { ...derived(BOOLEAN, operands, decidedBy(true, operands)), restrictions: alternatives(operands) };
}

/** The first operand with the deciding value settles it. Failing that, an unknown one leaves it unknown. */
function decidedBy(deciding: boolean, operands: readonly Expression[]): Evaluate {
  const evaluators = operands.map((operand) => operand.evaluate);
  return (row) => {
    let result: boolean | null = !deciding;
    for (const evaluate of evaluators) {
      const value = evaluate(row);
      if (value === deciding) return deciding;
      if (value === null) result = null;
    }
    return result;
  };
}

/** `a = 1 OR a = 2` restricts `a` as an IN list would. */
function alternatives(operands: readonly Expression[]): Restriction[] {
  const listed = operands.map((operand) =>
    restrictionsOf(operand).flatMap((each) => {
      if (each.operator === "=")
        return [{ key: each.key, type: each.type, isSingle: true, values: () => [each.operand(NO_ROW)] }];
      return each.operator === "in" ? [{ key: each.key, type: each.type, isSingle: false, values: each.values }] : [];
    }),
  );
  return listed[0].flatMap(({ key, type }): Restriction[] => {
    const lists = listed.map((arm) => arm.find((each) => each.key === key && each.type.name === type.name));
    if (lists.includes(undefined)) return [];
    return [
      {
        key,
        type,
        operator: "in",
        alignedWith: lists.every((list) => list?.isSingle) ? operands : undefined,
        values: () => lists.flatMap((list) => list?.values() ?? []),
      },
    ];
  });
}

export function compileNullTest(test: NullTest, scope: Scope): Expression {
  const operand = scope.compile(test.arg as Node);
  const { evaluate, key, type } = operand;
  if (test.nulltesttype === "IS_NOT_NULL") return derived(BOOLEAN, [operand], (row) => evaluate(row) !== null);
  const restrictions: Restriction[] = key === undefined ? [] : [{ key, type, operator: "is null" }];
  return { ...derived(BOOLEAN, [operand], (row) => evaluate(row) === null), restrictions };
}

export function compileBooleanTest({ arg, booltesttype = "IS_TRUE" }: BooleanTest, scope: Scope): Expression {
  const operand = scope.condition(arg as Node, booltesttype.replaceAll("_", " "));
  const sought = booltesttype.endsWith("UNKNOWN") ? null : booltesttype.endsWith("TRUE");
  const wanted = !booltesttype.startsWith("IS_NOT");
  const { evaluate } = operand;
  const restrictions = wanted && sought !== null ? columnIs(operand, sought) : [];
  return { ...derived(BOOLEAN, [operand], (row) => (evaluate(row) === sought) === wanted), restrictions };
}
