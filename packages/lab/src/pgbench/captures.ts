/* Which queries of a script set variables. */
import type { Piece } from "../script/split.js";
import type { Capture } from "./instructions.js";

export const JOINER = "\\;";
export const CAPTURE_COMMAND = /^\\([ga])set(?:\s+(.*))?$/is;

export const isJoinedToNext = (pieces: readonly Piece[], at: number) =>
  pieces[at + 1]?.text === JOINER && pieces[at + 2]?.kind === "statement";

/** By query. Of queries that are joined, `\gset` takes the last and `\aset` all. */
export function findCaptures(pieces: readonly Piece[]): Map<Piece, Capture> {
  const captures = new Map<Piece, Capture>();
  for (const [at, { text }] of pieces.entries()) {
    const [, letter, prefix = ""] = CAPTURE_COMMAND.exec(text) ?? [];
    if (letter === undefined) continue;
    const capture = { prefix, needsOneRow: letter.toLowerCase() === "g" };
    for (let query = at - 1; pieces[query]?.kind === "statement"; query -= 2) {
      captures.set(pieces[query], capture);
      if (capture.needsOneRow || !isJoinedToNext(pieces, query - 2)) break;
    }
  }
  return captures;
}

/** A result's column names are known only when it runs, but each is a word of its query, unless that has a star. */
export function queriedNames(captures: ReadonlyMap<Piece, Capture>): (name: string) => boolean {
  const queries = [...captures].map(([{ text }, { prefix }]) => {
    const sql = text.toLowerCase();
    const words = new Set(sql.match(/(?<![:\p{L}\d_])[\p{L}\d_]+/gu));
    return { prefix, words, hasStar: /(select|returning|[,.])\s*\*/.test(sql) };
  });
  return (name) =>
    queries.some(
      ({ prefix, words, hasStar }) =>
        name.startsWith(prefix) && (hasStar || words.has(name.slice(prefix.length).toLowerCase())),
    );
}
