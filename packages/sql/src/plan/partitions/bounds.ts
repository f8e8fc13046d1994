/** A partition's bound as values, and how bounds compare. */
import {
  type Comparator,
  type DataType,
  formatValue,
  type PartitionBound,
  type RangeEdge,
  type Row,
  type Value,
} from "@mvcc-lab/core";
import { orderOf } from "../../types/data-types.js";
import { parseValue } from "../../types/input.js";

export const MINVALUE = Symbol("minvalue");
export const MAXVALUE = Symbol("maxvalue");

/** A place among the keys. */
export type Point = readonly (Value | typeof MINVALUE | typeof MAXVALUE)[];

export interface Bound {
  /** For a range. It holds the keys from the first of these up to, but without, the second. */
  readonly from?: Point;
  readonly to?: Point;
  readonly listed?: readonly Row[];
}

/** A label is stored by its id, which outlasts a rename. */
export const storeValue = (type: DataType, value: Value): string =>
  type.name === "enum" ? String(type.labels?.find(({ text }) => text === value)?.id) : formatValue(type, value);

const readValue = (type: DataType, text: string): Value =>
  type.name === "enum" ? (type.labels?.find(({ id }) => id === Number(text))?.text ?? null) : parseValue(type, text);

const parsed = new WeakMap<PartitionBound, Bound>();

export function readBound(bound: PartitionBound, types: readonly DataType[]): Bound {
  const known = parsed.get(bound);
  if (known && !types.some((type) => type.labels)) return known;
  const point = (edges: readonly RangeEdge[]): Point =>
    edges.map((edge, at) => (typeof edge === "string" ? readValue(types[at], edge) : edge < 0 ? MINVALUE : MAXVALUE));
  const key = (texts: readonly (string | null)[]) =>
    texts.map((text, at) => (text === null ? null : readValue(types[at], text)));
  const read: Bound = {
    ...(bound.kind === "range" && { from: bound.from && point(bound.from), to: point(bound.to) }),
    ...(bound.kind === "list" && { listed: bound.keys.map(key) }),
  };
  parsed.set(bound, read);
  return read;
}

const rankOf = (part: Point[number]): number =>
  part === MINVALUE ? -2 : part === null ? -1 : part === MAXVALUE ? 1 : 0;

/** Compares as far as the shorter goes. Null is below every value, and nothing after an infinite part counts. */
export function pointOrder(types: readonly DataType[]): (left: Point, right: Point) => number {
  const orders: Comparator[] = types.map(orderOf);
  return (left, right) => {
    for (let at = 0; at < left.length && at < right.length; at++) {
      const one = left[at];
      const other = right[at];
      const isValue = rankOf(one) === 0 && rankOf(other) === 0;
      const order = isValue ? orders[at](one as Value, other as Value) : rankOf(one) - rankOf(other);
      if (order !== 0 || typeof one === "symbol") return order;
    }
    return 0;
  };
}
