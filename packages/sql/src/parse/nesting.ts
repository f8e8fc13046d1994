import type { Token } from "./tokens.js";

const OPENERS = new Set(["(", "[", "case"]);
const CLOSERS = new Set([")", "]", "end"]);
/** What these separate lies side by side in the tree. */
const SEPARATORS = new Set([",", "and", "or", "when"]);
const OPERATOR_WORDS = new Set(["not", "is", "isnull", "notnull", "collate", "at", "in"]);
/** Each of these puts all that came before it one level down, whatever separators that held. */
const COMBINERS = new Set(["union", "intersect", "except", "join"]);

/** The text between a pair of brackets. */
class Level {
  combiners = 0;
  /** Since the last separator. */
  operators = 0;
  deepestInside = 0;
  private deepestItem = 0;

  get depth(): number {
    return this.combiners + Math.max(this.deepestItem, this.operators + this.deepestInside);
  }

  endItem(): void {
    this.deepestItem = this.depth - this.combiners;
    this.operators = 0;
    this.deepestInside = 0;
  }
}

/** Estimates the depth of a statement's tree, without building it. */
export function nesting(tokens: readonly Token[]): number {
  const levels = [new Level()];
  const close = () => {
    const { depth } = levels.pop() as Level;
    const outer = levels[levels.length - 1];
    outer.deepestInside = Math.max(outer.deepestInside, depth + 1);
  };
  for (const { word, kind } of tokens) {
    const level = levels[levels.length - 1];
    if (OPENERS.has(word)) levels.push(new Level());
    else if (CLOSERS.has(word) && levels.length > 1) close();
    else if (SEPARATORS.has(word)) level.endItem();
    else if (COMBINERS.has(word)) level.combiners++;
    else if (kind === "symbol" || OPERATOR_WORDS.has(word)) level.operators++;
  }
  while (levels.length > 1) close();
  return levels[0].depth;
}
