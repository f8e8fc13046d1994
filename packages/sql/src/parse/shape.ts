/**
 * A long script repeats a few statements with different literals. Turning those into parameters lets one plan serve
 * them all, and spares the parser. Only integers and strings are taken, as their parameters have the literal's type.
 */
import type { Value } from "@mvcc-lab/core";

export interface Shape {
  readonly sql: string;
  readonly literals: readonly Value[];
}

const MAX_LENGTH = 2000;
const QUERY = /^\s*(?:select|insert|update|delete)\b/i;
/** Quoting that `LITERAL` does not know, places where a literal is more than a value, and work that constants speed up. */
const UNSHAREABLE = /[$"`\\#\0\udc80-\udcff]|--|\/\*|::|\b(?:cast|group|distinct|like|interval|generate_series)\b/i;
const LITERAL = /'([^'\n]*(?:''[^'\n]*)*)'|'|\border\s+by\b|(?<![\w.\u0080-\uffff])(\d{1,9})(?![\w.\u0080-\uffff])/gi;

export function shapeOf(sql: string): Shape | undefined {
  if (sql.length > MAX_LENGTH || !QUERY.test(sql) || UNSHAREABLE.test(sql)) return undefined;
  const literals: Value[] = [];
  let shape = "";
  let copied = 0;
  LITERAL.lastIndex = 0;
  for (let match = LITERAL.exec(sql); match; match = LITERAL.exec(sql)) {
    const [, string, integer] = match;
    // After ORDER BY an integer may be a column's position, and after a lone quote all may be a string.
    if (string === undefined && integer === undefined) break;
    literals.push(string === undefined ? Number(integer) : string.replaceAll("''", "'"));
    shape += `${sql.slice(copied, match.index)} $${literals.length} `;
    copied = LITERAL.lastIndex;
  }
  return { sql: shape + sql.slice(copied), literals };
}
