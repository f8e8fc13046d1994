/** PostgreSQL's functions and operators of json and jsonb. A part of a jsonb's text is itself the text of a jsonb. */
import {
  compareJson,
  type DataType,
  formatValue,
  type Json,
  joinChecked,
  parseJson,
  unquoteJson,
  type Value,
} from "@mvcc-lab/core";
import { fail } from "../errors.js";
import { elementOf } from "../types/data-types.js";
import { isContainer, jsonArray, jsonAsText, jsonbObject, jsonOfValue, membersOf, toJsonb } from "../types/json.js";
import { TEXT_ARRAY } from "./arrays.js";
import { type Generic, type Overloads, pure, seeingNulls, variadic } from "./signature.js";

type Step = string | null;
const JSON_TYPES = ["jsonb", "json"] as const;
export const refuseJson = (message: string): never => fail("invalid_parameter_value", message);

const member = ({ keys, items }: Json, key: string): Json | undefined => items[keys.lastIndexOf(key)];
const element = ({ kind, items }: Json, at: number): Json | undefined => (kind === "array" ? items.at(at) : undefined);
const isIndex = (step: string): boolean => /^\s*[+-]?\d+$/.test(step);

function follow(text: string, path: readonly Step[]): Json | undefined {
  let json: Json | undefined = parseJson(text);
  for (const step of path) {
    if (!json || step === null) return undefined;
    json = json.kind === "array" && isIndex(step) ? element(json, Number(step)) : member(json, step);
  }
  return json;
}

const asJson = (json: Json | undefined) => json?.source ?? null;
const asText = (json: Json | undefined) => (json ? jsonAsText(json) : null);

/** @param returns text, or else the document's own type */
const byKey = (give: typeof asText, returns?: "text") =>
  JSON_TYPES.flatMap((type) => [
    pure([type, "text"], returns ?? type, (text: string, key: string) => give(member(parseJson(text), key))),
    pure([type, "integer"], returns ?? type, (text: string, at: number) => {
      const json = parseJson(text);
      // jsonb keeps a lone scalar in an array of one.
      return give(element(type === "jsonb" && !isContainer(json) ? jsonArray([json]) : json, at));
    }),
  ]);
const byPath = (give: typeof asText, returns?: "text") =>
  JSON_TYPES.map((type) =>
    pure([type, TEXT_ARRAY], returns ?? type, (text: string, path: Step[]) => give(follow(text, path))),
  );

export function containsJson(whole: Json, part: Json): boolean {
  if (whole.kind !== part.kind) return false;
  if (part.kind === "array") return part.items.every((item) => whole.items.some((each) => containsJson(each, item)));
  if (part.kind !== "object") return compareJson(whole, part) === 0;
  return membersOf(part).every(
    ([key, item]) => whole.keys.includes(key) && containsJson(member(whole, key) as Json, item),
  );
}

/** At the top, and only there, an array also contains its scalars. */
function contains(wholeText: string, partText: string): boolean {
  const [whole, part] = [parseJson(wholeText), parseJson(partText)];
  return containsJson(whole, whole.kind === "array" && !isContainer(part) ? jsonArray([part]) : part);
}

const isString = ({ kind, source }: Json, text: Step): boolean => kind === "string" && unquoteJson(source) === text;
const hasKey = (json: Json, key: string): boolean =>
  json.kind === "object"
    ? json.keys.includes(key)
    : isString(json, key) || json.items.some((item) => isString(item, key));

const keyTest = (quantifier: "some" | "every") =>
  pure(["jsonb", TEXT_ARRAY], "boolean", (text: string, keys: Step[]) => {
    const json = parseJson(text);
    return keys.filter((key) => key !== null)[quantifier]((key) => hasKey(json, key));
  });

function concatenate(leftText: string, rightText: string): string {
  const both = [parseJson(leftText), parseJson(rightText)];
  if (both.every(({ kind }) => kind === "object")) return jsonbObject(both.flatMap(membersOf)).source;
  return jsonArray(both.flatMap((json) => (json.kind === "array" ? json.items : json))).source;
}

