/** The FROM clause: a table, a view, a subquery or a function. */

import type { OutputColumn, Table, TableFunction, Value, View } from "@mvcc-lab/core";
import type { Alias, FuncCall, Node, RangeFunction, RangeVar, SelectStmt } from "libpg-query";
import { findRelation, noSuchRelation } from "../catalog/relations.js";
import { fail, unsupported } from "../errors.js";
import { constant, type Expression, NO_ROW } from "../evaluate/expression.js";
import type { RowSource } from "../execute/row-source.js";
import { FunctionScan, Series, Values } from "../execute/sources.js";
import { coerceArguments, noSuchFunction, own, returnsSet } from "../expressions/calls.js";
import { coerce, unify } from "../expressions/coerce.js";
import type { RowShape, Scope } from "../expressions/scope.js";
import { tableShape } from "../expressions/scope.js";
import { chooseSignature, pure } from "../functions/signature.js";
import { findAll, lastName, names, only, unwrap, unwrapAll } from "../parse/ast.js";
import { parseOwn } from "../parse/parser.js";
import { orderOf } from "../types/data-types.js";
import * as integers from "../types/integers.js";
import * as numeric from "../types/numeric.js";

/** A table's scan is planned last, once it is known what the statement needs of it. */
export type From = { readonly shape: RowShape } & (
  | { readonly kind: "table"; readonly table: Table }
  | { readonly kind: "rows"; readonly source: RowSource }
);

const rows = (name: string, columns: readonly OutputColumn[], source: RowSource): From => ({
  kind: "rows",
  shape: { name, columns, width: columns.length },
  source,
});

export function planFrom(select: SelectStmt, scope: Scope): From {
  const { fromClause = [], valuesLists, targetList } = select;
  const { session } = scope.compilation;
  if (valuesLists) return planValues(valuesLists, scope);
  if (fromClause.length > 1) unsupported("a join (more than one table in FROM)", fromClause[1]);
  const calls = findAll(targetList, "FuncCall", "SubLink");
  const [series, another] = calls.filter((call) => returnsSet(lastName(call.funcname), scope));
  if (series) {
    if (another || fromClause.length > 0) {
      unsupported("a set-returning function beside FROM or another such function", series);
    }
    const { shape, ...from } = planFunction(series, scope);
    if (shape.width > 1) unsupported(`${shape.name}() outside FROM`, series);
    scope.seriesCall = series;
    return { ...from, shape: { name: "", columns: [{ ...shape.columns[0], name: "" }], width: 0 } };
  }
  if (fromClause.length === 0) return rows("", [], new Values(session.machine, [[]]));
  const [item] = fromClause;
  if ("RangeVar" in item) return aliased(planRelation(item.RangeVar, scope), item.RangeVar.alias);
  if ("RangeFunction" in item) return planRangeFunction(item.RangeFunction, scope);
  const { subquery, alias } = unwrap(item, "RangeSubselect");
  const query = scope.compilation.planQuery(unwrap(subquery as Node, "SelectStmt"), scope.outer);
  return aliased(rows("", query.columns, query.source), alias);
}

function aliased(from: From, alias: Alias | undefined): From {
  if (!alias) return from;
  const { aliasname: name = "", colnames } = alias;
  const renamed = names(colnames);
  const { columns, width } = from.shape;
  if (renamed.length > width) {
    fail("invalid_column_reference", `table "${name}" has ${width} columns available but ${renamed.length} specified`);
  }
  return { ...from, shape: { name, width, columns: renameColumns(columns, renamed) } };
}

export const renameColumns = (columns: readonly OutputColumn[], newNames: readonly string[]): OutputColumn[] =>
  columns.map(({ name, type }, at) => ({ name: newNames[at] ?? name, type }));

function planRelation(range: RangeVar, scope: Scope): From {
  const { session } = scope.compilation;
  const { schemaname = "pg_catalog", relname = "" } = range;
  const relation = findRelation(session, range);
  if (relation?.kind === "table") return { kind: "table", table: relation, shape: tableShape(relation) };
  if (relation?.kind === "view") return planView(relation, scope);
  if (relation) fail("wrong_object_type", `"${relname}" is an index`, range);
  const systemView = own(
    session.engine.inspection.views,
    schemaname === "pg_catalog" ? relname : `${schemaname}.${relname}`,
  );
  if (systemView) return planTableFunction(relname, systemView, [], scope);
  return relname === "dual" ? rows("", [], new Values(session.machine, [[]])) : noSuchRelation(session, range);
}

