/** INSERT, with its upserts. */

import type { ConflictPlan, Index, Row, Table } from "@mvcc-lab/core";
import type { InsertStmt, Node, OnConflictClause, SelectStmt } from "libpg-query";
import { columnPosition } from "../catalog/relations.js";
import { fail } from "../errors.js";
import { asFilter, type Evaluate, type Expression, VARIES } from "../evaluate/expression.js";
import { emptyRow, type RowSource } from "../execute/row-source.js";
import { Sort } from "../execute/sort.js";
import { Values } from "../execute/sources.js";
import { Project } from "../execute/stages.js";
import { InsertRows } from "../execute/writes.js";
import { coerceToColumn } from "../expressions/coerce.js";
import type { Compilation } from "../expressions/compilation.js";
import { Scope } from "../expressions/scope.js";
import { only, unwrap, unwrapAll } from "../parse/ast.js";
import { TEXT } from "../types/data-types.js";
import { compileAssignments } from "./assignments.js";
import { valuesRows } from "./from.js";
import type { Plan } from "./plan.js";
import { planQuery } from "./select.js";
import { omittedValue, rowCheck } from "./table-rules.js";

export function planInsert(insert: InsertStmt, table: Table, onDuplicateKey: boolean, scope: Scope): InsertRows {
  only(insert, "relation", "cols", "selectStmt", "onConflictClause", "returningClause", "override");
  const { compilation } = scope;
  compilation.use(table, "write");
  const input = planInput(insert, table, scope);
  const width = table.definition.columns.length;
  const proposed = emptyRow(width);
  const onConflict =
    insert.onConflictClause && planConflict(insert.onConflictClause, table, onDuplicateKey, proposed, scope);
  const check = rowCheck(table, compilation);
  const checkAndPropose = (row: Row) => {
    check(row);
    for (let position = 0; position < width; position++) proposed[position] = row[position];
  };
  return new InsertRows(
    input,
    compilation.session.connection.prepareInsert({ table, onConflict, rowCount: rowCountOf(insert) }),
    {
      width,
      admit: onConflict?.update ? checkAndPropose : check,
      returnsRows: insert.returningClause !== undefined,
    },
  );
}

/** An INSERT of rows of text or null, each value read as its column's type. Like COPY, it may set an identity column. */
export function planLoad(table: Table, positions: readonly number[], rows: RowSource, compilation: Compilation): Plan {
  const scope = new Scope(compilation);
  const cols = positions.map((position) => ({ ResTarget: { name: table.definition.columns[position].name } }));
  const given = positions.map((_, at): Expression => {
    return { type: TEXT, evaluate: (row) => row[at], varies: VARIES.perRow, untyped: true };
  });
  const complete = rowCompleter({ cols, override: "OVERRIDING_SYSTEM_VALUE" }, table, scope);
  const inserter = compilation.session.connection.prepareInsert({ table, onConflict: undefined, rowCount: "unknown" });
  const rules = { width: table.definition.columns.length, admit: rowCheck(table, compilation), returnsRows: false };
  return {
    source: new InsertRows(new Project(rows, complete(given)), inserter, rules),
    columns: undefined,
    count: (count) => count,
    tables: [{ table, access: "write" }],
    writing: "INSERT",
    parameterKinds: [],
    literalChecks: [],
  };
}

/** Whole rows of the table, with defaults where the statement gives no value. */
function planInput(insert: InsertStmt, table: Table, outerScope: Scope): RowSource {
  const { compilation } = outerScope;
  const { machine } = compilation.session;
  const scope = new Scope(compilation);
  const complete = rowCompleter(insert, table, scope);
  const select = insert.selectStmt && unwrap(insert.selectStmt, "SelectStmt");
  if (!select) return new Values(machine, [complete([])]);
  if (isBareValues(select)) {
    const compile = (node: Node) => ("SetToDefault" in node ? undefined : scope.compile(node));
    const rows = valuesRows(select.valuesLists ?? []).map((row) => complete(row.map(compile), row));
    outerScope.subqueries.push(...scope.subqueries);
    return new Values(machine, rows);
  }
  const tablesBefore = compilation.tables.length;
  const { source, columns, untyped } = planQuery(select, compilation);
  const given = columns.map(({ type }, at): Expression => {
    return { type, evaluate: (row) => row[at], varies: VARIES.perRow, untyped: untyped[at] };
  });
  const readsTarget = compilation.tables.slice(tablesBefore).some((use) => use.table === table);
  return new Project(readsTarget ? new Sort(source, machine, () => 0) : source, complete(given, select));
}

