/** Reads a value of each type from text, as a quoted literal or a cast from text does. */
import { isUtf8 } from "node:buffer";
import {
  type DataType,
  formatAddress,
  narrowInteger,
  networkBytes,
  parseAddress,
  parseJson,
  TID_BLOCK_FACTOR,
  type TypeName,
  type Value,
} from "@mvcc-lab/core";
import { fail, unsupported } from "../errors.js";
import { parseArray } from "./arrays.js";
import { parseBits } from "./bits.js";
import { asType, describeType, elementOf, type IntegerTypeName, type TypeRef, trimBlanks } from "./data-types.js";
import { dateOfTimestamp, parseTime, parseTimestamp } from "./datetime.js";
import { fitsInteger, type Integer } from "./integers.js";
import { parseInterval } from "./intervals.js";
import { isJson, toJsonb } from "./json.js";
import { readLabelled } from "./labels.js";
import { parseNumeric } from "./numeric.js";

/** The value is not yet fitted to the type's length or width. */
export function parseValue(written: TypeRef, text: string): Value {
  const type = asType(written);
  return (
    readExact(type, text) ??
    readFolded(type, text, text.trim().toLowerCase()) ??
    fail("invalid_text_representation", `invalid input syntax for type ${describeType({ name: type.name })}: "${text}"`)
  );
}

/** Undefined if the text is no integer. */
export function parseInteger(text: string): Integer | undefined {
  const match = /^([+-]?)(\d+(?:_\d+)*|0x[\da-f]+|0o[0-7]+|0b[01]+)$/i.exec(text);
  if (!match) return undefined;
  const magnitude = BigInt(match[2].replaceAll("_", ""));
  return narrowInteger(match[1] === "-" ? -magnitude : magnitude);
}

/** The types to which blanks and letter case matter. */
function readExact(type: DataType, text: string): Value | undefined {
  switch (type.name) {
    case "text":
    case "varchar":
    case "opaque":
      return text;
    case "char":
      return trimBlanks(text);
    case "json":
      return readJson(type, text);
    case "jsonb":
      return toJsonb(text);
    case "enum":
    case "set":
      return readLabelled(type, text);
    case "array":
    case "bytea[]": {
      const element = elementOf(type) as DataType;
      return parseArray(text, element, (each) => parseValue(element, each));
    }
    default:
      return undefined;
  }
}

function readFolded(type: DataType, text: string, trimmed: string): Value | undefined {
  const { name } = type;
  const isMysql = type.mysql !== undefined;
  switch (name) {
    case "boolean":
      return readBoolean(trimmed);
    case "smallint":
    case "integer":
    case "bigint":
      return readInteger(name, trimmed, type.unsigned);
    case "xid":
      return /^\d+$/.test(trimmed) && Number(trimmed) < 2 ** 32 ? Number(trimmed) : undefined;
    case "numeric":
      return NON_FINITE.test(trimmed) ? unsupported(`the numeric '${text}'`) : parseNumeric(trimmed);
    case "real":
    case "double":
      return readFloat(name, trimmed);
    case "date":
      return dateOfTimestamp(parseTimestamp(text, name, isMysql));
    case "timestamp":
    case "timestamptz":
      return parseTimestamp(text, name, isMysql);
    case "time":
      return parseTime(text, isMysql);
    case "interval":
      return parseInterval(text, type.lastField);
    case "bit":
    case "varbit":
      return parseBits(text);
    case "inet":
    case "cidr":
      return readAddress(name, trimmed);
    case "uuid":
      return /^(?:[\da-f]{4}-?){7}[\da-f]{4}$/.test(trimmed.replace(/^\{(.*)\}$/, "$1"))
        ? hyphenateUuid(trimmed.replace(/[-{}]/g, ""))
        : undefined;
    case "bytea":
      return readBytes(text);
    case "tid": {
      const [, block, item] = /^\((\d+), *(\d+)\)$/.exec(trimmed) ?? [];
      return Number(item) < TID_BLOCK_FACTOR ? Number(block) * TID_BLOCK_FACTOR + Number(item) : undefined;
    }
    case "pg_lsn": {
      const [, high, low] = /^([\da-f]{1,8})\/([\da-f]{1,8})$/.exec(trimmed) ?? [];
      return high === undefined ? undefined : Number.parseInt(high, 16) * 2 ** 32 + Number.parseInt(low, 16);
    }
    case "regclass":
      return text.trim();
    default:
      return unsupported(`a literal of type ${name}`);
  }
}

const NON_FINITE = /^(nan|[+-]?inf(inity)?)$/;

export const decodeUtf8 = (bytes: Uint8Array): string =>
  isUtf8(bytes)
    ? Buffer.from(bytes).toString()
    : fail("character_not_in_repertoire", "the bytes are not text in UTF-8");

export const hyphenateUuid = (hex: string): string => hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");

function readBoolean(text: string): boolean | undefined {
  if (/^(t|tr|tru|true|y|ye|yes|on|1)$/.test(text)) return true;
  return /^(f|fa|fal|fals|false|n|no|of|off|0)$/.test(text) ? false : undefined;
}

function tooLarge(name: TypeName, text: string): never {
  fail("numeric_value_out_of_range", `value "${text}" is out of range for type ${describeType({ name })}`);
}

function readInteger(name: IntegerTypeName, text: string, unsigned = false): Integer | undefined {
  const value = parseInteger(text);
  return value === undefined || unsigned || fitsInteger(name, value) ? value : tooLarge(name, text);
}

function readFloat(name: "real" | "double", text: string): number | undefined {
  if (NON_FINITE.test(text)) return Number(text.replace(/inf(inity)?/, "Infinity"));
  if (!/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/.test(text)) return undefined;
  const value = name === "real" ? Math.fround(Number(text)) : Number(text);
  return Number.isFinite(value) && (value !== 0 || !/^[^e]*[1-9]/.test(text)) ? value : tooLarge(name, text);
}

/** MariaDB's JSON is text with a CHECK. */
function readJson({ mysql }: DataType, text: string): string {
  if (mysql === undefined) parseJson(text);
  else if (!isJson(text)) fail("check_violation", `the value is not valid JSON: ${JSON.stringify(text.slice(0, 60))}`);
  return text;
}

function readAddress(name: "inet" | "cidr", text: string): string | undefined {
  // A network may leave out the bytes that are zero, as in 10.1/16.
  const padded = text.replace(/^\d+(\.\d+){0,2}(?=\/)/, (host) => `${host}.0.0.0`.split(".", 4).join("."));
  const address = parseAddress(padded);
  const hasHost = address && networkBytes(address, address.bits).some((byte, at) => byte !== address.bytes[at]);
  return address && !(hasHost && name === "cidr") ? formatAddress(address, name) : undefined;
}

function readBytes(text: string): Uint8Array | undefined {
  if (text.startsWith("\\x")) {
    const hex = text.slice(2).replace(/\s/g, "");
    if (hex.length % 2 === 0 && !/[^\da-f]/i.test(hex)) return Buffer.from(hex, "hex");
    fail("invalid_parameter_value", `invalid hexadecimal data: "${text}"`);
  }
  const bytes = Buffer.from(text).toString("latin1");
  const escapes = /\\(\\|[0-3][0-7]{2})/g;
  if (bytes.replace(escapes, "").includes("\\")) return undefined;
  const unescaped = (_: string, code: string) => (code === "\\" ? code : String.fromCharCode(Number.parseInt(code, 8)));
  return Buffer.from(bytes.replace(escapes, unescaped), "latin1");
}
