/** Constants in MySQL's SQL. A quoted one is read as the model reads it, where MySQL would read it otherwise. */
import { DatabaseError, type DataType } from "@mvcc-lab/core";
import { parseValue } from "@mvcc-lab/sql";
import { type Fields, literalText, unsupported, unwrap } from "@mvcc-lab/sql/syntax";
import type { Node } from "libpg-query";
import { quoteText } from "./quoting.js";
import { literal } from "./types.js";

/** The types whose constants MySQL would read otherwise, or keep in another spelling. */
const READ_BY_MODEL = /^(boolean|bytea|date|timestamp(tz)?|uuid|jsonb|array|inet|cidr|interval)$/;

export const stringOf = (node: Node | undefined): string | undefined =>
  node && "A_Const" in node && node.A_Const.sval ? literalText(node) : undefined;

export const withoutCasts = (node: Node | undefined): Node | undefined =>
  node && "TypeCast" in node ? withoutCasts(node.TypeCast.arg) : node;

export function moment(text: string, type: DataType): string {
  if (/^now$/i.test(text)) return type.name === "date" ? "current_date" : "now(6)";
  const written = literal(type, parseValue(type, text)).slice(1, -1);
  if (type.name === "date") return `date '${written}'`;

  return `timestamp '${written.includes(":") ? written : `${written} 00:00:00`}'`;
}

export function constant(node: Node, wanted?: DataType): string {
  const { isnull, sval, bsval } = unwrap(node, "A_Const");
  if (isnull) return "null";
  if (bsval)
    return /^(b[01]*|x[\da-f]*)$/i.test(bsval.bsval ?? "")
      ? `${bsval.bsval?.[0]}'${bsval.bsval?.slice(1)}'`
      : unsupported("this bit string");
  const text = literalText(node);
  if (sval) return (wanted && !wanted.mysql && asValue(text, wanted)) || quoteText(text);
  const number = text.replaceAll("_", "");
  return /^(true|false|-?[\d.]+(e[+-]?\d+)?)$/i.test(number) ? number : unsupported(`the number ${number}`);
}

/** Undefined for text that may go as it is, and for text that is no such value, which is for the server to say. */
function asValue(text: string, type: DataType): string | undefined {
  if (!READ_BY_MODEL.test(type.name) && type.name !== "numeric") return undefined;
  if (type.name === "array" && !type.element) return undefined;
  try {
    // Rounding it to the column's precision would change what a comparison finds.
    const whole = { name: type.name, element: type.element };
    return literal(whole, parseValue(whole, text));
  } catch (error) {
    if (error instanceof DatabaseError) return undefined;
    throw error;
  }
}

export function elementsOf(node: Node): readonly Node[] | undefined {
  if ("TypeCast" in node) return elementsOf(node.TypeCast.arg as Node);
  if ("A_ArrayExpr" in node) return node.A_ArrayExpr.elements ?? [];
  const text = stringOf(node);
  if (text === undefined) return undefined;
  const values = parseValue({ name: "array", element: { name: "text" } }, text) as (string | null)[];
  return values
    .flat(Number.POSITIVE_INFINITY)
    .map((sval) => ({ A_Const: sval === null ? { isnull: true } : { sval: { sval } } }));
}

/** An array is kept as its text, so only one of constants can be written. */
export function arrayConstant({ elements = [] }: Fields<"A_ArrayExpr">): string {
  const textOf = (node: Node): string | null => {
    if ("TypeCast" in node) return textOf(node.TypeCast.arg as Node);
    if (!("A_Const" in node)) unsupported("an array of anything but constants");
    return node.A_Const.isnull ? null : node.A_Const.boolval ? literalText(node)[0] : literalText(node);
  };
  return literal({ name: "array", element: { name: "text" } }, elements.map(textOf));
}
