/** Gives an expression the type that its place calls for. */
import { CLOCK_START, type DataType, type OutputColumn, type Value } from "@mvcc-lab/core";
import type { TypeName } from "libpg-query";
import { NamedRelations } from "../catalog/regclass.js";
import { fail } from "../errors.js";
import { constant, type Expression, NO_ROW, strict, VARIES } from "../evaluate/expression.js";
import { showVariable } from "../session/variables.js";
import { type CastContext, commonType, findCast } from "../types/casts.js";
import { BOOLEAN, baseType, describeType, NUMBER_TYPES, TEXT, TEXT_TYPES, TIME_TYPES } from "../types/data-types.js";
import { DAY_US, elapsedIn } from "../types/datetime.js";
import { findFitting } from "../types/fitting.js";
import { parseValue } from "../types/input.js";
import { findLabelled, isMysqlLabelled, labelsAsText, unknownLabel } from "../types/labels.js";
import {
  isMysqlType,
  lenientCast,
  lenientCommonType,
  mysqlConvertsOtherwise,
  mysqlLiteralReader,
} from "../types/leniency.js";
import { resolveType } from "../types/resolve.js";
import { constrainToDomain } from "./domains.js";
import type { Scope } from "./scope.js";

export const resolveIn = (node: TypeName, scope: Scope): DataType =>
  resolveType(node, {
    syntax: scope.compilation.syntax,
    findUserType: (names) => scope.compilation.findUserType(names),
  });

/** Whether MySQL's conversions apply to values of these types. */
export const isLenient = (types: readonly DataType[], scope: Scope | undefined): boolean =>
  scope?.compilation.syntax === "mysql" || types.some(isMysqlType);

/** Undefined if no cast is allowed in this context. */
export function tryCoerce(
  from: Expression,
  type: DataType,
  context: CastContext,
  scope: Scope,
): Expression | undefined {
  const converted =
    readClockWord(from, type, context, scope) ??
    (from.untyped ? readLiteral(from, type, context, scope) : convert(from, type, context, scope));
  if (!converted) return undefined;
  if (type.name === "regclass" && from.type.name !== "regclass") {
    const named = scope.compilation.session.own(NamedRelations);
    return strict(type, [converted], (text: string) => named.storedName(text), VARIES.perStatement);
  }
  const fit = findFitting(type, context);
  return constrainToDomain(fit ? strict(type, [converted], fit) : converted, type, scope);
}

function convert(from: Expression, type: DataType, context: CastContext, scope: Scope): Expression | undefined {
  const cast = findCast(from.type, type, context);
  if ((!cast || mysqlConvertsOtherwise(from.type, type)) && isLenient([from.type, type], scope)) {
    const lenient = lenientCast(from.type, type, context);
    return lenient && strict(type, [from], lenient);
  }
  if (!cast) return undefined;
  return cast.convert ? strict(type, [from], cast.convert) : { ...from, type };
}

const DAYS_FROM_TODAY = new Map(Object.entries({ yesterday: -1, today: 0, tomorrow: 1 }));

/** 'now' and its kin, which old schemas have as defaults. */
function readClockWord(from: Expression, type: DataType, context: CastContext, scope: Scope): Expression | undefined {
  const isText = from.untyped || (context === "explicit" && from.type.name === "text");
  if (!isText || from.varies !== VARIES.never || !TIME_TYPES.includes(type.name)) return undefined;
  const word = String(from.evaluate(NO_ROW)).toLowerCase();
  const days = DAYS_FROM_TODAY.get(word);
  if (word !== "now" && days === undefined) return undefined;
  const { session } = scope.compilation;
  const evaluate = () => {
    const now = CLOCK_START + Math.round(session.transactionStartUs);
    return days === undefined ? now : now - elapsedIn(now, DAY_US) + days * DAY_US;
  };
  return convert({ type: { name: "timestamptz" }, evaluate, varies: VARIES.perStatement }, type, "explicit", scope);
}

/** Outside its strict modes, in which a dump is loaded, MySQL stores '' as 0 in a number and as no label in an enum. */
function readEmpty(type: DataType, parse: (text: string) => Value, { compilation }: Scope): Value {
  const isNumber = NUMBER_TYPES.includes(type.name) && type.mysql !== "bit";
  const lacksLabel = type.name === "enum" && isMysqlLabelled(type) && findLabelled(type, "") === undefined;
  if (!lacksLabel && !(isNumber && type.inMysqlFile)) return parse("");
  if (!/STRICT_|TRADITIONAL/.test(showVariable(compilation.session, "sql_mode"))) return parse(isNumber ? "0" : "");
  return lacksLabel ? unknownLabel(type, "") : parse("");
}

function readLiteral({ evaluate, varies }: Expression, type: DataType, context: CastContext, scope: Scope): Expression {
  const mysqlReader =
    scope.compilation.syntax === "mysql" || type.inMysqlFile ? mysqlLiteralReader(type, context) : undefined;
  const parse = mysqlReader ?? ((text: string) => parseValue(type, text));
  const read = (text: Value) => {
    if (text === "" && context === "assignment") return readEmpty(type, parse, scope);
    return text === null ? null : parse(text as string);
  };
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
  const types = arms.filter((arm) => !arm.untyped).map((arm) => labelsAsText(arm.type));
  // To MySQL a quoted literal beside numbers is text, and makes text of them.
  const isQuoted = (arm: Expression) => arm.untyped && (arm.varies !== VARIES.never || arm.evaluate(NO_ROW) !== null);
  const isMixed =
    scope.compilation.syntax === "mysql" &&
    arms.some(isQuoted) &&
    types.some(({ name }) => NUMBER_TYPES.includes(name));
  const [first = TEXT, ...others] = isMixed ? [...types, TEXT] : types;
  const mismatch = (left: DataType, right: DataType) =>
    fail(
      "datatype_mismatch",
      `${construct} types ${describeType(left)} and ${describeType(right)} cannot be matched`,
      where,
    );
  const lenient = (left: DataType, right: DataType) => {
    if (!isLenient([left, right], scope)) return undefined;
    return [left, right].find(({ name }) => TEXT_TYPES.includes(name))
      ? { ...TEXT, mysql: "text" }
      : lenientCommonType(left, right);
  };
  const common = others.reduce(
    (left, right) => commonType(left, right) ?? lenient(left, right) ?? mismatch(left, right),
    first,
  );
  const unified = arms.map((arm) => coerce(arm, baseType(common), "implicit", scope, where));
  return arms.some((arm) => arm.untyped) ? unified : unified.map((arm) => ({ ...arm, type: common }));
}
