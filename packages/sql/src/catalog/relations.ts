/** Finds relations by name. */
import { type ErrorCase, HIDDEN_VIEW_PREFIX, type Relation, type Table, type View } from "@mvcc-lab/core";
import type { RangeVar } from "libpg-query";
import { fail, suggest, unsupported } from "../errors.js";
import { only } from "../parse/ast.js";
import type { SessionState } from "../session/session-state.js";
import { bareName, namesOf } from "./names.js";
import { findOnPath, lookUp, type Namespace, newName } from "./schemas.js";
import { findSequence } from "./sequences.js";

const SYSTEM_SCHEMAS = ["pg_catalog", "information_schema", "performance_schema", "mysql"];

export const isSystemName = ({ schemaname = "", relname = "" }: RangeVar): boolean =>
  relname.startsWith("pg_") || SYSTEM_SCHEMAS.includes(schemaname);

export const nameOf = (relation: Relation): string =>
  relation.kind === "view" ? relation.name : relation.definition.name;

/** The tables and views that a statement can name. */
export const userRelations = ({ transaction }: SessionState): (Table | View)[] =>
  transaction.relations().filter((each) => !nameOf(each).startsWith(HIDDEN_VIEW_PREFIX));

export const RELATIONS: Namespace<Relation> = {
  find: ({ transaction }, stored) => transaction.findRelation(stored),
  storedNames: (session) =>
    userRelations(session).flatMap((each) => (each.kind === "table" ? [each, ...each.indexes] : [each]).map(nameOf)),
};

/** The name without its schema. */
function relationName(range: RangeVar): string {
  only(range, "schemaname", "relname", "inh", "relpersistence", "alias");
  if (range.relpersistence === "t" || range.schemaname === "pg_temp") unsupported("a temporary relation", range);
  return range.relname ?? "";
}

/** The stored name for a relation that is being created. */
export function newRelationName(session: SessionState, range: RangeVar): string {
  relationName(range);
  if (SYSTEM_SCHEMAS.includes(range.schemaname ?? "")) unsupported(`a relation in ${range.schemaname}`, range);
  return newName(session, namesOf(range));
}

/** @param mayBeMissing the statement says IF EXISTS */
export function findRelation(session: SessionState, range: RangeVar, mayBeMissing = false): Relation | undefined {
  const name = relationName(range);
  if (SYSTEM_SCHEMAS.includes(range.schemaname ?? "")) return undefined;
  if (Object.hasOwn(session.engine.inspection.views, name)) return findOnPath(session, RELATIONS, namesOf(range));
  return lookUp(session, RELATIONS, namesOf(range), mayBeMissing);
}

export function noSuchRelation(session: SessionState, range: RangeVar): never {
  const name = namesOf(range).join(".");
  if (findSequence(session, namesOf(range))) fail("wrong_object_type", `"${name}" is a sequence`, range);
  fail("undefined_table", `relation "${name}" does not exist${hintFor(session, range)}`, range);
}

function hintFor(session: SessionState, { schemaname, relname = "" }: RangeVar): string {
  const own = userRelations(session).map(nameOf);
  const namesakes = own.filter((each) => bareName(each) === relname);
  if (namesakes.length > 0) {
    return `; did you mean ${namesakes.map((each) => `"${each.includes(".") ? each : `public.${each}`}"`).join(" or ")}?`;
  }
  const system = Object.keys(session.engine.inspection.views);
  const name = schemaname === undefined || schemaname === "pg_catalog" ? relname : `${schemaname}.${relname}`;
  if (system.includes(name)) return " as a table: it is a system view, which can only be read";
  // A slip's worth of letters lies between many system views, such as pg_stat_user_tables and pg_statio_user_tables.
  if (isSystemName({ schemaname, relname })) {
    return ` on this engine, whose system views are: ${system.join(", ") || "none"}`;
  }
  return suggest(name, [...own, ...system]);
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
