/** Where quoted text ends. One that is never closed runs to the end, where the parser reports it. */
import type { Syntax } from "@mvcc-lab/sql";

/** What opens a string, a quoted name or a dollar-quoted body. */
export const quoteOpening = (syntax: Syntax | undefined): string =>
  syntax === "mysql" ? "['\"`]" : /(?<![\w$])(?:[eE]'|\$(?:[A-Za-z_]\w*)?\$)|['"`]/.source;

export const hasBackslashEscapes = (opening: string, syntax: Syntax | undefined): boolean =>
  syntax === "mysql" ? opening !== "`" : /^e'/i.test(opening);

/** A loop and not a pattern, as a string of many megabytes would exhaust a pattern's stack. */
export function quoteEnd(text: string, start: number, opening: string, syntax: Syntax | undefined): number {
  const from = start + opening.length;
  if (!hasBackslashEscapes(opening, syntax)) {
    const closing = text.indexOf(opening, from);
    return closing < 0 ? text.length : closing + opening.length;
  }
  const quote = opening.at(-1);
  for (let at = from; at < text.length; at++) {
    if (text[at] === "\\" || (text[at] === quote && text[at + 1] === quote)) at++;
    else if (text[at] === quote) return at + 1;
  }
  return text.length;
}

/** Block comments nest, but not in MySQL. Undefined if this one is never closed. */
export function blockCommentEnd(text: string, start: number, syntax: Syntax | undefined): number | undefined {
  const edges = syntax === "mysql" ? /\*\//g : /\/\*|\*\//g;
  edges.lastIndex = start + 2;
  let depth = 1;
  for (let match = edges.exec(text); match; match = edges.exec(text)) {
    depth += match[0] === "/*" ? 1 : -1;
    if (depth === 0) return edges.lastIndex;
  }
  return undefined;
}

export interface Quoted {
  /** Such as `'`, `E'`, `$body$` or the start of a comment. */
  readonly opening: string;
  readonly start: number;
  readonly end: number;
}

/** The quotes and block comments of one statement. */
export function findQuoted(text: string, syntax: Syntax | undefined): Quoted[] {
  const openings = new RegExp(`${quoteOpening(syntax)}|/\\*`, "g");
  const found: Quoted[] = [];
  for (let match = openings.exec(text); match; match = openings.exec(text)) {
    const { 0: opening, index: start } = match;
    const end = opening === "/*" ? blockCommentEnd(text, start, syntax) : quoteEnd(text, start, opening, syntax);
    openings.lastIndex = end ?? text.length;
    found.push({ opening, start, end: openings.lastIndex });
  }
  return found;
}
