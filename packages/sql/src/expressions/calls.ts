/** Calls of functions and operators: the built-in ones, and those that the engine adds. */
import { type DataType, formatValue, type ScalarFunction, type TableFunction, type Value } from "@mvcc-lab/core";
import type { FuncCall, SQLValueFunction } from "libpg-query";
import { fail, suggest, unsupported } from "../errors.js";
import { constant, derived, type Expression, strict, VARIES } from "../evaluate/expression.js";
import { isAggregate } from "../functions/aggregates.js";
import { MATH_FUNCTIONS } from "../functions/math.js";
import { OPERATORS } from "../functions/operators.js";
import { SEQUENCE_FUNCTIONS } from "../functions/sequences.js";
import { SESSION_FUNCTIONS } from "../functions/session.js";
import { bindSignature, chooseSignature, type Signature } from "../functions/signature.js";
import { TEXT_FUNCTIONS } from "../functions/text.js";
import { TIME_FUNCTIONS } from "../functions/time.js";
import { constructName, lastName, only } from "../parse/ast.js";
import { describeType, TEXT, TEXT_TYPES } from "../types/data-types.js";
import { coerce, coerceToBoolean, tryCoerce } from "./coerce.js";
import { choose, firstNotNull } from "./conditionals.js";
import type { Scope } from "./scope.js";

const FUNCTIONS = new Map(
  Object.entries({
    ...MATH_FUNCTIONS,
    ...TEXT_FUNCTIONS,
    ...TIME_FUNCTIONS,
    ...SESSION_FUNCTIONS,
    ...SEQUENCE_FUNCTIONS,
  }),
);

/** Families that the real servers have, so that a call of one is not taken for a slip of the keyboard. */
const KNOWN_ELSEWHERE =
  /^(jsonb?_|array_|regexp_|ts_|xml|st_|to_|string_to_|pg_(try_)?advisory|stddev|var_|percentile_)|^(nextval|currval|setval|lastval|last_insert_id|unnest|format|age|group_concat|date_format|date_add|date_sub)$/;

export const own = <Member>(record: Readonly<Record<string, Member>>, name: string): Member | undefined =>
  Object.hasOwn(record, name) ? record[name] : undefined;

export const returnsSet = (name: string, { compilation }: Scope): boolean =>
  name === "generate_series" || Object.hasOwn(compilation.inspection.tableFunctions, name);

export function compileCall(call: FuncCall, scope: Scope): Expression {
  const name = lastName(call.funcname);
  if (call.over) unsupported("a window function", call);
  if (call === scope.seriesCall) return scope.column(0);
  if (isAggregate(name)) {
    return (
      scope.grouping?.addAggregate(call) ?? fail("grouping_error", `the aggregate ${name}() is not allowed here`, call)
    );
  }
  const inspecting = own(scope.compilation.inspection.functions, name);
  if (!inspecting && returnsSet(name, scope)) unsupported(`the set-returning function ${name}() in this place`, call);
  if (call.agg_star || call.agg_distinct || call.agg_filter || call.agg_order) {
    fail("wrong_object_type", `${name} is not an aggregate function`, call);
  }
  only(call, "funcname", "args", "funcformat");
  const args = scope.compileAll(call.args);
  const inspected = inspecting && coerceArguments(inspecting, args, scope);
  if (inspected) {
    const { connection } = scope.compilation.session;
    const apply = (...values: Value[]) => inspecting.call(connection, values);
    return scope.once(strict(inspecting.returns, inspected, apply, VARIES.perRow));
  }
  return (
    callPolymorphic(name, args, scope, call) ??
    callBuiltIn(FUNCTIONS.get(name), args, scope) ??
    noSuchFunction(name, args, scope, call)
  );
}

/** Undefined if the arguments do not suit the engine's function. */
export function coerceArguments(
  { parameters, optionalParameters = 0 }: ScalarFunction | TableFunction,
  args: readonly Expression[],
  scope: Scope,
): Expression[] | undefined {
  if (args.length > parameters.length || args.length < parameters.length - optionalParameters) return undefined;
  const coerced = args.flatMap((arg, at) => tryCoerce(arg, parameters[at], "assignment", scope) ?? []);
  return coerced.length === args.length ? coerced : undefined;
}

