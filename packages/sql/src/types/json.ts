/** Builds JSON text: jsonb's one spelling of each document, and the JSON of any other value. */
import {
  checkElements,
  checkLength,
  DatabaseError,
  type DataType,
  formatValue,
  isSubarray,
  type Json,
  joinChecked,
  parseJson,
  unquoteJson,
  type Value,
} from "@mvcc-lab/core";
import { fail } from "../errors.js";
import { NUMBER_TYPES } from "./data-types.js";
import { MAX_WHOLE_DIGITS, parseNumeric } from "./numeric.js";

export type Member = readonly [key: string, value: Json];

export const membersOf = ({ keys, items }: Json): Member[] => keys.map((key, at) => [key, items[at]]);
export const isContainer = ({ kind }: Json): boolean => kind === "array" || kind === "object";

export function jsonArray(items: readonly Json[]): Json {
  checkElements(items.length);
  return { kind: "array", source: `[${joinChecked(items, ", ", (item) => item.source)}]`, items, keys: [] };
}

/** Keeps the members in their order, repeated keys too. */
export function jsonObject(members: readonly Member[]): Json {
  checkElements(members.length);
  const source = `{${joinChecked(members, ", ", ([key, item]) => `${JSON.stringify(key)}: ${item.source}`)}}`;
  return { kind: "object", source, keys: members.map(([key]) => key), items: members.map(([, item]) => item) };
}

const byLengthThenBytes = ([left]: Member, [right]: Member): number =>
  Buffer.byteLength(left) - Buffer.byteLength(right) || Buffer.compare(Buffer.from(left), Buffer.from(right));

/** Of repeated keys the last counts. */
export const jsonbObject = (members: readonly Member[]): Json =>
  jsonObject([...new Map(members)].sort(byLengthThenBytes));

function checkText(text: string): string {
  if (text.includes("\0")) fail("untranslatable_character", "jsonb cannot hold \\u0000");
  if (/\p{Surrogate}/u.test(text))
    fail("invalid_text_representation", "invalid input syntax for type json: half of a surrogate pair");
  return text;
}

function canonical(json: Json): Json {
  const { kind, source } = json;
  if (kind === "array") return jsonArray(json.items.map(canonical));
  if (kind === "object") return jsonbObject(membersOf(json).map(([key, item]) => [checkText(key), canonical(item)]));
  if (kind === "number" && /[eE-]/.test(source)) return { ...json, source: parseNumeric(source) as string };
  if (kind === "string" && source.includes("\\"))
    return { ...json, source: JSON.stringify(checkText(unquoteJson(source))) };
  return json;
}

/** jsonb spells out a number such as 1e100000. */
function digitsOfExponents({ kind, source, items }: Json): number {
  if (kind === "number") return Math.min(Math.abs(Number(source.split(/e/i)[1] ?? 0)), MAX_WHOLE_DIGITS);
  return items.reduce((sum, item) => sum + digitsOfExponents(item), 0);
}

export function toJsonb(text: string): string {
  const json = parseJson(text);
  if (/\de/i.test(text)) checkLength(digitsOfExponents(json));
  return canonical(json).source;
}

export function isJson(text: string): boolean {
  try {
    parseJson(text);
    return true;
  } catch (error) {
    if (error instanceof DatabaseError && error.condition === "invalid_text_representation") return false;
    throw error;
  }
}

export const unquoteIfString = (text: string): string =>
  text.trimStart()[0] === '"' && isJson(text) ? unquoteJson(text.trim()) : text;

/** What `->>` gives. */
export const jsonAsText = ({ kind, source }: Json): string | null =>
  kind === "null" ? null : kind === "string" ? unquoteJson(source) : source;

/** What `to_json` gives. */
export function jsonOfValue(type: DataType, value: Value): string {
  if (value === null || type.name === "boolean" || type.name === "json" || type.name === "jsonb") return String(value);
  const { element } = type;
  if (element) {
    return `[${joinChecked(value as Value[], ",", (item) => jsonOfValue(isSubarray(item, element) ? type : element, item))}]`;
  }
  const text = formatValue(type, value);
  if (NUMBER_TYPES.includes(type.name) && /^-?\d/.test(text)) return text;
  return JSON.stringify(type.name.startsWith("timestamp") ? text.replace(" ", "T").replace("+00", "+00:00") : text);
}
