/** Taking a foreign key's values from one table to the other. PostgreSQL lets their types differ, as int and bigint do. */
import { comparatorFor, DatabaseError, narrowInteger, type Value } from "@mvcc-lab/core";
import type { KeyEnd } from "../dictionary/key-links.js";
import { Tuple } from "../records/tuple.js";

const INTEGERS = ["smallint", "integer", "bigint"];
const FLOATS = ["real", "double"];
const NUMBERS = [...INTEGERS, ...FLOATS, "numeric"];
/** The types of one family have values of one form. */
const FAMILIES = [INTEGERS, FLOATS, ["text", "varchar", "char"], ["timestamp", "timestamptz"], ["inet", "cidr"]];

/** Scratch space, never in use across calls. */
const trial = new Tuple(1);

const columnAt = ({ table, columns }: KeyEnd, part: number) => table.definition.columns[columns[part]];

function reform(value: Value, from: string, to: string): Value | undefined {
  if (from === to || FAMILIES.some((family) => family.includes(from) && family.includes(to))) return value;
  if (!NUMBERS.includes(from) || !NUMBERS.includes(to)) {
    throw new DatabaseError("feature_not_supported", `InnoDB has no foreign key between ${from} and ${to} columns`);
  }
  if (FLOATS.includes(to)) return Number(value);
  if (to === "numeric") return String(value);
  const whole = /^(-?\d+)(\.0*)?$/.exec(String(value));
  return whole ? narrowInteger(BigInt(whole[1])) : undefined;
}

/** One part of the key in a version of a row, as a value of the other end's column. Undefined if that cannot hold it. */
export function carry(version: Tuple, from: KeyEnd, to: KeyEnd, part: number): Value | undefined {
  const [source, target] = [from.table.clustered, to.table.clustered];
  const field = source.fieldOfColumn[from.columns[part]];
  const found = version.get(field, source.fields[field].codec);
  const { type, notNull } = columnAt(to, part);
  if (found === null) return notNull ? undefined : null;
  const value = reform(found, columnAt(from, part).type.name, type.name);
  if (value === undefined) return undefined;
  const { codec } = target.fields[target.fieldOfColumn[to.columns[part]]];
  trial.clear();
  trial.set(0, codec, value);
  const stored = trial.get(0, codec);
  return stored === value || comparatorFor(type)(stored, value) === 0 ? value : undefined;
}

/** Whether the two ends store a part of the key alike, so that its bytes will do. */
export const isStoredAlike = (from: KeyEnd, to: KeyEnd, part: number): boolean =>
  JSON.stringify(columnAt(from, part).type) === JSON.stringify(columnAt(to, part).type);

export function isTooLong(value: Value, to: KeyEnd, part: number): boolean {
  const { length = Number.POSITIVE_INFINITY } = columnAt(to, part).type;
  return typeof value === "string" ? [...value].length > length : value instanceof Uint8Array && value.length > length;
}
