/** Functions of text and bytes. Positions count code points, from 1. */
import { checkElements, checkLength } from "@mvcc-lab/core";
import { fail, unsupported } from "../errors.js";
import { decodeUtf8 } from "../types/input.js";
import type { Integer } from "../types/integers.js";
import { lowerAscii, withBackslashEscapes } from "./patterns.js";
import { type Overloads, pure, type Signature } from "./signature.js";

export function charactersOf(text: string): string[] {
  checkElements(text.length);
  return [...text];
}

const SURROGATE = /[\ud800-\udfff]/;
const lengthOf = (text: string): number => (SURROGATE.test(text) ? charactersOf(text).length : text.length);
const slice = (text: string, from: number, to?: number): string =>
  SURROGATE.test(text) ? charactersOf(text).slice(from, to).join("") : text.slice(from, to);

/** The offsets of `count` characters from position `start`, which may lie before the first. */
function span(start: number, count = Number.POSITIVE_INFINITY): [number, number] {
  if (count < 0) fail("substring_error", "negative substring length not allowed");
  return [Math.max(start - 1, 0), Math.max(start - 1 + count, 0)];
}

const substringOf = (text: string, start: number, count?: number) => slice(text, ...span(start, count));
const bytesOf = (bytes: Uint8Array, start: number, count?: number) => bytes.subarray(...span(start, count));
const substring = [
  pure(["text", "integer"], "text", substringOf),
  pure(["text", "integer", "integer"], "text", substringOf),
  pure(["bytea", "integer"], "bytea", bytesOf),
  pure(["bytea", "integer", "integer"], "bytea", bytesOf),
];

function trim(ends: { start?: boolean; end?: boolean }): Signature[] {
  const apply = (text: string, unwanted = " ") => {
    const characters = SURROGATE.test(unwanted) ? charactersOf(text) : text;
    let [first, end] = [0, characters.length];
    while (ends.start && first < end && unwanted.includes(characters[first])) first++;
    while (ends.end && first < end && unwanted.includes(characters[end - 1])) end--;
    const kept = characters.slice(first, end);
    return typeof kept === "string" ? kept : kept.join("");
  };
  return [pure(["text"], "text", apply), pure(["text", "text"], "text", apply)];
}

function pad(join: (text: string, padding: string) => string): Signature[] {
  const apply = (text: string, length: number, fill = " ") => {
    checkLength(length);
    const missing = length - lengthOf(text);
    if (missing <= 0 || fill === "") return slice(text, 0, Math.max(length, 0));
    return join(text, slice(fill.repeat(Math.ceil(missing / lengthOf(fill))), 0, missing));
  };
  return [pure(["text", "integer"], "text", apply), pure(["text", "integer", "text"], "text", apply)];
}

export function repeat(text: string, times: number): string {
  checkLength(text.length * times);
  return text.repeat(Math.max(times, 0));
}

export function position(text: string, sought: string): number {
  const at = text.indexOf(sought);
  return at < 0 ? 0 : lengthOf(text.slice(0, at)) + 1;
}

export function splitChecked(text: string, delimiter: string): string[] {
  occurrences(text, delimiter, checkElements);
  return text.split(delimiter);
}

/** @param check is told each count on the way, and may give up */
function occurrences(text: string, sought: string, check: (count: number) => void): number {
  let count = 0;
  for (let at = text.indexOf(sought); at >= 0; at = text.indexOf(sought, at + sought.length)) check(++count);
  return count;
}

/** Working on the bytes takes no memory for each occurrence. */
function replace(text: string, from: string, to: string): string {
  const count =
    from === "" ? 0 : occurrences(text, from, (found) => checkLength(text.length + found * (to.length - from.length)));
  if (count === 0) return text;
  const bytes = Buffer.allocUnsafe(Buffer.byteLength(text) + count * (Buffer.byteLength(to) - Buffer.byteLength(from)));
  let written = 0;
  let copied = 0;
  for (let at = text.indexOf(from); at >= 0; at = text.indexOf(from, copied)) {
    written += bytes.write(text.slice(copied, at) + to, written);
    copied = at + from.length;
  }
  bytes.write(text.slice(copied), written);
  return bytes.toString();
}

function overlay(text: string, placed: string, start: number, count = lengthOf(placed)): string {
  checkLength(text.length + placed.length);
  return substringOf(text, 1, start - 1) + placed + substringOf(text, start + count);
}

function normalize(text: string, form = "NFC"): string {
  if (!/^NFK?[CD]$/.test(form)) fail("invalid_parameter_value", `invalid normalization form: ${form}`);
  const normal = text.normalize(form);
  checkLength(normal.length);
  return normal;
}

function translate(text: string, from: string, to: string): string {
  const [sources, targets] = [charactersOf(from), charactersOf(to)];
  const replacements = new Map(sources.map((character, at) => [character, targets[at] ?? ""] as const).reverse());
  return charactersOf(text)
    .map((character) => replacements.get(character) ?? character)
    .join("");
}

function decode(text: string, name: string): Uint8Array {
  const packed = text.replace(/\s/g, "");
  const bytes = Buffer.from(packed, encoding(name));
  const isWhole = name === "hex" ? 2 * bytes.length === packed.length : bytes.toString("base64") === packed;
  return isWhole ? bytes : fail("invalid_parameter_value", `invalid ${name} data`);
}

