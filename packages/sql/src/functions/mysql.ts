/** MySQL's functions of text and numbers. */
import { changeCase, checkLength, collationRules, type DataType, joinChecked, type Value } from "@mvcc-lab/core";
import { BIGINT, isInteger, type TypeRef } from "../types/data-types.js";
import { hyphenateUuid } from "../types/input.js";
import * as integers from "../types/integers.js";
import { type Integer, rangeCheck } from "../types/integers.js";
import { mysqlText } from "../types/leniency.js";
import * as numeric from "../types/numeric.js";
import { type Generic, type Overloads, pure, variadic } from "./signature.js";
import { charactersOf, position, repeat, splitChecked, TEXT_FUNCTIONS } from "./text.js";

/** The digits that a division adds to its dividend's scale. */
const DIVISION_EXTRA_SCALE = 4;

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
  find_in_set: [
    searching(["text", "text"], (sought, list) => (list === "" ? 0 : splitChecked(list, ",").indexOf(sought) + 1)),
  ],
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

const checkWide = rangeCheck("bigint", "arithmetic-overflow");
/** MySQL computes with integers in 64 bits, whatever their types. */
const wide = (operate: (left: Integer, right: Integer) => Integer): Generic[] => [
  (args) =>
    args.every(({ type }) => isInteger(type.name))
      ? pure([BIGINT, BIGINT], BIGINT, (left: Integer, right: Integer) => checkWide(operate(left, right)))
      : undefined,
];

/** What these mean in a MySQL file, where it is not what they mean to PostgreSQL. */
export const MYSQL_MEANINGS: Overloads = {
  "+": wide(integers.add),
  "-": wide(integers.subtract),
  "*": wide(integers.multiply),
  "/": [
    pure(["numeric", "numeric"], "numeric", (left: string, right: string) =>
      numeric.divide(left, right, numeric.scaleOf(left) + DIVISION_EXTRA_SCALE),
    ),
  ],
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
  log: [pure(["double"], "double", (value: number) => (value > 0 ? Math.log(value) : null))],
};
