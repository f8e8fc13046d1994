/**
 * A rough scanner for the work done on text, before and beside the real parser.
 * PostgreSQL's own cannot serve: to it a backtick is part of an operator, and an apostrophe between two opens a string.
 */

export interface Token {
  readonly kind: (typeof KINDS)[number];
  /** A keyword, name or symbol in lower case. Empty for anything quoted, so that it never passes for a keyword. */
  readonly word: string;
  readonly start: number;
  /** How many parentheses enclose it. A parenthesis does not enclose itself. */
  readonly depth: number;
  /** The blanks and comments before it. */
  readonly gap: string;
  /** A rewrite changes this alone, so that every token stays on its line. */
  text: string;
}

const KINDS = ["string", "quoted", "backticked", "variable", "number", "word", "symbol"] as const;
const PATTERNS: Record<Token["kind"], RegExp> = {
  string: /[eE]'(?:[^'\\]|\\.|'')*'|'[^']*(?:''[^']*)*'|\$(?:[A-Za-z_]\w*)?\$/,
  quoted: /"[^"]*(?:""[^"]*)*"/,
  backticked: /`[^`]*(?:``[^`]*)*`/,
  variable: /@@[A-Za-z_][\w.]*/,
  number: /\$?\d[\w.]*/,
  word: /[A-Za-z_\u0080-\uffff][\w$\u0080-\uffff]*/,
  symbol: /<=>|./,
};
const TOKEN = new RegExp(KINDS.map((kind) => `(${PATTERNS[kind].source})`).join("|"), "sy");
const BLANKS = /(?:[ \t\r\n\f\v]+|--[^\n]*)*/y;
const COMMENT_EDGE = /\/\*|\*\//g;

export function tokenize(text: string): Token[] {
  const tokens: Token[] = [];
  for (let end = 0, depth = 0; ; ) {
    const start = skipGap(text, end);
    TOKEN.lastIndex = start;
    const match = TOKEN.exec(text);
    if (!match) return tokens;
    const kind = KINDS[match.indexOf(match[0], 1) - 1];
    const word = kind === "word" || kind === "symbol" ? match[0].toLowerCase() : "";
    const gap = text.slice(end, start);
    end = TOKEN.lastIndex;
    if (kind === "string" && match[0][0] === "$") end = afterDollarQuote(text, match[0], end);
    if (word === ")") depth--;
    tokens.push({ kind, word, start, depth, gap, text: text.slice(start, end) });
    if (word === "(") depth++;
  }
}

function afterDollarQuote(text: string, tag: string, from: number): number {
  const closing = text.indexOf(tag, from);
  return closing < 0 ? text.length : closing + tag.length;
}

function skipGap(text: string, from: number): number {
  for (let at = from; ; at = COMMENT_EDGE.lastIndex) {
    BLANKS.lastIndex = at;
    BLANKS.test(text);
    const afterBlanks = BLANKS.lastIndex;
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
