/** MySQL's JSON functions, as MariaDB has them: documents are text, and keys keep their order. */
import { type DataType, type Json, parseJson, unquoteJson, type Value } from "@mvcc-lab/core";
import { fail, unsupported } from "../errors.js";
import { TEXT } from "../types/data-types.js";
import {
  isContainer,
  isJson,
  jsonArray,
  jsonAsText,
  jsonObject,
  jsonOfValue,
  type Member,
  membersOf,
  unquoteIfString,
} from "../types/json.js";
import { EXTRACTED_JSON, mysqlText } from "../types/leniency.js";
import { containsJson } from "./json.js";
import { type Generic, type Overloads, pure, variadic } from "./signature.js";

export const MYSQL_JSON: DataType = { name: "json", mysql: "json" };
const BINARY_TEXT: DataType = { ...TEXT, collation: "utf8mb4_bin" };
const EVERY = Symbol("*");

/** A key, or a position from 0. */
type Step = string | number | typeof EVERY;
const STEP = /\s*(?:\.(?:(\*)|([^\s."[*]+)|("(?:[^"\\]|\\.)*"))|\[\s*(\d+|\*)\s*\])/gy;

/** Reads a path such as `$.tags[0]."first name"`. */
function parsePath(path: string): Step[] {
  const body = /^\s*(?:lax\s+)?\$(.*)$/s.exec(path.trimEnd())?.[1];
  const steps = [...(body ?? "").matchAll(STEP)];
  if (steps.map(([step]) => step).join("") !== body) unsupported(`the JSON path '${path}'`);
  return steps.map(([, star, key, quoted, position]) =>
    star || position === "*" ? EVERY : position ? Number(position) : (key ?? unquoteJson(parseJson(quoted).source)),
  );
}

/** What is no array counts as an array of itself. */
function children(json: Json, step: Step): readonly Json[] {
  if (step === EVERY) return json.items;
  if (typeof step === "string") return json.keys.includes(step) ? [json.items[json.keys.indexOf(step)]] : [];
  return (json.kind === "array" ? json.items : [json]).slice(step, step + 1);
}

const findAll = (json: Json, path: string): readonly Json[] =>
  parsePath(path).reduce<readonly Json[]>((found, step) => found.flatMap((each) => children(each, step)), [json]);

/** With one blank after each comma and colon. */
const spaced = (json: Json): Json =>
  json.kind === "array"
    ? jsonArray(json.items.map(spaced))
    : json.kind === "object"
      ? jsonObject(membersOf(json).map(([key, item]) => [key, spaced(item)]))
      : json;

function jsonOf(type: DataType, value: Value): Json {
  const isTime = value !== null && type.name.startsWith("timestamp");
  return parseJson(isTime ? JSON.stringify(mysqlText(type, value)) : jsonOfValue(type, value));
}

/**
 * A function of a document and further arguments. It gives null for a document that is null or no JSON.
 * @param counts says whether it takes that many further arguments
 */
const ofDocument =
  (
    returns: DataType,
    counts: (count: number) => boolean,
    apply: (json: Json, values: Value[], types: DataType[]) => Value,
  ): Generic =>
  (args) => {
    if (args.length === 0 || !counts(args.length - 1) || !/json|text|char/.test(args[0].type.name)) return undefined;
    return variadic(returns, ([, ...types], [text, ...values]) =>
      text !== null && isJson(text as string) ? apply(parseJson(text as string), values, types) : null,
    )(args);
  };

/** A function of the whole document, or of the part that a last argument names. */
const ofPart = (returns: DataType, before: number, apply: (json: Json, values: Value[]) => Value): Generic[] => [
  ofDocument(
    returns,
    (count) => count === before || count === before + 1,
    (json, values) => {
      const [part] = values.includes(null) ? [] : findAll(json, String(values[before] ?? "$"));
      return part ? apply(part, values) : null;
    },
  ),
];

function extract(json: Json, paths: readonly Value[]): Json | undefined {
  if (paths.includes(null)) return undefined;
  const found = paths.flatMap((path) => findAll(json, String(path))).map(spaced);
  const isList = paths.length > 1 || parsePath(String(paths[0])).includes(EVERY);
  return isList && found.length > 0 ? jsonArray(found) : found[0];
}

/** What takes the place of the item at a path's end. Undefined stands for no item. */
type Edit = (found: Json | undefined) => Json | undefined;

function edited(json: Json, path: readonly Step[], edit: Edit): Json | undefined {
  if (path.length === 0) return edit(json);
  const [step, ...rest] = path;
  if (step === EVERY) fail("invalid_parameter_value", "a JSON path that changes a document cannot hold *");
  const [found] = children(json, step);
  const placed = found ? edited(found, rest, edit) : rest.length === 0 ? edit(undefined) : undefined;
  if (!found && !placed) return json;
  if (typeof step === "number") {
    if (json.kind !== "array") return found ? placed : jsonArray([json, placed as Json]);
    return jsonArray(json.items.toSpliced(step, 1, ...(placed ? [placed] : [])));
  }
  if (json.kind !== "object") return json;
  const at = found ? json.keys.indexOf(step) : json.keys.length;
  return jsonObject(membersOf(json).toSpliced(at, 1, ...(placed ? [[step, placed] as const] : [])));
}

/** Takes pairs of a path and a value. */
const editing = (edit: (found: Json | undefined, value: Json) => Json | undefined): Generic[] => [
  ofDocument(
    MYSQL_JSON,
    (count) => count > 0 && count % 2 === 0,
    (document, values, types) => {
      let json: Json | undefined = document;
      for (let at = 0; json && at < values.length; at += 2) {
        const value = jsonOf(types[at + 1], values[at + 1]);
        json =
          values[at] === null ? undefined : edited(json, parsePath(String(values[at])), (found) => edit(found, value));
      }
      return json ? spaced(json).source : null;
    },
  ),
];

function remove(document: Json, paths: readonly Value[]): Value {
  let json: Json | undefined = document;
  for (const path of paths)
    json = json && path !== null ? edited(json, parsePath(String(path)), () => undefined) : undefined;
  return json ? spaced(json).source : null;
}

function patched(json: Json | undefined, patch: Json): Json {
  if (patch.kind !== "object") return patch;
  const members = new Map(json?.kind === "object" ? membersOf(json) : []);
  for (const [key, item] of membersOf(patch)) {
    if (item.kind === "null") members.delete(key);
    else members.set(key, patched(members.get(key), item));
  }
  return jsonObject([...members]);
}

/** Unlike jsonb's, an array contains whatever one of its elements does. */
function contains(whole: Json, part: Json): boolean {
  if (whole.kind === "array") {
    return (part.kind === "array" ? part.items : [part]).every((item) =>
      whole.items.some((each) => contains(each, item)),
    );
  }
  if (whole.kind !== "object" || part.kind !== "object") return containsJson(whole, part);
  return membersOf(part).every(([key, item]) => children(whole, key).some((each) => contains(each, item)));
}

const typeOf = ({ kind, source }: Json): string =>
  kind === "number" ? (/[.e]/i.test(source) ? "DOUBLE" : "INTEGER") : kind.toUpperCase();

/** The scalar at a path, as text. */
function scalarAt(json: Json, path: string): string | null {
  const found = findAll(json, path).find((each) => !isContainer(each));
  return found ? jsonAsText(found) : null;
}

const INTEGER: DataType = { name: "integer", mysql: "int" };
const TRUTH: DataType = { name: "boolean", mysql: "bool" };
const some = (count: number) => count > 0;
const jsonExtract = ofDocument(EXTRACTED_JSON, some, (json, paths) => extract(json, paths)?.source ?? null);
const extractUnquoted = ofDocument(BINARY_TEXT, some, (json, paths) => {
  const found = extract(json, paths);
  return found ? unquoteIfString(found.source) : null;
});

/** On a column of MySQL's, these take a path. */
export const MYSQL_JSON_OPERATORS: Overloads = { "->": [jsonExtract], "->>": [extractUnquoted] };

export const MYSQL_JSON_FUNCTIONS: Overloads = {
  json_valid: (["text", "json", "jsonb"] as const).map((type) => pure([type], TRUTH, isJson)),
  json_extract: [jsonExtract],
  json_unquote: (["text", "json", "jsonb"] as const).map((type) => pure([type], BINARY_TEXT, unquoteIfString)),
  json_quote: [pure(["text"], MYSQL_JSON, (text: string) => jsonOfValue(TEXT, text))],
  json_value: [
    ofDocument(
      BINARY_TEXT,
      (count) => count === 1,
      (json, [path]) => (path === null ? null : scalarAt(json, String(path))),
    ),
  ],
  json_type: [ofDocument(TEXT, (count) => count === 0, typeOf)],
  json_length: ofPart(INTEGER, 0, (json) => (isContainer(json) ? json.items.length : 1)),
  json_keys: ofPart(MYSQL_JSON, 0, ({ kind, keys }) =>
    kind === "object" ? jsonArray(keys.map((key) => jsonOf(TEXT, key))).source : null,
  ),
  json_contains: ofPart(TRUTH, 1, (json, [part]) =>
    isJson(String(part)) ? contains(json, parseJson(String(part))) : null,
  ),
  json_contains_path: [
    ofDocument(
      TRUTH,
      (count) => count > 1,
      (json, [quantifier, ...paths]) =>
        paths.includes(null)
          ? null
          : paths[/^all$/i.test(String(quantifier)) ? "every" : "some"](
              (path) => findAll(json, String(path)).length > 0,
            ),
    ),
  ],
  json_set: editing((_, value) => value),
  json_insert: editing((found, value) => found ?? value),
  json_replace: editing((found, value) => found && value),
  json_array_append: editing(
    (found, value) => found && jsonArray([...(found.kind === "array" ? found.items : [found]), value]),
  ),
  json_remove: [ofDocument(MYSQL_JSON, some, remove)],
  json_merge_patch: [
    ofDocument(MYSQL_JSON, some, (json, patches) =>
      patches.includes(null)
        ? null
        : spaced(patches.map((patch) => parseJson(String(patch))).reduce(patched, json)).source,
    ),
  ],
  json_array: [
    variadic(MYSQL_JSON, (types, values) => jsonArray(values.map((value, at) => jsonOf(types[at], value))).source),
  ],
  // What the standard's JSON_ARRAY() calls.
  json_array_without_nulls: [
    variadic(
      "json",
      (types, values) =>
        jsonArray(values.flatMap((value, at) => (value === null ? [] : parseJson(jsonOfValue(types[at], value)))))
          .source,
    ),
  ],
  json_object: [
    (args) =>
      args.length % 2 === 1 || args.some(({ type }) => type.element)
        ? undefined
        : variadic(MYSQL_JSON, (types, values) => {
            const memberAt = (at: number): Member => [
              mysqlText(types[at], values[at] ?? ""),
              jsonOf(types[at + 1], values[at + 1]),
            ];
            return jsonObject(Array.from({ length: values.length / 2 }, (_, pair) => memberAt(2 * pair))).source;
          })(args),
  ],
};
