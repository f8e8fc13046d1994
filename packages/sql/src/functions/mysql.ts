/** MySQL's functions of text and numbers. */
import { changeCase, checkLength, collationRules, type DataType, joinChecked, type Value } from "@mvcc-lab/core";
import type { TypeRef } from "../types/data-types.js";
import { hyphenateUuid } from "../types/input.js";
import type { Integer } from "../types/integers.js";
import { mysqlText } from "../types/leniency.js";
import * as numeric from "../types/numeric.js";
import { type Generic, type Overloads, pure, variadic } from "./signature.js";
import { charactersOf, position, repeat, splitChecked, TEXT_FUNCTIONS } from "./text.js";

const recase = (to: "toUpperCase" | "toLowerCase") => (text: string) =>
  text.replace(/[a-zA-Z]+|\p{LC}/gu, (letters) => changeCase(letters, to));

/** A function that looks for one text in another, and so goes by their collation. */
const searching =
  (parameters: readonly TypeRef[], apply: (first: string, second: string, from?: number) => number): Generic =>
  (args) => {
    const collation = args.find(({ type }) => type.collation)?.type.collation;
    const folds = collation === undefined || collationRules(collation).folds;
    const fold = folds ? recase("toUpperCase") : (text: string) => text;
    return pure(parameters, "integer", (first: string, second: string, from?: number) =>
      apply(fold(first), fold(second), from),
    );
  };

function locate(sought: string, text: string, from = 1): number {
  const found =
    from < 1 || from > text.length + 1
      ? 0
      : position(
          charactersOf(text)
            .slice(from - 1)
            .join(""),
          sought,
        );
  return found && found + from - 1;
}

/** In a SET, a member's place is that among the column's labels. */
const findInSet: Generic = (args) => {
  const labels = args[1]?.type.name === "set" ? args[1].type.labels : undefined;
  const place = (sought: string, list: string) => (list === "" ? 0 : splitChecked(list, ",").indexOf(sought) + 1);
  return searching(["text", "text"], (sought, list) => {
    const found = place(sought, list);
    return found && labels ? labels.findIndex(({ text }) => text.toUpperCase() === sought.toUpperCase()) + 1 : found;
  })(args);
};

function substringIndex(text: string, delimiter: string, count: number): string {
  if (delimiter === "") return "";
  const parts = splitChecked(text, delimiter);
  return (count < 0 ? parts.slice(count) : parts.slice(0, count)).join(delimiter);
}

function hex(data: string | Uint8Array): string {
  checkLength(2 * Buffer.byteLength(data));
  return Buffer.from(data).toString("hex").toUpperCase();
}

/** A negative start counts from the end. */
function substring(text: string, start: number, count = Number.POSITIVE_INFINITY): string {
  const characters = charactersOf(text);
  const from = start < 0 ? characters.length + start : start - 1;
  return from < 0 || count < 1 ? "" : characters.slice(from, from + count).join("");
}
const substrings = [
  pure(["text", "integer"], "text", substring),
  pure(["text", "integer", "integer"], "text", substring),
];

const joinTexts = (types: readonly DataType[], values: readonly Value[], separator: string): string =>
  joinChecked(
    values.flatMap((value, at) => (value === null ? [] : mysqlText(types[at], value))),
    separator,
    (text) => text,
  );

