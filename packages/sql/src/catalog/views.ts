/** A view is stored as the text of its query, in which every relation is named with its schema. */
import type { View } from "@mvcc-lab/core";
import type { RangeVar } from "libpg-query";
import { findAll } from "../parse/ast.js";
import { parseStatement } from "../parse/parser.js";
import { render, replace, tokenize } from "../parse/tokens.js";
import type { SessionState } from "../session/session-state.js";
import { bareName, qualifiedSql, quoteName, storedName } from "./names.js";
import { userRelations } from "./relations.js";

function rangesIn(sql: string): RangeVar[] {
  const { node } = parseStatement(sql);
  const local = findAll(node, "CommonTableExpr").map(({ ctename }) => ctename);
  // In FOR UPDATE OF, a name is that of an item in FROM.
  const ranges = findAll(node, "RangeVar", "LockingClause");
  return ranges.filter(({ schemaname, relname }) => schemaname !== undefined || !local.includes(relname));
}

/** Points each relation in a query at the stored name that `target` gives for it, if it gives one. */
export function redirectRelations(sql: string, target: (range: RangeVar) => string | undefined): string {
  const { text } = parseStatement(sql);
  const tokens = tokenize(text);
  const bytes = Buffer.from(text);
  for (const range of rangesIn(sql)) {
    const stored = target(range);
    if (stored === undefined) continue;
    const start = bytes.toString("utf8", 0, range.location).length;
    const at = tokens.findIndex((token) => token.start === start);
    const alias = range.alias || range.relname === bareName(stored) ? "" : ` as ${quoteName(range.relname ?? "")}`;
    replace(tokens, at, range.schemaname === undefined ? 1 : 3, qualifiedSql(stored) + alias);
  }
  return render(tokens);
}

export const boundName = ({ schemaname, relname = "" }: RangeVar): string | undefined =>
  schemaname === undefined ? undefined : storedName(schemaname, relname);

const sources = new WeakMap<View, ReadonlySet<string | undefined>>();

/** The stored names of the relations that a view reads directly. */
export function sourcesOf(view: View): ReadonlySet<string | undefined> {
  if (!sources.has(view)) sources.set(view, new Set(rangesIn(view.sql).map(boundName)));
  return sources.get(view) as ReadonlySet<string | undefined>;
}

export const viewsOn = (session: SessionState, name: string): View[] =>
  userRelations(session).filter(
    (each): each is View => each.kind === "view" && each.name !== name && sourcesOf(each).has(name),
  );
