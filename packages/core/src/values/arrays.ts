/** An array of several dimensions is an array of arrays. Its lower bounds are always 1. */
import type { DataType, Value } from "./types.js";

/** An interval may be an array itself, so an array of intervals has one dimension. */
export const isSubarray = (item: Value, element: DataType): item is Value[] =>
  Array.isArray(item) && element.name !== "interval";

/** The length of each dimension. An empty array has none. */
export function dimensionsOf(array: readonly Value[], element: DataType): number[] {
  if (array.length === 0) return [];
  return [array.length, ...(isSubarray(array[0], element) ? dimensionsOf(array[0], element) : [])];
}

export const elementsOf = (array: readonly Value[], element: DataType): readonly Value[] =>
  isSubarray(array[0], element) ? array.flatMap((item) => elementsOf(item as Value[], element)) : array;

/** Changes each element that is not null, and keeps the shape. */
export const mapElements = (array: readonly Value[], element: DataType, change: (value: Value) => Value): Value[] =>
  array.map((item) =>
    item === null ? null : isSubarray(item, element) ? mapElements(item, element, change) : change(item),
  );
