/** Calls of functions and operators: the built-in ones, and those that the engine adds. */

import type { DataType, OutputColumn, Row, ScalarFunction, TableFunction, TypeName, Value } from "@mvcc-lab/core";
import { DatabaseError } from "@mvcc-lab/core";
import type { FuncCall, Node, SQLValueFunction } from "libpg-query";
import { findRoutine, type StoredRoutine } from "../catalog/routines.js";
import { fail, suggest, unsupported } from "../errors.js";
import { constant, derived, type Expression, strict, untypedConstant, VARIES } from "../evaluate/expression.js";
import { isAggregate } from "../functions/aggregates.js";
import { ALL_OPERATORS, FUNCTIONS, IN_MYSQL, MYSQL_NAMES, NAMED_PARAMETERS } from "../functions/registry.js";
import { SET_FUNCTIONS } from "../functions/sets.js";
import { bindSignature, chooseSignature, type Overloads } from "../functions/signature.js";
import { constructName, lastName, names, only } from "../parse/ast.js";
import { asType, describeType, TEXT, TEXT_TYPES, type TypeRef } from "../types/data-types.js";
import { isMysqlType } from "../types/leniency.js";
import { coerce, coerceToBoolean, isLenient, tryCoerce } from "./coerce.js";
import { choose, firstNotNull } from "./conditionals.js";
import type { Scope } from "./scope.js";
import { compileStorageCall } from "./stored-values.js";

/** Families that the real servers have, so that a call of one is not taken for a slip of the keyboard. */
const KNOWN_ELSEWHERE =
  /^(jsonb?_|array_|regexp_|ts_|xml|st_|to_|str_to_|row_to_|stddev|var_|percentile_)|tsquery$|range$|^(row_count|found_rows|week|yearweek)$/;

export const own = <Member>(record: Readonly<Record<string, Member>>, name: string): Member | undefined =>
  Object.hasOwn(record, name) ? record[name] : undefined;

export const returnsSet = (name: string, { compilation }: Scope): boolean =>
  name === "generate_series" || SET_FUNCTIONS.has(name) || Object.hasOwn(compilation.inspection.tableFunctions, name);

export function compileCall(call: FuncCall, scope: Scope): Expression {
  const name = lastName(call.funcname);
  if (call.over) unsupported("a window function", call);
  const path = names(call.funcname);
  const mayBeOwn =
    path.length > 1 ? path[0] !== "pg_catalog" : MYSQL_NAMES.has(name) && scope.compilation.syntax !== "mysql";
  if (mayBeOwn) refuseRoutine(path, true, scope, call);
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
  const ofStorage = own(scope.compilation.inspection.storageFunctions ?? {}, name);
  if (ofStorage && call.args?.length === 1) return compileStorageCall(ofStorage, call, call.args[0], scope);
  const args = compileArguments(name, call.args ?? [], scope);
  const inspected = inspecting && coerceArguments(inspecting, args, scope);
  if (inspected) {
    const { connection } = scope.compilation.session;
    const apply = (...values: Value[]) => inspecting.call(connection, values);
    return scope.once(strict(inspecting.returns, inspected, apply, VARIES.perRow));
  }
  if (!FUNCTIONS.has(name)) refuseRoutine(path, false, scope, call);
  return callFunction(name, args, scope, call);
}

export function callFunction(name: string, args: readonly Expression[], scope: Scope, where: unknown): Expression {
  return (
    callLazy(name, args, scope, where) ??
    callBuiltIn(name, FUNCTIONS.get(name), args, scope) ??
    noSuchFunction(name, args, scope, where)
  );
}

function refuseRoutine(path: readonly string[], onPathOnly: boolean, { compilation }: Scope, where: unknown): void {
  let routine: StoredRoutine | undefined;
  try {
    routine = findRoutine(compilation.session, path, onPathOnly);
  } catch (error) {
    // An index's expression is compiled with no session, and so with no catalog to ask.
    if (!(error instanceof DatabaseError)) throw error;
  }
  if (routine) unsupported(`calling the stored ${routine.kind} ${routine.name}()`, where);
}

