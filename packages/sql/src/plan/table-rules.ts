/** Defaults and constraints, which this layer applies to every row before an engine sees it. */

import type { ColumnDefinition, ErrorCase, Row, Table, TableDefinition } from "@mvcc-lab/core";
import type { Node } from "libpg-query";
import { serialDrawer } from "../catalog/counters.js";
import { bareName } from "../catalog/names.js";
import { counterAbove } from "../catalog/partitions.js";
import { isNotNull } from "../catalog/relations.js";
import { fail, unsupported } from "../errors.js";
import { type Evaluate, type Expression, untypedConstant } from "../evaluate/expression.js";
import { coerceToColumn } from "../expressions/coerce.js";
import type { Compilation } from "../expressions/compilation.js";
import { Scope } from "../expressions/scope.js";
import { findAll } from "../parse/ast.js";
import { parseExpression } from "../parse/parser.js";
import { integerRange } from "../types/integers.js";
import { compileMembership } from "./partitions/tree.js";

export function parseRule(sql: string, kind: string): Node {
  const node = parseExpression(sql);
  return findAll(node, "SubLink").length > 0 ? unsupported(`a subquery in ${kind}`) : node;
}

export function parseDefault(sql: string): Node {
  const node = parseRule(sql, "DEFAULT");
  return findAll(node, "ColumnRef").length > 0 ? unsupported("a column reference in DEFAULT") : node;
}

export const defaultSqlOf = ({ defaultSql, type }: ColumnDefinition): string | undefined =>
  defaultSql ?? type.domain?.defaultSql;

/** A column's default, unless that is its next serial value. */
export function compileDefault(table: TableDefinition, column: ColumnDefinition, compilation: Compilation): Expression {
  const scope = new Scope(compilation);
  const sql = defaultSqlOf(column);
  return compilation.inSyntax(table.syntax, () =>
    coerceToColumn(sql === undefined ? untypedConstant(null) : scope.compile(parseDefault(sql)), column, scope),
  );
}

/** A generated column's value, from a row of its table. */
export function generatedValue(table: TableDefinition, position: number, compilation: Compilation): Expression {
  return compilation.inSyntax(table.syntax, () => rowScope(table, compilation).generatedValue(position));
}

function rowScope({ name, columns }: TableDefinition, compilation: Compilation): Scope {
  const scope = new Scope(compilation);
  scope.shape = { name: bareName(name), columns, width: columns.length };
  return scope;
}

/** What an INSERT stores in a column for which it has no value. */
export function omittedValue(table: Table, position: number, compilation: Compilation): Evaluate {
  const column = table.definition.columns[position];
  const counts = column.serial || counterAbove(compilation.session, table, position);
  if (counts || column.generated || defaultSqlOf(column) !== undefined || !isNotNull(table, position)) {
    return defaultValue(table, position, compilation);
  }
  const firstLabel = column.type.name === "enum" && column.type.mysql ? column.type.labels?.[0] : undefined;
  return () => firstLabel?.text ?? refuseNull(table, position, "omitted-column");
}

function refuseNull({ definition: { name, columns } }: Table, position: number, errorCase?: ErrorCase): never {
  const message = `null value in column "${columns[position].name}" of relation "${name}" violates not-null constraint`;
  fail("not_null_violation", message, undefined, errorCase);
}

export function defaultValue(table: Table, position: number, compilation: Compilation): Evaluate {
  const column = table.definition.columns[position];
  if (column.generated) return () => null;
  const above = counterAbove(compilation.session, table, position);
  if (above) return defaultValue(above.table, above.position, compilation);
  if (!column.serial || column.defaultSql !== undefined)
    return compileDefault(table.definition, column, compilation).evaluate;
  const draw = serialDrawer(compilation.session, table, position);
  const highest = Number(integerRange(column.type)[1]);
  return () => {
    const next = draw();
    if (next <= highest) return next;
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

export function compileChecks(table: TableDefinition, compilation: Compilation): Check[] {
  return table.checks.map(({ name, sql, notValid }) => {
    const scope = rowScope(table, compilation);
    const { evaluate } = compilation.inSyntax(table.syntax, () => scope.condition(parseRule(sql, "CHECK"), "CHECK"));
    const enforce = (row: Row) => {
      if (evaluate(row) !== false) return;
      fail("check_violation", `new row for relation "${table.name}" violates check constraint "${name}"`);
    };
    // An old row may break a check that is NOT VALID, so any update must try it.
    return { columns: notValid ? new Set(table.columns.keys()) : scope.usedColumns, enforce };
  });
}

/** For a row that is written to a partition by name. None for any other table. */
export function partitionCheck(table: TableDefinition, compilation: Compilation): Check[] {
  if (!table.partitionOf) return [];
  const { columns, holds } = compileMembership(table, table, compilation);
  const enforce = (row: Row) => {
    if (holds(row)) return;
    fail(
      "check_violation",
      `new row for relation "${table.name}" violates partition constraint`,
      undefined,
      "other-partition",
    );
  };
  return [{ columns, enforce }];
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
  const checks = [...compileChecks(table.definition, compilation), ...partitionCheck(table.definition, compilation)];
  if (checks.length === 0) return requireValues;
  return (row) => {
    requireValues(row);
    for (const check of checks) check.enforce(row);
  };
}
