/** What an INSERT does about a row that is in its way: ON CONFLICT, and MySQL's REPLACE. */

import type { Assignments, ConflictPlan, Index, Routine, Row, Table } from "@mvcc-lab/core";
import type { IndexElem, InferClause, Node, OnConflictClause } from "libpg-query";
import { bareName, rangeOf } from "../catalog/names.js";
import { columnPosition } from "../catalog/relations.js";
import { fail } from "../errors.js";
import { asFilter, VARIES } from "../evaluate/expression.js";
import { Obstacle } from "../execute/inserts.js";
import { pull, type RowSource } from "../execute/row-source.js";
import { columnAt } from "../expressions/ranges.js";
import { Scope } from "../expressions/scope.js";
import { isSpelledAlike, spell } from "../expressions/spelling.js";
import { only, unwrapAll } from "../parse/ast.js";
import type { MysqlExtras } from "../parse/mysql.js";
import { parseExpression } from "../parse/parser.js";
import { compileAssignments } from "./assignments.js";
import { planChange, remembering } from "./change.js";
import { compileConjunct, conjunctsOf, equality, holds, mayWait } from "./conditions.js";
import { impliedConjuncts } from "./implication.js";

export interface Upsert {
  readonly plan: ConflictPlan;
  readonly obstacle?: Obstacle;
  readonly onUpdated?: (row: Row) => void;
  readonly subplans?: readonly object[];
}

const uniqueIndexes = (table: Table): Index[] =>
  table.indexes.filter(({ definition }) => definition.unique && !definition.invalid);

export function planConflict(
  clause: OnConflictClause,
  table: Table,
  { onDuplicateKey, ignore }: MysqlExtras & { ignore?: boolean },
  proposed: Row,
  scope: Scope,
): Upsert {
  const arbiters = clause.infer ? inferArbiters(clause.infer, table, scope) : uniqueIndexes(table);
  if (clause.action !== "ONCONFLICT_UPDATE") return { plan: { arbiters, update: undefined, skipsOrphans: ignore } };
  if (!clause.infer && !onDuplicateKey) {
    fail("syntax_error", "ON CONFLICT DO UPDATE requires inference specification or constraint name", clause);
  }
  scope.excluded = { row: proposed, ambiguous: !onDuplicateKey };
  const [set, ahead] = scope.apart(() => compileAssignments(clause.targetList, table, scope));
  const node = clause.whereClause;
  const where = node && compileConjunct({ node, clause: "WHERE", visible: undefined }, undefined, scope);
  scope.excluded = undefined;
  const { assignments, onUpdated } = watched(set, table, scope);
  if (ahead.expressions.length === 0 && !(where && mayWait(where))) {
    return { plan: { arbiters, update: { assignments, filter: where && asFilter(where.test) } }, onUpdated };
  }
  const obstacle = new Obstacle(function* (row) {
    if (where && !(yield* holds(where, row))) return "leave";
    yield* ahead.run(row);
    return "update";
  });
  const subplans = [...ahead.subplans, ...(where?.ahead.subplans ?? [])];
  return { plan: { arbiters, update: { assignments, filter: obstacle.filter } }, obstacle, onUpdated, subplans };
}

function watched(set: Assignments, table: Table, { compilation }: Scope) {
  const watcher = compilation.watchWrites(table, { kind: "update", columns: set.columns });
  const { assignments, before } = remembering(set, watcher, table);
  return { assignments, onUpdated: watcher && ((row: Row) => watcher.written(before, row)) };
}