/** Puts named arguments in their places, and defaults in the others. */
function compileArguments(name: string, written: readonly Node[], scope: Scope): Expression[] {
  const parameters = Object.entries(NAMED_PARAMETERS.get(name) ?? {});
  const args: (Expression | undefined)[] = parameters.map(([, text]) =>
    text === undefined ? undefined : untypedConstant(text),
  );
  for (const [position, node] of written.entries()) {
    const named = "NamedArgExpr" in node ? node.NamedArgExpr : undefined;
    const at = named ? parameters.findIndex(([parameter]) => parameter === named.name) : position;
    if (at < 0) fail("undefined_function", `function ${name}() has no parameter "${named?.name}"`, node);
    args[at] = scope.compile(named?.arg ?? node);
  }
  return args.map(
    (arg, at) => arg ?? fail("undefined_function", `function ${name}() needs its "${parameters[at][0]}"`, written),
  );
}

export interface SetFunction {
  /** A lone column is called as the function is, unless it has a name of its own. */
  readonly columns: readonly OutputColumn[];
  /** @param row the one that the arguments read */
  rows(row: Row): readonly Row[];
}

/**
 * A built-in function that returns rows, other than generate_series. Undefined if none takes these arguments.
 * @param defined the columns of `AS t(a int, b text)`
 */