function withoutKeys(text: string, keys: readonly Step[]): string {
  const json = parseJson(text);
  if (json.kind === "object") return jsonbObject(membersOf(json).filter(([key]) => !keys.includes(key))).source;
  if (json.kind !== "array") refuseJson("cannot delete from scalar");
  return jsonArray(json.items.filter((item) => !keys.some((key) => isString(item, key)))).source;
}

function withoutElement(text: string, at: number): string {
  const { kind, items } = parseJson(text);
  if (kind !== "array")
    refuseJson(kind === "object" ? "cannot delete from object using integer index" : "cannot delete from scalar");
  return items.at(at) ? jsonArray(items.toSpliced(at, 1)).source : text;
}

/** What takes the place of the item at a path's end, which is undefined if there is none. */
type Edit = (found: Json | undefined, inArray: boolean) => readonly Json[];

function edited(json: Json, [step, ...rest]: readonly Step[], edit: Edit): Json {
  if (step === null) fail("null_value_not_allowed", "a path element is null");
  if (!isContainer(json)) return json;
  const inArray = json.kind === "array";
  if (inArray && !isIndex(step)) fail("invalid_text_representation", `a path element is not an integer: "${step}"`);
  const found = inArray ? element(json, Number(step)) : member(json, step);
  const placed = rest.length === 0 ? edit(found, inArray) : found ? [edited(found, rest, edit)] : [];
  if (inArray) return jsonArray(json.items.toSpliced(Number(step), found ? 1 : 0, ...placed));
  return jsonbObject([
    ...membersOf(json).filter(([key]) => key !== step),
    ...placed.map((item) => [step, item] as const),
  ]);
}

function editPath(text: string, path: readonly Step[], edit: Edit): string {
  const json = parseJson(text);
  if (!isContainer(json)) refuseJson("cannot set or delete a path in a scalar");
  return path.length === 0 ? text : edited(json, path, edit).source;
}

const set = (text: string, path: Step[], value: string, creates = true) =>
  editPath(text, path, (found) => (found || creates ? [parseJson(value)] : []));

const insert = (text: string, path: Step[], value: string, after = false) =>
  editPath(text, path, (found, inArray) => {
    if (!found) return [parseJson(value)];
    if (!inArray) refuseJson("cannot replace existing key");
    return after ? [found, parseJson(value)] : [parseJson(value), found];
  });

const editing = (apply: typeof set) => [
  pure(["jsonb", TEXT_ARRAY, "jsonb"], "jsonb", apply),
  pure(["jsonb", TEXT_ARRAY, "jsonb", "boolean"], "jsonb", apply),
];

function withoutNulls(json: Json): string {
  if (json.kind === "array") return `[${json.items.map(withoutNulls)}]`;
  if (json.kind !== "object") return json.source;
  const kept = membersOf(json).filter(([, item]) => item.kind !== "null");
  return `{${kept.map(([key, item]) => `${JSON.stringify(key)}:${withoutNulls(item)}`)}}`;
}

function pretty({ kind, source, keys, items }: Json, indent: string): string {
  if (kind !== "array" && kind !== "object") return source;
  const inner = `${indent}    `;
  const line = (item: Json, at: number) =>
    `\n${inner}${kind === "object" ? `${JSON.stringify(keys[at])}: ` : ""}${pretty(item, inner)}`;
  return `${source[0]}${joinChecked(items, ",", line)}\n${indent}${source.at(-1)}`;
}

/** The quoted key of a member that is being built. */
export function jsonKey(type: DataType, value: Value): string {
  if (value === null) fail("null_value_not_allowed", "null value not allowed for object key");
  if (elementOf(type) || type.name.startsWith("json"))
    refuseJson("key value must be scalar, not array, composite, or json");
  const json = jsonOfValue(type, value);
  return json.startsWith('"') ? json : JSON.stringify(type.name === "boolean" ? json : formatValue(type, value));
}

