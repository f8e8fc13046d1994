/**
 * Plans a query as: read and filter, group, compute the outputs, drop duplicates, sort, limit.
 * Under a locking clause, or if an output takes a lock or draws a number, it is: read and filter, sort, lock, compute the outputs, limit.
 */

import type { Node, SelectStmt } from "libpg-query";
import { fail, unsupported } from "../errors.js";
import type { Expression } from "../evaluate/expression.js";
import { explained } from "../execute/explanation.js";
import { Distinct } from "../execute/groups.js";
import { lockJoined } from "../execute/marks.js";
import type { RowSource } from "../execute/row-source.js";
import { Sort } from "../execute/sort.js";
import { Filter, Limit, Project, type Window } from "../execute/stages.js";
import { afterSubqueries } from "../execute/subqueries.js";
import type { Compilation, Query } from "../expressions/compilation.js";
import { Scope } from "../expressions/scope.js";
import { findAll, lastName, only, unwrapAll } from "../parse/ast.js";
import type { OrderTerm } from "./access-path.js";
import { compileConjunct, conjunctsOf } from "./conditions.js";
import { addSelectListRows, readFrom } from "./from.js";
import { addRows, type Group } from "./from-items.js";
import { Grouping, isGrouped } from "./grouping.js";
import { actDirectly, markRows, readRows } from "./join.js";
import { orderJoin, type Preference, type Reads } from "./join-order.js";
import { type Locks, locksOf } from "./locking.js";
import { compileWindow, orderOfTerms, orderTerm } from "./order.js";
import { withoutOutputNames } from "./output-names.js";
import { planValues } from "./row-sets.js";
import { filtered } from "./scan.js";
import { planSetOperation } from "./set-operations.js";
import { allColumns, expandTargets, findTarget, fingerprint, type Target } from "./targets.js";

const CLAUSES = [
  ...["distinctClause", "targetList", "valuesLists", "fromClause", "whereClause", "groupClause", "havingClause"],
  ...["sortClause", "limitCount", "limitOffset", "limitOption", "lockingClause", "op", "all", "larg", "rarg"],
] as (keyof SelectStmt)[];

/** A query level whose FROM and WHERE have been planned. */
interface Level {
  readonly select: SelectStmt;
  readonly scope: Scope;
  readonly reads: Reads;
  readonly targets: readonly Target[];
}

interface Outputs {
  readonly source: RowSource;
  readonly outputs: readonly Expression[];
}

/** One level, without its WITH clause. */
export function planSelect(written: SelectStmt, compilation: Compilation, outer?: Scope): Query {
  only(written, ...CLAUSES);
  const scope = new Scope(compilation, outer);
  scope.allowsWaiting = true;
  const from = planFrom(written, scope);
  const targets = written.valuesLists || written.larg ? allColumns(scope) : expandTargets(written.targetList, scope);
  const select = compilation.syntax === "mysql" ? withoutOutputNames(written, targets, scope) : written;
  from.conjuncts.push(...conjunctsOf(select.whereClause, "WHERE"));
  const reads = orderJoin(from, scope, preferenceOf(select, targets, scope));
  const locks = locksOf(select, from, reads, scope);
  const level = { select, scope, reads, targets };
  const { source, outputs } =
    locks.size > 0 || hasLateEffects(level) ? planSortedFirst(level, locks) : planReading(level);
  return {
    source: afterSubqueries(source, scope.subqueries),
    columns: targets.map(({ name }, at) => ({ name, type: outputs[at].type })),
    untyped: targets.map((_, at) => outputs[at].untyped ?? false),
  };
}

function planFrom(select: SelectStmt, scope: Scope): Group {
  const { valuesLists, larg, fromClause } = select;
  if (larg)
    return readFrom(
      [],
      scope,
      addRows(scope, undefined, () => planSetOperation(select, scope), true),
    );
  if (valuesLists)
    return readFrom(
      [],
      scope,
      addRows(scope, undefined, () => planValues(valuesLists, scope)),
    );
  const from = readFrom(fromClause, scope);
  addSelectListRows(from, select, scope);
  return from;
}

function preferenceOf(select: SelectStmt, targets: readonly Target[], scope: Scope): Preference | undefined {
  const [sort] = scope.ranges.all.length > 1 ? unwrapAll(select.sortClause, "SortBy") : [];
  const node = sort && sortNode(sort.node as Node, targets, scope);
  const position = node && "ColumnRef" in node ? scope.ranges.find(node.ColumnRef) : undefined;
  return position === undefined ? undefined : { range: scope.ranges.at(position), isLimited: !!select.limitCount };
}

const sortNode = (node: Node, targets: readonly Target[], scope: Scope): Node =>
  targets[findTarget(node, targets, "ORDER BY", scope) ?? -1]?.node ?? node;

const evaluators = (outputs: readonly Expression[]) => outputs.map((output) => output.evaluate);

const limited = (source: RowSource, window: Window | undefined, onOpen?: (rows: number) => void): RowSource =>
  window ? explained(new Limit(source, window, onOpen), "Limit") : source;

const LASTING_CALLS = /advisory|^(nextval|setval|get_lock|release_lock)$/;

/** Outputs whose calls leave a trace are computed in the order asked for, and only for the rows within the limit. */
function hasLateEffects({ select, scope, targets }: Level): boolean {
  if (!select.sortClause || select.distinctClause || isGrouped(select)) return false;
  const leavesTrace = (tree: unknown) =>
    findAll(tree, "FuncCall").some((call) => LASTING_CALLS.test(lastName(call.funcname)));
  const keys = () => unwrapAll(select.sortClause, "SortBy").map((sort) => sortNode(sort.node as Node, targets, scope));
  return leavesTrace(select.targetList) && !leavesTrace(keys());
}

