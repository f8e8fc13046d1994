/** The tables that a file or a server gave, and which of them a name means. */
import { didYouMean } from "@mvcc-lab/core";
import { InputError } from "@mvcc-lab/lab/toolkit";
import type { TableName } from "../table-name.js";
import { readDescriptionCell } from "./json-cells.js";
import type { StatsSample } from "./sample.js";

export interface SampledTable {
  /** Absent if the file has no such column. */
  readonly table?: TableName;
  /** The partitioned tables above it, its parent first. */
  readonly ancestors: readonly TableName[];
  /**
   * Oldest first, and two at least. Throws an InputError if they make no sense.
   * @param among how many tables are being read together
   */
  samples(among?: number): StatsSample[];
}

export function sampledTable(
  rows: readonly StatsSample[],
  origin: string,
  read: (among: number) => StatsSample[],
): SampledTable {
  const text = rows.findLast((row) => row.description)?.description;
  const description = text ? readDescriptionCell(text, origin) : undefined;
  // A CSV cell loses the spaces around a name, which the description keeps.
  const { schema, name } = description ?? rows[0];
  return {
    table: name === undefined ? undefined : { schema, name },
    ancestors: description?.ancestors ?? [],
    samples: (among = 1) => read(among),
  };
}

export const tableKey = ({ schema, name }: TableName): string => JSON.stringify([schema, name]);

/** Those spelt as wanted, or else as SQL would fold it. */
export function namesLike<Name extends TableName>(wanted: TableName, names: readonly Name[]): Name[] {
  const named = (fold: (text: string) => string) =>
    names.filter(({ schema, name }) => {
      const inSchema = wanted.schema === undefined || schema === undefined || schema === fold(wanted.schema);
      return name === fold(wanted.name) && inSchema;
    });
  return [named((text) => text), named((text) => text.toLowerCase())].find((list) => list.length > 0) ?? [];
}

export function listNames(names: readonly TableName[]): string {
  const labels = names.slice(0, 10).map(({ schema, name }) => (schema ? `${schema}.${name}` : name));
  return labels.join(", ") + (names.length > 10 ? ` and ${names.length - 10} more` : "");
}

/** The table of that name, or the leaves of the partitioned table. */
export function chooseLeaves(tables: readonly SampledTable[], wanted: TableName | undefined, file: string) {
  if (!tables[0].table || (!wanted && tables.length === 1)) return { leaves: [tables[0]] };
  const all = tables.flatMap(({ table, ancestors }) => (table ? [...ancestors, table] : []));
  const names = [...new Map(all.map((name) => [tableKey(name), name])).values()];
  const matches = wanted ? namesLike(wanted, names) : names;
  if (!wanted || matches.length > 1)
    throw new InputError(`choose a table with --table: ${listNames(matches)}`, { file });
  if (matches.length === 0) {
    const known = names.map(({ name }) => name);
    const hint = didYouMean(wanted.name, known) || `; it has ${listNames(names)}`;
    throw new InputError(`there are no samples of "${wanted.name}"${hint}`, { file });
  }
  const isIt = (name: TableName | undefined) => name !== undefined && tableKey(name) === tableKey(matches[0]);
  const leaves = tables.filter(({ ancestors }) => ancestors.some(isIt));
  return leaves.length > 0 ? { leaves, parent: matches[0] } : { leaves: tables.filter(({ table }) => isIt(table)) };
}

export function chooseTable(tables: readonly SampledTable[], wanted: TableName | undefined, file: string) {
  const { leaves, parent } = chooseLeaves(tables, wanted, file);
  if (parent) throw new InputError(`"${parent.name}" is partitioned: name one of its partitions`, { file });
  return leaves[0];
}