function callBuiltIn(
  overloads: readonly Signature[] | undefined,
  args: readonly Expression[],
  scope: Scope,
): Expression | undefined {
  const signature = chooseSignature(overloads ?? [], args);
  if (!signature) return undefined;
  const operands = args.map((arg, at) => coerce(arg, { name: signature.parameters[at] }, "implicit", scope));
  const call = strict(
    { name: signature.returns },
    operands,
    bindSignature(signature, scope.compilation),
    signature.varies,
  );
  if (signature.varies !== VARIES.perRow) return call;
  return signature.waits ? scope.waiting(call) : scope.once(call);
}

/** The functions that take any type, or that look at nulls. */
function callPolymorphic(
  name: string,
  args: readonly Expression[],
  scope: Scope,
  call: FuncCall,
): Expression | undefined {
  if (name === "ifnull" && args.length === 2) return firstNotNull(args, scope, call);
  if (name === "pg_typeof" && args.length === 1) return constant(TEXT, describeArgument(args[0]));
  if (name === "if" && args.length === 3) {
    return choose([coerceToBoolean(args[0], "IF", scope, call)], args.slice(1), scope, call);
  }
  const separated = name === "concat_ws" && args.length > 1;
  if (!separated && !(name === "concat" && args.length > 0)) return undefined;
  return derived(TEXT, args, (row) => {
    const texts = args.map(({ type, evaluate }) => printed(type, evaluate(row)));
    const separator = separated ? texts.shift() : "";
    return separator === null ? null : texts.filter((text) => text !== null).join(separator);
  });
}

const printed = (type: DataType, value: Value): string | null => (value === null ? null : formatValue(type, value));
const describeArgument = (arg: Expression): string => (arg.untyped ? "unknown" : describeType(arg.type));

export function noSuchFunction(name: string, args: readonly Expression[], scope: Scope, where: unknown): never {
  const { functions, tableFunctions } = scope.compilation.inspection;
  const spelt = `${name}(${args.map(describeArgument).join(", ")})`;
  if (name === "crash") unsupported("crash() anywhere but in `select crash()`", where);
  if (KNOWN_ELSEWHERE.test(name)) unsupported(`the function ${spelt}`, where);
  const known = [...FUNCTIONS.keys(), ...Object.keys(functions), ...Object.keys(tableFunctions), "generate_series"];
  const hint = known.includes(name) || isAggregate(name) ? "" : ` on this engine${suggest(name, known)}`;
  return fail("undefined_function", `function ${spelt} does not exist${hint}`, where);
}

export function compileOperator(
  operator: string,
  operands: readonly Expression[],
  scope: Scope,
  where: unknown,
): Expression {
  const overloads =
    (operator === "~" && operands.length > 1 ? undefined : own(OPERATORS, operator)) ??
    unsupported(`the operator ${operator}`, where);
  const isText = (operand: Expression) => TEXT_TYPES.includes(operand.type.name);
  const asText = () => operands.map((operand) => coerce(operand, TEXT, "assignment", scope, where));
  const applied =
    callBuiltIn(overloads, operands, scope) ??
    (operator === "||" && operands.some(isText) ? callBuiltIn(overloads, asText(), scope) : undefined);
  if (applied) return applied;
  const spelt = operands.map(describeArgument).toSpliced(-1, 0, operator).join(" ");
  return fail("undefined_function", `operator does not exist: ${spelt}`, where);
}

/** CURRENT_TIMESTAMP and its kin. */
export function compileValueFunction(node: SQLValueFunction, scope: Scope): Expression {
  const { op = "SVFOP_USER", typmod = 0 } = node;
  const name = /CURRENT_TIMESTAMP/.test(op) ? "timestamptz" : /LOCALTIMESTAMP/.test(op) ? "timestamp" : "date";
  if (name === "date" && op !== "SVFOP_CURRENT_DATE") unsupported(constructName(op.replace(/_N$/, "")), node);
  const now = callBuiltIn(FUNCTIONS.get("now"), [], scope) as Expression;
  return coerce(now, op.endsWith("_N") ? { name, precision: Math.min(typmod, 6) } : { name }, "explicit", scope);
}
