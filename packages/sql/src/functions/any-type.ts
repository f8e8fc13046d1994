/** Functions whose arguments may have any type. */
import { type DataType, formatValue, joinChecked, type Value } from "@mvcc-lab/core";
import { arrayOf, baseType } from "../types/data-types.js";
import { type Generic, type Overloads, pure, seeingNulls, variadic } from "./signature.js";

const joinPrinted = (types: readonly DataType[], values: readonly Value[], separator: string): string =>
  joinChecked(
    values.flatMap((value, at) => (value === null ? [] : formatValue(types[at], value))),
    separator,
    (text) => text,
  );

const atLeast = (count: number, generic: Generic): Generic[] => [
  (args) => (args.length < count ? undefined : generic(args)),
];

const ofEnum = (returnsAll: boolean, pick: (labels: string[]) => Value): Generic[] => [
  ([arg]) => {
    if (!arg?.type.labels) return undefined;
    const type = baseType(arg.type);
    const labels = arg.type.labels.map(({ text }) => text);
    return seeingNulls(pure([type], returnsAll ? arrayOf(type) : type, () => pick(labels)));
  },
];

export const ANY_TYPE_FUNCTIONS: Overloads = {
  concat: atLeast(
    1,
    variadic("text", (types, values) => joinPrinted(types, values, "")),
  ),
  concat_ws: atLeast(
    2,
    variadic("text", ([type, ...types], [separator, ...values]) =>
      separator === null ? null : joinPrinted(types, values, formatValue(type, separator)),
    ),
  ),
  num_nulls: atLeast(
    1,
    variadic("integer", (_, values) => values.filter((value) => value === null).length),
  ),
  num_nonnulls: atLeast(
    1,
    variadic("integer", (_, values) => values.filter((value) => value !== null).length),
  ),
  enum_first: ofEnum(false, (labels) => labels[0] ?? null),
  enum_last: ofEnum(false, (labels) => labels.at(-1) ?? null),
  enum_range: ofEnum(true, (labels) => labels),
};
