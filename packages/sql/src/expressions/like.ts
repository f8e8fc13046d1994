/** LIKE and ILIKE. */

import { collationRules, comparatorFor, type DataType } from "@mvcc-lab/core";
import { fail } from "../errors.js";
import { type Expression, NO_ROW, type Restriction, strict, VARIES } from "../evaluate/expression.js";
import { lowerAscii } from "../functions/patterns.js";
import { charactersOf } from "../functions/text.js";
import { BOOLEAN, describeType, TEXT, TEXT_TYPES } from "../types/data-types.js";
import { coerce, isLenient } from "./coerce.js";
import { comparisonType } from "./comparisons.js";
import type { Scope } from "./scope.js";

const ANY_RUN = Symbol("%");
const ANY_CHARACTER = Symbol("_");
type Pattern = readonly (string | symbol)[];

/** @param operator `~~`, with `!` before it for NOT and `*` after it for ILIKE */
export function like(operator: string, left: Expression, right: Expression, scope: Scope, where: unknown): Expression {
  const isText = [left, right].every((side) => TEXT_TYPES.includes(side.type.name));
  if (!isText && !isLenient([left.type, right.type], scope)) {
    const spelt = `${describeType(left.type)} ${operator} ${describeType(right.type)}`;
    fail("undefined_function", `operator does not exist: ${spelt}`, where);
  }
  const operands = [left, right].map((side) => coerce(side, TEXT, "implicit", scope, where));
  const isBinary = right.type.name === "bytea";
  const { collation } = isText ? comparisonType("=", left, right, where, scope) : (isBinary ? right : left).type;
  const rules = collation === undefined ? undefined : collationRules(collation);
  const weigh = operator.endsWith("*") && !rules?.folds ? lowerAscii : rules?.folds ? rules.weigh : undefined;
  const wanted = !operator.startsWith("!");
  const paddedLength = left.type.name === "char" && !rules ? (left.type.length ?? 0) : 0;
  let source = "";
  let pattern: Pattern = [];
  const matched = strict(BOOLEAN, operands, (text: string, patternText: string) => {
    if (patternText !== source) [source, pattern] = [patternText, parsePattern(patternText, weigh)];
    if (!/[^\0-\x7f]/.test(text)) return matches((weigh?.(text) ?? text).padEnd(paddedLength), pattern) === wanted;
    const characters = weigh ? charactersOf(text).map(weigh) : charactersOf(text);
    while (characters.length < paddedLength) characters.push(" ");
    return matches(characters, pattern) === wanted;
  });
  return operator === "~~" && isText && collation === left.type.collation
    ? { ...matched, restrictions: prefixRange(left, operands[1]) }
    : matched;
}

function parsePattern(text: string, weigh = (character: string) => character): Pattern {
  return [...text.matchAll(/\\?./gsu)].map(([part]) => {
    if (part === "\\") fail("invalid_escape_sequence", "LIKE pattern must not end with escape character");
    return part === "%" ? ANY_RUN : part === "_" ? ANY_CHARACTER : weigh(part.replace(/^\\/, ""));
  });
}

/** On a mismatch only the latest `%` need take one more character, so no pattern takes exponential time. */
function matches(characters: ArrayLike<string>, pattern: Pattern): boolean {
  let step = 0;
  let afterRun = -1;
  let runEnd = 0;
  for (let at = 0; at < characters.length; ) {
    if (pattern[step] === ANY_RUN) [afterRun, runEnd] = [++step, at];
    else if (pattern[step] === ANY_CHARACTER || pattern[step] === characters[at]) [step, at] = [step + 1, at + 1];
    else if (afterRun >= 0) [step, at] = [afterRun, ++runEnd];
    else return false;
  }
  return pattern.slice(step).every((part) => part === ANY_RUN);
}

/** A constant pattern that starts with plain text confines the column to a range. */
function prefixRange({ key, type }: Expression, pattern: Expression): Restriction[] {
  if (key === undefined || type.name === "char" || type.collation === "citext" || pattern.varies !== VARIES.never)
    return [];
  const prefix = /^[^%_\\\ud7ff-\uffff]+/.exec(String(pattern.evaluate(NO_ROW) ?? ""))?.[0];
  if (!prefix) return [];
  const [first, beyond] = type.collation
    ? collatedRange(prefix, type)
    : [prefix, prefix.slice(0, -1) + String.fromCharCode(prefix.charCodeAt(prefix.length - 1) + 1)];
  return [
    { key, type, operator: ">=", operand: () => first },
    { key, type, operator: "<", operand: () => beyond },
  ];
}

/** The next character need not have the next weight, and where blanks pad, 'a' comes after 'a<tab>'. */
function collatedRange(prefix: string, type: DataType): [string, string] {
  const [heaviest] = ["\uffff", "\u{10ffff}"].sort(comparatorFor(type)).reverse();
  return [collationRules(type.collation as string).pads ? `${prefix}\0` : prefix, prefix + heaviest];
}
