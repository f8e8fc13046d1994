/** Reads a FROM clause into a tree of what is joined, and teaches the scope its names. */

import type { View } from "@mvcc-lab/core";
import type { JoinExpr, Node, RangeSubselect, RangeVar, SelectStmt } from "libpg-query";
import { sequenceAsRows } from "../catalog/regclass.js";
import { findRelation, noSuchRelation } from "../catalog/relations.js";
import { requireReadable, syntaxOfView } from "../catalog/views.js";
import { fail, unsupported } from "../errors.js";
import { explained } from "../execute/explanation.js";
import { Values } from "../execute/sources.js";
import { own } from "../expressions/calls.js";
import { columnAt } from "../expressions/ranges.js";
import type { NamedQuery, Scope } from "../expressions/scope.js";
import { findAll, lastName, names, only, unwrap } from "../parse/ast.js";
import { parseOwn } from "../parse/parser.js";
import { variablesAsRows } from "../session/variable-list.js";
import { conjunctsOf, equality } from "./conditions.js";
import {
  addRows,
  addTable,
  type Group,
  groupOf,
  type Input,
  type Item,
  type Place,
  rangesOf,
  renameColumns,
  setCallsIn,
} from "./from-items.js";
import { merge } from "./merge.js";
import { planCalls, planRangeFunction, planTableFunction, type RowSet } from "./row-sets.js";

/** @param first the table that an UPDATE or DELETE changes, or what stands in for a FROM clause */
export function readFrom(nodes: readonly Node[] | undefined, scope: Scope, first?: Item): Group {
  const read = (nodes ?? []).map((node) => readItem(node, { scope, isOptional: false }));
  const { starred, ...group } = groupOf([...(first ? [first] : []), ...read]);
  scope.ranges.starred = starred;
  return group;
}

/** A set-returning call in the select list is one more range, after all the others. So is the one row of no FROM. */
export function addSelectListRows(from: Group, select: SelectStmt, scope: Scope): void {
  const calls = setCallsIn(select, scope);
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

const reading = (place: Place) => ({ ...place, read: (node: Node) => readItem(node, place) });

function readItem(node: Node, place: Place): Item {
  const { scope } = place;
  if ("JoinExpr" in node) return readJoin(node.JoinExpr, place);
  if ("RangeFunction" in node) {
    const { alias, ...call } = node.RangeFunction;
    return addRows(scope, alias, () => planRangeFunction(call, alias, scope));
  }
  scope.compilation.queryDepth++;
  const item =
    "RangeVar" in node ? readRelation(node.RangeVar, place) : readSubquery(unwrap(node, "RangeSubselect"), place);
  scope.compilation.queryDepth--;
  return item;
}

function readSubquery({ subquery, alias, lateral }: RangeSubselect, place: Place): Item {
  const { scope } = place;
  const select = unwrap(subquery as Node, "SelectStmt");
  const plan = () => ({ name: "", ...scope.compilation.planQuery(select, scope) });
  if (lateral) return addRows(scope, alias, plan, !select.valuesLists);
  const planAlone = () => scope.ranges.seeing([], plan);
  return merge(select, planAlone, alias, reading(place)) ?? addRows(scope, alias, planAlone, !select.valuesLists);
}

function readRelation(written: RangeVar, place: Place): Item {
  const { scope } = place;
  const { session } = scope.compilation;
  const { schemaname, relname = "", alias } = written;
  if (schemaname === undefined && scope.findNamedQuery(relname)) return readNamed(written, place);
  const relation = findRelation(session, written);
  if (relation?.kind === "table") return addTable(scope, relation, written);
  if (relation?.kind === "view") return readView(relation, written, place);
  if (relation) fail("wrong_object_type", `"${relname}" is an index`, written);
  const name = schemaname === undefined || schemaname === "pg_catalog" ? relname : `${schemaname}.${relname}`;
  const builtIn =
    own(session.engine.inspection.views, name) ?? variablesAsRows(session, name) ?? sequenceAsRows(session, written);
  if (builtIn) return addRows(scope, alias, () => planTableFunction(relname, builtIn, [], scope), true);
  return relname === "dual" ? addRows(scope, alias, () => oneEmptyRow(scope)) : noSuchRelation(session, written);
}

function readNamed(written: RangeVar, place: Place): Item {
  const { scope } = place;
  const { relname: name = "", alias } = written;
  const { columns, mergeable } = scope.findNamedQuery(name) as NamedQuery;
  if (!columns) fail("feature_not_supported", `WITH query "${name}" does not have a RETURNING clause`, written);
  // Here its text could take a table's name for that of another WITH query.
  const isSelfContained = !findAll(mergeable, "RangeVar").some(({ relname = "" }) => scope.findNamedQuery(relname));
  const merged =
    mergeable && isSelfContained && merge(mergeable, () => ({ name, columns }), alias, reading(place), null);
  const scan = () => ({
    name,
    columns,
    source: explained(scope.readNamedQuery(name).reader(), `Scan of WITH query ${name}`),
  });
  return merged || addRows(scope, alias, scan);
}

function readView(view: View, { relname: name = "", alias }: RangeVar, place: Place): Item {
  const { scope } = place;
  const { compilation } = scope;
  requireReadable(view, compilation.views);
  const select = unwrap(parseOwn(view.sql), "SelectStmt");
  const syntax = syntaxOfView(view) ?? "postgres";
  compilation.views.push(view.name);
  const plan = () => {
    const { columns, source } = compilation.inSyntax(syntax, () => compilation.planQuery(select));
    return { name, columns: renameColumns(columns, view.columnNames), source };
  };
  const merged = syntax === compilation.syntax ? merge(select, plan, alias, reading(place)) : undefined;
  const item = merged ?? addRows(scope, alias, plan, true);
  compilation.views.pop();
  return item;
}

function readJoin(join: JoinExpr, { scope, isOptional }: Place): Item {
  only(join, "jointype", "isNatural", "larg", "rarg", "usingClause", "quals");
  const { jointype, isNatural, usingClause, quals } = join;
  if (jointype === "JOIN_FULL") unsupported("FULL JOIN", join);
  const firstVisible = scope.ranges.visible.length;
  const left = readItem(join.larg as Node, { scope, isOptional: isOptional || jointype === "JOIN_RIGHT" });
  const right = readItem(join.rarg as Node, { scope, isOptional: isOptional || jointype === "JOIN_LEFT" });
  const [kept, optional] = jointype === "JOIN_RIGHT" ? [right, left] : [left, right];
  const visible = scope.ranges.visible.slice(firstVisible);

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
