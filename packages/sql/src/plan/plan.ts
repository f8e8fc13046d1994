/** Plans the four statements that read and write rows. */

import type { OutputColumn, Table, TableUse } from "@mvcc-lab/core";
import type { DeleteStmt, InsertStmt, Node, RangeVar, ReturningClause, SelectStmt, UpdateStmt } from "libpg-query";
import { findRelation, requireTable } from "../catalog/relations.js";
import { unsupported } from "../errors.js";
import type { Evaluate } from "../evaluate/expression.js";
import type { RowSource } from "../execute/row-source.js";
import { Limit, Project } from "../execute/stages.js";
import { afterSubqueries } from "../execute/subqueries.js";
import type { Compilation, ParameterKind } from "../expressions/compilation.js";
import { Scope, tableShape } from "../expressions/scope.js";
import { only, unwrap, unwrapAll } from "../parse/ast.js";
import type { MysqlExtras } from "../parse/mysql.js";
import { parseOwn } from "../parse/parser.js";
import { compileAssignments } from "./assignments.js";
import { planInsert } from "./insert.js";
import { actOnTable, compileWindow, orderTerm } from "./scan.js";
import { planQuery } from "./select.js";
import { expandTargets } from "./targets.js";

export interface Plan {
  /** Gives a row for each that is returned or written. */
  readonly source: RowSource;
  /** Only for a result set. */
  readonly columns: readonly OutputColumn[] | undefined;
  /** Only for a write: the count to report, given how many rows the source gave. */
  readonly count: ((rows: number) => number) | undefined;
  readonly tables: readonly TableUse[];
  /** What a read-only transaction would have to refuse. */
  readonly writing: string | undefined;
  readonly parameterKinds: readonly ParameterKind[];
  readonly literalChecks: readonly Evaluate[];
  /** If the plan leans on the values of parameters, as for a partial index: whether it is right for the present ones. */
  readonly suitsParameters?: () => boolean;
}

type Body = Pick<Plan, "source" | "columns" | "count">;

export const isPlannable = (node: Node): boolean =>
  "SelectStmt" in node || "InsertStmt" in node || "UpdateStmt" in node || "DeleteStmt" in node;

export function planStatement(node: Node, mysql: MysqlExtras, compilation: Compilation): Plan {
  compilation.writes = !("SelectStmt" in node);
  const { source, columns, count } = planBody(node, mysql, compilation);
  const { tables, parameterKinds, literalChecks, writes } = compilation;
  const locks = tables.some((use) => use.access === "lock") ? "SELECT with a locking clause" : undefined;
  const writing = writes ? Object.keys(node)[0].replace("Stmt", "").toUpperCase() : locks;
  // The table that is written is locked before those that are read.
  const ordered = tables.toSorted((left, right) => Number(right.access === "write") - Number(left.access === "write"));
  return { source, columns, count, tables: ordered, writing, parameterKinds, literalChecks };
}

function planBody(node: Node, mysql: MysqlExtras, compilation: Compilation): Body {
  if ("InsertStmt" in node) return planInsertion(node.InsertStmt, mysql, compilation);
  if ("UpdateStmt" in node) {
    only(node.UpdateStmt, "relation", "targetList", "whereClause", "returningClause");
    return planChange(node.UpdateStmt, mysql, compilation);
  }
  if ("DeleteStmt" in node) {
    only(node.DeleteStmt, "relation", "whereClause", "returningClause");
    return planChange(node.DeleteStmt, mysql, compilation);
  }
  return { ...planQuery(unwrap(node, "SelectStmt"), compilation), count: undefined };
}

function openTarget(range: RangeVar, compilation: Compilation): { table: Table; scope: Scope } {
  if (findRelation(compilation.session, range)?.kind === "view") unsupported("writing through a view", range);
  const table = requireTable(compilation.session, range);
  const scope = new Scope(compilation);
  scope.shape = { ...tableShape(table), name: range.alias?.aliasname ?? table.definition.name };
  return { table, scope };
}

function planInsertion(insert: InsertStmt, mysql: MysqlExtras, compilation: Compilation): Body {
  const { table, scope } = openTarget(insert.relation as RangeVar, compilation);
  const inserts = planInsert(insert, table, mysql.onDuplicateKey ?? false, scope);
  const { countsUpsertTwice } = compilation.session.dialect;
  const count = (rows: number) => (countsUpsertTwice ? rows + inserts.updatedRows : rows);
  return { ...compileReturning(insert.returningClause, scope)(inserts), count };
}

function planChange(change: UpdateStmt & DeleteStmt, mysql: MysqlExtras, compilation: Compilation): Body {
  const { table, scope } = openTarget(change.relation as RangeVar, compilation);
  const where = change.whereClause && scope.condition(change.whereClause, "WHERE");
  const assignments = change.targetList && compileAssignments(change.targetList, table, scope);
  const tail: SelectStmt = mysql.orderAndLimitSql ? unwrap(parseOwn(mysql.orderAndLimitSql), "SelectStmt") : {};
  only(tail, "sortClause", "limitCount", "limitOption", "op");
  const order = unwrapAll(tail.sortClause, "SortBy").map((sort) =>
    orderTerm(sort, scope.compile(sort.node as Node), scope),
  );
  const window = compileWindow(tail, scope);
  const returning = compileReturning(change.returningClause, scope);
  const changes = actOnTable(
    table,
    assignments ? { kind: "update", assignments } : { kind: "delete" },
    where,
    order,
    scope,
  );
  return { ...returning(window ? new Limit(changes, window) : changes), count: allRows };
}

const allRows = (rows: number): number => rows;

/** Gives the function that finishes a write's plan, from the source of the rows as they were written. */
function compileReturning(
  clause: ReturningClause | undefined,
  scope: Scope,
): (written: RowSource) => Omit<Body, "count"> {
  if (!clause) return (written) => ({ source: afterSubqueries(written, scope.subqueries), columns: undefined });
  if (clause.options) unsupported("RETURNING WITH", clause);
  const targets = expandTargets(clause.exprs, scope);
  const outputs = targets.map((target) => scope.compile(target.node));
  const columns = targets.map(({ name }, at) => ({ name, type: outputs[at].type }));
  const evaluators = outputs.map((output) => output.evaluate);
  return (written) => ({ source: afterSubqueries(new Project(written, evaluators), scope.subqueries), columns });
}