export function findSetFunction(
  name: string,
  args: readonly Expression[],
  scope: Scope,
  defined: readonly OutputColumn[] = [],
): SetFunction | undefined {
  const signature = SET_FUNCTIONS.get(name)?.(args, defined);
  if (signature?.parameters.length !== args.length) return undefined;
  const operands = args.flatMap((arg, at) => tryCoerce(arg, asType(signature.parameters[at]), "implicit", scope) ?? []);
  if (operands.length < args.length) return undefined;
  const rows = signature.rows as (...values: Value[]) => Row[];
  return {
    columns: signature.columns.map((column) => ({ name: column.name ?? name, type: column.type })),
    rows(row) {
      const values = operands.map(({ evaluate }) => evaluate(row));
      return values.includes(null) && !signature.takesNulls ? [] : rows(...values);
    },
  };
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

/** MySQL's meaning comes first in its files. Its conversions come last. */
function callBuiltIn(
  name: string,
  overloads: Overloads[string] = [],
  args: readonly Expression[],
  scope: Scope,
): Expression | undefined {
  const isMysql = scope.compilation.syntax === "mysql" || (args[0]?.type.name === "json" && isMysqlType(args[0].type));
  const tables = [(isMysql && IN_MYSQL.get(name)) || [], overloads].map((table) =>
    table.flatMap((each) => (typeof each === "function" ? (each(args) ?? []) : each)),
  );
  const best = (lenient: boolean) =>
    chooseSignature(tables[0], args, lenient) ?? chooseSignature(tables[1], args, lenient);
  const types = args.map(({ type }) => type);
  const signature = best(false) ?? (isLenient(types, scope) ? best(true) : undefined);
  if (!signature) return undefined;
  const operands = args.map((arg, at) => {
    const parameter = asType(signature.parameters[at]);
    if (parameter === arg.type) return arg;
    return (
      tryCoerce(arg, parameter, "implicit", scope) ??
      coerce(arg, { ...parameter, mysql: parameter.name }, "implicit", scope)
    );
  });
  const type = resultType(signature.returns, types);
  const apply = bindSignature(signature, scope.compilation) as (...values: Value[]) => Value;
  const call = signature.takesNulls
    ? derived(type, operands, (row) => apply(...operands.map(({ evaluate }) => evaluate(row))), signature.varies)
    : strict(type, operands, apply, signature.varies);
  if (signature.varies !== VARIES.perRow) return call;
  return signature.waits ? scope.waiting(call) : scope.once(call);
}

/** What is made of a MySQL column's text keeps its collation, and what is made of its datetime keeps its digits. */
function resultType(returns: TypeRef, argumentTypes: readonly DataType[]): DataType {
  const type = asType(returns);
  const sources = argumentTypes.filter(isMysqlType);
  const collation = returns === "text" ? sources.find((each) => each.collation)?.collation : undefined;
  const precision = type.name === "timestamp" ? sources.find(({ name }) => name === "timestamp")?.precision : undefined;
  return collation ? { ...type, collation } : precision ? { ...type, precision } : type;
}

/** The functions that do not evaluate all their arguments. */
function callLazy(name: string, args: readonly Expression[], scope: Scope, where: unknown): Expression | undefined {
  if (name === "ifnull" && args.length === 2) return firstNotNull(args, scope, where);
  if (name === "pg_typeof" && args.length === 1) return constant(TEXT, describeArgument(args[0]));
  if (name !== "if" || args.length !== 3) return undefined;
  return choose([coerceToBoolean(args[0], "IF", scope, where)], args.slice(1), scope, where);
}

const describeArgument = (arg: Expression): string => (arg.untyped ? "unknown" : describeType(arg.type));

export function noSuchFunction(name: string, args: readonly Expression[], scope: Scope, where: unknown): never {
  const { functions, tableFunctions } = scope.compilation.inspection;
  const spelt = `${name}(${args.map(describeArgument).join(", ")})`;
  if (args.some(({ type }) => type.name === "opaque")) unsupported(`the function ${spelt}`, where);
  if (name === "crash") unsupported("crash() anywhere but in `select crash()`", where);
  const known = [
    ...FUNCTIONS.keys(),
    ...Object.keys(functions),
    ...Object.keys(tableFunctions),
    ...SET_FUNCTIONS.keys(),
    "generate_series",
  ];
  const isKnown = known.includes(name) || isAggregate(name);
  if (!isKnown && KNOWN_ELSEWHERE.test(name)) unsupported(`the function ${spelt}`, where);
  const hint = isKnown ? "" : ` on this engine${suggest(name, known)}`;
  return fail("undefined_function", `function ${spelt} does not exist${hint}`, where);
}

export function compileOperator(
  operator: string,
  operands: readonly Expression[],
  scope: Scope,
  where: unknown,
): Expression {
  const overloads = ALL_OPERATORS.get(operator) ?? unsupported(`the operator ${operator}`, where);
  const isText = (operand: Expression) => TEXT_TYPES.includes(operand.type.name);
  const asText = () => operands.map((operand) => coerce(operand, TEXT, "assignment", scope, where));
  const applied =
    callBuiltIn(operator, overloads, operands, scope) ??
    (operator === "||" && operands.some(isText) && !operands.some(({ type }) => type.element || type.name === "opaque")
      ? callBuiltIn(operator, overloads, asText(), scope)
      : undefined);
  if (applied) return applied;
  const spelt = operands.map(describeArgument).toSpliced(-1, 0, operator).join(" ");
  if (operands.some(({ type }) => type.name === "opaque")) unsupported(`the operator ${spelt}`, where);
  return fail("undefined_function", `operator does not exist: ${spelt}`, where);
}

const CLOCK_TYPES = new Map<string, TypeName>([
  ["CURRENT_TIMESTAMP", "timestamptz"],
  ["LOCALTIMESTAMP", "timestamp"],
  ["CURRENT_DATE", "date"],
  ["CURRENT_TIME", "time"],
  ["LOCALTIME", "time"],
]);

/** CURRENT_TIMESTAMP and its kin. */
export function compileValueFunction(node: SQLValueFunction, scope: Scope): Expression {
  const { op = "SVFOP_USER", typmod = 0 } = node;
  if (op === "SVFOP_CURRENT_SCHEMA") return callFunction("current_schema", [], scope, node);
  const name = CLOCK_TYPES.get(op.replace(/^SVFOP_|_N$/g, "")) ?? unsupported(constructName(op), node);
  const precision = op.endsWith("_N") ? Math.min(typmod, 6) : undefined;
  const isMysql = scope.compilation.syntax === "mysql";
  const now = callFunction("now", isMysql && precision ? [constant({ name: "integer" }, precision)] : [], scope, node);
  return isMysql && name.startsWith("timestamp") ? now : coerce(now, { name, precision }, "explicit", scope);
}
