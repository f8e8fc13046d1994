import { tokenize } from "@mvcc-lab/sql/syntax";

/** A text's tokens, and the position of each by its location in a syntax tree, which counts bytes. */
export function locatedTokens(text: string): { tokens: ReturnType<typeof tokenize>; positions: Map<number, number> } {
  const tokens = tokenize(text);
  const positions = new Map<number, number>();
  let location = 0;
  for (const [at, token] of tokens.entries()) {
    location += Buffer.byteLength(token.gap);
    positions.set(location, at);
    location += Buffer.byteLength(token.text);
  }
  return { tokens, positions };
}
