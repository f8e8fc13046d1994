/** The values of enums and sets. */
import { comparatorFor, type DataType, type Label } from "@mvcc-lab/core";
import { fail } from "../errors.js";

/** MySQL's ENUM and SET, which are text wherever they are not stored or sorted. */
export const isMysqlLabelled = (type: DataType): boolean => type.labels !== undefined && type.mysql !== undefined;

export const labelsAsText = (type: DataType): DataType =>
  isMysqlLabelled(type) ? { name: "text", collation: type.collation, mysql: "text" } : type;

function findLabel({ labels = [], collation }: DataType, text: string): Label | undefined {
  const exact = labels.find((label) => label.text === text);
  if (exact || collation === undefined) return exact;
  const order = comparatorFor({ name: "text", collation });
  return labels.find((label) => order(label.text, text) === 0);
}

/** The value that the text spells, if any. */
export function findLabelled(type: DataType, text: string): string | undefined {
  if (type.name === "enum") return findLabel(type, text)?.text;
  const chosen = text === "" ? [] : text.split(",").map((part) => findLabel(type, part));
  if (chosen.includes(undefined)) return undefined;
  return (type.labels ?? []).flatMap((label) => (chosen.includes(label) ? label.text : [])).join(",");
}

/** The value that MySQL gives this number, if any. */
export function labelledByNumber({ name, labels = [] }: DataType, number: bigint): string | undefined {
  if (name === "enum") return labels[Number(number) - 1]?.text;
  if (number >> BigInt(labels.length) !== 0n) return undefined;
  return labels.flatMap(({ text }, at) => ((number >> BigInt(at)) & 1n ? text : [])).join(",");
}

export const unknownLabel = ({ name, typeName }: DataType, text: string): never =>
  fail(
    "invalid_text_representation",
    `invalid input value for ${name}${typeName ? ` ${typeName}` : ""}: "${text}"`,
    undefined,
    "unknown-label",
  );

/** To MySQL, text that is no label is an error only once it is stored. Until then it equals no value. */
export const readLabelled = (type: DataType, text: string): string =>
  findLabelled(type, text) ?? (isMysqlLabelled(type) ? text : unknownLabel(type, text));
