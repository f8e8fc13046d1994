import type { Syntax } from "@mvcc-lab/sql";
import { findQuoted, hasBackslashEscapes } from "../script/quotes.js";
import type { Expression } from "./expression.js";
import { type Operand, operandText } from "./values.js";
import type { Scope, VariableTable } from "./variables.js";

/**
 * A statement with `:variables`. Where it can, a variable becomes a parameter, so that the statement compiles once.
 * Inside quotes, within a name, or in a statement that takes no parameters, its value is written into the text.
 */
export interface SqlTemplate {
  readonly sql: string | ((scope: Scope) => string);
  readonly parameters: readonly Expression[];
}

const REFERENCE = /(?<!:):([\p{L}_][\p{L}\d_]*)/gu;
const TAKES_PARAMETERS = /^[\s(]*(select|insert|replace|update|delete|with|values)\b/i;

/** @param constants variables that never change, whose values are written into the text once */
export function compileTemplate(
  text: string,
  variables: VariableTable,
  constants: ReadonlyMap<string, Operand>,
  syntax?: Syntax,
): SqlTemplate {
  const quotes = text.includes(":") ? findQuoted(text, syntax) : [];
  const parts: (string | ((scope: Scope) => string))[] = [];
  const parameterNames: string[] = [];
  let position = 0;
  for (const { 0: reference, 1: name, index } of text.matchAll(REFERENCE)) {
    const quote = quotes.find(({ start, end }) => start < index && index < end)?.opening;
    if (quote !== undefined && (quote === "/*" || !variables.has(name))) continue;
    if (!variables.has(name) && isInSubscript(text, index)) continue;
    parts.push(text.slice(position, index));
    position = index + reference.length;
    const constant = constants.get(name);
    const read = variables.reader(name);
    if (constant !== undefined) {
      parts.push(spell(constant, quote, syntax));
    } else if (quote !== undefined || isPartOfWord(text, index, position) || !TAKES_PARAMETERS.test(text)) {
      parts.push((scope) => spell(read(scope), quote, syntax));
    } else {
      if (!parameterNames.includes(name)) parameterNames.push(name);
      parts.push(`$${parameterNames.indexOf(name) + 1}`);
    }
  }
  parts.push(text.slice(position));
  return {
    sql: parts.every((part) => typeof part === "string")
      ? parts.join("")
      : (scope) => parts.map((part) => (typeof part === "string" ? part : part(scope))).join(""),
    parameters: parameterNames.map((name) => variables.reader(name)),
  };
}

/** As in `part_:n`, `:units.:cents` or `:high:low`. */
const isPartOfWord = (text: string, start: number, end: number) =>
  /[\w.]/.test(text[start - 1] ?? "") || /^(\.|:\p{L})/u.test(text.slice(end, end + 2));

/** As in the slice `tags[1:n]`. */
const isInSubscript = (text: string, at: number) => text.lastIndexOf("[", at) > text.lastIndexOf("]", at);

function spell(value: Operand, quote: string | undefined, syntax: Syntax | undefined): string {
  const text = operandText(value);
  // The blank keeps `1 -:offset` from turning into a comment.
  if (quote === undefined) return text.startsWith("-") ? ` ${text}` : text;
  const delimiter = quote.at(-1) as string;
  const escaped = syntax === "mysql" && hasBackslashEscapes(quote, syntax) ? text.replaceAll("\\", "\\\\") : text;
  return delimiter === "$" ? text : escaped.replaceAll(delimiter, delimiter + delimiter);
}
