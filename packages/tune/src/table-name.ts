import { InputError, printable } from "@mvcc-lab/lab/toolkit";

export interface TableName {
  readonly schema?: string;
  readonly name: string;
}

const PART = '("(?:[^"]|"")+"|[^."]+)';
const QUALIFIED = new RegExp(`^(?:${PART}\\.)?${PART}$`, "s");

/** NAME or SCHEMA.NAME. A part that holds a dot or a quote is written in double quotes, as in SQL. */
export function parseTableName(text: string): TableName {
  const match = QUALIFIED.exec(text.trim());
  if (!match) throw new InputError(`"${text}" is not a table's name: write NAME or SCHEMA.NAME`, { file: "--table" });
  const unquote = (part: string) => (part.startsWith('"') ? part.slice(1, -1).replaceAll('""', '"') : part);
  return { schema: match[1] && unquote(match[1]), name: unquote(match[2]) };
}

/** A character that a terminal would act on is written as a Unicode escape, which names the same table. */
export function quoteIdentifier(identifier: string): string {
  const quoted = `"${identifier.replaceAll('"', '""')}"`;
  if (printable(quoted) === quoted) return quoted;
  const spell = (character: string) =>
    character !== "\\" && printable(character) === character
      ? character
      : `\\${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return `U&${[...quoted].map(spell).join("")}`;
}

export const quoteTableName = ({ schema, name }: TableName): string =>
  schema === undefined ? quoteIdentifier(name) : `${quoteIdentifier(schema)}.${quoteIdentifier(name)}`;
