/**
 * A rough scanner for the work done on text, before and beside the real parser.
 * PostgreSQL's own cannot serve: to it a backtick is part of an operator, and an apostrophe between two opens a string.
 */
import type { Syntax } from "../api.js";
import { escapedStringEnd } from "./mysql-literals.js";

export interface Token {
  kind: (typeof KINDS)[number];
  /** A keyword, name or symbol in lower case. Empty for anything quoted, so that it never passes for a keyword. */
  readonly word: string;
  readonly start: number;
  /** How many parentheses enclose it. A parenthesis does not enclose itself. */
  readonly depth: number;
  /** The blanks and comments before it, and whatever a rewrite wraps it in. */
  gap: string;
  /** A rewrite changes this in place, so that every token stays on its line. */
  text: string;
}

export type Refuse = (construct: string, token: Token) => never;

const KINDS = ["string", "quoted", "backticked", "variable", "number", "word", "symbol"] as const;
/** Of a string that can hold escapes only the opening is matched, as a long one would exhaust a pattern's stack. */
const PATTERNS: Record<Token["kind"], RegExp> = {
  string: /[eE]'|'[^']*(?:''[^']*)*'|\$(?:[A-Za-z_]\w*)?\$/,
  quoted: /"[^"]*(?:""[^"]*)*"/,
  backticked: /`[^`]*(?:``[^`]*)*`/,
  // After an operand or a `<`, the `@` belongs to an operator of PostgreSQL's.
  variable: /(?<![\w)'"\]])@@[A-Za-z_][\w.]*|(?<![\w)'"\]<@^])@[A-Za-z_]\w*/,
  number: /\$?\d[\w.]*/,
  word: /[A-Za-z_\u0080-\uffff][\w$\u0080-\uffff]*/,
  symbol: /<=>|:=|./,
};
const MYSQL_PATTERNS: typeof PATTERNS = {
  ...PATTERNS,
  string: /[xXbB]'[\da-fA-F]*'|['"]/,
  variable: /(?<![\w'"`])@@?(?:[\w.$]+|`[^`]+`)/,
  symbol: /<=>|:=|\|\||&&|<<|>>|./,
};
const tokenPattern = (patterns: typeof PATTERNS) =>
  new RegExp(KINDS.map((kind) => `(${patterns[kind].source})`).join("|"), "sy");
const TOKEN = tokenPattern(PATTERNS);
const MYSQL_TOKEN = tokenPattern(MYSQL_PATTERNS);
const BLANKS = /(?:[ \t\r\n\f\v]+|--[^\n]*)*/y;
const MYSQL_GAP = /(?:[ \t\r\n\f\v]+|(?:--(?!\S)|#)[^\n]*|\/\*.*?\*\/)*/sy;
const COMMENT_EDGE = /\/\*|\*\//g;

export function tokenize(text: string, syntax?: Syntax): Token[] {
  const isMysql = syntax === "mysql";
  const pattern = isMysql ? MYSQL_TOKEN : TOKEN;
  const tokens: Token[] = [];
  for (let end = 0, depth = 0; ; ) {
    const start = isMysql ? afterMatch(MYSQL_GAP, text, end) : skipGap(text, end);
    pattern.lastIndex = start;
    const match = pattern.exec(text);
    if (!match) return tokens;
    let kind = KINDS[match.indexOf(match[0], 1) - 1];
    const closed = kind === "string" ? stringEnd(text, match[0], pattern.lastIndex) : pattern.lastIndex;
    // The grammar reports a string that is never closed.
    if (closed === undefined) kind = "symbol";
    const word = kind === "word" || kind === "symbol" ? match[0].toLowerCase() : "";
    const gap = isMysql ? mysqlGap(text, end, start) : text.slice(end, start);
    end = closed ?? text.length;
    if (word === ")") depth--;
    tokens.push({ kind, word, start, depth, gap, text: closed ? text.slice(start, end) : match[0] });
    if (word === "(") depth++;
  }
}

function afterMatch(sticky: RegExp, text: string, from: number): number {
  sticky.lastIndex = from;
  sticky.test(text);
  return sticky.lastIndex;
}

/** Without its comments, and with a blank inside `1--1`, which is none. */
function mysqlGap(text: string, from: number, to: number): string {
  if (from === to) return text[from] === "-" && text[from - 1] === "-" ? " " : "";
  return text.slice(from, to).replace(/\S/g, " ");
}

function stringEnd(text: string, matched: string, end: number): number | undefined {
  if (matched[0] === "$") return afterDollarQuote(text, matched, end);
  return /^[eE]?['"]$/.test(matched) ? escapedStringEnd(text, end - 1) : end;
}

function afterDollarQuote(text: string, tag: string, from: number): number {
  const closing = text.indexOf(tag, from);
  return closing < 0 ? text.length : closing + tag.length;
}

function skipGap(text: string, from: number): number {
  for (let at = from; ; at = COMMENT_EDGE.lastIndex) {
    const afterBlanks = afterMatch(BLANKS, text, at);
    if (!text.startsWith("/*", afterBlanks)) return afterBlanks;
    COMMENT_EDGE.lastIndex = afterBlanks;
    let open = 0;
    do {
      const edge = COMMENT_EDGE.exec(text);
      if (!edge) return afterBlanks;
      open += edge[0] === "/*" ? 1 : -1;
    } while (open > 0);
  }
}

export const render = (tokens: readonly Token[]): string => tokens.map((token) => token.gap + token.text).join("");

/** Whether these words start at this position. */
export const wordsAt = (tokens: readonly Token[], at: number, ...words: string[]): boolean =>
  words.every((word, offset) => tokens[at + offset]?.word === word);

/** Where these words first stand outside all parentheses, or -1. */
export const findWords = (tokens: readonly Token[], ...words: string[]): number =>
  tokens.findIndex((token, at) => token.depth === 0 && wordsAt(tokens, at, ...words));

/** Puts `text` in the place of `count` tokens. */
export function replace(tokens: readonly Token[], at: number, count: number, text = ""): void {
  for (const [offset, token] of tokens.slice(at, at + count).entries()) token.text = offset === 0 ? text : "";
}

/** The position of the parenthesis that closes the one at `open`, or the end. */
export function closing(tokens: readonly Token[], open: number): number {
  let at = open + 1;
  while (at < tokens.length && tokens[at].depth > tokens[open].depth) at++;
  return at;
}

/** The name that a token stands for, once backticks have become double quotes. */
export const nameOf = ({ text }: Token): string =>
  text.startsWith('"') ? text.slice(1, -1).replaceAll('""', '"') : text.toLowerCase();

export const quoteName = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** Splits at the commas that lie no deeper than the first token. */
export function listItems(tokens: readonly Token[]): Token[][] {
  const items: Token[][] = [[]];
  for (const token of tokens) {
    if (token.word === "," && token.depth === tokens[0].depth) items.push([]);
    else items[items.length - 1].push(token);
  }
  return items;
}

/** The position after a name and its qualifiers. */
export function nameEnd(tokens: readonly Token[], start: number): number {
  return wordsAt(tokens, start + 1, ".") ? nameEnd(tokens, start + 2) : start + 1;
}
