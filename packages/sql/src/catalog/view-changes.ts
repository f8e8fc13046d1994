/** Rewrites and drops views as the relations that they read change. */
import type { Routine, View } from "@mvcc-lab/core";
import type { RangeVar, SelectStmt } from "libpg-query";
import { fail } from "../errors.js";
import { findAll, names } from "../parse/ast.js";
import { parseOwn } from "../parse/parser.js";
import type { SessionState } from "../session/session-state.js";
import { qualifiedSql, quoteName } from "./names.js";
import { applyChange } from "./objects.js";
import { aliasFor, boundName, kindOfView, replaceRelations, syntaxOfView, viewsOn } from "./views.js";

function replaceSource({ transaction }: SessionState, view: View, source: string, item: string): Routine {
  const sql = replaceRelations(view.sql, (range) => (boundName(range) === source ? item + aliasFor(range) : undefined));
  return applyChange(transaction, { kind: "create-view", view: { ...view, sql } });
}

export function* redirectViews(session: SessionState, from: string, to: string): Routine {
  for (const view of viewsOn(session, from)) yield* replaceSource(session, view, from, qualifiedSql(to));
}

/** Adds the views that read these relations, directly or not. */
export function addDependentViews(session: SessionState, doomed: Set<string>, cascades: boolean): void {
  for (const name of doomed) {
    for (const view of viewsOn(session, name).filter((each) => !doomed.has(each.name))) {
      requireCascade(session, cascades, name, `${kindOfView(view)} ${view.name}`);
      doomed.add(view.name);
    }
  }
}

export function requireCascade(session: SessionState, cascades: boolean, dropped: string, dependent: string): void {
  if (!cascades) fail("dependent_objects_still_exist", `cannot drop ${dropped} because the ${dependent} depends on it`);
  session.notice(`drop cascades to ${dependent}`);
}

export function* dropViews({ transaction }: SessionState, doomed: Iterable<string>): Routine {
  for (const name of doomed) {
    const relation = transaction.findRelation(name);
    if (relation?.kind === "view") yield* applyChange(transaction, { kind: "drop", relation });
  }
}

/** The names by which a view may read a table's columns. Undefined if it reads them all. */
function mentionedColumns({ sql }: View, table: string): (string | undefined)[] | undefined {
  const mentioned = [];
  const isOurs = (range: RangeVar) => boundName(range) === table;
  for (const select of findAll(parseOwn(sql), "SelectStmt").flatMap(withBranches)) {
    const aliases = findAll(select.fromClause, "RangeVar", "SelectStmt")
      .filter(isOurs)
      .map(({ alias, relname }) => alias?.aliasname ?? relname);
    if (aliases.length === 0) continue;
    const joins = findAll(select.fromClause, "JoinExpr", "SelectStmt");
    const inScope = findAll(select, "ColumnRef").map(({ fields = [] }) =>
      fields.map((field) => ("String" in field ? field.String.sval : "*")),
    );
    const ours = inScope
      .filter((parts) => parts.length === 1 || aliases.includes(parts.at(-2)))
      .map((parts) => parts.at(-1));
    if (ours.includes("*") || joins.some(({ isNatural }) => isNatural)) return undefined;
    mentioned.push(...ours, ...joins.flatMap(({ usingClause }) => names(usingClause)));
  }
  return mentioned;
}

const withBranches = (select: SelectStmt): SelectStmt[] =>
  select.larg && select.rarg ? [select.larg, select.rarg].flatMap(withBranches) : [select];

/**
 * A view goes on seeing the columns that its table had. After `rename a to b` or `add c`,
 * `select * from t` becomes `select * from (select b as a from t) as t`.
 * @param newNames for each of the table's columns, undefined if it is dropped
 */
export function* followColumns(
  session: SessionState,
  table: { readonly name: string; readonly columns: readonly { readonly name: string }[] },
  newNames: readonly (string | undefined)[],
  cascades: boolean,
): Routine {
  const doomed = new Set<string>();
  for (const view of viewsOn(session, table.name)) {
    const reads = mentionedColumns(view, table.name);
    const read = table.columns
      .map(({ name }, at) => ({ name, now: newNames[at] }))
      .filter(({ name }) => reads?.includes(name) ?? true);
    const dropped = read.find(({ now }) => now === undefined);
    // MySQL lets the column go, and the view fails when it is read.
    if (dropped && syntaxOfView(view) !== "mysql") {
      requireCascade(session, cascades, `column ${dropped.name} of ${table.name}`, `${kindOfView(view)} ${view.name}`);
      doomed.add(view.name);
    } else if (!reads || read.some(({ name, now }) => now !== name)) {
      const list = read.map(({ name, now = name }) => `${quoteName(now)} as ${quoteName(name)}`).join(", ");
      yield* replaceSource(session, view, table.name, `(select ${list} from ${qualifiedSql(table.name)})`);
    }
  }
  addDependentViews(session, doomed, cascades);
  yield* dropViews(session, doomed);
}
