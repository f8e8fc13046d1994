/** Functions that return rows. */
import {
  type DataType,
  dimensionsOf,
  elementsOf,
  type Json,
  type OutputColumn,
  parseJson,
  type Row,
  type Value,
} from "@mvcc-lab/core";
import type { Expression } from "../evaluate/expression.js";
import { elementOf, INTEGER, TEXT, type TypeRef } from "../types/data-types.js";
import { findFitting } from "../types/fitting.js";
import { parseValue } from "../types/input.js";
import { jsonAsText, membersOf } from "../types/json.js";
import { splitText, TEXT_ARRAY } from "./arrays.js";
import { refuseJson } from "./json.js";
import { captured, findMatches, splitByPattern } from "./regular-expressions.js";

interface SetSignature {
  readonly parameters: readonly TypeRef[];
  /** A lone column without a name takes the function's, or its alias. */
  readonly columns: readonly { readonly name?: string; readonly type: DataType }[];
  /** Without it, a null argument means no rows. */
  readonly takesNulls?: boolean;
  rows(...values: never[]): Row[];
}

/** @param defined the columns of `AS t(a int, b text)` */
type Resolve = (args: readonly Expression[], defined: readonly OutputColumn[]) => SetSignature | undefined;

const inRows = (values: readonly Value[]): Row[] => values.map((value) => [value]);

/** Several arrays are read side by side, and the shorter ones end in nulls. */
const unnest: Resolve = (args) => {
  const elements = args.flatMap(({ type }) => elementOf(type) ?? []);
  if (elements.length === 0 || elements.length < args.length) return undefined;
  return {
    parameters: args.map(({ type }) => type),
    columns: elements.map((type) => (args.length > 1 ? { name: "unnest", type } : { type })),
    takesNulls: true,
    rows(...arrays: (Value[] | null)[]) {
      const lists = arrays.map((array, at) => elementsOf(array ?? [], elements[at]));
      const length = Math.max(...lists.map((list) => list.length));
      return Array.from({ length }, (_, at) => lists.map((list) => list[at] ?? null));
    },
  };
};

const ofTexts =
  (type: DataType, values: (text: string, second: string, third?: string) => readonly Value[]): Resolve =>
  (args) => ({
    parameters: args.length > 2 ? ["text", "text", "text"] : ["text", "text"],
    columns: [{ type }],
    rows: (text: string, second: string, third?: string) => inRows(values(text, second, third)),
  });

function required(json: Json, kind: "array" | "object"): Json {
  return json.kind === kind
    ? json
    : refuseJson(`cannot take the ${kind === "array" ? "elements" : "keys"} of a JSON ${json.kind}`);
}

function readField(json: Json | undefined, type: DataType): Value {
  if (json === undefined || json.kind === "null") return null;
  const { element } = type;
  if (element && json.kind === "array")
    return json.items.map((item) =>
      readField(item, item.kind === "array" && !element.name.startsWith("json") ? type : element),
    );
  const value = parseValue(type, type.name.startsWith("json") ? json.source : (jsonAsText(json) as string));
  const fit = findFitting(type, "assignment") as ((value: Value) => Value) | undefined;
  return fit ? fit(value) : value;
}

function jsonSets(name: "json" | "jsonb"): Record<string, Resolve> {
  const ofDocument = (columns: SetSignature["columns"], rows: (json: Json) => Row[]): SetSignature => ({
    parameters: [name],
    columns,
    rows: (text: string) => rows(parseJson(text)),
  });
  const elements = (type: DataType, give: (json: Json) => Value) => () =>
    ofDocument([{ name: "value", type }], (json) => inRows(required(json, "array").items.map(give)));
  const each = (type: DataType, give: (json: Json) => Value) => () =>
    ofDocument(
      [
        { name: "key", type: TEXT },
        { name: "value", type },
      ],
      (json) => membersOf(required(json, "object")).map(([key, item]) => [key, give(item)]),
    );
  const records =
    (objectsOf: (json: Json) => readonly Json[]): Resolve =>
    (_, defined) =>
      defined.length === 0
        ? undefined
        : ofDocument(defined, (json) =>
            objectsOf(json).map((object) => {
              const members = new Map(membersOf(required(object, "object")));
              return defined.map((column) => readField(members.get(column.name), column.type));
            }),
          );
  return {
    [`${name}_array_elements`]: elements({ name }, ({ source }) => source),
    [`${name}_array_elements_text`]: elements(TEXT, jsonAsText),
    [`${name}_each`]: each({ name }, ({ source }) => source),
    [`${name}_each_text`]: each(TEXT, jsonAsText),
    [`${name}_object_keys`]: () => ofDocument([{ type: TEXT }], (json) => inRows(required(json, "object").keys)),
    [`${name}_to_record`]: records((json) => [json]),
    [`${name}_to_recordset`]: records((json) => required(json, "array").items),
  };
}

export const SET_FUNCTIONS = new Map<string, Resolve>(
  Object.entries({
    unnest,
    generate_subscripts: ([array]) =>
      array?.type.element && {
        parameters: [array.type, "integer"],
        columns: [{ type: INTEGER }],
        rows: (values: Value[], dimension: number) =>
          Array.from({ length: dimensionsOf(values, array.type.element as DataType)[dimension - 1] ?? 0 }, (_, at) => [
            at + 1,
          ]),
      },
    string_to_table: ofTexts(TEXT, (text, separator, forNull) => splitText(text, separator, forNull) ?? []),
    regexp_split_to_table: ofTexts(TEXT, splitByPattern),
    regexp_matches: ofTexts(TEXT_ARRAY, (text, pattern, flags) => findMatches(text, pattern, flags).map(captured)),
    ...jsonSets("json"),
    ...jsonSets("jsonb"),
  } satisfies Record<string, Resolve>),
);
