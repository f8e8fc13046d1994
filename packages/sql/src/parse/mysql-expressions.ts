/** MySQL's operators, and its functions that have a syntax of their own, as plain calls. */
import type { Syntax } from "../api.js";
import { quoteText } from "./mysql-literals.js";
import { closing, listItems, render, replace, type Token, wordsAt } from "./tokens.js";

const FIXED_UNITS = /^(microsecond|second|minute|hour|day|week|month|year)$/;
const UNITS = /^((microsecond|second|minute|hour|day|week|month|quarter|year)_?)+$/;
const ENDS_INTERVAL = /^(,|;|from|where|and|or|as|then|default|not|interval)$/;
const CAST_TYPES = /^(signed|unsigned|binary|char)$/;
const SELECT_HINTS = /^(straight_join|high_priority|sql_(no_cache|cache|(small|big|buffer)_result))$/;
const SEQUENCE_CALLS = /^(nextval|lastval|setval)$/;
/** What can stand before an operator that takes two operands. */
const endsOperand = (token: Token | undefined) =>
  token !== undefined && (token.kind !== "symbol" || token.word === ")") && !STARTS_OPERAND.test(token.word);
const STARTS_OPERAND = /^(select|where|and|or|not|on|when|then|else|set|by|having|like|as|from|into|table|key)$/;

/** Inner expressions come first, so that an outer rewrite can move their finished text. */
export function rewriteExpressions(tokens: readonly Token[], syntax: Syntax | undefined): void {
  for (let at = tokens.length - 1; at >= 0; at--) {
    const { word, text } = tokens[at];
    if (word === "" || text === "") continue;
    rewriteSpelling(tokens, at);
    if (wordsAt(tokens, at + 1, "(")) rewriteCall(tokens, at, syntax);
    if (syntax === "mysql") rewriteOperator(tokens, at);
  }
}

function rewriteSpelling(tokens: readonly Token[], at: number): void {
  const token = tokens[at];
  const { word } = token;
  if (word === "<=>") {
    token.text = " is not distinct from ";
  } else if (wordsAt(tokens, at, "lock", "in", "share", "mode")) {
    replace(tokens, at, 4, "for share");
  } else if (word === "limit" && tokens[at + 1]?.kind === "number" && wordsAt(tokens, at + 2, ",")) {
    token.text = "offset";
    tokens[at + 2].text = " limit ";
  } else if (word === "interval") {
    rewriteInterval(tokens, at);
  } else if (/^(next|previous)$/.test(word) && wordsAt(tokens, at + 1, "value", "for")) {
    const end = nameEnd(tokens, at + 3);
    const name = quoteText(render(tokens.slice(at + 3, end)).trim());
    replace(tokens, at, end - at, `${word === "next" ? "nextval" : "lastval"}(${name})`);
  }
}

function nameEnd(tokens: readonly Token[], start: number): number {
  return wordsAt(tokens, start + 1, ".") ? nameEnd(tokens, start + 2) : start + 1;
}

/** `INTERVAL n + 1 DAY`. PostgreSQL's own `interval '1 2' day to hour` and the type's name are left alone. */
function rewriteInterval(tokens: readonly Token[], at: number): void {
  const { depth } = tokens[at];
  const amount = tokens[at + 1]?.text ?? "";
  if (/^(\$?\d+|'\d+')$/.test(amount) && FIXED_UNITS.test(tokens[at + 2]?.word)) {
    replace(tokens, at, 3, `(${amount} * interval '1 ${tokens[at + 2].word}')`);
    return;
  }
  if (wordsAt(tokens, at + 2, "to") || wordsAt(tokens, at - 1, ":")) return;
  for (let end = at + 1; tokens[end]?.depth >= depth; end++) {
    const { word } = tokens[end];
    if (tokens[end].depth > depth) continue;
    if (ENDS_INTERVAL.test(word)) return;
    if (end === at + 1 || !UNITS.test(word) || wordsAt(tokens, end + 1, "(")) continue;
    if (tokens[at + 1].kind === "string" && (end > at + 2 || FIXED_UNITS.test(word))) return;
    tokens[at].text = "mysql_interval(";
    tokens[end].text = `, '${word}')`;
    return;
  }
}

function rewriteCall(tokens: readonly Token[], at: number, syntax: Syntax | undefined): void {
  const { word } = tokens[at];
  const first: Token | undefined = tokens[at + 2];
  if (/^current_(timestamp|date|time)$/.test(word) && first?.word === ")") {
    replace(tokens, at + 1, 2);
  } else if (/^timestamp(diff|add)$/.test(word) && first?.kind === "word") {
    first.text = `'${first.word.replace(/^sql_tsi_/, "")}'`;
  } else if (word === "json_arrayagg" || (word === "json_objectagg" && syntax === "mysql")) {
    tokens[at].text = `"${word}"`;
  } else if (word === "group_concat") {
    rewriteGroupConcat(tokens, at + 1);
  } else if (word === "cast" || (word === "convert" && syntax === "mysql")) {
    rewriteCast(tokens, at, syntax);
  } else if (SEQUENCE_CALLS.test(word) && syntax === "mysql" && first && first.kind !== "string") {
    const end = nameEnd(tokens, at + 2);
    replace(tokens, at + 2, end - at - 2, quoteText(render(tokens.slice(at + 2, end)).trim()));
    const isCalled = listItems(tokens.slice(at + 2, closing(tokens, at + 1))).at(2);
    if (isCalled) isCalled[isCalled.length - 1].text += "::boolean";
  }
}

