/** Reads a FROM clause into a tree of what is joined, and teaches the scope its names. */
import type { OutputColumn, View } from "@mvcc-lab/core";
import type { Alias, FuncCall, JoinExpr, Node, RangeSubselect, RangeVar, SelectStmt } from "libpg-query";
import { findRelation, noSuchRelation } from "../catalog/relations.js";
import { fail, unsupported } from "../errors.js";
import { explained } from "../execute/explanation.js";
import type { RowSource } from "../execute/row-source.js";
import { Values } from "../execute/sources.js";
import { afterSubqueries } from "../execute/subqueries.js";
import { own, returnsSet } from "../expressions/calls.js";
import { columnAt, positionsOf, type Range, type RowShape, tableShape } from "../expressions/ranges.js";
import { BETWEEN_RANGES, Scope } from "../expressions/scope.js";
import { findAll, lastName, names, only, unwrap } from "../parse/ast.js";
import { parseOwn } from "../parse/parser.js";
import { type Conjunct, conjunctsOf, equality } from "./conditions.js";
import { planCalls, planRangeFunction, planTableFunction, type RowSet } from "./row-sets.js";
import { type UsableIndex, usableIndexes } from "./usable-indexes.js";

/** One range to read. A table's scan is planned last, once it is known what the statement needs of it. */
export interface Input {
  readonly range: Range;
  /** Undefined for a table. */
  readonly source: RowSource | undefined;
  readonly indexes: readonly UsableIndex[];
  /** The ranges of this level that it reads, laterally. */
  readonly needs: readonly Range[];
  /** Its rows depend on another range or an outer query. */
  readonly varies: boolean;
  /** It is a view or a subquery, through which a locking clause would have to reach. */
  readonly hidesTables: boolean;
}

/** What can be joined in any order, with the conditions among it. */
export interface Group {
  readonly members: (Input | OuterJoin)[];
  readonly conjuncts: Conjunct[];
}

export interface OuterJoin {
  /** The side that can be missing, with the ON clause among its conditions. */
  readonly optional: Group;
  /** The ranges of the other side. */
  readonly needs: readonly Range[];
}

export const inputsOf = ({ members }: Group): Input[] =>
  members.flatMap((member) => ("optional" in member ? inputsOf(member.optional) : member));

export const rangesOf = (group: Group): Range[] => inputsOf(group).map(({ range }) => range);

/** A part of FROM, with the positions that `*` stands for in it. */
interface Item extends Group {
  readonly starred: readonly number[];
}

/** @param first the table that an UPDATE or DELETE changes, or what stands in for a FROM clause */
export function readFrom(nodes: readonly Node[] | undefined, scope: Scope, first?: Item): Group {
  const items = [...(first ? [first] : []), ...(nodes ?? []).map((node) => readItem(node, scope))];
  scope.ranges.starred = items.flatMap((item) => item.starred);
  return { members: items.flatMap((item) => item.members), conjuncts: items.flatMap((item) => item.conjuncts) };
}

/** A set-returning call in the select list is one more range, after all the others. So is the one row of no FROM. */
export function addSelectListRows(from: Group, { targetList }: SelectStmt, scope: Scope): void {
  const isSet = (call: FuncCall) => returnsSet(lastName(call.funcname), scope);
  const calls = findAll(targetList, "FuncCall", "SubLink").filter(isSet);
  if (calls.length === 0 && from.members.length > 0) return;
  const others = rangesOf(from);
  const [input] = addRows(scope, undefined, () => {
    if (calls.length === 0) return oneEmptyRow(scope);
    const { columns, source } = planCalls(calls, false, scope);
    if (columns.length > calls.length) unsupported(`${lastName(calls[0].funcname)}() outside FROM`, calls[0]);
    return { name: "", columns: columns.map(({ type }) => ({ name: "", type })), source };
  }).members as Input[];
  from.members.push({ ...input, needs: others });
  for (const [at, call] of calls.entries()) scope.setCalls.set(call, input.range.offset + at);
}

const oneEmptyRow = ({ compilation }: Scope): RowSet => ({
  name: "",
  columns: [],
  source: explained(new Values(compilation.session.machine, [[]]), "Result"),
});

function readItem(node: Node, scope: Scope): Item {
  if ("JoinExpr" in node) return readJoin(node.JoinExpr, scope);
  if ("RangeVar" in node) return readRelation(node.RangeVar, scope);
  if ("RangeFunction" in node) {
    const { alias, ...call } = node.RangeFunction;
    return addRows(scope, alias, () => planRangeFunction(call, alias, scope));
  }
  return readSubquery(unwrap(node, "RangeSubselect"), scope);
}

function addRange(scope: Scope, shape: RowShape, alias: Alias | undefined): Range {
  const { aliasname: name = shape.name, colnames } = alias ?? {};
  const renamed = names(colnames);
  if (renamed.length > shape.width) {
    const counts = `${shape.width} columns available but ${renamed.length} specified`;
    fail("invalid_column_reference", `table "${name}" has ${counts}`);
  }
  const clashes = ({ table }: Range) => alias || !table || !shape.table || table === shape.table;
  if (name !== "" && scope.ranges.named(name).some(clashes)) {
    fail("duplicate_alias", `table name "${name}" specified more than once`, alias);
  }
  if (renamed.length > 0 && shape.table?.indexes.some(({ definition }) => definition.where || definition.keys)) {
    unsupported("renaming in FROM the columns of a table with a partial or expression index", alias);
  }
  return scope.ranges.add({ ...shape, name, columns: renameColumns(shape.columns, renamed) });
}

export const renameColumns = <Column extends OutputColumn>(columns: readonly Column[], newNames: readonly string[]) =>
  columns.map((column, at) => ({ ...column, name: newNames[at] ?? column.name }));

