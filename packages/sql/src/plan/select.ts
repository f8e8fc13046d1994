/**
 * Plans a query as: read and filter, group, compute the outputs, drop duplicates, sort, limit.
 * Under a locking clause it is: read and filter, sort, lock, compute the outputs, limit.
 */
import type { LockStrength, ScanIntent, WaitPolicy } from "@mvcc-lab/core";
import type { Node, SelectStmt } from "libpg-query";
import { fail, unsupported } from "../errors.js";
import { asFilter, type Expression } from "../evaluate/expression.js";
import { Distinct } from "../execute/groups.js";
import type { RowSource } from "../execute/row-source.js";
import { Sort } from "../execute/sort.js";
import { Filter, Limit, Project, type Window } from "../execute/stages.js";
import { afterSubqueries, withRowSubqueries } from "../execute/subqueries.js";
import type { Compilation, Query } from "../expressions/compilation.js";
import { Scope } from "../expressions/scope.js";
import { only, unwrapAll } from "../parse/ast.js";
import type { OrderTerm } from "./access-path.js";
import { type From, planFrom } from "./from.js";
import { Grouping, isGrouped } from "./grouping.js";
import { actOnTable, compileWindow, openScan, orderOfTerms, orderTerm, pathFor } from "./scan.js";
import { allColumns, expandTargets, findTarget, fingerprint, type Target } from "./targets.js";

/** A query level with its clauses compiled. */
interface Clauses {
  readonly scope: Scope;
  readonly from: From;
  readonly grouping: Grouping | undefined;
  readonly where: Expression | undefined;
  /** How many of the scope's row subqueries belong to the WHERE clause. */
  readonly whereSubqueries: number;
  readonly having: Expression | undefined;
  /** The select list, then the sort keys that are not in it. */
  readonly outputs: readonly Expression[];
  readonly distinct: boolean;
  readonly order: readonly OrderTerm[];
  readonly window: Window | undefined;
}

const CLAUSES = [
  "distinctClause",
  "targetList",
  "valuesLists",
  "fromClause",
  "whereClause",
  "groupClause",
  "havingClause",
  "sortClause",
  "limitCount",
  "limitOffset",
  "limitOption",
  "lockingClause",
  "op",
] as const;

export function planQuery(select: SelectStmt, compilation: Compilation, outer?: Scope): Query {
  if (select.op && select.op !== "SETOP_NONE") unsupported(select.op.replace("SETOP_", ""), select.rarg);
  only(select, ...CLAUSES);
  const scope = new Scope(compilation, outer);
  const from = planFrom(select, scope);
  scope.shape = from.shape;
  const locking = lockingIntent(select, from);
  scope.allowsCorrelation = !locking;
  const targets = select.valuesLists ? allColumns(scope) : expandTargets(select.targetList, scope);
  const clauses = compileClauses(select, from, targets, scope);
  const { outputs, where, order, window } = clauses;
  let source: RowSource;
  if (locking && from.kind === "table") {
    const evaluators = outputs.slice(0, targets.length).map((output) => output.evaluate);
    source = new Project(actOnTable(from.table, locking, where, order, scope), evaluators);
    if (window) source = new Limit(source, window);
  } else {
    source = planReading(clauses);
  }
  return {
    source: afterSubqueries(source, scope.subqueries),
    columns: targets.map(({ name }, at) => ({ name, type: outputs[at].type })),
    untyped: targets.map((_, at) => outputs[at].untyped ?? false),
  };
}

function compileClauses(select: SelectStmt, from: From, targets: readonly Target[], scope: Scope): Clauses {
  const distinct = select.distinctClause !== undefined;
  if (select.distinctClause?.some((key) => Object.keys(key).length > 0)) {
    unsupported("DISTINCT ON", select.distinctClause);
  }
  if (scope.seriesCall && isGrouped(select)) {
    unsupported("a set-returning function in a grouped select list", scope.seriesCall);
  }
  const where = select.whereClause && scope.condition(select.whereClause, "WHERE");
  const whereSubqueries = scope.rowSubqueries.length;
  const table = from.kind === "table" ? from.table : undefined;
  const grouping = isGrouped(select) ? new Grouping(scope, table, select.groupClause ?? [], targets) : undefined;
  scope.grouping = grouping;
  const outputs = targets.map((target) => scope.compile(target.node));
  const having = select.havingClause && scope.condition(select.havingClause, "HAVING");
  const order = unwrapAll(select.sortClause, "SortBy").map((sort) => {
    const node = sort.node as Node;
    const spelling = fingerprint(node, scope);
    const position =
      findTarget(node, targets, "ORDER BY", scope) ??
      targets.findIndex((target) => fingerprint(target.node, scope) === spelling);
    if (position >= 0) return orderTerm(sort, outputs[position], scope);
    if (distinct) {
      fail("invalid_column_reference", "for SELECT DISTINCT, ORDER BY expressions must appear in select list", node);
    }
    outputs.push(scope.compile(node));
    return orderTerm(sort, outputs[outputs.length - 1], scope);
  });
  return {
    scope,
    from,
    grouping,
    where,
    whereSubqueries,
    having,
    outputs,
    distinct,
    order,
    window: compileWindow(select, scope),
  };
}

