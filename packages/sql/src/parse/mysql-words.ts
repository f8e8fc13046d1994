/** MySQL's names, quotes and literals, each of which PostgreSQL can spell with one token. */
import { hexDigits, hexOf, readString, spellBytes, spellString } from "./mysql-literals.js";
import { quoteName, type Token, wordsAt } from "./tokens.js";

/** PostgreSQL reserves these, and in MySQL they can only be names. */
const ONLY_NAMES =
  /^(user|analyse|array|a?symmetric|authorization|collation|concurrently|current_(catalog|schema)|(session|system)_user|deferrable|freeze|initially|isnull|notnull|overlaps|placing|similar|tablesample|variadic|verbose|window)$/;
const INTRODUCER = /^_(utf8|utf8mb[34]|latin1|ascii)$/;
const BEFORE_NAME =
  /^(tables?|into|exists|update|join|references|view|sequence|database|use|trigger|procedure|function)$/;
const ARITHMETIC = /^[-+*/%&|^~]$|^(<<|>>)$/;

export function rewriteWords(tokens: readonly Token[]): void {
  // A string cannot stand where an object is named, so the statement was written for ANSI_QUOTES.
  const quotesNames = tokens.some(
    ({ text }, at) =>
      text[0] === '"' &&
      (BEFORE_NAME.test(tokens[at - 1]?.word) ||
        wordsAt(tokens, at + 1, ".") ||
        wordsAt(tokens, at - 2, "setval", "(")),
  );
  let openCases = 0;
  for (const [at, token] of tokens.entries()) {
    const { kind, word, text } = token;
    if (kind === "string" && ((quotesNames && text[0] === '"') || wordsAt(tokens, at - 1, "as"))) {
      token.kind = "quoted";
      token.text = quoteName(readString(text).toLowerCase());
    } else if (kind === "string" || kind === "number") {
      rewriteLiteral(tokens, at);
    } else if (word === "case" || (word === "end" && openCases > 0 && !wordsAt(tokens, at - 1, "."))) {
      openCases += word === "case" ? 1 : -1;
    } else if (kind === "word" && isName(tokens, at)) {
      token.text = quoteName(word);
    }
  }
}

function rewriteLiteral(tokens: readonly Token[], at: number): void {
  const token = tokens[at];
  const before: Token | undefined = tokens[at - 1];
  const digits = hexDigits(token.text);
  const isBinary = before?.word === "_binary";
  if (digits !== undefined) {
    const isNumber =
      token.kind === "number" && [before, tokens[at + 1]].some((each) => ARITHMETIC.test(each?.word ?? ""));
    if (!isNumber) token.text = spellBytes(digits);
  } else if (/^['"]/.test(token.text)) {
    token.text = isBinary ? spellBytes(hexOf(readString(token.text))) : spellString(token.text);
  } else {
    // A name may start with a digit.
    if (/^\d+[a-z_]\w*$/i.test(token.text) && !/^(\d+e\d*|0b[01]+)$/i.test(token.text)) {
      token.text = quoteName(token.text.toLowerCase());
    }
    return;
  }
  if (isBinary || INTRODUCER.test(before?.word ?? "") || (before?.word === "n" && token.gap === "")) before.text = "";
}

function isName(tokens: readonly Token[], at: number): boolean {
  const { word } = tokens[at];
  const before = tokens[at - 1]?.word ?? "";
  const after = tokens[at + 1]?.word ?? "";
  switch (word) {
    case "end":
      return at > 0;
    case "offset":
      return !wordsAt(tokens, at - 2, "limit") && !/^rows?$/.test(tokens[at + 2]?.word);
    case "full":
      return !/^(match|vacuum|show)$/.test(before) && !/^(join|outer)$/.test(after) && tokens[0].word !== "vacuum";
    case "only":
      return !/^(read|rows?)$/.test(before);
    case "any":
    case "some":
    case "cast":
      return after !== "(";
    default:
      return ONLY_NAMES.test(word);
  }
}
