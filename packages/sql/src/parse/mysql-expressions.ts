/** MySQL's spellings inside expressions. A function with a syntax of its own becomes a plain call. */
import type { Syntax } from "../api.js";
import { quoteText } from "./mysql-literals.js";
import { rewriteOperator } from "./mysql-operators.js";
import { closing, listItems, nameEnd, render, replace, type Token, wordsAt } from "./tokens.js";

const FIXED_UNITS = /^(microsecond|second|minute|hour|day|week|month|year)$/;
const UNITS = /^((microsecond|second|minute|hour|day|week|month|quarter|year)_?)+$/;
const ENDS_INTERVAL = /^(,|;|from|where|and|or|as|then|default|not|interval)$/;
const CAST_TYPES = /^(signed|unsigned|binary|char)$/;
const SEQUENCE_CALLS = /^(nextval|lastval|setval)$/;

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
    // A view's text is read again, and the quotes keep it from being rewritten twice.
    tokens[at].text = '"group_concat"';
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
