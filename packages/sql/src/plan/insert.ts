/** INSERT, and the rows that it takes. */

import type { Row, Table } from "@mvcc-lab/core";
import type { InsertStmt, Node, RangeVar, SelectStmt } from "libpg-query";
import { columnPosition } from "../catalog/relations.js";
import { fail } from "../errors.js";
import { type Evaluate, type Expression, VARIES } from "../evaluate/expression.js";
import { explained } from "../execute/explanation.js";
import { InsertRows } from "../execute/inserts.js";
import { emptyRow, type RowSource } from "../execute/row-source.js";
import { Sort } from "../execute/sort.js";
import { Values } from "../execute/sources.js";
import { Project } from "../execute/stages.js";
import { coerceToColumn } from "../expressions/coerce.js";
import { tableShape } from "../expressions/ranges.js";
import type { Scope } from "../expressions/scope.js";
import { only, unwrap, unwrapAll } from "../parse/ast.js";
import type { MysqlExtras } from "../parse/mysql.js";
import { TEXT } from "../types/data-types.js";
import { compileValue } from "./assignments.js";
import { givenOrDrawn, pastGivenValues } from "./auto-increment.js";
import { planCarrying } from "./carried-columns.js";
import { DrawnIds } from "./drawn-ids.js";
import { rowCompletion } from "./generated-columns.js";
import { notingWrites } from "./own-writes.js";
import { planRouting } from "./partitioned.js";
import { type Body, compileReturning, writtenTable } from "./returning.js";
import { valuesRows, withoutRow } from "./row-sets.js";
import { columnsOf } from "./set-operations.js";
import { omittedValue } from "./table-rules.js";
import { planConflict, planReplace } from "./upsert.js";

export function planInsert(insert: InsertStmt, mysql: MysqlExtras, scope: Scope): Body {
  only(insert, "relation", "cols", "selectStmt", "onConflictClause", "returningClause", "override");
  const written = insert.relation as RangeVar;
  const table = writtenTable(written, scope);
  scope.compilation.use(table, "write");
  const ids = new DrawnIds(scope.compilation);
  const input = planInput(insert, mysql, table, ids, scope);
  scope.shape = tableShape(table, written.alias?.aliasname ?? written.relname);
  return planWriting(input, insert, mysql, table, ids, scope);
}

/** An INSERT of rows of text or null, each value read as its column's type. Like COPY, it may set an identity column. */
export function planTextRows(table: Table, positions: readonly number[], rows: RowSource, scope: Scope): Body {
  scope.compilation.use(table, "write");
  const cols = positions.map((position) => ({ ResTarget: { name: table.definition.columns[position].name } }));
  const given = positions.map((_, at): Expression => {
    return { type: TEXT, evaluate: (row) => row[at], varies: VARIES.perRow, untyped: true };
  });
  const insert: InsertStmt = { cols, override: "OVERRIDING_SYSTEM_VALUE", selectStmt: { SelectStmt: {} } };
  const ids = new DrawnIds(scope.compilation);
  return planWriting(new Project(rows, rowCompleter(insert, table, ids, scope)(given)), insert, {}, table, ids, scope);
}

function planWriting(
  input: RowSource,
  insert: InsertStmt,
  mysql: MysqlExtras,
  table: Table,
  ids: DrawnIds,
  scope: Scope,
): Body {
  const { compilation } = scope;
  const { connection, dialect } = compilation.session;
  const width = table.definition.columns.length;
  const proposed: Row = emptyRow(width);
  const { onConflictClause: clause } = insert;
  const upsert = mysql.replace
    ? planReplace(table, proposed, scope)
    : clause && planConflict(clause, table, mysql, proposed, scope);
  const inserter = table.definition.partitioning
    ? planRouting(table, upsert && { ...upsert.plan, onAnyKey: !clause?.infer }, compilation)
    : connection.prepareInsert({ table, onConflict: upsert?.plan, rowCount: rowCountOf(insert) });
  const inserts = new InsertRows(input, inserter, {
    width,
    admit: rowCompletion(table, compilation, upsert?.plan.update && proposed),
    returnsRows: insert.returningClause !== undefined,
    obstacle: upsert?.obstacle,
    onInserted: watchInserts(table, ids, scope),
    onUpdated: upsert?.onUpdated,
  });
  const count = (rows: number) => (dialect.countsUpsertTwice || mysql.replace ? rows + inserts.replacedRows : rows);
  const source = explained(inserts, `Insert on ${table.definition.name}`, ...(upsert?.subplans ?? []));
  return { ...compileReturning(insert.returningClause, scope)(notingWrites(source, table, compilation)), count };
}