function planSortedFirst({ select, scope, reads, targets }: Level, locks: Locks): Outputs {
  const [outputs, ahead] = scope.apart(() => targets.map((target) => scope.compile(target.node)));
  const [terms, termsAhead] = scope.apart(() =>
    unwrapAll(select.sortClause, "SortBy").map((sort) =>
      orderTerm(sort, scope.compile(sortNode(sort.node as Node, targets, scope)), scope),
    ),
  );
  const window = compileWindow(select, scope);
  const order = { terms, ahead: termsAhead };
  if (locks.size === 0) {
    const { source } = markRows(reads, new Map(), order, false, scope).joined;
    return { source: limited(new Project(ahead.over(source), evaluators(outputs)), window), outputs };
  }
  const [intent] = locks.values();
  let locked = actDirectly(reads, intent, order, scope);
  if (!locked) {
    const { joined, targets: tables } = markRows(reads, locks, order, false, scope);
    locked = lockJoined(joined, tables);
  }
  const names = [...locks].map(([{ name }, { strength }]) => `${name} for ${strength.replaceAll("-", " ")}`);
  const source = new Project(ahead.over(explained(locked, `Lock ${names.join(", ")}`)), evaluators(outputs));
  return { source: limited(source, window), outputs };
}

function planReading({ select, scope, reads, targets }: Level): Outputs {
  if (scope.setCalls.size > 0 && isGrouped(select)) {
    unsupported("a set-returning function in a grouped select list", [...scope.setCalls.keys()]);
  }
  const grouping = isGrouped(select) ? new Grouping(scope, select, targets) : undefined;
  scope.grouping = grouping;
  const list = new SelectList(targets, scope);
  const having = conjunctsOf(select.havingClause, "HAVING").map((each) => compileConjunct(each, undefined, scope));
  const distinctOn = select.distinctClause?.filter((node) => Object.keys(node).length > 0);
  const order = unwrapAll(select.sortClause, "SortBy").map((sort) =>
    orderTerm(sort, list.find(sort.node as Node, "ORDER BY", distinctOn?.length !== 0), scope),
  );
  const keys = distinctOn?.map((node) => list.find(node, "DISTINCT ON", true)) ?? [];
  if (keys.length > 0) orderByKeys(order, keys, scope, distinctOn);
  const window = compileWindow(select, scope);
  const { outputs } = list;
  const ahead = scope.takeAhead();
  scope.grouping = undefined;

  const input = grouping ? readGroups(reads, grouping, order, scope) : readRows(reads, order, scope);
  let source: RowSource = new Project(ahead.over(filtered(input.source, having)), evaluators(outputs));
  const distinct = (by: readonly Expression[]) =>
    explained(
      new Distinct(
        source,
        by.map(({ type }) => type),
        by.map((each) => outputs.indexOf(each)),
      ),
      "Distinct",
    );
  if (distinctOn?.length === 0) source = distinct(outputs);
  if (order.length > 0 && !input.ordered) {
    const byOutputs = orderOfTerms(order, (at) => outputs.indexOf(order[at].expression));
    const sort = explained(new Sort(source, scope.compilation.session.machine, byOutputs), "Sort");
    if (keys.length === 0) return { source: limited(sort, window, (rows) => sort.keepFirst(rows)), outputs };
    source = sort;
  }
  return { source: limited(keys.length > 0 ? distinct(keys) : source, window), outputs };
}

/** The select list, then the sort keys that are not in it. */
class SelectList {
  readonly outputs: Expression[];
  private readonly nodes: Node[];

  constructor(
    private readonly targets: readonly Target[],
    private readonly scope: Scope,
  ) {
    this.nodes = targets.map((target) => target.node);
    this.outputs = scope.compileAll(this.nodes);
  }

  find(node: Node, clause: string, mayAdd: boolean): Expression {
    const { scope, outputs, nodes } = this;
    const spelling = fingerprint(node, scope);
    const position =
      findTarget(node, this.targets, clause, scope) ?? nodes.findIndex((each) => fingerprint(each, scope) === spelling);
    if (position >= 0) return outputs[position];
    if (!mayAdd)
      fail("invalid_column_reference", "for SELECT DISTINCT, ORDER BY expressions must appear in select list", node);
    nodes.push(node);
    return outputs[outputs.push(scope.compile(node)) - 1];
  }
}

/** DISTINCT ON keeps the first row of each key, so its keys must lead the order. */
function orderByKeys(order: OrderTerm[], keys: readonly Expression[], scope: Scope, where: unknown): void {
  if (order.slice(0, new Set(keys).size).some(({ expression }) => !keys.includes(expression))) {
    fail("invalid_column_reference", "SELECT DISTINCT ON expressions must match initial ORDER BY expressions", where);
  }
  const unsorted = keys.filter((key) => !order.some(({ expression }) => expression === key));
  order.push(...unsorted.map((key) => orderTerm({}, key, scope)));
}

const FIRST_ROW: Window = { limit: () => 1, offset: () => 0 };

function readGroups(reads: Reads, grouping: Grouping, order: readonly OrderTerm[], scope: Scope) {
  const extreme = grouping.extremeOrder;
  const { source, ordered } = readRows(reads, extreme ? [extreme] : grouping.inputOrder(order), scope);
  if (!extreme || !ordered) return { source: grouping.aggregate(source), ordered: false };
  const { evaluate } = extreme.expression;
  const first = limited(new Filter(source, (row) => evaluate(row) !== null), FIRST_ROW);
  return { source: grouping.aggregate(first), ordered: false };
}
