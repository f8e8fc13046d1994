/** Functions and operators of arrays. Each takes its types from its arguments. */
import {
  checkElements,
  type DataType,
  dimensionsOf,
  elementsOf,
  formatValue,
  isSubarray,
  joinChecked,
  type Value,
} from "@mvcc-lab/core";
import { fail } from "../errors.js";
import type { StrictFunction } from "../evaluate/expression.js";
import { stackArrays } from "../types/arrays.js";
import { commonType } from "../types/casts.js";
import { arrayOf, baseType, elementOf, hashOf, TEXT, type TypeRef } from "../types/data-types.js";
import { type Generic, type Overloads, pure, seeingNulls } from "./signature.js";
import { splitChecked } from "./text.js";

type Slot = "anyarray" | "anyelement" | TypeRef;
export const TEXT_ARRAY = arrayOf(TEXT);

/** All the "anyarray" and "anyelement" of one call share an element type, for which `make` gives the function. */
function generic(
  slots: readonly Slot[],
  returns: Slot,
  make: (element: DataType) => StrictFunction,
  takesNulls = false,
): Generic {
  return (args) => {
    if (args.length !== slots.length) return undefined;
    const types = args.flatMap(({ type, untyped }, at) =>
      untyped ? [] : slots[at] === "anyarray" ? [elementOf(type)] : slots[at] === "anyelement" ? [type] : [],
    );
    const common = types.reduce((left, right) => left && right && commonType(left, right), types[0]);
    if (!common || elementOf(common)) return undefined;
    const element = baseType(common);
    const typeOf = (slot: Slot): TypeRef =>
      slot === "anyarray" ? arrayOf(element) : slot === "anyelement" ? element : slot;
    return { ...pure(slots.map(typeOf), typeOf(returns), make(element)), takesNulls };
  };
}

/** Here a null equals a null. */
function sameAs(element: DataType): (left: Value, right: Value) => boolean {
  const hash = hashOf(element);
  return (left, right) => (left === null || right === null ? left === right : Object.is(hash(left), hash(right)));
}

function flat(array: Value[] | null, element: DataType): Value[] {
  if (array && isSubarray(array[0], element)) fail("data_exception", "argument must be empty or one-dimensional array");
  checkElements((array?.length ?? 0) + 1);
  return array ?? [];
}

const concatenate = (element: DataType) => (left: Value[] | null, right: Value[] | null) => {
  if (!left?.length || !right?.length) return left?.length ? left : (right ?? left);
  checkElements(elementsOf(left, element).length + elementsOf(right, element).length);
  const depths = [left, right].map((array) => dimensionsOf(array, element).length);
  const items = [...(depths[0] < depths[1] ? [left] : left), ...(depths[1] < depths[0] ? [right] : right)];
  return Math.max(...depths) > 1 ? stackArrays(items as Value[][], element) : items;
};

/** @param holds is given the elements of the first array, and tells for each whether the second has it */
const setTest = (
  holds: (elements: readonly Value[], isShared: (value: Value) => boolean) => boolean,
  swapped = false,
) =>
  generic(["anyarray", "anyarray"], "boolean", (element) => {
    const hash = hashOf(element);
    return (left: Value[], right: Value[]) => {
      const others = new Set(
        elementsOf(swapped ? left : right, element).map((value) => (value === null ? null : hash(value))),
      );
      return holds(elementsOf(swapped ? right : left, element), (value) => value !== null && others.has(hash(value)));
    };
  });

const measure = (of: (length: number) => number) => [
  generic(["anyarray", "integer"], "integer", (element) => (array: Value[], dimension: number) => {
    const length = dimensionsOf(array, element)[dimension - 1];
    return length === undefined ? null : of(length);
  }),
];

/** For the functions that look for an element, which may be null, in an array that may not. */
const search = (returns: Slot, find: (array: Value[], matches: (value: Value) => boolean) => Value) => [
  generic(
    ["anyarray", "anyelement"],
    returns,
    (element) => {
      const same = sameAs(element);
      return (array: Value[] | null, sought: Value) =>
        array && find(flat(array, element), (value) => same(value, sought));
    },
    true,
  ),
];

const toText =
  (element: DataType) =>
  (array: Value[] | null, separator: string | null, forNull: string | null = null) => {
    if (array === null || separator === null) return null;
    const shown = elementsOf(array, element).filter((value) => value !== null || forNull !== null);
    return joinChecked(shown, separator, (value) =>
      value === null ? (forNull as string) : formatValue(element, value),
    );
  };

