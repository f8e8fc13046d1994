import { QUOTED } from "../script/split.js";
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

const QUOTED_OR_COMMENT = new RegExp(`${QUOTED.source}|/\\*[\\s\\S]*?\\*/`, "g");
const REFERENCE = /(?<!:):([\p{L}_][\p{L}\d_]*)/gu;
const TAKES_PARAMETERS = /^[\s(]*(select|insert|update|delete|with|values)\b/i;

/** @param constants variables that never change, whose values are written into the text once */
export function compileTemplate(
  text: string,
  variables: VariableTable,
  constants: ReadonlyMap<string, Operand>,
): SqlTemplate {
  const quotes = [...text.matchAll(QUOTED_OR_COMMENT)];
  const parts: (string | ((scope: Scope) => string))[] = [];
  const parameterNames: string[] = [];
  let position = 0;
  for (const { 0: reference, 1: name, index } of text.matchAll(REFERENCE)) {
    const quote = quotes.find((each) => each.index < index && index < each.index + each[0].length)?.[0];
    if (quote !== undefined && (quote.startsWith("/*") || !variables.has(name))) continue;
    parts.push(text.slice(position, index));
    position = index + reference.length;
    const constant = constants.get(name);
    const read = variables.reader(name);
    if (constant !== undefined) {
      parts.push(spell(constant, quote));
    } else if (quote !== undefined || /\w/.test(text[index - 1] ?? "") || !TAKES_PARAMETERS.test(text)) {
      parts.push((scope) => spell(read(scope), quote));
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

function spell(value: Operand, quote: string | undefined): string {
  const text = operandText(value);
  // The blank keeps `1 -:offset` from turning into a comment.
  if (quote === undefined) return text.startsWith("-") ? ` ${text}` : text;
  const delimiter = quote.at(-1) as string;
  return delimiter === "$" ? text : text.replaceAll(delimiter, delimiter + delimiter);
}
