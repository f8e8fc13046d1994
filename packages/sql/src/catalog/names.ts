/**
 * An engine has one namespace, so a schema is part of an object's stored name: `public.job` is "job", and `audit.job`
 * is "audit.job". A MySQL database is a schema.
 */
import type { RangeVar } from "libpg-query";
import { fail } from "../errors.js";

export const DEFAULT_SCHEMA = "public";

export const storedName = (schema: string, name: string): string =>
  schema === DEFAULT_SCHEMA ? name : `${schema}.${name}`;

export const bareName = (stored: string): string => stored.slice(stored.indexOf(".") + 1);

export const schemaOf = (stored: string): string =>
  stored.includes(".") ? stored.slice(0, stored.indexOf(".")) : DEFAULT_SCHEMA;

/** The stored name for an object in the same schema, such as a table's index. */
export const siblingName = (stored: string, name: string): string => storedName(schemaOf(stored), name);

/** Finds the relation whatever the search path is. */
export const rangeOf = (stored: string): RangeVar => ({ schemaname: schemaOf(stored), relname: bareName(stored) });

export const namesOf = ({ schemaname, relname = "" }: RangeVar): string[] =>
  schemaname === undefined ? [relname] : [schemaname, relname];

export const quoteName = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** SQL for a stored name. */
export const qualifiedSql = (stored: string): string => `${quoteName(schemaOf(stored))}.${quoteName(bareName(stored))}`;

const NAME_PART = /\s*(?:"((?:[^"]|"")+)"|([^\s".]+))\s*(\.|$)/y;

/** Reads a name that is given as a value, as in `nextval('Audit."Job_id"')`. */
export function splitName(text: string): string[] {
  const parts: string[] = [];
  NAME_PART.lastIndex = 0;
  for (let match = NAME_PART.exec(text); match; match = NAME_PART.exec(text)) {
    parts.push(match[1]?.replaceAll('""', '"') ?? match[2].toLowerCase());
    if (match[3] === "") return parts;
  }
  return fail("undefined_table", `"${text}" is not the name of a relation`);
}

/** The stem, or else the stem with the lowest number that makes it free. */
export function freeName(stem: string, isTaken: (name: string) => boolean): string {
  let name = stem;
  for (let number = 1; isTaken(name); number++) name = `${stem}${number}`;
  return name;
}
