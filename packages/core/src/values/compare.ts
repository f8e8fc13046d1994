import Big from "big.js";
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
      return compareText as Comparator;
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

/** Code point order, which is the byte order of UTF-8: the C and utf8mb4_bin collations. */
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
