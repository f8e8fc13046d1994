/** Defaults and constraints, which this layer applies to every row before an engine sees it. */
import type { ErrorCase, Row, Table, TableDefinition } from "@mvcc-lab/core";
import type { Node } from "libpg-query";
import { isNotNull } from "../catalog/relations.js";
import { fail, unsupported } from "../errors.js";
import { type Evaluate, type Expression, untypedConstant } from "../evaluate/expression.js";
import { coerceToColumn } from "../expressions/coerce.js";
import type { Compilation } from "../expressions/compilation.js";
import { Scope } from "../expressions/scope.js";
import { findAll } from "../parse/ast.js";
import { parseExpression } from "../parse/parser.js";
import type { IntegerTypeName } from "../types/data-types.js";
import { fitsInteger } from "../types/integers.js";

function parseRule(sql: string, kind: string): Node {
  const node = parseExpression(sql);
  return findAll(node, "SubLink").length > 0 ? unsupported(`a subquery in ${kind}`) : node;
}

/** A column's default, unless that is its next serial value. */
export function compileDefault(column: TableDefinition["columns"][number], compilation: Compilation): Expression {
  const scope = new Scope(compilation);
  const node = column.defaultSql === undefined ? undefined : parseRule(column.defaultSql, "DEFAULT");
  if (findAll(node, "ColumnRef").length > 0) unsupported("a column reference in DEFAULT");
  return coerceToColumn(node ? scope.compile(node) : untypedConstant(null), column, scope);
}

/** What an INSERT stores in a column for which it has no value. */
export function omittedValue(table: Table, position: number, compilation: Compilation): Evaluate {
  const { serial, defaultSql } = table.definition.columns[position];
  if (serial || defaultSql !== undefined || !isNotNull(table, position)) {
    return defaultValue(table, position, compilation);
  }
  return () => refuseNull(table, position, "omitted-column");
}

function refuseNull({ definition: { name, columns } }: Table, position: number, errorCase?: ErrorCase): never {
  const message = `null value in column "${columns[position].name}" of relation "${name}" violates not-null constraint`;
  fail("not_null_violation", message, undefined, errorCase);
}

export function defaultValue(table: Table, position: number, compilation: Compilation): Evaluate {
  const column = table.definition.columns[position];
  if (!column.serial) return compileDefault(column, compilation).evaluate;
  const { session } = compilation;
  return () => {
    const next = session.transaction.nextSerial(table, position);
    if (fitsInteger(column.type.name as IntegerTypeName, next)) return next;
    return fail(
      "sequence_generator_limit_exceeded",
      `the column "${column.name}" has reached its highest serial value`,
    );
  };
}

interface Check {
  readonly columns: ReadonlySet<number>;
  enforce(row: Row): void;
}

export function compileChecks({ name: table, columns, checks }: TableDefinition, compilation: Compilation): Check[] {
  return checks.map(({ name, sql }) => {
    const scope = new Scope(compilation);
    scope.shape = { name: table, columns, width: columns.length };
    const { evaluate } = scope.condition(parseRule(sql, "CHECK"), "CHECK");
    const enforce = (row: Row) => {
      if (evaluate(row) !== false) return;
      fail("check_violation", `new row for relation "${table}" violates check constraint "${name}"`);
    };
    return { columns: scope.usedColumns, enforce };
  });
}

/** Throws if a row has a null in one of these positions that its table forbids. */
export function notNullCheck(table: Table, positions: readonly number[]): (row: Row) => void {
  const required = positions.filter((position) => isNotNull(table, position));
  return (row) => {
    for (let at = 0; at < required.length; at++) if (row[required[at]] === null) refuseNull(table, required[at]);
  };
}

/** Throws if a whole row breaks a constraint. */
export function rowCheck(table: Table, compilation: Compilation): (row: Row) => void {
  const requireValues = notNullCheck(table, [...table.definition.columns.keys()]);
  const checks = compileChecks(table.definition, compilation);
  if (checks.length === 0) return requireValues;
  return (row) => {
    requireValues(row);
    for (const check of checks) check.enforce(row);
  };
}
