/**
 * Partitioning is left out: the parent is one plain table that holds all the rows. A partition keeps its name, as a
 * view of the parent that cannot be read, and what is inserted into it goes to the parent.
 */
import type { Relation, Table, View } from "@mvcc-lab/core";
import type { RangeVar } from "libpg-query";
import { unsupported } from "../errors.js";
import type { SessionState } from "../session/session-state.js";
import { qualifiedSql } from "./names.js";
import { findRelation } from "./relations.js";
import { sourcesOf, viewsOn } from "./views.js";

const MARK = "-- partition\n";

export const partitionView = (name: string, parent: string): View => ({
  kind: "view",
  name,
  sql: `${MARK}select from ${qualifiedSql(parent)}`,
  columnNames: [],
});

export const isPartition = (relation: Relation | undefined): boolean =>
  relation?.kind === "view" && relation.sql.startsWith(MARK);

/** The table that holds a partition's rows. Undefined for any other relation. */
export function holderOf(session: SessionState, relation: Relation | undefined): Table | undefined {
  if (!isPartition(relation)) return undefined;
  const [name = ""] = sourcesOf(relation as View);
  const parent = session.transaction.findRelation(name);
  return parent?.kind === "table" ? parent : holderOf(session, parent);
}

/** For INSERT and COPY. Undefined if the name is not a partition's. */
export const findHolder = (session: SessionState, range: RangeVar): Table | undefined =>
  holderOf(session, findRelation(session, range));

/** These relations and their partitions, which go with them. */
export function withPartitions(session: SessionState, names: readonly string[]): Set<string> {
  const all = new Set(names);
  for (const name of all) for (const view of viewsOn(session, name)) if (isPartition(view)) all.add(view.name);
  return all;
}

export const refuseOnPartition = (what: string, name: string): never =>
  unsupported(`${what} the partition ${name}, whose rows are kept in its parent,`);