const itemOf = (input: Input): Item => ({ members: [input], conjuncts: [], starred: positionsOf(input.range) });

export function addTable(scope: Scope, table: NonNullable<Range["table"]>, written: RangeVar): Item {
  const range = addRange(scope, tableShape(table, written.relname), written.alias);
  const indexes = usableIndexes(table, range, scope);
  return itemOf({ range, source: undefined, indexes, needs: [], varies: false, hidesTables: false });
}

/** What `plan` compiles in the scope may read the ranges before it. */
export function addRows(scope: Scope, alias: Alias | undefined, plan: () => RowSet, hidesTables = false): Item {
  const { outsideReads } = scope;
  const firstSubquery = scope.subqueries.length;
  const [{ name, columns, source: rows }, read] = scope.focusing(BETWEEN_RANGES, plan);
  const source = afterSubqueries(rows, scope.subqueries.splice(firstSubquery));
  const needs = [...read].map((position) => scope.ranges.at(position));
  const range = addRange(scope, { name, columns, width: columns.length }, alias);
  return itemOf({ range, source, indexes: [], needs, varies: scope.outsideReads > outsideReads, hidesTables });
}

function readSubquery({ subquery, alias, lateral }: RangeSubselect, scope: Scope): Item {
  const select = unwrap(subquery as Node, "SelectStmt");
  const plan = () => ({ name: "", ...scope.compilation.planQuery(select, scope) });
  return addRows(scope, alias, lateral ? plan : () => scope.ranges.seeing([], plan), !select.valuesLists);
}

function readRelation(written: RangeVar, scope: Scope): Item {
  const { session } = scope.compilation;
  const { schemaname, relname = "", alias } = written;
  if (schemaname === undefined && scope.hasNamedQuery(relname))
    return addRows(scope, alias, () => readNamed(written, scope));
  const relation = findRelation(session, written);
  if (relation?.kind === "table") return addTable(scope, relation, written);
  if (relation?.kind === "view")
    return addRows(scope, alias, () => ({ ...planView(relation, scope), name: relname }), true);
  if (relation) fail("wrong_object_type", `"${relname}" is an index`, written);
  const name = schemaname === undefined || schemaname === "pg_catalog" ? relname : `${schemaname}.${relname}`;
  const systemView = own(session.engine.inspection.views, name);
  if (systemView) return addRows(scope, alias, () => planTableFunction(relname, systemView, [], scope), true);
  return relname === "dual" ? addRows(scope, alias, () => oneEmptyRow(scope)) : noSuchRelation(session, written);
}

function readNamed(written: RangeVar, scope: Scope): RowSet {
  const name = written.relname ?? "";
  const { columns, reader } = scope.readNamedQuery(name);
  if (!columns) fail("feature_not_supported", `WITH query "${name}" does not have a RETURNING clause`, written);
  return { name, columns, source: explained(reader(), `Scan of WITH query ${name}`) };
}

const MAX_VIEW_DEPTH = 100;

function planView({ name, sql, columnNames }: View, { compilation }: Scope): RowSet {
  const { views } = compilation;
  if (views.includes(name)) fail("invalid_table_definition", `the view "${name}" is defined through itself`);
  if (views.push(name) > MAX_VIEW_DEPTH) {
    fail("program_limit_exceeded", `views are nested more than ${MAX_VIEW_DEPTH} deep, which is the limit`);
  }
  const { columns, source } = compilation.planQuery(unwrap(parseOwn(sql), "SelectStmt"), new Scope(compilation));
  views.pop();
  return { name, columns: renameColumns(columns, columnNames), source };
}

function readJoin(join: JoinExpr, scope: Scope): Item {
  only(join, "jointype", "isNatural", "larg", "rarg", "usingClause", "quals");
  const { jointype, isNatural, usingClause, quals } = join;
  if (jointype === "JOIN_FULL") unsupported("FULL JOIN", join);
  const [left, right] = [join.larg, join.rarg].map((node) => readItem(node as Node, scope));
  const [kept, optional] = jointype === "JOIN_RIGHT" ? [right, left] : [left, right];
  const visible = [...rangesOf(left), ...rangesOf(right)];

  const nameAt = (position: number) => scope.ranges.columns[position].name;
  const isShared = (name: string) => right.starred.some((position) => nameAt(position) === name);
  const shared = isNatural ? left.starred.map(nameAt).filter(isShared) : names(usingClause);
  const pairs = shared.map((name) => [kept, optional].map((side) => usingColumn(name, side, nameAt, join)));
  for (const [, merged] of pairs) scope.ranges.merged.add(merged);
  const equalities = pairs.map(([one, other]) => equality(columnAt(one), columnAt(other)));
  const on = [quals, ...equalities].flatMap((node) => conjunctsOf(node, "JOIN/ON", visible));
  const unshared = [...left.starred, ...right.starred].filter((position) => !pairs.flat().includes(position));
  const starred = [...pairs.map(([position]) => position), ...unshared];

  if (jointype === "JOIN_INNER") {
    return {
      members: [...left.members, ...right.members],
      conjuncts: [...left.conjuncts, ...right.conjuncts, ...on],
      starred,
    };
  }
  const outer = {
    optional: { members: optional.members, conjuncts: [...optional.conjuncts, ...on] },
    needs: rangesOf(kept),
  };
  return { members: [...kept.members, outer], conjuncts: kept.conjuncts, starred };
}

function usingColumn(name: string, side: Item, nameAt: (position: number) => string, join: JoinExpr): number {
  const [position, another] = side.starred.filter((each) => nameAt(each) === name);
  if (another !== undefined) fail("ambiguous_column", `column "${name}" of USING appears more than once`, join);
  return position ?? fail("undefined_column", `column "${name}" of USING does not exist on both sides`, join);
}
