/** The conversions that MySQL makes where PostgreSQL would refuse. They apply in a MySQL file, and to MySQL's types. */
import { type DataType, formatValue, labelNumbers, narrowInteger, type Value } from "@mvcc-lab/core";
import { numberOfBits } from "./bits.js";
import { type CastContext, type Conversion, findCast } from "./casts.js";
import { BIGINT, baseType, isInteger, NUMBER_TYPES, NUMERIC, TEXT, TEXT_TYPES, TIME_TYPES } from "./data-types.js";
import { decodeUtf8, parseValue } from "./input.js";
import { outOfRange } from "./integers.js";
import { unquoteIfString } from "./json.js";
import { labelsAsText } from "./labels.js";
import { parseNumeric } from "./numeric.js";

export const isMysqlType = ({ mysql, inMysqlFile = false, collation }: DataType): boolean =>
  inMysqlFile || mysql !== undefined || (collation !== undefined && collation !== "citext");

/** MariaDB takes the quotes off what json_extract gives when it compares that with text. */
export const EXTRACTED_JSON: DataType = { name: "json", mysql: "extracted" };
const UNQUOTED_TEXT: DataType = { name: "text", mysql: "unquoted" };

const isNumber = ({ name }: DataType): boolean => NUMBER_TYPES.includes(name);
const isText = ({ name }: DataType): boolean => TEXT_TYPES.includes(name);

/** In a calculation '12 apples' is 12, and 'apples' is 0. */
const leadingNumber = (text: string): string =>
  parseNumeric(/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?/i.exec(text.trimStart())?.[0] ?? "0") as string;

export function mysqlText(type: DataType, value: Value): string {
  if (type.name === "boolean") return value ? "1" : "0";
  if (type.name === "bytea") return decodeUtf8(value as Uint8Array);
  if (type.name === "char") return value as string;
  if (type.name !== "timestamp" && type.name !== "timestamptz") return formatValue(type, value);
  const [seconds, fraction = ""] = formatValue({ name: "timestamp" }, value).split(".");
  return type.precision || fraction ? `${seconds}.${fraction.padEnd(type.precision ?? 6, "0")}` : seconds;
}

/** Whether MySQL has its own way to make a conversion that PostgreSQL has too. */
export const mysqlConvertsOtherwise = (from: DataType, to: DataType): boolean =>
  isText(to)
    ? /^(boolean|bytea|timestamp)/.test(from.name)
    : isText(from) && (isNumber(to) || (to.name === "bytea" && to.mysql !== undefined));

/** Undefined if MySQL would not convert either. */
export function lenientCast(from: DataType, to: DataType, context: CastContext): Conversion | undefined {
  // b'101' in a column's default.
  if (from.name === "bit" && (isInteger(to.name) || to.name === "boolean")) {
    return (bits: string) => (to.name === "boolean" ? bits.includes("1") : narrowInteger(numberOfBits(bits)));
  }
  if (from.element || to.element || from.name === "opaque" || from.name === "void") return undefined;
  const text = (value: Value) => mysqlText(from, value);
  if (to.mysql === UNQUOTED_TEXT.mysql) return (value: Value) => unquoteIfString(text(value));
  if (to.name === "bytea") return (value: Value) => Buffer.from(text(value));
  if (from.name === "bytea" && (to.name === "opaque" || to.name === "uuid")) {
    return (bytes: Uint8Array) => parseValue(to, Buffer.from(bytes).toString("hex"));
  }
  if (to.name !== "boolean" && !isNumber(to)) {
    const isReadable = isText(labelsAsText(from)) || from.name === "bytea" || isText(labelsAsText(to));
    return isReadable || (isNumber(from) && to.name === "json")
      ? (value: Value) => parseValue(to, text(value))
      : undefined;
  }
  if (isNumber(from) && isNumber(to)) return findCast(from, to, "assignment")?.convert ?? ((value: Value) => value);
  const number = numberOf(from, to, context);
  if (!number) return undefined;
  if (to.name === "boolean") {
    // MySQL's boolean is a tinyint, but ours could not give a 2 back.
    const isStored = context === "assignment";
    return (value: Value) => {
      const amount = Number(number(value));
      return isStored && amount !== 0 && amount !== 1 ? outOfRange("boolean") : amount !== 0;
    };
  }
  const convert = findCast(NUMERIC, to, "explicit")?.convert as ((value: Value) => Value) | undefined;
  return convert ? (value: Value) => convert(number(value)) : number;
}

function numberOf(from: DataType, to: DataType, context: CastContext): ((value: Value) => string) | undefined {
  if (from.name === "boolean") return (value) => (value ? "1" : "0");
  if (isNumber(from)) return String;
  if (from.labels) {
    const numberOfLabel = labelNumbers(from);
    return (value) => String(numberOfLabel(value as string));
  }
  if (from.name === "bytea" && isInteger(to.name)) {
    return (value) => String(narrowInteger(BigInt(`0x0${Buffer.from(value as Uint8Array).toString("hex")}`)));
  }
  if (!isText(from) && from.name !== "json") return undefined;
  if (context === "assignment") return (value) => parseValue("numeric", value as string) as string;
  // CAST('1.9' AS SIGNED) stops reading at the point.
  const isWhole = context === "explicit" && isInteger(to.name);
  return (value) => leadingNumber(isWhole ? (value as string).replace(/[.e].*/is, "") : (value as string));
}

/** How MySQL reads a quoted literal, where that is not how PostgreSQL does. */
export function mysqlLiteralReader(type: DataType, context: CastContext): ((text: string) => Value) | undefined {
  const via = (from: DataType) => lenientCast(from, type, context) as (value: Value) => Value;
  if (type.mysql === "bit" || (type.mysql !== undefined && type.name === "bytea")) {
    const fromBytes = via({ name: "bytea" });
    return (text) => fromBytes(Buffer.from(text));
  }
  if (!isNumber(type)) return undefined;
  const fromText = via(TEXT);
  // A fraction beside an integer is left to fail, since rounding it would change a comparison.
  const mustBeWhole = isInteger(type.name) && context === "implicit";
  return (text) =>
    /^-?\d+$/.test(text) || (mustBeWhole && /\.\d*[1-9]/.test(leadingNumber(text)))
      ? parseValue(type, text)
      : fromText(text);
}

/** The type as which MySQL compares two that PostgreSQL does not, if there is one. */
export function lenientCommonType(left: DataType, right: DataType): DataType | undefined {
  const pair = [left, right];
  if (pair.some(({ name, element }) => element || name === "opaque")) return undefined;
  const marked = (type: DataType): DataType => baseType({ ...type, mysql: type.name });
  const number = pair.find(isNumber);
  if (pair.some(({ name }) => name === "boolean")) return marked(number ?? BIGINT);
  if (number) return marked(pair.some(({ name }) => name === "bytea") ? number : NUMERIC);
  if (pair.includes(EXTRACTED_JSON) && pair.some(isText)) return UNQUOTED_TEXT;
  const other = pair.find(({ name }) => [...TIME_TYPES, "time", "uuid", "inet", "bytea"].includes(name));
  if (other) return pair.some(isText) ? marked(other.name === "date" ? { name: "timestamp" } : other) : undefined;
  return { ...marked(TEXT), collation: left.collation ?? right.collation };
}