export function splitText(
  text: string | null,
  separator: string | null,
  forNull: string | null = null,
): Value[] | null {
  if (text === null) return null;
  if (text === "") return [];
  if (separator === null) checkElements(text.length);
  const parts = separator === null ? [...text] : separator === "" ? [text] : splitChecked(text, separator);
  return parts.map((part) => (part === forNull ? null : part));
}

const fill = (element: DataType) => (value: Value, lengths: Value[] | null) => {
  if (lengths === null || lengths.some((length) => typeof length !== "number" || length < 0)) {
    fail("array_subscript_error", "array_fill() takes a list of lengths, none null or negative");
  }
  checkElements((lengths as number[]).reduce((count, length) => count * Math.max(length, 1), 1));
  if (lengths.length === 0 || lengths.includes(0)) return [];
  const [innermost, ...outer] = (lengths as number[]).toReversed();
  return outer.reduce<Value[]>(
    (inner, length) => stackArrays(Array(length).fill(inner), element),
    Array(innermost).fill(value),
  );
};

const join = generic(["anyarray", "anyarray"], "anyarray", concatenate, true);
const append = generic(
  ["anyarray", "anyelement"],
  "anyarray",
  (element) => (array: Value[] | null, value: Value) => [...flat(array, element), value],
  true,
);
const prepend = generic(
  ["anyelement", "anyarray"],
  "anyarray",
  (element) => (value: Value, array: Value[] | null) => [value, ...flat(array, element)],
  true,
);

export const ARRAY_OPERATORS: Overloads = {
  // Beside anything but an array, a quoted literal is text.
  "||": [join, append, prepend].map(
    (each): Generic =>
      (args) =>
        args.some(({ type }) => elementOf(type)) ? each(args) : undefined,
  ),
  "@>": [setTest((elements, isShared) => elements.every(isShared), true)],
  "<@": [setTest((elements, isShared) => elements.every(isShared))],
  "&&": [setTest((elements, isShared) => elements.some(isShared))],
};

export const ARRAY_FUNCTIONS: Overloads = {
  array_cat: [join],
  array_append: [append],
  array_prepend: [prepend],
  cardinality: [generic(["anyarray"], "integer", (element) => (array: Value[]) => elementsOf(array, element).length)],
  array_ndims: [
    generic(["anyarray"], "integer", (element) => (array: Value[]) => dimensionsOf(array, element).length || null),
  ],
  array_dims: [
    generic(
      ["anyarray"],
      "text",
      (element) => (array: Value[]) =>
        dimensionsOf(array, element)
          .map((length) => `[1:${length}]`)
          .join("") || null,
    ),
  ],
  array_length: measure((length) => length),
  array_upper: measure((length) => length),
  array_lower: measure(() => 1),
  array_position: search("integer", (array, matches) => array.findIndex(matches) + 1 || null),
  array_positions: search(arrayOf({ name: "integer" }), (array, matches) =>
    array.flatMap((value, at) => (matches(value) ? at + 1 : [])),
  ),
  array_remove: search("anyarray", (array, matches) => array.filter((value) => !matches(value))),
  array_replace: [
    generic(
      ["anyarray", "anyelement", "anyelement"],
      "anyarray",
      (element) => {
        const same = sameAs(element);
        const replace = (array: Value[] | null, from: Value, to: Value): Value =>
          array?.map((item) => (isSubarray(item, element) ? replace(item, from, to) : same(item, from) ? to : item)) ??
          null;
        return replace;
      },
      true,
    ),
  ],
  array_reverse: [generic(["anyarray"], "anyarray", () => (array: Value[]) => array.toReversed())],
  trim_array: [
    generic(
      ["anyarray", "integer"],
      "anyarray",
      () => (array: Value[], count: number) =>
        count >= 0 && count <= array.length
          ? array.slice(0, array.length - count)
          : fail("array_subscript_error", `number of elements to trim must be between 0 and ${array.length}`),
    ),
  ],
  array_fill: [generic(["anyelement", arrayOf({ name: "integer" })], "anyarray", fill, true)],
  array_to_string: [
    generic(["anyarray", "text"], "text", toText, true),
    generic(["anyarray", "text", "text"], "text", toText, true),
  ],
  string_to_array: [
    seeingNulls(pure(["text", "text"], TEXT_ARRAY, splitText)),
    seeingNulls(pure(["text", "text", "text"], TEXT_ARRAY, splitText)),
  ],
};
