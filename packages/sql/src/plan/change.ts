/** UPDATE and DELETE. The table that they change is the first range, so its positions are those of the joined row. */

import type { Assignments, Row, Table } from "@mvcc-lab/core";
import type { DeleteStmt, Node, RangeVar, SelectStmt, UpdateStmt } from "libpg-query";
import { unsupported } from "../errors.js";
import { explained } from "../execute/explanation.js";
import { rowHash } from "../execute/groups.js";
import { type JoinedWrite, writeJoined } from "../execute/marks.js";
import { emptyRow, type RowSource } from "../execute/row-source.js";
import { Filter, Limit } from "../execute/stages.js";
import type { WriteWatcher } from "../expressions/compilation.js";
import type { Scope } from "../expressions/scope.js";
import { only, unwrap, unwrapAll } from "../parse/ast.js";
import type { MysqlExtras } from "../parse/mysql.js";
import { parseOwn } from "../parse/parser.js";
import { compileAssignments } from "./assignments.js";
import { conjunctsOf } from "./conditions.js";
import { readFrom } from "./from.js";
import { addTable } from "./from-items.js";
import { actDirectly, markRows } from "./join.js";
import { orderJoin } from "./join-order.js";
import { compileWindow, orderTerm } from "./order.js";
import { hidesOwnWrites, notingWrites } from "./own-writes.js";
import { type Body, compileReturning, writtenTable } from "./returning.js";
import type { Action } from "./scan.js";

export function planChange(change: UpdateStmt & DeleteStmt, mysql: MysqlExtras, scope: Scope): Body {
  only(change, "relation", "targetList", "fromClause", "usingClause", "whereClause", "returningClause");
  const written = change.relation as RangeVar;
  const table = writtenTable(written, scope);
  const from = readFrom(change.fromClause ?? change.usingClause, scope, addTable(scope, table, written));
  from.conjuncts.push(...conjunctsOf(change.whereClause, "WHERE"));
  const reads = orderJoin(from, scope);
  const [range, joinedWith] = scope.ranges.all;
  const compileSetList = () => change.targetList && compileAssignments(change.targetList, table, scope);
  const [[assignments, ahead]] = scope.focusing(range, () => scope.apart(compileSetList));

  const tail: SelectStmt = mysql.orderAndLimitSql ? unwrap(parseOwn(mysql.orderAndLimitSql), "SelectStmt") : {};
  only(tail, "sortClause", "limitCount", "limitOption", "op");
  const [terms, termsAhead] = scope.apart(() =>
    unwrapAll(tail.sortClause, "SortBy").map((sort) => orderTerm(sort, scope.compile(sort.node as Node), scope)),
  );
  const order = { terms, ahead: termsAhead };
  const window = compileWindow(tail, scope);
  const returning = compileReturning(change.returningClause, scope);
  const { intent, watched } = watch(table, assignments, scope);

  let changes = ahead.expressions.length === 0 ? actDirectly(reads, intent, order, scope) : undefined;
  if (!changes) {
    const identify = joinedWith && rowIdentity(table, scope);
    // A join finds all its rows first, since it may come by a row again after changing it.
    const isGathered = joinedWith !== undefined || !hidesOwnWrites(scope.compilation);
    const { joined, targets } = markRows(reads, new Map([[range, intent]]), order, isGathered, scope);
    changes = writeJoined(joined, { target: targets[0], action: intent.kind, ahead, identify });
  }
  const title = `${assignments ? "Update" : "Delete"} on ${table.definition.name}`;
  const source = watched(notingWrites(explained(changes, title, ...ahead.subplans), table, scope.compilation));
  return { ...returning(window ? explained(new Limit(source, window), "Limit") : source), count: allRows };
}

const allRows = (rows: number): number => rows;

type Intent = Extract<Action["intent"], { kind: "update" | "delete" }>;

function watch(table: Table, assignments: Assignments | undefined, scope: Scope) {
  const write = assignments
    ? ({ kind: "update", columns: assignments.columns } as const)
    : ({ kind: "delete" } as const);
  const watcher = scope.compilation.watchWrites(table, write);
  for (const column of watcher?.columns ?? []) scope.usedColumns.add(column);
  const update = assignments && remembering(assignments, watcher, table);
  const intent: Intent = update ? { kind: "update", assignments: update.assignments } : { kind: "delete" };
  const tell = (row: Row) => {
    watcher?.written(update ? update.before : row, update && row);
    return true;
  };
  return { intent, watched: (source: RowSource) => (watcher ? new Filter(source, tell) : source) };
}

/** Keeps for a watcher the version that the assignments last saw, which is the one that is replaced. */
export function remembering(assignments: Assignments, watcher: WriteWatcher | undefined, table: Table) {
  const before = emptyRow(table.definition.columns.length);
  if (!watcher) return { assignments, before };
  const compute = (row: Row, changed: Row) => {
    for (const column of watcher.columns) before[column] = row[column];
    assignments.compute(row, changed);
  };
  return { assignments: { ...assignments, compute }, before };
}

/** By the engine's word if it gives one, and otherwise by the primary key. */
function rowIdentity(table: Table, scope: Scope): JoinedWrite["identify"] {
  const key = table.indexes.find(({ definition }) => definition.primary)?.definition.columns;
  const hash =
    key &&
    rowHash(
      key.map((column) => scope.column(column).type),
      key,
    );
  return (cursor, address, row) =>
    cursor.identify?.(address) ??
    hash?.(row) ??
    unsupported("on this engine, a join that changes a table with no primary key");
}
