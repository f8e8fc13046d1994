/** Comparisons, and the restrictions that they put on a column. */
import type { DataType, Value } from "@mvcc-lab/core";
import { fail } from "../errors.js";
import {
  constant,
  derived,
  type Evaluate,
  type Expression,
  NO_ROW,
  type Restriction,
  strict,
  VARIES,
} from "../evaluate/expression.js";
import { commonType } from "../types/casts.js";
import { withCollation } from "../types/collations.js";
import {
  BOOLEAN,
  baseType,
  describeType,
  hashOf,
  hasOneForm,
  orderOf,
  requireOrder,
  TEXT,
} from "../types/data-types.js";
import { labelsAsText } from "../types/labels.js";
import { lenientCommonType } from "../types/leniency.js";
import { coerce, isLenient } from "./coerce.js";
import { all, any } from "./logic.js";
import type { Scope } from "./scope.js";

/** Each operator, with the one that says the same when the sides are swapped. */
const MIRRORED = { "=": "=", "<>": "<>", "<": ">", "<=": ">=", ">": "<", ">=": "<=" } as const;
export type Comparison = keyof typeof MIRRORED;

export const isComparison = (operator: string): operator is Comparison => Object.hasOwn(MIRRORED, operator);

/**
 * The type as which two expressions are compared.
 * @param scope without it, MySQL's conversions apply only to MySQL's types
 */
export function comparisonType(
  operator: string,
  left: Expression,
  right: Expression,
  where: unknown,
  scope?: Scope,
): DataType {
  const type =
    left.untyped || right.untyped
      ? literalType(operator, left.untyped ? [left, right] : [right, left], scope)
      : sharedType(left.type, right.type, scope);
  const compared = type?.element ?? type;
  if (compared?.name === "opaque" && operator !== "=" && operator !== "<>") requireOrder(compared);
  if (type && (compared?.name !== "json" || compared.mysql)) return type;
  const spelt = `${describeType(left.type)} ${operator} ${describeType(right.type)}`;
  return fail("undefined_function", `operator does not exist: ${spelt}`, where);
}

/**
 * What a quoted literal is read as beside the other expression.
 * MySQL orders an enum and a literal as text, and keeps the time of day of one that stands beside a date.
 */
function literalType(operator: string, [literal, { type, untyped }]: Expression[], scope: Scope | undefined): DataType {
  if (untyped) return withCollation(TEXT, undefined, scope?.compilation.syntax);
  const mayHaveTime = () => literal.varies !== VARIES.never || String(literal.evaluate(NO_ROW)).includes(":");
  const keepsTime = type.name === "date" && scope?.compilation.syntax === "mysql" && mayHaveTime();
  if (keepsTime || (type.name === "json" && type.mysql)) return lenientCommonType(type, TEXT) as DataType;
  return baseType(operator === "=" || operator === "<>" ? type : labelsAsText(type));
}

function sharedType(leftType: DataType, rightType: DataType, scope: Scope | undefined): DataType | undefined {
  const [left, right] = [labelsAsText(leftType), labelsAsText(rightType)];
  const pair = [left.name, right.name];
  const common = commonType(left, right);
  if (common) {
    if (pair.includes("char") && pair.includes("varchar")) return { ...baseType(common), name: "char" };
    return common.name === "real" && pair[0] !== pair[1] ? { name: "double" } : baseType(common);
  }
  return isLenient([left, right], scope) ? lenientCommonType(left, right) : undefined;
}

/** Compares two values that are not null. */
export function comparisonTest(operator: Comparison, type: DataType): (left: Value, right: Value) => boolean {
  const order = orderOf(type);
  switch (operator) {
    case "=":
      return (left, right) => order(left, right) === 0;
    case "<>":
      return (left, right) => order(left, right) !== 0;
    case "<":
      return (left, right) => order(left, right) < 0;
    case "<=":
      return (left, right) => order(left, right) <= 0;
    case ">":
      return (left, right) => order(left, right) > 0;
    case ">=":
      return (left, right) => order(left, right) >= 0;
  }
}