function planView({ name, sql, columnNames }: View, { compilation }: Scope): From {
  if (compilation.views.includes(name)) {
    fail("invalid_table_definition", `the view "${name}" is defined through itself`);
  }
  compilation.views.push(name);
  const { columns, source } = compilation.planQuery(unwrap(parseOwn(sql), "SelectStmt"));
  compilation.views.pop();
  return rows(name, renameColumns(columns, columnNames), source);
}

export function valuesRows(lists: readonly Node[]): Node[][] {
  const written = unwrapAll(lists, "List").map((list) => list.items ?? []);
  const uneven = written.find((row) => row.length !== written[0].length);
  return uneven ? fail("syntax_error", "VALUES lists must all be the same length", uneven, "value-count") : written;
}

function planValues(lists: readonly Node[], scope: Scope): From {
  const compiled = valuesRows(lists).map((row) => scope.compileAll(row));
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
  return rows("", columns, new Values(scope.compilation.session.machine, evaluators));
}

function planRangeFunction(range: RangeFunction, scope: Scope): From {
  only(range, "functions", "alias", "lateral");
  const [call] = unwrapAll(range.functions, "List")[0].items as Node[];
  const from = planFunction(unwrap(call, "FuncCall"), scope);
  const { alias } = range;
  // The alias of a function that returns one plain value names its column too.
  const namesColumn =
    alias && !alias.colnames && from.shape.width === 1 && from.shape.columns[0].name === from.shape.name;
  return aliased(from, namesColumn ? { ...alias, colnames: [{ String: { sval: alias.aliasname } }] } : alias);
}

function planFunction(call: FuncCall, scope: Scope): From {
  only(call, "funcname", "args", "funcformat");
  const name = lastName(call.funcname);
  const { engine, machine } = scope.compilation.session;
  const tableFunction = own(engine.inspection.tableFunctions, name);
  if (!tableFunction && name !== "generate_series") {
    const { type, evaluate } = scope.compile({ FuncCall: call });
    return rows(name, [{ name, type }], new Values(machine, [[evaluate]]));
  }
  const args = scope.compileAll(call.args);
  if (!tableFunction) return planSeries(args, scope) ?? noSuchFunction(name, args, scope, call);
  const coerced = coerceArguments(tableFunction, args, scope) ?? noSuchFunction(name, args, scope, call);
  return planTableFunction(name, tableFunction, coerced, scope);
}

function planTableFunction(name: string, table: TableFunction, args: readonly Expression[], scope: Scope): From {
  const { machine, connection } = scope.compilation.session;
  const call = () => {
    const values = args.map((arg) => arg.evaluate(NO_ROW));
    return values.includes(null) ? [] : table.rows(connection, values);
  };
  return rows(name, table.columns, new FunctionScan(machine, call));
}

/** Each overload's function takes one step. */
const SERIES = [
  pure(["integer", "integer", "integer"], "integer", integers.add),
  pure(["bigint", "bigint", "bigint"], "bigint", integers.add),
  pure(["numeric", "numeric", "numeric"], "numeric", numeric.add),
  pure(["timestamptz", "timestamptz", "interval"], "timestamptz", integers.add),
  pure(["timestamp", "timestamp", "interval"], "timestamp", integers.add),
];

function planSeries(written: readonly Expression[], scope: Scope): From | undefined {
  const { session } = scope.compilation;
  const args = written.length === 2 ? [...written, constant({ name: "integer" }, 1)] : written;
  const signature = chooseSignature(SERIES, args);
  if (!signature) return undefined;
  const type = { name: signature.returns };
  const bounds = args.map((arg, at) => coerce(arg, { name: signature.parameters[at] }, "implicit", scope).evaluate);
  const add = signature.bind(session) as (value: Value, step: Value) => Value;
  const name = "generate_series";
  return rows(name, [{ name, type }], new Series(session.machine, { bounds, add, order: orderOf(type) }));
}