/** REPLACE deletes each row in its way. With one unique key and no children, nobody could tell that from an update. */
export function planReplace(table: Table, proposed: Row, scope: Scope): Upsert {
  const { session } = scope.compilation;
  const { name, columns: definitions } = table.definition;
  const columns = [...definitions.keys()].filter((position) => definitions[position].generated?.stored !== false);
  const compute = (_: Row, changed: Row) => {
    for (const position of columns) changed[position] = proposed[position];
  };
  const { assignments, onUpdated } = watched({ columns, compute }, table, scope);
  const arbiters = uniqueIndexes(table);
  const hasChildren = session.transaction
    .relations()
    .some((each) => each.kind === "table" && each.definition.foreignKeys?.some((key) => key.parent === name));
  if (arbiters.length < 2 && !hasChildren)
    return { plan: { arbiters, update: { assignments, filter: undefined } }, onUpdated };

  const rival = { row: proposed };
  const keys = arbiters.map(({ definition }) => definition.columns).filter((key) => key.every((column) => column >= 0));
  const deletions = keys.map((key) => planDeletionByKey(table, key, rival, scope));
  const obstacle = new Obstacle(function* (row) {
    rival.row = row;
    const deletion = deletions.find((_, at) => keys[at].every((column) => row[column] !== null));
    // A row that was committed after the statement's snapshot cannot be found, only updated.
    return deletion && (yield* givesRow(deletion)) ? "gone" : "update";
  });
  return { plan: { arbiters, update: { assignments, filter: obstacle.filter } }, obstacle, onUpdated };
}

function planDeletionByKey(table: Table, key: readonly number[], rival: { row: Row }, outer: Scope): RowSource {
  const { compilation } = outer;
  const { boundParameters } = compilation;
  compilation.boundParameters = key.map((column) => ({
    type: table.definition.columns[column].type,
    evaluate: () => rival.row[column],
    varies: VARIES.perStatement,
  }));
  const args = key.map((column, at): Node => equality(columnAt(column), { ParamRef: { number: at + 1 } }));
  const deletion = {
    relation: rangeOf(table.definition.name),
    whereClause: { BoolExpr: { boolop: "AND_EXPR" as const, args } },
  };
  const { source } = planChange(deletion, {}, new Scope(compilation));
  compilation.boundParameters = boundParameters;
  return source;
}

function* givesRow(source: RowSource): Routine<boolean> {
  source.open();
  const found = yield* pull(source);
  source.close();
  return found;
}

/** An index is known by what was declared, even where another stands in for it. */
function inferArbiters(infer: InferClause, table: Table, scope: Scope): Index[] {
  only(infer, "indexElems", "conname", "whereClause");
  const { conname } = infer;
  if (conname) {
    const isNamed = ({ definition: { name } }: Index) => bareName(name) === conname;
    const named = uniqueIndexes(table).filter(isNamed);
    if (named.length > 0) return named;
    fail("undefined_object", `constraint "${conname}" for table "${table.definition.name}" does not exist`, infer);
  }
  const { ranges, compilation } = scope;
  const [range] = ranges.all;
  const written = unwrapAll(infer.indexElems, "IndexElem").map((element) =>
    spell(keyNode(element, table, infer), ranges),
  );
  const conditions = scope.tentatively(() =>
    conjunctsOf(infer.whereClause, "WHERE").map((conjunct) => compileConjunct(conjunct, range, scope)),
  );
  const matching = uniqueIndexes(table).filter(({ definition }) => {
    const { columns, keys, where } = definition.declared ?? definition;
    const nodes = columns.map((column, at) => {
      const sql = keys?.[at].expression?.sql;
      return sql === undefined ? columnAt(column) : parseExpression(sql);
    });
    const alike = nodes.map((node) => written.map((each) => isSpelledAlike(each, spell(node, ranges), compilation)));
    const hasSameKeys =
      alike.every((row) => row.includes(true)) && written.every((_, at) => alike.some((row) => row[at]));
    return hasSameKeys && (!where || impliedConjuncts(where.sql, conditions, range, scope) !== undefined);
  });
  if (matching.length > 0) return matching;
  return fail(
    "invalid_column_reference",
    "there is no unique constraint matching the ON CONFLICT specification",
    infer,
  );
}

function keyNode(element: IndexElem, table: Table, where: InferClause): Node {
  only(element, "name", "expr", "ordering", "nulls_ordering");
  return element.expr ?? columnAt(columnPosition(table.definition, element.name ?? "", where));
}