/** Those that PostgreSQL lacks, and that any file may therefore call. */
export const MYSQL_FUNCTIONS: Overloads = {
  lcase: [pure(["text"], "text", recase("toLowerCase"))],
  ucase: [pure(["text"], "text", recase("toUpperCase"))],
  mid: substrings,
  space: [pure(["integer"], "text", (count: number) => repeat(" ", count))],
  locate: [searching(["text", "text"], locate), searching(["text", "text", "integer"], locate)],
  instr: [searching(["text", "text"], position)],
  find_in_set: [findInSet],
  substring_index: [pure(["text", "text", "integer"], "text", substringIndex)],
  field: [
    variadic(
      "integer",
      (types, [sought, ...listed]) =>
        listed.findIndex(
          (value, at) =>
            sought !== null &&
            value !== null &&
            mysqlText(types[at + 1], value).toUpperCase() === mysqlText(types[0], sought).toUpperCase(),
        ) + 1,
    ),
  ],
  elt: [
    variadic("text", (types, values) => {
      const at = Number(values[0]);
      return at >= 1 && (values[at] ?? null) !== null ? mysqlText(types[at], values[at]) : null;
    }),
  ],
  isnull: [
    (args) =>
      args.length === 1
        ? variadic({ name: "boolean", mysql: "bool" }, (_, [value]) => value === null)(args)
        : undefined,
  ],
  hex: [
    pure(["text"], "text", hex),
    pure(["bytea"], "text", hex),
    pure(["bigint"], "text", (value: Integer) => BigInt.asUintN(64, BigInt(value)).toString(16).toUpperCase()),
  ],
  unhex: [
    pure(["text"], { name: "bytea", mysql: "bytea" }, (digits: string) =>
      /[^\da-f]/i.test(digits) ? null : Buffer.from(digits.length % 2 ? `0${digits}` : digits, "hex"),
    ),
  ],
  uuid_to_bin: [
    pure(["uuid"], { name: "bytea", mysql: "bytea" }, (uuid: string) => Buffer.from(uuid.replaceAll("-", ""), "hex")),
  ],
  bin_to_uuid: [
    pure(["bytea"], "text", (bytes: Uint8Array) =>
      bytes.length === 16 ? hyphenateUuid(hex(bytes).toLowerCase()) : null,
    ),
  ],
  truncate: [
    pure(["numeric", "integer"], "numeric", numeric.truncate),
    pure(
      ["double", "integer"],
      "double",
      (value: number, scale: number) => Math.trunc(value * 10 ** scale) / 10 ** scale,
    ),
  ],
};

/** TRIM takes off a whole string, not any of its characters. */
const trimming = (ends: { start?: boolean; end?: boolean }) => [
  pure(["text", "text"], "text", (text: string, unwanted: string) => {
    let [first, end] = [0, text.length];
    const fits = () => unwanted !== "" && end - first >= unwanted.length;
    while (ends.start && fits() && text.startsWith(unwanted, first)) first += unwanted.length;
    while (ends.end && fits() && text.endsWith(unwanted, end)) end -= unwanted.length;
    return text.slice(first, end);
  }),
];

/** What these mean in a MySQL file, where it is not what they mean to PostgreSQL. */
export const MYSQL_MEANINGS: Overloads = {
  concat: [variadic("text", (types, values) => (values.includes(null) ? null : joinTexts(types, values, "")))],
  concat_ws: [
    variadic("text", ([type, ...types], [separator, ...values]) =>
      separator === null ? null : joinTexts(types, values, mysqlText(type, separator)),
    ),
  ],
  length: TEXT_FUNCTIONS.octet_length,
  lower: MYSQL_FUNCTIONS.lcase,
  upper: MYSQL_FUNCTIONS.ucase,
  substring: substrings,
  substr: substrings,
  left: [pure(["text", "integer"], "text", (text: string, count: number) => substring(text, 1, count))],
  right: [
    pure(["text", "integer"], "text", (text: string, count: number) =>
      count > 0 ? charactersOf(text).slice(-count).join("") : "",
    ),
  ],
  btrim: trimming({ start: true, end: true }),
  ltrim: trimming({ start: true }),
  rtrim: trimming({ end: true }),
  position: MYSQL_FUNCTIONS.instr,
  ascii: [pure(["text"], "integer", (text: string) => Buffer.from(text.slice(0, 2))[0] ?? 0)],
  log: [pure(["double"], "double", (value: number) => (value > 0 ? Math.log(value) : null))],
};
