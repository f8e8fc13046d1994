/** An expression is compiled to a closure over the current row, with what the planner needs to know about it. */
import { DatabaseError, type DataType, type Row, type Value } from "@mvcc-lab/core";
import { TEXT } from "../types/data-types.js";

export type Evaluate = (row: Row) => Value;

/** How often a value can change. A volatile function, like a column, counts as changing with each row. */
export const VARIES = { never: 0, perStatement: 1, perRow: 2 } as const;

export interface Expression {
  readonly type: DataType;
  readonly evaluate: Evaluate;
  readonly varies: number;
  /** A quoted literal or NULL: text for now, until its context gives it a type. */
  readonly untyped?: boolean;
  /** The position, if the expression is a bare column of the current row. */
  readonly column?: number;
  /** Names it in a Restriction, if an index could hold it: a column's position, or an indexed expression's number. */
  readonly key?: number;
  /** For a condition: what every row that passes it must satisfy. */
  readonly restrictions?: readonly Restriction[];
}

/** A comparison of a column with values that are known before the scan starts. Both sides are compared as `type`. */
export type Restriction = { readonly key: number; readonly type: DataType } & (
  | { readonly operator: "=" | "<" | "<=" | ">" | ">="; readonly operand: Evaluate }
  /** Lists that are `alignedWith` the same thing are the columns of one list of rows. */
  | { readonly operator: "in"; readonly values: () => readonly Value[]; readonly alignedWith?: object }
  | { readonly operator: "is null" }
);

/**
 * What an expression throws when it has to wait, having arranged to be woken. The statement answers "wait", and the
 * step that was evaluating it then starts over on the same row.
 */
export const SUSPENDED = Symbol("suspended");

/** The row to pass to an expression that reads none. */
export const NO_ROW: Row = [];

export const constant = (type: DataType, value: Value): Expression => ({
  type,
  evaluate: () => value,
  varies: VARIES.never,
});

export const untypedConstant = (text: string | null): Expression => ({ ...constant(TEXT, text), untyped: true });

/** An expression computed from others. If they are all constant it is computed now, unless that fails. */
export function derived(type: DataType, operands: readonly Expression[], evaluate: Evaluate, atLeast = 0): Expression {
  const varies = operands.reduce((most, operand) => Math.max(most, operand.varies), atLeast);
  if (varies > VARIES.never) return { type, evaluate, varies };
  try {
    return constant(type, evaluate(NO_ROW));
  } catch (error) {
    // It may lie in an arm of a CASE that is never taken.
    if (error instanceof DatabaseError) return { type, evaluate, varies: VARIES.perStatement };
    throw error;
  }
}

/** A function of values that are not null. Each declares for itself the forms in which its arguments come. */
export type StrictFunction = (...values: never[]) => Value;

/** Calls a function, or gives null if any argument is null. */
export function strict(
  type: DataType,
  operands: readonly Expression[],
  apply: StrictFunction,
  atLeast = 0,
): Expression {
  const call = apply as (...values: Value[]) => Value;
  const evaluators = operands.map((operand) => operand.evaluate);
  const [first, second] = evaluators;
  const unary: Evaluate = (row) => {
    const value = first(row);
    return value === null ? null : call(value);
  };
  const binary: Evaluate = (row) => {
    const left = first(row);
    const right = second(row);
    return left === null || right === null ? null : call(left, right);
  };
  const general: Evaluate = (row) => {
    const values = evaluators.map((evaluate) => evaluate(row));
    return values.includes(null) ? null : call(...values);
  };
  return derived(type, operands, operands.length === 1 ? unary : operands.length === 2 ? binary : general, atLeast);
}

/** A condition as a filter: unknown counts as false. */
export function asFilter({ evaluate }: Expression): (row: Row) => boolean {
  return (row) => evaluate(row) === true;
}
