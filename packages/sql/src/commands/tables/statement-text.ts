/** Defaults, checks and index expressions are stored as SQL, which is cut out of the statement that declares them. */
import { closing, findWords, render, type Token, tokenize } from "../../parse/tokens.js";

export class StatementText {
  private readonly tokens: Token[];
  private readonly bytes: Buffer;

  constructor(text: string) {
    this.tokens = tokenize(text);
    this.bytes = Buffer.from(text);
  }

  /** The first parentheses after a location of the syntax tree, with what they hold. */
  groupAfter(location = 0): string {
    const open = this.find("(", location);
    return this.cut(open, closing(this.tokens, open) + 1);
  }

  /** What follows the first such keyword after one location, up to another or to the end of the list item. */
  clauseAfter(keyword: string, location = 0, endLocation?: number): string {
    return this.restOfItem(this.find(keyword, location), endLocation);
  }

  /** What follows the last such keyword before a location, up to the end of the list item. */
  clauseAround(keyword: string, location = 0): string {
    const end = this.offsetOf(location);
    return this.restOfItem(this.tokens.findLastIndex((token) => token.start < end && token.word === keyword));
  }

  /** Of CREATE INDEX: the call or the parenthesized expression with which a key starts. */
  indexExpression(key: number): string {
    const { tokens } = this;
    let start = findWords(tokens, "(") + 1;
    for (let passed = 0; passed < key; start++) if (tokens[start].word === "," && tokens[start].depth === 1) passed++;
    const open = tokens.findIndex((token, at) => at >= start && token.word === "(");
    return this.cut(start, closing(tokens, open) + 1);
  }

  /** The call or the parenthesized expression that starts at a location. */
  callAt(location = 0): string {
    const from = this.offsetOf(location);
    const start = this.tokens.findIndex((token) => token.start >= from);
    return this.cut(start, closing(this.tokens, this.find("(", location)) + 1);
  }

  /** Of CREATE INDEX. */
  indexPredicate(): string {
    return this.restOfItem(findWords(this.tokens, "where"));
  }

  private restOfItem(keyword: number, endLocation?: number): string {
    const { tokens } = this;
    const { depth } = tokens[keyword];
    const limit = endLocation === undefined ? Infinity : this.offsetOf(endLocation);
    let end = keyword + 1;
    for (let brackets = 0; end < tokens.length; end++) {
      const token = tokens[end];
      brackets += Number(token.word === "[") - Number(token.word === "]");
      const separates = token.depth === depth && brackets === 0 && /^[,;]$/.test(token.word);
      if (separates || token.start >= limit || token.depth < depth) break;
    }
    return this.cut(keyword + 1, end);
  }

  private cut(start: number, end: number): string {
    return render(this.tokens.slice(start, end)).trim();
  }

  private find(word: string, location: number): number {
    const from = this.offsetOf(location);
    return this.tokens.findIndex((token) => token.start >= from && token.word === word);
  }

  private offsetOf(location: number): number {
    return this.bytes.toString("utf8", 0, location).length;
  }
}
