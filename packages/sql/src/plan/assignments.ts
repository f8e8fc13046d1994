/** The SET list of an UPDATE or an upsert, and all that follows from it. */
import { isDeepStrictEqual } from "node:util";
import type { Assignments, Row, Table } from "@mvcc-lab/core";
import type { MultiAssignRef, Node, ResTarget } from "libpg-query";
import { columnPosition, isNotNull } from "../catalog/relations.js";
import { fail, unsupported } from "../errors.js";
import type { Evaluate, Expression } from "../evaluate/expression.js";
import { emptyRow } from "../execute/row-source.js";
import { coerceToColumn } from "../expressions/coerce.js";
import type { Scope } from "../expressions/scope.js";
import { columnsPassedOn } from "../expressions/stored-values.js";
import { compileRowSubquery } from "../expressions/subqueries.js";
import { only, unwrapAll } from "../parse/ast.js";
import { parseExpression } from "../parse/parser.js";
import { compileGenerated } from "./generated-columns.js";
import { compileChecks, defaultValue, notNullCheck, partitionCheck } from "./table-rules.js";

type AfterAssigning = (row: Row, changed: Row) => void;

export function compileAssignments(list: readonly Node[] | undefined, table: Table, scope: Scope): Assignments {
  const { columns: definitions } = table.definition;
  const targets = unwrapAll(list, "ResTarget");
  const values = readSetList(targets, table, scope);
  const set = [...values.keys()];
  const evaluators = [...values.values()];
  const stamped = [...definitions.keys()].filter((at) => definitions[at].stampedOnUpdate && !values.has(at));
  const columns = [...set, ...stamped];
  const steps = stamped.map((position) => stamp(position, set, scope));
  for (const { position, stored, columns: reads, evaluate } of compileGenerated(table, scope.compilation)) {
    if (!stored || !columns.some((column) => reads.has(column))) continue;
    const newRow = merging(reads, [...columns], table, scope);
    steps.push((row, changed) => {
      changed[position] = evaluate(newRow(row, changed));
    });
    columns.push(position);
  }
  steps.push(...changeChecks(table, columns, scope));
  const seesEarlier = scope.compilation.syntax === "mysql" && set.length > 1;
  return {
    columns,
    mayKeep: targets.flatMap((target) => ownValueIn(target, table, scope)),
    compute(row, changed) {
      // In MySQL, `set a = a + 1, b = a` gives `b` the new `a`.
      const seen = seesEarlier ? row.slice() : row;
      for (let at = 0; at < set.length; at++) {
        changed[set[at]] = evaluators[at](seen);
        if (seesEarlier) seen[set[at]] = changed[set[at]];
      }
      for (let at = 0; at < steps.length; at++) steps[at](row, changed);
    },
  };
}

/** The column's position, if the value that it is set to may be its own. */
function ownValueIn({ name = "", val }: ResTarget, table: Table, { ranges }: Scope): number[] {
  const position = columnPosition(table.definition, name);
  return columnsPassedOn(val).some((column) => ranges.find(column) === position) ? [position] : [];
}

function readSetList(targets: readonly ResTarget[], table: Table, scope: Scope): Map<number, Evaluate> {
  const values = new Map<number, Evaluate>();
  let listed: readonly (Expression | undefined)[] = [];
  for (const target of targets) {
    only(target, "name", "val");
    const node = target.val as Node;
    const isOwn = table.definition.columns.some(({ name }) => name === target.name);
    if (!isOwn && table.systemColumns.some(({ name }) => name === target.name)) {
      unsupported("assigning to a system column", target);
    }
    const position = columnPosition(table.definition, target.name ?? "", target);
    const column = table.definition.columns[position];
    if (values.has(position)) fail("syntax_error", `multiple assignments to same column "${column.name}"`, target);
    const place = "MultiAssignRef" in node ? (node.MultiAssignRef.colno ?? 1) - 1 : 0;
    if (place === 0)
      listed = "MultiAssignRef" in node ? compileList(node.MultiAssignRef, scope) : [compileValue(node, scope)];
    const value = listed[place];
    if (value && (column.serial === "always" || column.generated)) {
      fail("generated_always", `column "${column.name}" can only be updated to DEFAULT`, target);
    }
    if (value) values.set(position, coerceToColumn(value, column, scope, target).evaluate);
    else if (!column.generated) values.set(position, defaultValue(table, position, scope.compilation));
  }
  return values;
}

/** Undefined for DEFAULT. */
export const compileValue = (node: Node, scope: Scope): Expression | undefined =>
  "SetToDefault" in node ? undefined : scope.compile(node);

/** The right side of `SET (a, b) = ...`. */
function compileList({ source, ncolumns }: MultiAssignRef, scope: Scope): (Expression | undefined)[] {
  const node = source as Node;
  let values: (Expression | undefined)[];
  if ("RowExpr" in node) values = (node.RowExpr.args ?? []).map((arg) => compileValue(arg, scope));
  else if ("SubLink" in node) values = compileRowSubquery(node.SubLink, scope);
  else unsupported("assigning to a list of columns anything but a row or a subquery", node);
  return values.length === ncolumns
    ? values
    : fail("syntax_error", "number of columns does not match number of values", node);
}

/** ON UPDATE CURRENT_TIMESTAMP, which leaves the column alone if nothing else changes. */
function stamp(position: number, set: readonly number[], scope: Scope): AfterAssigning {
  const now = coerceToColumn(scope.compile(parseExpression("now()")), scope.ranges.columns[position], scope);
  const previous = scope.column(position);
  for (const column of set) scope.usedColumns.add(column);
  return (row, changed) => {
    const same = set.every((column) => isDeepStrictEqual(row[column], changed[column]));
    changed[position] = (same ? previous : now).evaluate(row);
  };
}

/** Gives the new row, as far as `reads`, from the old row and the assigned values. */
function merging(reads: ReadonlySet<number>, assigned: readonly number[], table: Table, scope: Scope) {
  const kept = [...reads].filter((position) => !assigned.includes(position));
  for (const position of kept) scope.usedColumns.add(position);
  const merged = emptyRow(table.definition.columns.length);
  return (row: Row, changed: Row): Row => {
    for (const position of kept) merged[position] = row[position];
    for (const position of assigned) merged[position] = changed[position];
    return merged;
  };
}

/** Only a constraint on a column that is assigned can newly fail. */
function changeChecks(table: Table, assigned: readonly number[], scope: Scope): AfterAssigning[] {
  const steps: AfterAssigning[] = [];
  if (assigned.some((position) => isNotNull(table, position))) {
    const requireValues = notNullCheck(table, assigned);
    steps.push((_, changed) => requireValues(changed));
  }
  for (const { position, stored, columns, evaluate } of compileGenerated(table, scope.compilation)) {
    if (stored || !isNotNull(table, position) || !assigned.some((each) => columns.has(each))) continue;
    const [newRow, requireValue] = [merging(columns, assigned, table, scope), notNullCheck(table, [position])];
    steps.push((row, changed) => requireValue(newRow(row, changed).with(position, evaluate(newRow(row, changed)))));
  }
  for (const check of [compileChecks, partitionCheck].flatMap((compile) =>
    compile(table.definition, scope.compilation),
  )) {
    if (!assigned.some((position) => check.columns.has(position))) continue;
    const newRow = merging(check.columns, assigned, table, scope);
    steps.push((row, changed) => check.enforce(newRow(row, changed)));
  }
  return steps;
}