const inUtf8 = (name: string): "utf8" => (/^utf-?8$/i.test(name) ? "utf8" : unsupported(`the encoding "${name}"`));

function splitPart(text: string, delimiter: string, field: number): string {
  if (field === 0) fail("invalid_parameter_value", "field position must not be zero");
  return (delimiter === "" ? [text] : splitChecked(text, delimiter)).at(field > 0 ? field - 1 : field) ?? "";
}

function character(code: number): string {
  if (code > 0 && code <= 0x10ffff && (code < 0xd800 || code > 0xdfff)) return String.fromCodePoint(code);
  return fail(code < 0 ? "invalid_parameter_value" : "program_limit_exceeded", `no character has the code ${code}`);
}

const encoding = (name: string): "hex" | "base64" =>
  name === "hex" || name === "base64" ? name : unsupported(`the encoding "${name}"`);

const SIZE_UNITS = ["kB", "MB", "GB", "TB", "PB"];

/** A size moves to the next unit once it would round to 10,240 of this one. */
function prettySize(size: Integer | string): string {
  const bytes = Number(size);
  if (Math.abs(bytes) < 10_240) return `${size} bytes`;
  let unit = 0;
  const inUnit = () => Math.round(Math.abs(bytes) / 1024 ** (unit + 1));
  while (inUnit() >= 10_240 && unit < SIZE_UNITS.length - 1) unit++;
  return `${Math.sign(bytes) * inUnit()} ${SIZE_UNITS[unit]}`;
}

const characterLength = pure(["text"], "integer", lengthOf);
const byteLength = pure(["bytea"], "integer", (bytes: Uint8Array) => bytes.length);
const hex = (bits: number) => (value: Integer) => BigInt.asUintN(bits, BigInt(value)).toString(16);

export const TEXT_FUNCTIONS: Overloads = {
  length: [characterLength, byteLength],
  char_length: [characterLength],
  character_length: [characterLength],
  octet_length: [pure(["text"], "integer", (text: string) => Buffer.byteLength(text)), byteLength],
  lower: [pure(["text"], "text", lowerAscii)],
  upper: [pure(["text"], "text", (text: string) => text.replace(/[a-z]+/g, (letters) => letters.toUpperCase()))],
  substring,
  substr: substring,
  left: [pure(["text", "integer"], "text", (text: string, count: number) => slice(text, 0, count))],
  right: [pure(["text", "integer"], "text", (text: string, count: number) => (count === 0 ? "" : slice(text, -count)))],
  btrim: trim({ start: true, end: true }),
  ltrim: trim({ start: true }),
  rtrim: trim({ end: true }),
  lpad: pad((text, padding) => padding + text),
  rpad: pad((text, padding) => text + padding),
  repeat: [pure(["text", "integer"], "text", repeat)],
  reverse: [pure(["text"], "text", (text: string) => charactersOf(text).reverse().join(""))],
  replace: [pure(["text", "text", "text"], "text", replace)],
  overlay: [
    pure(["text", "text", "integer"], "text", overlay),
    pure(["text", "text", "integer", "integer"], "text", overlay),
  ],
  normalize: [pure(["text"], "text", normalize), pure(["text", "text"], "text", normalize)],
  translate: [pure(["text", "text", "text"], "text", translate)],
  initcap: [
    pure(["text"], "text", (text: string) =>
      lowerAscii(text).replace(/(?<![a-z\d])[a-z]/g, (letter) => letter.toUpperCase()),
    ),
  ],
  position: [pure(["text", "text"], "integer", position)],
  strpos: [pure(["text", "text"], "integer", position)],
  starts_with: [pure(["text", "text"], "boolean", (text: string, prefix: string) => text.startsWith(prefix))],
  split_part: [pure(["text", "text", "integer"], "text", splitPart)],
  ascii: [pure(["text"], "integer", (text: string) => text.codePointAt(0) ?? 0)],
  chr: [pure(["integer"], "text", character)],
  to_hex: [pure(["integer"], "text", hex(32)), pure(["bigint"], "text", hex(64))],
  encode: [
    pure(["bytea", "text"], "text", (bytes: Uint8Array, name: string) => {
      checkLength(bytes.length * (name === "hex" ? 2 : 4 / 3));
      const encoded = Buffer.from(bytes).toString(encoding(name));
      return name === "base64" ? encoded.replace(/.{76}/g, "$&\n") : encoded;
    }),
  ],
  decode: [pure(["text", "text"], "bytea", decode)],
  convert_to: [pure(["text", "text"], "bytea", (text: string, name: string) => Buffer.from(text, inUtf8(name)))],
  convert_from: [
    pure(["bytea", "text"], "text", (bytes: Uint8Array, name: string) => inUtf8(name) && decodeUtf8(bytes)),
  ],
  get_byte: [
    pure(["bytea", "integer"], "integer", (bytes: Uint8Array, at: number) =>
      at in bytes
        ? bytes[at]
        : fail("invalid_parameter_value", `index ${at} out of valid range, 0..${bytes.length - 1}`),
    ),
  ],
  like_escape: [pure(["text", "text"], "text", withBackslashEscapes)],
  pg_size_pretty: [pure(["bigint"], "text", prettySize), pure(["numeric"], "text", prettySize)],
  pg_wal_lsn_diff: [pure(["pg_lsn", "pg_lsn"], "numeric", (left: number, right: number) => String(left - right))],
};
