/** The operators and options that a MySQL file has, and PostgreSQL lacks or reads otherwise. */
import { unsupported } from "../errors.js";
import { closing, nameEnd, replace, type Token, wordsAt } from "./tokens.js";

const SELECT_HINTS = /^(straight_join|high_priority|sql_(no_cache|cache|(small|big|buffer)_result))$/;
/** What can stand before an operator that takes two operands. */
const endsOperand = (token: Token | undefined) =>
  token !== undefined && (token.kind !== "symbol" || token.word === ")") && !STARTS_OPERAND.test(token.word);
const STARTS_OPERAND =
  /^(select|where|and|or|not|on|when|then|else|set|by|having|like|regexp|rlike|as|from|into|table|key)$/;

export function rewriteOperator(tokens: readonly Token[], at: number): void {
  const token = tokens[at];
  const { word } = token;
  const isInfix = endsOperand(tokens[at - 1]) || wordsAt(tokens, at - 1, "not");
  if ((word === "||" && !joinsText(tokens, at)) || word === "&&") {
    token.text = word === "||" ? " or " : " and ";
  } else if (word === "mod" && endsOperand(tokens[at - 1])) {
    token.text = "%";
  } else if (/^(regexp|rlike|div)$/.test(word) && isInfix) {
    rewriteAsCall(tokens, at);
  } else if (/^(&|<<|>>)$/.test(word)) {
    bindBits(tokens, at);
  } else if (word === "isnull" && wordsAt(tokens, at + 1, "(") && closing(tokens, at + 1) < tokens.length) {
    token.text = "(";
    tokens[closing(tokens, at + 1)].text += " is null)";
  } else if (word === "!" && !wordsAt(tokens, at + 1, "=")) {
    wrapOperand(tokens, at, "(not ", ")");
  } else if (word === "binary" && isBinaryOperator(tokens, at)) {
    wrapOperand(tokens, at, "cast(", ' as "binary")');
  } else if (wordsAt(tokens, at, "order", "by", "null") && !wordsAt(tokens, at + 3, ",")) {
    replace(tokens, at, /^(asc|desc)$/.test(tokens[at + 3]?.word) ? 4 : 3);
  } else if (word === "\\" && tokens[at + 1]?.text === "N") {
    replace(tokens, at, 2, "null");
  } else if (word === "sql_calc_found_rows" || (word === "xor" && isInfix)) {
    unsupported(word.toUpperCase());
  } else if (wordsAt(tokens, at, "with", "rollup") && at > 0) {
    unsupported("WITH ROLLUP");
  } else if (word === "wait" && /^(update|mode)$/.test(tokens[at - 1]?.word) && tokens[at + 1]?.kind === "number") {
    unsupported("WAIT in a locking clause");
  } else if (SELECT_HINTS.test(word)) {
    const isOption = /^(select|distinct|insert|high_priority|sql_\w+)$/.test(tokens[at - 1]?.word);
    token.text = isOption ? "" : "join";
  }
}

/** A script may fill the tables of a MySQL dump by PostgreSQL's means, where `||` cannot be meant for OR. */
function joinsText(tokens: readonly Token[], at: number): boolean {
  const startsWithText = tokens[at - 1]?.kind === "string" && /^(select|,|\()$/.test(tokens[at - 2]?.word);
  return startsWithText || tokens.some(({ word }) => word === "generate_series" || word === ":");
}

/** Elsewhere the word is a type, or a part of one. */
function isBinaryOperator(tokens: readonly Token[], at: number): boolean {
  const isType = wordsAt(tokens, at - 1, "as") || wordsAt(tokens, at + 1, ")") || wordsAt(tokens, at + 3, ")", ")");
  return !/^(create|alter)$/.test(tokens[0].word) && !isType && !endsOperand(tokens[at - 1]);
}

function wrapOperand(tokens: readonly Token[], operator: number, before: string, after: string): void {
  const last = tokens[operandEnd(tokens, operator + 1) - 1];
  if (!last) return;
  tokens[operator].text = before;
  last.text += after;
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

/** From the loosest. To PostgreSQL the first three bind alike, so `flags | 1 << 3` needs brackets. */
const BINDINGS = [/^\|$/, /^&$/, /^(<<|>>)$/, /^([-+*/%^~]|div|mod)$/];
const bindingOf = (token: Token | undefined) => BINDINGS.findIndex((words) => words.test(token?.word ?? ""));

function bindBits(tokens: readonly Token[], at: number): void {
  const binding = bindingOf(tokens[at]);
  let before = at;
  do before = (endsOperand(tokens[before - 1]) ? operandStart(tokens, before - 1) : before) - 1;
  while (bindingOf(tokens[before]) > binding);
  if (bindingOf(tokens[before]) < 0 || bindingOf(tokens[before]) === binding) return;
  let end = at;
  while (bindingOf(tokens[end]) >= binding) end = operandEnd(tokens, end + 1);
  if (!tokens[end - 1]) return;
  tokens[before].text += "(";
  tokens[end - 1].text += ")";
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
  if (/^(-|~|binary)$/.test(tokens[start]?.word)) return operandEnd(tokens, start + 1);
  const end = wordsAt(tokens, start, "(") ? start : nameEnd(tokens, start);
  return wordsAt(tokens, end, "(") ? closing(tokens, end) + 1 : end;
}
