import type { Assignments, Row, Table } from "@mvcc-lab/core";
import type { Node } from "libpg-query";
import { columnPosition, isNotNull } from "../catalog/relations.js";
import { fail, unsupported } from "../errors.js";
import type { Evaluate } from "../evaluate/expression.js";
import { coerceToColumn } from "../expressions/coerce.js";
import type { Scope } from "../expressions/scope.js";
import { only, unwrapAll } from "../parse/ast.js";
import { parseExpression } from "../parse/parser.js";
import { orderOf } from "../types/data-types.js";
import { compileChecks, defaultValue, notNullCheck } from "./table-rules.js";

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
