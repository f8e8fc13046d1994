/** Tells whether a query's expression is the one in an index, however each is written. */
import type { Value } from "@mvcc-lab/core";
import type { Node, TypeCast } from "libpg-query";
import { lastName, literalText } from "../parse/ast.js";
import { TEXT_TYPES } from "../types/data-types.js";
import type { Compilation } from "./compilation.js";
import type { Ranges } from "./ranges.js";

export interface Spelling {
  /** The tree, with columns by position, and without its literals or the casts that a dump writes around them. */
  readonly shape: string;
  /** In the tree's order: each literal's text, or its parameter's number. */
  readonly literals: readonly (string | null | { readonly parameter: number })[];
}

const IRRELEVANT = /^(location|funcformat)$|list_(start|end)$/;

/** A cast of a text column to text changes nothing that an index holds. */
export function withoutIdleCast(node: Node, ranges: Ranges): Node {
  if (!("TypeCast" in node)) return node;
  const { arg, typeName }: TypeCast = node.TypeCast;
  const inner = withoutIdleCast(arg as Node, ranges);
  if (typeName?.typmods || !/^(text|varchar)$/.test(lastName(typeName?.names)) || typeName?.arrayBounds) return node;
  const position = "ColumnRef" in inner ? ranges.find(inner.ColumnRef) : undefined;
  return position !== undefined && TEXT_TYPES.includes(ranges.columns[position].type.name) ? inner : node;
}

/** A quoted literal takes its type from its place, so a cast to that type says nothing more. */
const isCastLiteral = ({ arg }: TypeCast): boolean =>
  arg !== undefined &&
  ("ParamRef" in arg || ("A_Const" in arg && (arg.A_Const.sval !== undefined || arg.A_Const.isnull === true)));

/** `doc -> '0'` is not `doc -> 0`. */
const spellValue = (value: Value, isQuoted: boolean) =>
  value === null ? null : isQuoted ? `'${value}` : String(value);

export function spell(node: Node, ranges: Ranges): Spelling {
  const literals: Spelling["literals"][number][] = [];
  const literal = (text: Spelling["literals"][number]) => literals.push(text) && "?";
  const simplify = (part: Node): unknown => {
    if ("TypeCast" in part && isCastLiteral(part.TypeCast)) return simplify(part.TypeCast.arg as Node);
    if ("A_Const" in part)
      return literal(spellValue(part.A_Const.isnull ? null : literalText(part), "sval" in part.A_Const));
    if ("ParamRef" in part) return literal({ parameter: (part.ParamRef.number ?? 0) - 1 });
    const bare = withoutIdleCast(part, ranges);
    if (!("ColumnRef" in bare) || bare.ColumnRef.fields?.some((field) => "A_Star" in field)) return bare;
    return ranges.find(bare.ColumnRef) ?? bare;
  };
  const shape = JSON.stringify(node, (field, value) => {
    if (IRRELEVANT.test(field)) return undefined;
    if (field === "funcname") return lastName(value);
    return typeof value === "object" && value !== null && !Array.isArray(value) ? simplify(value) : value;
  });
  return { shape, literals };
}

/** A parameter matches by its present value, as the literal that the server would see. */
export function isSpelledAlike(written: Spelling, indexed: Spelling, compilation: Compilation): boolean {
  if (written.shape !== indexed.shape) return false;
  const text = (value: Value) => spellValue(value, typeof value === "string");
  return written.literals.every((literal, at) => {
    if (literal === null || typeof literal === "string") return literal === indexed.literals[at];
    const { evaluate } = compilation.parameter({ number: literal.parameter + 1 });
    return compilation.decide(() => text(evaluate([])) === indexed.literals[at]);
  });
}