function rowCountOf({ selectStmt }: InsertStmt): number | "unknown" {
  const select = selectStmt && unwrap(selectStmt, "SelectStmt");
  return !select ? 1 : isBareValues(select) ? (select.valuesLists ?? []).length : "unknown";
}

const isBareValues = (select: SelectStmt): boolean =>
  Object.keys(select).every((field) => ["valuesLists", "limitOption", "op"].includes(field)) && "valuesLists" in select;

/** Gives a function from the values of one row as written, undefined for DEFAULT, to those of all the table's columns. */
function rowCompleter(insert: InsertStmt, table: Table, scope: Scope) {
  const { compilation } = scope;
  const { columns } = table.definition;
  const listed = unwrapAll(insert.cols, "ResTarget").map((target) => {
    only(target, "name");
    return columnPosition(table.definition, target.name ?? "", target);
  });
  const repeated = listed.find((position, at) => listed.indexOf(position) < at);
  if (repeated !== undefined) {
    fail(
      "duplicate_column",
      `column "${columns[repeated].name}" specified more than once`,
      insert.cols,
      "column-listed-twice",
    );
  }
  const positions = insert.cols ? listed : [...columns.keys()];
  const defaults: Evaluate[] = [];
  const defaultOf = (position: number) => {
    defaults[position] ??= omittedValue(table, position, compilation);
    return defaults[position];
  };
  return (given: readonly (Expression | undefined)[], where?: unknown): Evaluate[] => {
    if (given.length > positions.length || given.length < listed.length) {
      fail(
        "syntax_error",
        `INSERT has ${given.length} expressions for ${positions.length} columns`,
        where,
        "value-count",
      );
    }
    return columns.map((column, position) => {
      const value = given[positions.indexOf(position)];
      if (!value || (column.serial && insert.override === "OVERRIDING_USER_VALUE")) return defaultOf(position);
      if (column.serial === "always" && insert.override !== "OVERRIDING_SYSTEM_VALUE") {
        fail("generated_always", `cannot insert a non-DEFAULT value into column "${column.name}"`, where);
      }
      const { evaluate } = coerceToColumn(value, column, scope, where);
      if (!column.serial || !compilation.session.dialect.nullMeansNextSerial) return evaluate;
      const next = defaultOf(position);
      return (row) => evaluate(row) || next(row);
    });
  };
}

function planConflict(
  clause: OnConflictClause,
  table: Table,
  onDuplicateKey: boolean,
  proposed: Row,
  scope: Scope,
): ConflictPlan {
  const arbiters = findArbiters(clause, table);
  if (clause.action !== "ONCONFLICT_UPDATE") return { arbiters, update: undefined };
  if (!clause.infer && !onDuplicateKey) {
    fail("syntax_error", "ON CONFLICT DO UPDATE requires inference specification or constraint name", clause);
  }
  scope.excluded = { row: proposed, ambiguous: !onDuplicateKey };
  const assignments = compileAssignments(clause.targetList, table, scope);
  const filter = clause.whereClause && asFilter(scope.condition(clause.whereClause, "WHERE"));
  scope.excluded = undefined;
  return { arbiters, update: { assignments, filter } };
}

function findArbiters({ infer }: OnConflictClause, table: Table): Index[] {
  const unique = table.indexes.filter((index) => index.definition.unique);
  if (!infer) return unique;
  only(infer, "indexElems", "conname");
  if (infer.conname) {
    const named = unique.filter((index) => index.definition.name === infer.conname);
    if (named.length > 0) return named;
    fail(
      "undefined_object",
      `constraint "${infer.conname}" for table "${table.definition.name}" does not exist`,
      infer,
    );
  }
  const columns = unwrapAll(infer.indexElems, "IndexElem").map((element) => {
    only(element, "name", "ordering", "nulls_ordering");
    return columnPosition(table.definition, element.name ?? "", infer);
  });
  const covers = (some: readonly number[], others: readonly number[]) =>
    others.every((column) => some.includes(column));
  const matching = unique.filter(
    ({ definition }) => covers(definition.columns, columns) && covers(columns, definition.columns),
  );
  if (matching.length > 0) return matching;
  return fail(
    "invalid_column_reference",
    "there is no unique constraint matching the ON CONFLICT specification",
    infer,
  );
}
