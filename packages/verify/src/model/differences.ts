/** What it takes to get from one shape of a table to the next, whichever server is to be told. */
import { isDeepStrictEqual } from "node:util";
import type { DataType } from "@mvcc-lab/core";
import type { TableEffect } from "./effects.js";

/** An index or a constraint, in a server's SQL. */
export interface Part {
  /** Two parts with one id are the same, if they read the same. */
  readonly id: string;
  readonly add: readonly string[];
  readonly drop: readonly string[];
}

/** The columns that it had and has no longer. */
export const droppedColumns = ({ before, sources }: TableEffect): string[] =>
  before?.definition.columns.filter((_, at) => !sources.includes(at)).map(({ name }) => name) ?? [];

/** Those of its columns that are new, or have changed their type. */
export const newTypes = ({ before, after, sources }: TableEffect): DataType[] =>
  (after?.definition.columns ?? []).flatMap(({ type }, at) =>
    isDeepStrictEqual(type, before?.definition.columns[sources[at] ?? -1]?.type) ? [] : type,
  );

const renames = ({ before, after, sources }: TableEffect): boolean =>
  before?.definition.name !== after?.definition.name ||
  sources.some(
    (source, at) =>
      source !== undefined && before?.definition.columns[source].name !== after?.definition.columns[at].name,
  );

/** What to drop, last part first, and what to add. A server carries a new name into a table's parts by itself. */
export function changedParts(effect: TableEffect, before: readonly Part[], after: readonly Part[]) {
  const goesById = renames(effect);
  const lackedBy = (others: readonly Part[]) => (part: Part) =>
    !others.some(({ id, add }) => id === part.id && (goesById || add.join() === part.add.join()));
  return {
    drops: before
      .filter(lackedBy(after))
      .reverse()
      .flatMap(({ drop }) => drop),
    additions: after.filter(lackedBy(before)).flatMap(({ add }) => add),
  };
}
