/** Finds relations by name. A database has one namespace, so the schema in a user's name is dropped. */
import type { ErrorCase, Relation, Table } from "@mvcc-lab/core";
import type { RangeVar } from "libpg-query";
import { fail, suggest, unsupported } from "../errors.js";
import { only } from "../parse/ast.js";
import type { SessionState } from "../session/session-state.js";

const SYSTEM_SCHEMAS = ["pg_catalog", "information_schema", "performance_schema", "mysql"];

export function relationName(range: RangeVar): string {
  only(range, "schemaname", "relname", "inh", "relpersistence", "alias");
  if (range.relpersistence === "t") unsupported("a temporary relation", range);
  if (range.relpersistence === "u") unsupported("an unlogged relation", range);
  return range.relname ?? "";
}

export function findRelation(session: SessionState, range: RangeVar): Relation | undefined {
  const name = relationName(range);
  return SYSTEM_SCHEMAS.includes(range.schemaname ?? "") ? undefined : session.transaction.findRelation(name);
}

export const nameOf = (relation: Relation): string =>
  relation.kind === "view" ? relation.name : relation.definition.name;

export function noSuchRelation(session: SessionState, range: RangeVar): never {
  const name = range.schemaname ? `${range.schemaname}.${range.relname}` : (range.relname ?? "");
  const known = [...session.transaction.relations().map(nameOf), ...Object.keys(session.engine.inspection.views)];

  fail("undefined_table", `relation "${name}" does not exist${suggest(name, known)}`, range);
}

export const requireRelation = (session: SessionState, range: RangeVar): Relation =>
  findRelation(session, range) ?? noSuchRelation(session, range);

export function requireTable(session: SessionState, range: RangeVar): Table {
  const relation = requireRelation(session, range);
  return relation.kind === "table"
    ? relation
    : fail("wrong_object_type", `"${nameOf(relation)}" is not a table`, range);
}

export function columnPosition(
  { name, columns }: Table["definition"],
  column: string,
  where?: unknown,
  errorCase?: ErrorCase,
): number {
  const position = columns.findIndex((each) => each.name === column);
  if (position >= 0) return position;
  const hint = suggest(
    column,
    columns.map((each) => each.name),
  );
  return fail("undefined_column", `column "${column}" of relation "${name}" does not exist${hint}`, where, errorCase);
}

/** A primary key that was added to a table later makes its columns NOT NULL too. */
export const isNotNull = (table: Table, position: number): boolean =>
  table.definition.columns[position]?.notNull ||
  table.indexes.some(({ definition }) => definition.primary && definition.columns.includes(position));
