/** Reads a value of each type from text, as a quoted literal or a cast from text does. */
import { narrowInteger, TID_BLOCK_FACTOR, type TypeName, type Value } from "@mvcc-lab/core";
import { fail, unsupported } from "../errors.js";
import { describeType, type IntegerTypeName } from "./data-types.js";
import { dateOfTimestamp, parseInterval, parseTimestamp } from "./datetime.js";
import { fitsInteger, type Integer } from "./integers.js";
import { parseNumeric } from "./numeric.js";

export function parseValue(name: TypeName, text: string): Value {
  return (
    read(name, text) ??
    fail("invalid_text_representation", `invalid input syntax for type ${describeType({ name })}: "${text}"`)
  );
}

export function trimBlanks(text: string): string {
  let end = text.length;
  while (end > 0 && text[end - 1] === " ") end--;
  return end === text.length ? text : text.slice(0, end);
}

/** Undefined if the text is no integer. */
export function parseInteger(text: string): Integer | undefined {
  const match = /^([+-]?)(\d+(?:_\d+)*|0x[\da-f]+|0o[0-7]+|0b[01]+)$/i.exec(text);
  if (!match) return undefined;
  const magnitude = BigInt(match[2].replaceAll("_", ""));
  return narrowInteger(match[1] === "-" ? -magnitude : magnitude);
}

function read(name: TypeName, text: string): Value | undefined {
  const trimmed = text.trim().toLowerCase();
  switch (name) {
    case "text":
    case "varchar":
      return text;
    case "char":
      return trimBlanks(text);
    case "boolean":
      return readBoolean(trimmed);
    case "smallint":
    case "integer":
    case "bigint":
      return readInteger(name, trimmed);
    case "xid":
      return /^\d+$/.test(trimmed) && Number(trimmed) < 2 ** 32 ? Number(trimmed) : undefined;
    case "numeric":
      return NON_FINITE.test(trimmed) ? unsupported(`the numeric '${text}'`) : parseNumeric(trimmed);
    case "real":
    case "double":
      return readFloat(name, trimmed);
    case "date":
      return dateOfTimestamp(parseTimestamp(text, name));
    case "timestamp":
    case "timestamptz":
      return parseTimestamp(text, name);
    case "interval":
      return parseInterval(text);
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
      return readRelationName(text.trim());
    default:
      return unsupported(`a literal of type ${name}`);
  }
}

const NON_FINITE = /^(nan|[+-]?inf(inity)?)$/;

export const hyphenateUuid = (hex: string): string => hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");

function readBoolean(text: string): boolean | undefined {
  if (/^(t|tr|tru|true|y|ye|yes|on|1)$/.test(text)) return true;
  return /^(f|fa|fal|fals|false|n|no|of|off|0)$/.test(text) ? false : undefined;
}

function tooLarge(name: TypeName, text: string): never {
  fail("numeric_value_out_of_range", `value "${text}" is out of range for type ${describeType({ name })}`);
}

function readInteger(name: IntegerTypeName, text: string): Integer | undefined {
  const value = parseInteger(text);
  return value === undefined || fitsInteger(name, value) ? value : tooLarge(name, text);
}

function readFloat(name: "real" | "double", text: string): number | undefined {
  if (NON_FINITE.test(text)) return Number(text.replace(/inf(inity)?/, "Infinity"));
  if (!/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/.test(text)) return undefined;
  const value = name === "real" ? Math.fround(Number(text)) : Number(text);
  return Number.isFinite(value) && (value !== 0 || !/^[^e]*[1-9]/.test(text)) ? value : tooLarge(name, text);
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

/** Drops the schema, and folds the case unless the name is quoted. */
function readRelationName(text: string): string {
  const quoted = /(?:^|\.)"((?:[^"]|"")*)"$/.exec(text);
  return quoted ? quoted[1].replaceAll('""', '"') : text.slice(text.lastIndexOf(".") + 1).toLowerCase();
}
