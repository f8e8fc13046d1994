/** Rewrites CREATE TABLE and ALTER TABLE as mysqldump writes them. */
import type { Syntax } from "../api.js";
import { closing, findWords, render, replace, type Token, wordsAt } from "./tokens.js";

export interface TableExtras {
  /** A CREATE INDEX for each KEY clause. */
  readonly keysSql: string[];
  /** The positions of the columns with ON UPDATE CURRENT_TIMESTAMP. */
  readonly stampedColumns: number[];
  /** Those that could bear on storage, for the engine to take or to ignore aloud. */
  readonly options: Map<string, string>;
  readonly notices: Set<string>;
}

type Refuse = (construct: string, token: Token) => never;

const TYPES_WITH_DISPLAY_WIDTH = /^((tiny|small|medium|big)?int|integer)$/;
const NARROW_INTEGER_BITS = new Map([
  ["tinyint", 8],
  ["mediumint", 24],
]);
const CONSTRAINT_STARTS = ["constraint", "primary", "unique", "check", "foreign", "like"];
const MYSQL_COLLATION = /^(utf8|latin1|ascii|binary)/;
const TABLE_OPTION =
  /^(engine|default|charset|character|collate|auto_increment|comment|row_format|stats_\w+|key_block_size)$/;

/** Undefined for a statement that is none of these: CREATE, ALTER or RENAME TABLE, CREATE INDEX, DROP INDEX ... ON. */
export function rewriteTableDdl(
  tokens: readonly Token[],
  _syntax: Syntax | undefined,
  refuse: Refuse,
): TableExtras | undefined {
  if (wordsAt(tokens, 0, "create")) return rewriteCreateTable(tokens, refuse);
  if (wordsAt(tokens, 0, "alter")) rewriteAlterTable(tokens);
  const on = wordsAt(tokens, 0, "drop", "index") ? findWords(tokens, "on") : -1;
  if (on > 0) replace(tokens, on, tokens.length);
  return undefined;
}

export function rewriteCreateTable(tokens: readonly Token[], refuse: Refuse): TableExtras | undefined {
  const open = findWords(tokens, "(");
  const query = findWords(tokens, "as");
  if (!wordsAt(tokens, 1, "table") || open < 0 || (query >= 0 && query < open)) return undefined;
  const extras: TableExtras = { keysSql: [], stampedColumns: [], options: new Map(), notices: new Set() };
  const close = closing(tokens, open);
  let column = 0;
  for (let start = open + 1, at = start; at <= close; at++) {
    if (at < close && !(tokens[at].word === "," && tokens[at].depth === 1)) continue;
    const element = tokens.slice(start, at);
    const keySql = takeKey(element, tokens[open - 1].text, refuse);
    if (keySql !== undefined) {
      extras.keysSql.push(keySql);
      replace(tokens, start === open + 1 ? at : start - 1, 1);
    } else if (element.length > 1 && !CONSTRAINT_STARTS.includes(element[0].word)) {
      rewriteColumn(element, column++, extras, refuse);
    }
    start = at + 1;
  }
  takeTableOptions(tokens.slice(close + 1), extras);
  return extras;
}

/** `ALTER TABLE t ADD KEY k (a)` is CREATE INDEX. */
export function rewriteAlterTable(tokens: readonly Token[]): void {
  const add = findWords(tokens, "add");
  if (!wordsAt(tokens, 1, "table") || add < 0 || findWords(tokens, ",") >= 0) return;
  const keySql = takeKey(tokens.slice(add + 1), tokens[add - 1].text);
  if (keySql !== undefined) replace(tokens, 0, tokens.length, keySql);
}

