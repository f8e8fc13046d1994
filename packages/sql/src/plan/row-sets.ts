/** What can stand in FROM beside tables and queries: VALUES, and functions. */

import type { OutputColumn, TableFunction, Value } from "@mvcc-lab/core";
import type { Alias, FuncCall, Node, RangeFunction } from "libpg-query";
import { fail } from "../errors.js";
import { constant, type Expression, NO_ROW } from "../evaluate/expression.js";
import { explained } from "../execute/explanation.js";
import type { RowSource } from "../execute/row-source.js";
import { zip } from "../execute/set-operations.js";
import { FunctionScan, Series, Values } from "../execute/sources.js";
import { Subquery } from "../execute/subqueries.js";
import { coerceArguments, findSetFunction, noSuchFunction, own, returnsSet } from "../expressions/calls.js";
import { coerce, resolveIn, unify } from "../expressions/coerce.js";
import type { Scope } from "../expressions/scope.js";
import { chooseSignature, pure } from "../functions/signature.js";
import { lastName, only, unwrap, unwrapAll } from "../parse/ast.js";
import { BIGINT, orderOf } from "../types/data-types.js";
import * as integers from "../types/integers.js";
import { addInterval } from "../types/intervals.js";
import * as numeric from "../types/numeric.js";

export interface RowSet {
  readonly name: string;
  readonly columns: readonly OutputColumn[];
  readonly source: RowSource;
}

/** Compiles expressions that read no row. Any that can wait run with the scope's subqueries, before the first row. */
export function withoutRow<Result>(scope: Scope, compile: () => Result): Result {
  const [result, ahead] = scope.apart(compile);
  if (ahead.expressions.length === 0) return result;
  const source = ahead.over(new Values(scope.compilation.session.machine, [[]]));
  scope.subqueries.push(explained(new Subquery(source, 1), undefined, source));
  return result;
}

export function valuesRows(lists: readonly Node[]): Node[][] {
  const written = unwrapAll(lists, "List").map((list) => list.items ?? []);
  const uneven = written.find((row) => row.length !== written[0].length);
  return uneven ? fail("syntax_error", "VALUES lists must all be the same length", uneven, "value-count") : written;
}

export function planValues(lists: readonly Node[], scope: Scope): RowSet {
  const compiled = withoutRow(scope, () => valuesRows(lists).map((row) => scope.compileAll(row)));
  const byColumn = compiled[0].map((_, at) =>
    unify(
      compiled.map((row) => row[at]),
      "VALUES",
      scope,
      lists,
    ),
  );
  const columns = byColumn.map(([{ type }], at) => ({ name: `column${at + 1}`, type }));
  const evaluators = compiled.map((_, at) => byColumn.map((column) => column[at].evaluate));
  return { name: "", columns, source: explained(new Values(scope.compilation.session.machine, evaluators), "Values") };
}

export function planRangeFunction(range: RangeFunction, alias: Alias | undefined, scope: Scope): RowSet {
  only(range, "functions", "lateral", "ordinality", "is_rowsfrom", "coldeflist");
  const defined = unwrapAll(range.coldeflist, "ColumnDef").map(({ colname: name = "", typeName = {} }) => ({
    name,
    type: resolveIn(typeName, scope),
  }));
  const calls = unwrapAll(range.functions, "List").flatMap(({ items = [] }) => {
    const call = unwrap(items[0], "FuncCall");
    // In FROM, unnest takes several arrays side by side.
    return lastName(call.funcname) === "unnest" ? (call.args ?? []).map((arg) => ({ ...call, args: [arg] })) : call;
  });
  const rows = planCalls(calls, range.ordinality ?? false, scope, defined);
  // The alias of a function that returns one plain value names its column too.
  const [first, ...others] = rows.columns;
  const isPlain = !range.coldeflist && first.name === rows.name && others.length === Number(range.ordinality ?? false);
  return isPlain && alias?.aliasname ? { ...rows, columns: [{ ...first, name: alias.aliasname }, ...others] } : rows;
}

export function planCalls(
  calls: readonly FuncCall[],
  numbered: boolean,
  scope: Scope,
  defined: readonly OutputColumn[] = [],
): RowSet {
  const sets = withoutRow(scope, () => calls.map((call) => planCall(call, defined, scope)));
  const { name } = sets[0];
  const columns = [...sets.flatMap((set) => set.columns), ...(numbered ? [{ name: "ordinality", type: BIGINT }] : [])];
  const widths = sets.map((set) => ({ source: set.source, width: set.columns.length }));
  const source = sets.length === 1 && !numbered ? sets[0].source : zip(widths, numbered);
  return { name, columns, source: explained(source, `Function ${name}`) };
}

function planCall(call: FuncCall, defined: readonly OutputColumn[], scope: Scope): RowSet {
  only(call, "funcname", "args", "funcformat");
  const name = lastName(call.funcname);
  const { engine, machine } = scope.compilation.session;
  const tableFunction = own(engine.inspection.tableFunctions, name);
  if (!returnsSet(name, scope)) {
    const { type, evaluate } = scope.compile({ FuncCall: call });
    return { name, columns: [{ name, type }], source: new Values(machine, [[evaluate]]) };
  }
  const args = scope.compileAll(call.args);
  if (name === "generate_series") return planSeries(args, scope) ?? noSuchFunction(name, args, scope, call);
  if (!tableFunction) {
    const { columns, rows } = findSetFunction(name, args, scope, defined) ?? noSuchFunction(name, args, scope, call);
    return { name, columns, source: new FunctionScan(machine, () => rows(NO_ROW)) };
  }
  const coerced = coerceArguments(tableFunction, args, scope) ?? noSuchFunction(name, args, scope, call);
  return planTableFunction(name, tableFunction, coerced, scope);
}

export function planTableFunction(
  name: string,
  table: TableFunction,
  args: readonly Expression[],
  scope: Scope,
): RowSet {
  const { machine, connection } = scope.compilation.session;
  const call = () => {
    const values = args.map((arg) => arg.evaluate(NO_ROW));
    return values.includes(null) ? [] : table.rows(connection, values);
  };
  return { name, columns: table.columns, source: explained(new FunctionScan(machine, call), `Function ${name}`) };
}

/** Each overload's function takes one step. */
const SERIES = [
  pure(["integer", "integer", "integer"], "integer", integers.add),
  pure(["bigint", "bigint", "bigint"], "bigint", integers.add),
  pure(["numeric", "numeric", "numeric"], "numeric", numeric.add),
  pure(["timestamptz", "timestamptz", "interval"], "timestamptz", addInterval),
  pure(["timestamp", "timestamp", "interval"], "timestamp", addInterval),
];

function planSeries(written: readonly Expression[], scope: Scope): RowSet | undefined {
  const { session } = scope.compilation;
  const args = written.length === 2 ? [...written, constant({ name: "integer" }, 1)] : written;
  const signature = chooseSignature(SERIES, args);
  if (!signature) return undefined;
  const type = { name: signature.returns };
  const bounds = args.map((arg, at) => coerce(arg, { name: signature.parameters[at] }, "implicit", scope).evaluate);
  const add = signature.bind(session) as (value: Value, step: Value) => Value;
  const name = "generate_series";
  return {
    name,
    columns: [{ name, type }],
    source: new Series(session.machine, { bounds, add, order: orderOf(type) }),
  };
}