function planReading(clauses: Clauses): RowSource {
  const { scope, grouping, having, outputs, distinct, order, window } = clauses;
  const { current } = scope;
  const input = planInput(clauses);
  let source = withRowSubqueries(input.source, scope.rowSubqueries.slice(clauses.whereSubqueries), current);
  if (grouping) source = withRowSubqueries(grouping.aggregate(source), scope.groupSubqueries, current);
  if (having) source = new Filter(source, asFilter(having));
  const evaluators = outputs.map((output) => output.evaluate);
  source = new Project(source, evaluators);
  if (distinct) {
    const types = outputs.map((output) => output.type);
    source = new Distinct(source, types);
  }
  if (order.length === 0 || input.ordered) return window ? new Limit(source, window) : source;
  const byOutputs = orderOfTerms(order, (at) => outputs.indexOf(order[at].expression));
  const sort = new Sort(source, scope.compilation.session.machine, byOutputs);
  return window ? new Limit(sort, window, (rows) => sort.keepFirst(rows)) : sort;
}

const FIRST_ROW: Window = { limit: () => 1, offset: () => 0 };

/** The rows that pass the WHERE clause, and whether they come in the order of the ORDER BY. */
function planInput({ scope, from, grouping, where, whereSubqueries, order }: Clauses): {
  source: RowSource;
  ordered: boolean;
} {
  const { compilation } = scope;
  const filtered = (source: RowSource) => {
    const subqueries = scope.rowSubqueries.slice(0, whereSubqueries);
    return where ? new Filter(withRowSubqueries(source, subqueries, scope.current), asFilter(where)) : source;
  };
  if (from.kind === "rows") return { source: filtered(from.source), ordered: false };
  const extreme = grouping?.extremeOrder;
  const path = pathFor(from.table, where, extreme ? [extreme] : (grouping?.inputOrder(order) ?? order), scope);
  const intent: ScanIntent = { kind: "read", feedsWrite: compilation.writes };
  const scan = openScan(from.table, path, intent, whereSubqueries > 0 ? undefined : where, scope).source;
  const source = whereSubqueries > 0 ? filtered(scan) : scan;
  if (!extreme || !path.ordered) return { source, ordered: path.ordered && !grouping };
  const { evaluate } = extreme.expression;
  return { source: new Limit(new Filter(source, (row) => evaluate(row) !== null), FIRST_ROW), ordered: false };
}

/** Weakest first, and least patient last. */
const STRENGTHS = new Map<string | undefined, LockStrength>([
  ["LCS_FORKEYSHARE", "key-share"],
  ["LCS_FORSHARE", "share"],
  ["LCS_FORNOKEYUPDATE", "no-key-update"],
  ["LCS_FORUPDATE", "update"],
]);
const WAIT_POLICIES = new Map<string | undefined, WaitPolicy>([
  ["LockWaitBlock", "wait"],
  ["LockWaitSkip", "skip-locked"],
  ["LockWaitError", "nowait"],
]);

function lockingIntent(select: SelectStmt, from: From): Extract<ScanIntent, { kind: "lock" }> | undefined {
  const clauses = unwrapAll(select.lockingClause, "LockingClause");
  if (clauses.length === 0) return undefined;
  for (const { relname } of clauses.flatMap((clause) => unwrapAll(clause.lockedRels, "RangeVar"))) {
    if (relname !== from.shape.name) {
      fail("undefined_table", `relation "${relname}" in the locking clause is not in FROM`);
    }
  }
  if (select.distinctClause || isGrouped(select)) {
    unsupported("a locking clause with DISTINCT, GROUP BY or an aggregate", select);
  }
  if (from.kind !== "table" && select.fromClause) {
    unsupported("a locking clause on anything but a table", select.fromClause);
  }
  const last = <Choice>(choices: Map<string | undefined, Choice>, given: readonly (string | undefined)[]) =>
    [...choices].findLast(([name]) => given.includes(name))?.[1];
  const strengths = clauses.map((clause) => clause.strength);
  const policies = clauses.map((clause) => clause.waitPolicy);
  return {
    kind: "lock",
    strength: last(STRENGTHS, strengths) ?? "update",
    waitPolicy: last(WAIT_POLICIES, policies) ?? "wait",
  };
}