function watchInserts(
  table: Table,
  { onInserted }: DrawnIds,
  { compilation }: Scope,
): ((row: Row) => void) | undefined {
  const watcher = compilation.watchWrites(table, { kind: "insert" });
  if (!watcher) return onInserted;
  return (row) => {
    onInserted?.(row);
    watcher.written(undefined, row);
  };
}

/** Whole rows of the table, with defaults where the statement gives no value. */
function planInput(insert: InsertStmt, mysql: MysqlExtras, table: Table, ids: DrawnIds, scope: Scope): RowSource {
  const { compilation } = scope;
  const { machine } = compilation.session;
  const complete = rowCompleter(insert, table, ids, scope);
  const select = insert.selectStmt && unwrap(insert.selectStmt, "SelectStmt");
  if (!select) return new Values(machine, [complete([])]);
  if (isBareValues(select)) {
    const compileRow = (row: Node[]) =>
      complete(
        row.map((node) => compileValue(node, scope)),
        row,
      );
    return new Values(
      machine,
      withoutRow(scope, () => valuesRows(select.valuesLists ?? []).map(compileRow)),
    );
  }
  const tablesBefore = compilation.tables.length;
  const upsert = mysql.onDuplicateKey ? insert.onConflictClause : undefined;
  const query = upsert ? planCarrying(select, upsert, table, scope) : compilation.planQuery(select, scope.outer);
  const readsTarget = compilation.tables.slice(tablesBefore).some((use) => use.table === table);
  return new Project(readsTarget ? new Sort(query.source, machine) : query.source, complete(columnsOf(query), select));
}

function rowCountOf({ selectStmt }: InsertStmt): number | "unknown" {
  const select = selectStmt && unwrap(selectStmt, "SelectStmt");
  return !select ? 1 : isBareValues(select) ? (select.valuesLists ?? []).length : "unknown";
}

const isBareValues = (select: SelectStmt): boolean =>
  Object.keys(select).every((field) => ["valuesLists", "limitOption", "op"].includes(field)) && "valuesLists" in select;

/** Gives a function from the values of one row as written, undefined for DEFAULT, to those of all the table's columns. */
function rowCompleter(insert: InsertStmt, table: Table, ids: DrawnIds, scope: Scope) {
  const { compilation } = scope;
  const { session } = compilation;
  const { columns } = table.definition;
  const listed = unwrapAll(insert.cols, "ResTarget").map((target) => {
    only(target, "name");
    return columnPosition(table.definition, target.name ?? "", target);
  });
  const repeated = listed.find((position, at) => listed.indexOf(position) < at);
  if (repeated !== undefined) {
    const message = `column "${columns[repeated].name}" specified more than once`;
    fail("duplicate_column", message, insert.cols, "column-listed-twice");
  }
  const positions = insert.cols ? listed : [...columns.keys()];
  const defaults: Evaluate[] = [];
  const defaultOf = (position: number) => {
    if (!defaults[position]) {
      const value = omittedValue(table, position, compilation);
      defaults[position] = columns[position].serial
        ? ids.drawing(position, pastGivenValues(value, table, position, session))
        : value;
    }
    return defaults[position];
  };
  const refuseValue = (name: string, where: unknown) =>
    fail("generated_always", `cannot insert a non-DEFAULT value into column "${name}"`, where);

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
      // MariaDB's dumps hold the values of generated columns, which it passes over when it loads them.
      if (column.generated) return value && session.checksForeignKeys ? refuseValue(column.name, where) : () => null;
      if (!value || (column.serial && insert.override === "OVERRIDING_USER_VALUE")) return defaultOf(position);
      if (column.serial === "always" && insert.override !== "OVERRIDING_SYSTEM_VALUE") refuseValue(column.name, where);
      const { evaluate } = coerceToColumn(value, column, scope, where);
      return column.serial ? givenOrDrawn(evaluate, () => defaultOf(position), table, session) : evaluate;
    });
  };
}
