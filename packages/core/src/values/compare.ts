import Big from "big.js";
import { compareAddresses } from "./addresses.js";
import { dimensionsOf, elementsOf } from "./arrays.js";
import { collationRules } from "./collations.js";
import { JSON_KINDS, type Json, parseJson, unquoteJson } from "./json.js";
import { intervalSpan } from "./time.js";
import type { DataType, Value } from "./types.js";

/** Orders two values of one type. Neither may be null: engines disagree on where nulls go. */
export type Comparator = (left: Value, right: Value) => number;

export function comparatorFor(type: DataType): Comparator {
  switch (type.name) {
    case "text":
    case "varchar":
    case "char":
    case "uuid":
    case "regclass":
    case "json":
    case "opaque":
    case "bit":
    case "varbit":
      return (type.collation ? collatedOrder(type.collation) : compareText) as Comparator;
    case "enum":
    case "set":
      return labelOrder(type) as Comparator;
    case "interval":
      return (left, right) => compareScalars(intervalSpan(left), intervalSpan(right));
    case "inet":
    case "cidr":
      return compareAddresses as Comparator;
    case "jsonb":
      return compareDocuments as Comparator;
    case "array":
      return arrayOrder(type.element as DataType) as Comparator;
    case "numeric":
      return (left, right) => new Big(left as string).cmp(right as string);
    case "real":
    case "double":
      return compareFloats as Comparator;
    case "bytea":
      return (left, right) => Buffer.compare(left as Uint8Array, right as Uint8Array);
    default:
      return compareScalars as Comparator;
  }
}

function compareScalars(left: number | bigint | boolean, right: number | bigint | boolean): number {
  return left < right ? -1 : left > right ? 1 : 0;
}

/** NaN equals itself and follows every number, so that an index has a place for it. */
function compareFloats(left: number, right: number): number {
  return compareScalars(left, right) || Number(Number.isNaN(left)) - Number(Number.isNaN(right));
}

/** Code point order, which is the byte order of UTF-8: the C collation. */
function compareText(left: string, right: string): number {
  if (left === right) return 0;
  const shared = Math.min(left.length, right.length);
  for (let at = 0; at < shared; at++) {
    if (left.charCodeAt(at) !== right.charCodeAt(at)) {
      return (left.codePointAt(at) as number) - (right.codePointAt(at) as number);
    }
  }
  return left.length - right.length;
}

function collatedOrder(collation: string): (left: string, right: string) => number {
  const { weigh, pads } = collationRules(collation);
  return (left, right) => {
    if (left === right) return 0;
    const first = weigh(left);
    const second = weigh(right);
    return pads ? compareText(first.padEnd(second.length), second.padEnd(first.length)) : compareText(first, second);
  };
}

export type BytesComparator = (
  left: Uint8Array,
  leftAt: number,
  leftLength: number,
  right: Uint8Array,
  rightAt: number,
  rightLength: number,
) => number;

const BLANK = 0x20;
const ASCII = 0x80;

/** The same order for UTF-8 where it lies in a page. Text is decoded only if ASCII does not settle it. */
export function collatedBytesOrder(collation: string): BytesComparator {
  const { weigh, pads } = collationRules(collation);
  const order = collatedOrder(collation);
  const weights = Uint8Array.from({ length: ASCII }, (_, code) => weigh(String.fromCharCode(code)).charCodeAt(0));
  const decode = (bytes: Uint8Array, at: number, length: number) =>
    Buffer.from(bytes.subarray(at, at + length)).toString();
  return (left, leftAt, leftLength, right, rightAt, rightLength) => {
    for (let at = 0; at < leftLength || at < rightLength; at++) {
      const first = at < leftLength ? left[leftAt + at] : BLANK;
      const second = at < rightLength ? right[rightAt + at] : BLANK;
      if ((first | second) >= ASCII)
        return order(decode(left, leftAt, leftLength), decode(right, rightAt, rightLength));
      if (!pads && (at === leftLength || at === rightLength)) return leftLength - rightLength;
      if (weights[first] !== weights[second]) return weights[first] - weights[second];
    }
    return 0;
  };
}

/** MySQL's number for an enum's or a set's value: the label's place from 1, or a bit for each label. 0 for other text. */
export function labelNumbers({ name, labels = [] }: DataType): (value: string) => number | bigint {
  const places = new Map(labels.map(({ text }, at) => [text, at + 1]));
  if (name === "enum") return (value) => places.get(value) ?? 0;
  return (value) => value.split(",").reduce((bits, text) => bits | ((1n << BigInt(places.get(text) ?? 0)) >> 1n), 0n);
}

function labelOrder(type: DataType): (left: string, right: string) => number {
  const numberOf = labelNumbers(type);
  return (left, right) => compareScalars(numberOf(left), numberOf(right)) || compareText(left, right);
}

/** The first difference between two lists, as far as both go. */
function firstDifference<Item>(
  left: readonly Item[],
  right: readonly Item[],
  order: (left: Item, right: Item, at: number) => number,
): number {
  for (let at = 0; at < left.length && at < right.length; at++) {
    const difference = order(left[at], right[at], at);
    if (difference !== 0) return difference;
  }
  return 0;
}

/** By the elements, with nulls last, and then by the shape. */
function arrayOrder(element: DataType): (left: Value[], right: Value[]) => number {
  const order = comparatorFor(element);
  const withNulls: Comparator = (left, right) =>
    left === null || right === null ? Number(left === null) - Number(right === null) : order(left, right);
  return (left, right) => {
    const elements = [elementsOf(left, element), elementsOf(right, element)] as const;
    const shapes = [dimensionsOf(left, element), dimensionsOf(right, element)] as const;
    return (
      firstDifference(...elements, withNulls) ||
      elements[0].length - elements[1].length ||
      shapes[0].length - shapes[1].length ||
      firstDifference(...shapes, compareScalars)
    );
  };
}

function compareDocuments(left: string, right: string): number {
  if (left === right) return 0;
  const [first, second] = [parseJson(left), parseJson(right)];
  // PostgreSQL keeps a lone scalar in an array of one, so the empty array comes before it.
  return Number(right === "[]") - Number(left === "[]") || compareJson(first, second);
}

/** For values of jsonb: by kind, then by size, then by what they hold. */
export function compareJson(left: Json, right: Json): number {
  if (left.kind !== right.kind) return JSON_KINDS.indexOf(left.kind) - JSON_KINDS.indexOf(right.kind);
  if (left.kind === "number") return new Big(left.source).cmp(right.source);
  if (left.kind === "string") return compareText(unquoteJson(left.source), unquoteJson(right.source));
  if (left.kind === "boolean") return compareText(left.source, right.source);
  const member = (first: Json, second: Json, at: number) =>
    (left.kind === "object" ? compareText(left.keys[at], right.keys[at]) : 0) || compareJson(first, second);
  return left.items.length - right.items.length || firstDifference(left.items, right.items, member);
}
