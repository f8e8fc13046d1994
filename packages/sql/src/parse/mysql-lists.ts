/** What the rewrites of MySQL's tables, columns and keys share. */
import { render, replace, type Token } from "./tokens.js";

/** The items of a list, without their commas. */
export function splitList(tokens: readonly Token[]): Token[][] {
  const items: Token[][] = [[]];
  let brackets = 0;
  for (const token of tokens) {
    brackets += Number(token.word === "[") - Number(token.word === "]");
    if (token.word === "," && token.depth === tokens[0].depth && brackets === 0) items.push([]);
    else items[items.length - 1].push(token);
  }
  return items;
}

/** Takes tokens out of the statement, and gives their text. */
export function take(tokens: readonly Token[]): string {
  const text = render(tokens);
  replace(tokens, 0, tokens.length);
  return text;
}

/** The name that a token stands for, quoted or not. */
export function nameIn(token: Token | undefined): string {
  const text = token?.text ?? "";
  const quote = text[0];
  return quote === '"' || quote === "'" ? text.slice(1, -1).replaceAll(quote + quote, quote) : text.toLowerCase();
}

/** Quotes a bare name, which PostgreSQL may reserve where MySQL does not. */
export function quoteBare(token: Token | undefined): void {
  if (token?.kind === "word" && !token.text.startsWith('"')) token.text = `"${token.word}"`;
}