/** `group_concat(a, b ORDER BY c SEPARATOR s)` is `group_concat(a || b, s ORDER BY c)`. */
function rewriteGroupConcat(tokens: readonly Token[], open: number): void {
  const inside = tokens.slice(open + 1, closing(tokens, open));
  const find = (word: string) => inside.findIndex((token) => token.word === word && token.depth === inside[0].depth);
  const [order, separator] = [find("order"), find("separator")];
  const end = [order, separator, inside.length].find((at) => at >= 0) as number;
  const values = inside.slice(wordsAt(inside, 0, "distinct") ? 1 : 0, end);
  if (values.length === 0) return;
  const items = listItems(values);
  if (items.length > 1) replace(values, 0, values.length, items.map((item) => `(${render(item)})::text`).join(" || "));
  values[values.length - 1].text += `,${separator < 0 ? "','" : render(inside.slice(separator + 1))}`;
  if (separator >= 0) replace(inside, separator, inside.length);
}

/** `CAST(x AS UNSIGNED INTEGER)`, `CONVERT(x, CHAR)` and `CONVERT(x USING utf8mb4)`. */
function rewriteCast(tokens: readonly Token[], at: number, syntax: Syntax | undefined): void {
  const inside = tokens.slice(at + 2, closing(tokens, at + 1));
  const split = inside.findLastIndex(({ word, depth }) => /^(as|,|using)$/.test(word) && depth === inside[0].depth);
  const type: Token | undefined = inside[split + 1];
  if (split < 0 || !type) return;
  tokens[at].text = "cast";
  inside[split].text = " as ";
  if (inside[split].word === "using") type.text = type.word === "binary" ? "bytea" : "text";
  if (!CAST_TYPES.test(type.word) || inside[split].word === "using") return;
  if (syntax !== "mysql" && !type.word.endsWith("signed")) return;
  const rest = split + (wordsAt(inside, split + 2, "(") ? 5 : 2);
  type.text = type.word !== "char" ? `"${type.word}"` : rest > split + 2 ? "varchar" : "text";
  replace(inside, rest, inside.length);
}

function rewriteOperator(tokens: readonly Token[], at: number): void {
  const token = tokens[at];
  const { word } = token;
  const isInfix = endsOperand(tokens[at - 1]) || wordsAt(tokens, at - 1, "not");
  if (word === "||" || word === "&&") {
    token.text = word === "||" ? " or " : " and ";
  } else if (word === "mod" && endsOperand(tokens[at - 1])) {
    token.text = "%";
  } else if (/^(regexp|rlike|div)$/.test(word) && isInfix) {
    rewriteAsCall(tokens, at);
  } else if (word === "isnull" && wordsAt(tokens, at + 1, "(") && closing(tokens, at + 1) < tokens.length) {
    token.text = "(";
    tokens[closing(tokens, at + 1)].text += " is null)";
  } else if (word === "\\" && tokens[at + 1]?.text === "N") {
    replace(tokens, at, 2, "null");
  } else if (SELECT_HINTS.test(word)) {
    const isOption = /^(select|distinct|insert|high_priority|sql_\w+)$/.test(tokens[at - 1]?.word);
    token.text = isOption ? "" : "join";
  }
}

/** `a * b DIV c` is `div(a * b, c)`, and `a NOT REGEXP b` is `not regexp_like(a, b)`. */
function rewriteAsCall(tokens: readonly Token[], at: number): void {
  const isDivision = tokens[at].word === "div";
  const isNegated = wordsAt(tokens, at - 1, "not");
  let start = operandStart(tokens, at - (isNegated ? 2 : 1));
  const binds = isDivision ? /^([*/%]|div|mod)$/ : /^([-+*/%]|div|mod)$/;
  while (start > 1 && binds.test(tokens[start - 1].word) && endsOperand(tokens[start - 2])) {
    start = operandStart(tokens, start - 2);
  }
  const last = tokens[operandEnd(tokens, at + 1) - 1];
  if (start < 0 || !last) return;
  tokens[start].gap += `${isNegated ? " not " : " "}${isDivision ? "div" : "regexp_like"}(`;
  replace(tokens, at - Number(isNegated), isNegated ? 2 : 1, ",");
  last.text += ")";
}

function operandStart(tokens: readonly Token[], last: number): number {
  let start = last;
  if (wordsAt(tokens, last, ")")) {
    do start--;
    while (start > 0 && tokens[start].depth > tokens[last].depth);
    if (tokens[start - 1]?.kind === "word" && endsOperand(tokens[start - 1])) start--;
  }
  return wordsAt(tokens, start - 1, ".") ? operandStart(tokens, start - 2) : start;
}

function operandEnd(tokens: readonly Token[], start: number): number {
  if (wordsAt(tokens, start, "-")) return operandEnd(tokens, start + 1);
  const end = wordsAt(tokens, start, "(") ? start : nameEnd(tokens, start);
  return wordsAt(tokens, end, "(") ? closing(tokens, end) + 1 : end;
}