export function compare(
  operator: Comparison,
  left: Expression,
  right: Expression,
  scope: Scope,
  where: unknown,
): Expression {
  const type = comparisonType(operator, left, right, where, scope);
  const operands = [left, right].map((side) => coerce(side, type, "implicit", scope, where));
  const restrictions = [
    ...restrict(left, operator, operands[1], type),
    ...restrict(right, MIRRORED[operator], operands[0], type),
  ];
  const compared =
    operator === "=" && hasOneForm(type)
      ? derived(BOOLEAN, operands, identical(operands[0], operands[1].evaluate))
      : strict(BOOLEAN, operands, comparisonTest(operator, type));
  return { ...compared, restrictions };
}

/** Most filters are one such equality, so it reads its column without a call. */
function identical({ column, evaluate: left }: Expression, right: Evaluate): Evaluate {
  return (row) => {
    const value = column === undefined ? left(row) : row[column];
    const other = right(row);
    return value === null || other === null ? null : value === other;
  };
}

function restrict({ key }: Expression, operator: Comparison, operand: Expression, type: DataType): Restriction[] {
  if (key === undefined || operator === "<>" || operand.varies === VARIES.perRow) return [];
  return [{ key, type, operator, operand: operand.evaluate }];
}

export function between(
  value: Expression,
  [low, high]: readonly Expression[],
  symmetric: boolean,
  scope: Scope,
  where: unknown,
): Expression {
  const within = (from: Expression, to: Expression) =>
    all([compare(">=", value, from, scope, where), compare("<=", value, to, scope, where)]);
  return symmetric ? any([within(low, high), within(high, low)]) : within(low, high);
}

export function distinctFrom(left: Expression, right: Expression, scope: Scope, where: unknown): Expression {
  const type = comparisonType("=", left, right, where, scope);
  const operands = [left, right].map((side) => coerce(side, type, "implicit", scope, where));
  const differ = comparisonTest("<>", type);
  return derived(BOOLEAN, operands, (row) => {
    const value = operands[0].evaluate(row);
    const other = operands[1].evaluate(row);
    return value === null || other === null ? value !== other : differ(value, other);
  });
}

export function inList(value: Expression, items: readonly Expression[], scope: Scope, where: unknown): Expression {
  if (items.length === 1) return compare("=", value, items[0], scope, where);
  let widest = [value, ...items].find((each) => !each.untyped) ?? value;
  for (const item of items) widest = constant(comparisonType("=", widest, item, where, scope), null);
  const { type } = widest;
  const operands = [value, ...items].map((each) => coerce(each, type, "implicit", scope, where));
  const [{ evaluate: sought }, ...listed] = operands;
  const values = (row = NO_ROW) => listed.map((item) => item.evaluate(row));
  const fixed = listed.every((item) => item.varies === VARIES.never) ? membership(type, values()) : undefined;
  const equal = comparisonTest("=", type);
  const tested = derived(BOOLEAN, operands, (row) => {
    const candidate = sought(row);
    if (fixed) return fixed(candidate);
    if (candidate === null) return null;
    const others = values(row);
    return others.some((other) => other !== null && equal(candidate, other)) || (others.includes(null) ? null : false);
  });
  const { key } = value;
  if (key === undefined || listed.some((item) => item.varies === VARIES.perRow)) return tested;
  return { ...tested, restrictions: [{ key, type, operator: "in", values }] };
}

/** IN over values that are known: a miss is unknown if a null could have been the match. */
export function membership(type: DataType, values: readonly Value[]): (sought: Value) => boolean | null {
  const hash = hashOf(type);
  const members = new Set(values.map((value) => (value === null ? null : hash(value))));
  const miss = members.has(null) ? null : false;
  return (sought) => (members.size === 0 ? false : sought === null ? null : members.has(hash(sought)) || miss);
}
