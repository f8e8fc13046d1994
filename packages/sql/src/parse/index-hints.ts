/** MySQL's `FORCE INDEX (a, b)` and its kin, which follow a table's name or alias. */
import { closing, nameOf, replace, type Token, wordsAt } from "./tokens.js";

export interface IndexHint {
  /** Its alias, if it has one. */
  readonly table: string;
  readonly kind: "force" | "use" | "ignore";
  /** The primary key is "primary". Empty for `USE INDEX ()`. */
  readonly indexes: readonly string[];
}

const isKind = (word: string): word is IndexHint["kind"] => word === "force" || word === "use" || word === "ignore";

/** A hint FOR JOIN, FOR ORDER BY or FOR GROUP BY is taken to hold for all three. */
export function takeIndexHints(tokens: readonly Token[]): IndexHint[] {
  const hints: IndexHint[] = [];
  for (let at = 1, table = ""; at < tokens.length - 3; at++) {
    const { word: kind } = tokens[at];
    if (!isKind(kind) || !/^(index|key)$/.test(tokens[at + 1].word)) continue;
    const open = at + 2 + (wordsAt(tokens, at + 2, "for", "join") ? 2 : wordsAt(tokens, at + 2, "for") ? 3 : 0);
    if (!wordsAt(tokens, open, "(")) continue;
    if (tokens[at - 1].text !== "") table = nameOf(tokens[at - 1]);
    const close = closing(tokens, open);
    const listed = tokens.slice(open + 1, close).filter(({ word }) => word !== ",");
    hints.push({ table, kind, indexes: listed.map(nameOf) });
    replace(tokens, at, close + 1 - at);
  }
  return hints;
}