function buildObject(types: readonly DataType[], values: readonly Value[]): string {
  if (values.length % 2 === 1) refuseJson("argument list must have even number of elements");
  const keys = types.filter((_, at) => at % 2 === 0);
  return `{${joinChecked(keys, ", ", (type, at) => `${jsonKey(type, values[2 * at])} : ${jsonOfValue(types[2 * at + 1], values[2 * at + 1])}`)}}`;
}

/** The functions that json and jsonb both have, each under its own prefix. */
function functionsOf(type: "json" | "jsonb"): Overloads {
  const finish = type === "jsonb" ? toJsonb : (text: string) => text;
  const extract =
    (give: typeof asText, returns: "text" | typeof type): Generic =>
    (args) =>
      pure([type, ...args.slice(1).map(() => "text" as const)], returns, (text: string, ...path: string[]) =>
        give(follow(text, path)),
      );
  const arrayLength = (text: string) => {
    const { kind, items } = parseJson(text);
    return kind === "array"
      ? items.length
      : refuseJson(`cannot get array length of a ${kind === "object" ? "non-array" : "scalar"}`);
  };
  return {
    [`to_${type}`]: [([arg]) => arg && pure([arg.type], type, (value: Value) => finish(jsonOfValue(arg.type, value)))],
    [`${type}_build_object`]: [variadic(type, (types, values) => finish(buildObject(types, values)))],
    [`${type}_build_array`]: [
      variadic(type, (types, values) =>
        finish(`[${joinChecked(values, ", ", (value, at) => jsonOfValue(types[at], value))}]`),
      ),
    ],
    [`${type}_typeof`]: [pure([type], "text", (text: string) => parseJson(text).kind)],
    [`${type}_array_length`]: [pure([type], "integer", arrayLength)],
    [`${type}_extract_path`]: [extract(asJson, type)],
    [`${type}_extract_path_text`]: [extract(asText, "text")],
    [`${type}_strip_nulls`]: [pure([type], type, (text: string) => finish(withoutNulls(parseJson(text))))],
  };
}

const exists = [pure(["jsonb", "text"], "boolean", (text: string, key: string) => hasKey(parseJson(text), key))];

export const JSON_OPERATORS: Overloads = {
  "->": byKey(asJson),
  "->>": byKey(asText, "text"),
  "#>": byPath(asJson),
  "#>>": byPath(asText, "text"),
  "@>": [pure(["jsonb", "jsonb"], "boolean", contains)],
  "<@": [pure(["jsonb", "jsonb"], "boolean", (part: string, whole: string) => contains(whole, part))],
  "?": exists,
  "?|": [keyTest("some")],
  "?&": [keyTest("every")],
  "||": [pure(["jsonb", "jsonb"], "jsonb", concatenate)],
  "-": [
    pure(["jsonb", "text"], "jsonb", (text: string, key: string) => withoutKeys(text, [key])),
    pure(["jsonb", "integer"], "jsonb", withoutElement),
    pure(["jsonb", TEXT_ARRAY], "jsonb", withoutKeys),
  ],
  "#-": [pure(["jsonb", TEXT_ARRAY], "jsonb", (text: string, path: Step[]) => editPath(text, path, () => []))],
};

export const JSON_FUNCTIONS: Overloads = {
  ...functionsOf("json"),
  ...functionsOf("jsonb"),
  array_to_json: [
    ([arg]) => arg?.type.element && pure([arg.type], "json", (value: Value) => jsonOfValue(arg.type, value)),
  ],
  jsonb_set: editing(set),
  jsonb_set_lax: [
    seeingNulls(
      pure(["jsonb", TEXT_ARRAY, "jsonb"], "jsonb", (text: string | null, path: Step[] | null, value: string | null) =>
        text === null || path === null ? null : set(text, path, value ?? "null"),
      ),
    ),
  ],
  jsonb_insert: editing(insert),
  jsonb_exists: exists,
  jsonb_exists_any: JSON_OPERATORS["?|"],
  jsonb_exists_all: JSON_OPERATORS["?&"],
  jsonb_pretty: [pure(["jsonb"], "text", (text: string) => pretty(parseJson(text), ""))],
};
