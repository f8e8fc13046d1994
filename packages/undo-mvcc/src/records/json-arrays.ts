/** MariaDB has no arrays, so one is kept as its user would keep it: as the text of a JSON array. */
import {
  type DataType,
  intervalOf,
  intervalParts,
  isSubarray,
  type Json,
  joinChecked,
  narrowInteger,
  parseJson,
  unquoteJson,
  type Value,
} from "@mvcc-lab/core";

export function arrayToJson(array: readonly Value[], element: DataType): string {
  const toJson = (item: Value): string => {
    if (isSubarray(item, element)) return arrayToJson(item, element);
    if (item instanceof Uint8Array) return `"${Buffer.from(item).toString("base64")}"`;
    if (item !== null && element.name === "interval") return `"${intervalParts(item).join(" ")}"`;
    if (typeof item === "number" && !Number.isFinite(item)) return `"${item}"`;
    return typeof item === "string" && element.name !== "numeric" ? JSON.stringify(item) : String(item);
  };
  return `[${joinChecked(array, ", ", toJson)}]`;
}

export function arrayFromJson(json: string, { name }: DataType): Value {
  const fromJson = ({ kind, source, items }: Json): Value => {
    if (kind === "array") return items.map(fromJson);
    if (kind === "null") return null;
    if (kind === "boolean") return source === "true";
    const text = kind === "string" ? unquoteJson(source) : source;
    if (name === "real" || name === "double") return Number(text);
    if (name === "bytea") return new Uint8Array(Buffer.from(text, "base64"));
    if (name === "interval") return intervalOf(...(text.split(" ").map(Number) as [number, number, number]));
    return kind === "string" || name === "numeric" ? text : narrowInteger(BigInt(text));
  };
  return fromJson(parseJson(json));
}
