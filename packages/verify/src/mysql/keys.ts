import type { IndexDefinition, TableDefinition } from "@mvcc-lab/core";
import { bareName } from "@mvcc-lab/sql/syntax";
import { quoteName } from "./quoting.js";
import { isUnlimited } from "./types.js";

const MAX_KEY_BYTES = 3072;
const CHARACTER_BYTES = 4;
/** No less than a number, a date or a uuid takes. */
const FIXED_BYTES = 16;
/** What an application on MySQL gives a string that it indexes. */
const USUAL_LENGTH = 255;

export const indexName = ({ name, localName, primary }: IndexDefinition): string =>
  primary ? "PRIMARY" : (localName ?? bareName(name));

/** The virtual column that stands for a key that is an expression. */
export const hiddenColumn = (index: IndexDefinition, key: number): string => quoteName(`${indexName(index)}$${key}`);

/**
 * A PostgreSQL schema may index text of any length. For each key, the characters that it must be held to so that
 * InnoDB takes the index: an unlimited column becomes that short, and of a long one only a prefix is indexed.
 */
export function keyLengths(table: TableDefinition, index: IndexDefinition): (number | undefined)[] {
  const types = index.columns.map((column, at) => (index.keys?.[at].expression ?? table.columns[column]).type);
  const lengths = types.map((type, at) => {
    if (isUnlimited(type)) return USUAL_LENGTH;
    return /char$/.test(type.name) && !type.collation && !index.keys?.[at].prefix ? type.length : undefined;
  });
  const texts = lengths.filter((length) => length !== undefined);
  const room = (MAX_KEY_BYTES - FIXED_BYTES * (lengths.length - texts.length)) / CHARACTER_BYTES;
  const share = texts.reduce((sum, length) => sum + length, 0) > room ? Math.floor(room / texts.length) : room;
  return lengths.map((length = 0, at) => (length > share ? share : isUnlimited(types[at]) ? length : undefined));
}