/** Takes `[UNIQUE] KEY name (columns)` out of the text. A column can be called `key` too, but no name follows its "(". */
function takeKey(element: readonly Token[], table: string, refuse?: Refuse): string | undefined {
  const using = element.findIndex((_, at) => wordsAt(element, at, "using", "btree"));
  if (using >= 0) replace(element, using, 2);
  const open = element.findIndex((token) => token.word === "(");
  if (open < 1 || !["word", "quoted", "backticked"].includes(element[open + 1]?.kind)) return undefined;
  const head = element.slice(0, open).filter((token) => token.text !== "");
  const isKeyWord = (token: Token | undefined) => token?.word === "key" || token?.word === "index";
  if (/^(fulltext|spatial)$/.test(head[0]?.word) && isKeyWord(head[1])) refuse?.(`a ${head[0].word} index`, head[0]);
  const unique = head[0]?.word === "unique";
  const [keyWord, name, extra] = head.slice(unique ? 1 : 0);
  if (!isKeyWord(keyWord) || extra || /^(check|default|enum)$/.test(name?.word)) return undefined;
  const columns = element.slice(open, closing(element, open) + 1);
  const prefix = columns.slice(1).find((token) => token.word === "(");
  if (prefix) refuse?.("an index on a prefix or an expression", prefix);
  const rest = element.slice(open + columns.length);
  const tail = wordsAt(rest, 0, "comment") ? "" : render(rest);
  const sql = `create ${unique ? "unique " : ""}index ${name?.text ?? ""} on ${table} ${render(columns)} ${tail}`;
  replace(element, 0, element.length);
  return sql;
}

function rewriteColumn(element: readonly Token[], position: number, extras: TableExtras, refuse: Refuse): void {
  const type = element[1];
  const limit = limitOfType(element);
  if (wordsAt(element, 2, "(")) {
    if (/^(enum|set)$/.test(type.word)) refuse(`the type ${type.word}`, type);
    if (TYPES_WITH_DISPLAY_WIDTH.test(type.word) || /^(var)?binary$/.test(type.word)) replace(element, 2, 3);
  }
  if (element.some((token) => token.word === "references")) return;

  for (let at = 2; at < element.length; at++) {
    const { word, depth } = element[at];
    const next: Token | undefined = element[at + 1];
    if (depth > 1) continue;
    if (word === "zerofill") refuse("ZEROFILL", element[at]);

    if (word === "unsigned" || word === "signed") replace(element, at, 1);
    else if (word === "auto_increment") replace(element, at, 1, "generated by default as identity");
    else if (wordsAt(element, at, "unique", "key")) replace(element, at + 1, 1);
    else if (wordsAt(element, at, "character", "set")) replace(element, at, 3);
    else if (word === "charset" || (word === "comment" && next?.kind === "string")) replace(element, at, 2);
    else if (word === "collate" && MYSQL_COLLATION.test(next?.word ?? "")) {
      noteCollation(next.word, extras);
      replace(element, at, 2);
    } else if (wordsAt(element, at, "on", "update") && /^(current_timestamp|now)$/.test(element[at + 2]?.word)) {
      extras.stampedColumns.push(position);
      replace(element, at, wordsAt(element, at + 3, "(") ? closing(element, at + 3) + 1 - at : 3);
    }
  }
  if (limit) element[element.length - 1].text += ` check (${limit})`;
}

/** What a MySQL type forbids beyond the type that stands in for it. */
function limitOfType(element: readonly Token[]): string | undefined {
  const [{ text: column }, { word: type }] = element;
  if (/^(var)?binary$/.test(type) && wordsAt(element, 2, "(")) {
    return `length(${column}) ${type === "binary" ? "=" : "<="} ${element[3]?.text}`;
  }
  const unsigned = element.slice(2).some((token) => token.word === "unsigned" && token.depth === 1);
  const bits = NARROW_INTEGER_BITS.get(type);
  if (!bits) return unsigned ? `${column} >= 0` : undefined;
  const lowest = unsigned ? 0 : -(2 ** (bits - 1));
  return `${column} between ${lowest} and ${lowest + 2 ** bits - 1}`;
}

function noteCollation(collation: string, extras: TableExtras): void {
  if (!/bin(ary)?$/.test(collation)) {
    extras.notices.add(`collation ${collation} is ignored: text compares by code point`);
  }
}

function takeTableOptions(tail: readonly Token[], extras: TableExtras): void {
  let at = wordsAt(tail, 0, "with", "(") ? closing(tail, 1) + 1 : 0;
  while (TABLE_OPTION.test(tail[at]?.word)) {
    const start = at;
    if (tail[at].word === "default") at++;
    const name = tail[at]?.word;
    at += name === "character" ? 2 : 1;
    if (wordsAt(tail, at, "=")) at++;
    if (at >= tail.length) return;
    const value = tail[at++].text.toLowerCase();
    if (wordsAt(tail, at, ",")) at++;
    replace(tail, start, at - start);
    const changesNothing = /^(charset|character|comment)$/.test(name) || value === "innodb" || value === "dynamic";
    if (name === "collate") noteCollation(value, extras);
    else if (!changesNothing) extras.options.set(name, value);
  }
}
