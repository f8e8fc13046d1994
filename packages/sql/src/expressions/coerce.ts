/** Gives an expression the type that its place calls for. */
import type { DataType, OutputColumn, Value } from "@mvcc-lab/core";
import { fail } from "../errors.js";
import { constant, type Expression, NO_ROW, strict, VARIES } from "../evaluate/expression.js";
import { type CastContext, commonType, findCast, findFitting } from "../types/casts.js";
import { BOOLEAN, describeType, TEXT } from "../types/data-types.js";
import { parseValue } from "../types/input.js";
import type { Scope } from "./scope.js";

/** Undefined if no cast is allowed in this context. */
export function tryCoerce(
  from: Expression,
  type: DataType,
  context: CastContext,
  scope: Scope,
): Expression | undefined {
  const converted = from.untyped ? readLiteral(from, type, scope) : convert(from, type, context);
  if (!converted) return undefined;
  if (type.name === "regclass" && from.type.name !== "regclass") {
    const { session } = scope.compilation;
    const existing = (name: string) =>
      session.transaction.findRelation(name) ? name : fail("undefined_table", `relation "${name}" does not exist`);
    return strict(type, [converted], existing, VARIES.perStatement);
  }
  const fit = findFitting(type, context);
  return fit ? strict(type, [converted], fit) : converted;
}

function convert(from: Expression, type: DataType, context: CastContext): Expression | undefined {
  const cast = findCast(from.type, type.name, context);
  if (!cast) return undefined;
  return cast.convert ? strict(type, [from], cast.convert) : { ...from, type };
}

function readLiteral({ evaluate, varies }: Expression, type: DataType, scope: Scope): Expression {
  const read = (text: Value) => (text === null ? null : parseValue(type.name, text as string));
  if (varies === VARIES.never) return constant(type, read(evaluate(NO_ROW)));
  if (type.name === "text" || type.name === "varchar") return { type, evaluate, varies };
  let lastText: Value = null;
  let lastValue: Value = null;
  const readOnce: Expression["evaluate"] = (row) => {
    const text = evaluate(row);
    if (text !== lastText) {
      lastValue = read(text);
      lastText = text;
    }
    return lastValue;
  };
  if (varies === VARIES.perStatement) scope.compilation.literalChecks.push(readOnce);
  return { type, evaluate: readOnce, varies };
}

export function coerce(
  from: Expression,
  type: DataType,
  context: CastContext,
  scope: Scope,
  where?: unknown,
): Expression {
  return (
    tryCoerce(from, type, context, scope) ??
    fail("cannot_coerce", `cannot cast type ${describeType(from.type)} to ${describeType(type)}`, where)
  );
}

export function coerceToColumn(
  from: Expression,
  { name, type }: OutputColumn,
  scope: Scope,
  where?: unknown,
): Expression {
  const mismatch = `is of type ${describeType(type)} but expression is of type ${describeType(from.type)}`;
  return tryCoerce(from, type, "assignment", scope) ?? fail("datatype_mismatch", `column "${name}" ${mismatch}`, where);
}

export function coerceToBoolean(from: Expression, clause: string, scope: Scope, where: unknown): Expression {
  return (
    tryCoerce(from, BOOLEAN, "implicit", scope) ??
    fail("datatype_mismatch", `argument of ${clause} must be type boolean, not type ${describeType(from.type)}`, where)
  );
}

/** Brings the arms of a CASE, or the like, to one type. */
export function unify(arms: readonly Expression[], construct: string, scope: Scope, where: unknown): Expression[] {
  const [first = TEXT, ...others] = arms.filter((arm) => !arm.untyped).map((arm) => arm.type);
  const mismatch = (left: DataType, right: DataType) =>
    fail(
      "datatype_mismatch",
      `${construct} types ${describeType(left)} and ${describeType(right)} cannot be matched`,
      where,
    );
  const common = others.reduce((left, right) => commonType(left, right) ?? mismatch(left, right), first);
  const unified = arms.map((arm) => coerce(arm, { name: common.name }, "implicit", scope, where));
  return arms.some((arm) => arm.untyped) ? unified : unified.map((arm) => ({ ...arm, type: common }));
}
