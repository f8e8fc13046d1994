/** Defaults and constraints, which this layer applies to every row before an engine sees it. */
import type { Assignments, ErrorCase, Row, Table, TableDefinition } from "@mvcc-lab/core";
import type { Node } from "libpg-query";
import { columnPosition, isNotNull } from "../catalog/relations.js";
import { fail, unsupported } from "../errors.js";
import { type Evaluate, type Expression, untypedConstant } from "../evaluate/expression.js";
import { coerceToColumn } from "../expressions/coerce.js";
import type { Compilation } from "../expressions/compilation.js";
import { Scope } from "../expressions/scope.js";
import { findAll, only, unwrapAll } from "../parse/ast.js";
import { parseExpression } from "../parse/parser.js";
import type { IntegerTypeName } from "../types/data-types.js";
import { orderOf } from "../types/data-types.js";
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

function defaultValue(table: Table, position: number, compilation: Compilation): Evaluate {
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
function notNullCheck(table: Table, positions: readonly number[]): (row: Row) => void {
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

/** The SET list of an UPDATE or an upsert. */
export function compileAssignments(list: readonly Node[] | undefined, table: Table, scope: Scope): Assignments {
  const { definition } = table;
  const { compilation } = scope;
  const values = new Map<number, Evaluate>();
  for (const target of unwrapAll(list, "ResTarget")) {
    only(target, "name", "val");
    const node = target.val as Node;
    if (scope.shape.columns.findIndex(({ name }) => name === target.name) >= scope.shape.width) {
      unsupported("assigning to a system column", target);
    }
    const position = columnPosition(definition, target.name ?? "", target);
    const column = definition.columns[position];
    if (values.has(position)) fail("syntax_error", `multiple assignments to same column "${column.name}"`, target);
    if ("SetToDefault" in node) {
      values.set(position, defaultValue(table, position, compilation));
    } else {
      if (column.serial === "always") {
        fail("generated_always", `column "${column.name}" can only be updated to DEFAULT`, target);
      }
      values.set(position, coerceToColumn(scope.compile(node), column, scope, target).evaluate);
    }
  }
  const set = [...values.keys()];
  const evaluators = [...values.values()];
  const stamped = [...definition.columns.keys()].filter(
    (at) => definition.columns[at].stampedOnUpdate && !values.has(at),
  );
  const columns = [...set, ...stamped];
  const steps = [...stamped.map((position) => stamp(position, set, scope)), ...changeChecks(table, columns, scope)];
  return {
    columns,
    compute(row, changed) {
      for (let at = 0; at < set.length; at++) changed[set[at]] = evaluators[at](row);
      for (let at = 0; at < steps.length; at++) steps[at](row, changed);
    },
  };
}

type AfterAssigning = (row: Row, changed: Row) => void;

/** ON UPDATE CURRENT_TIMESTAMP, which leaves the column alone if nothing else changes. */
function stamp(position: number, set: readonly number[], scope: Scope): AfterAssigning {
  const now = coerceToColumn(scope.compile(parseExpression("now()")), scope.shape.columns[position], scope);
  const previous = scope.column(position);
  const orders = set.map((column) => orderOf(scope.column(column).type));
  return (row, changed) => {
    const same = set.every((column, at) => {
      const [before, after] = [row[column], changed[column]];
      return before === null || after === null ? before === after : orders[at](before, after) === 0;
    });
    changed[position] = (same ? previous : now).evaluate(row);
  };
}

/** Only a constraint on a column that is assigned can newly fail. */
function changeChecks(table: Table, assigned: readonly number[], scope: Scope): AfterAssigning[] {
  const steps: AfterAssigning[] = [];
  if (assigned.some((position) => isNotNull(table, position))) {
    const requireValues = notNullCheck(table, assigned);
    steps.push((_, changed) => requireValues(changed));
  }
  for (const check of compileChecks(table.definition, scope.compilation)) {
    if (!assigned.some((position) => check.columns.has(position))) continue;
    const kept = [...check.columns].filter((position) => !assigned.includes(position));
    for (const position of kept) scope.usedColumns.add(position);
    const merged: Row = table.definition.columns.map(() => null);
    steps.push((row, changed) => {
      for (const position of kept) merged[position] = row[position];
      for (const position of assigned) merged[position] = changed[position];
      check.enforce(merged);
    });
  }
  return steps;
}
