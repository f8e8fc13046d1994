/** A view is stored as the text of its query, in which every relation is named with its schema. */
import type { View } from "@mvcc-lab/core";
import type { RangeVar } from "libpg-query";
import type { Syntax } from "../api.js";
import { fail, unsupported } from "../errors.js";
import { findAll } from "../parse/ast.js";
import { parseStatement } from "../parse/parser.js";
import { render, replace, tokenize } from "../parse/tokens.js";
import type { SessionState } from "../session/session-state.js";
import { quoteName, storedName } from "./names.js";
import { userRelations } from "./relations.js";

const MAX_NESTED_VIEWS = 100;
/** Views that each read the last one twice double at every level. */
const MAX_EXPANDED_VIEWS = 2000;

/** Relations whose rows the model lacks. Each is kept as a view that says so in its first line, and cannot be read. */
const LEFT_OUT_KINDS = ["materialized view", "foreign table"] as const;
export type ViewKind = "view" | (typeof LEFT_OUT_KINDS)[number];

export const markedAs = (kind: ViewKind, sql: string): string => (kind === "view" ? sql : `-- ${kind}\n${sql}`);

export const kindOfView = ({ sql }: View): ViewKind =>
  LEFT_OUT_KINDS.find((kind) => sql.startsWith(markedAs(kind, ""))) ?? "view";

const MYSQL_MARK = "-- mysql\n";

export const markedIn = (syntax: Syntax | undefined, sql: string): string =>
  syntax === "mysql" ? MYSQL_MARK + sql : sql;

/** That of the file that made the view, whoever reads it. */
export const syntaxOfView = ({ sql }: View): Syntax => (sql.startsWith(MYSQL_MARK) ? "mysql" : "postgres");

export function isMaterialized({ transaction }: SessionState, name: string): boolean {
  const relation = transaction.findRelation(name);
  return relation?.kind === "view" && kindOfView(relation) === "materialized view";
}

/** What stands in for a query that the grammar cannot read. */
const UNREADABLE = /^select unreadable_view\('(.*)'\)$/ims;

const expansions = new WeakMap<readonly string[], number>();

/** @param enclosing the views that the statement is expanding, outermost first */
export function requireReadable(view: View, enclosing: readonly string[]): void {
  const { name, sql } = view;
  if (kindOfView(view) !== "view") unsupported(`reading the ${kindOfView(view)} ${name}`);
  const why = UNREADABLE.exec(sql)?.[1].replaceAll("''", "'");
  if (why !== undefined) unsupported(`reading the view ${name}, whose query cannot be parsed (${why}),`);
  if (enclosing.includes(name)) fail("invalid_table_definition", `the view "${name}" is defined through itself`);
  if (enclosing.length >= MAX_NESTED_VIEWS) {
    fail("program_limit_exceeded", `views nest more than ${MAX_NESTED_VIEWS} levels deep, the planner's fixed limit`);
  }
  const count = (expansions.get(enclosing) ?? 0) + 1;
  expansions.set(enclosing, count);
  if (count > MAX_EXPANDED_VIEWS) {
    fail(
      "program_limit_exceeded",
      `a statement reads views more than ${MAX_EXPANDED_VIEWS} times, the planner's fixed limit`,
    );
  }
}

export function rangesIn(sql: string): RangeVar[] {
  const { node } = parseStatement(sql);
  const local = findAll(node, "CommonTableExpr").map(({ ctename }) => ctename);
  // In FOR UPDATE OF, a name is that of an item in FROM.
  const ranges = findAll(node, "RangeVar", "LockingClause");
  return ranges.filter(({ schemaname, relname }) => schemaname !== undefined || !local.includes(relname));
}

/** Puts in the place of each relation in a query the FROM item that `itemFor` gives for it, if it gives one. */
export function replaceRelations(sql: string, itemFor: (range: RangeVar) => string | undefined): string {
  const { text } = parseStatement(sql);
  const tokens = tokenize(text);
  const bytes = Buffer.from(text);
  for (const range of rangesIn(sql)) {
    const item = itemFor(range);
    if (item === undefined) continue;
    const start = bytes.toString("utf8", 0, range.location).length;
    const at = tokens.findIndex((token) => token.start === start);
    replace(tokens, at, range.schemaname === undefined ? 1 : 3, item);
  }
  return render(tokens);
}

/** What must follow an item that replaces a relation, for the query to know it by the same name. */
export const aliasFor = ({ alias, relname = "" }: RangeVar): string => (alias ? "" : ` as ${quoteName(relname)}`);

export const boundName = ({ schemaname, relname = "" }: RangeVar): string | undefined =>
  schemaname === undefined ? undefined : storedName(schemaname, relname);

const sources = new WeakMap<View, ReadonlySet<string | undefined>>();

/** The stored names of the relations that a view reads directly. */
function sourcesOf(view: View): ReadonlySet<string | undefined> {
  if (!sources.has(view)) sources.set(view, new Set(rangesIn(view.sql).map(boundName)));
  return sources.get(view) as ReadonlySet<string | undefined>;
}

export const viewsOn = (session: SessionState, name: string): View[] =>
  userRelations(session).filter(
    (each): each is View => each.kind === "view" && each.name !== name && sourcesOf(each).has(name),
  );
