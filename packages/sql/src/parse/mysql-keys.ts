/** Rewrites indexes and constraints as MySQL writes them. */
import type { Syntax } from "../api.js";
import { nameIn, quoteBare, splitList, take } from "./mysql-lists.js";
import { closing, findWords, render, replace, type Token, wordsAt } from "./tokens.js";

export interface MysqlKey {
  /** As a CREATE INDEX. */
  readonly sql: string;
  readonly primary: boolean;
  /** INVISIBLE or IGNORED, which hide it from the planner. */
  readonly hidden: boolean;
}

const UNBUILT_METHOD = /^(fulltext|spatial|vector)$/;
const CONSTRAINT_KIND = /^(primary|unique|foreign|check)$/;
const INDEX_OPTION = /^(using|comment|visible|invisible|with|key_block_size|algorithm|lock|ignored)$/;

const isKeyWord = (token: Token | undefined): boolean => token?.word === "key" || token?.word === "index";

/** InnoDB builds a B-tree for USING HASH too. */
const isMethodAt = (tokens: readonly Token[], at: number): boolean =>
  wordsAt(tokens, at, "using") && /^(btree|hash)$/.test(tokens[at + 1]?.word);

/** The position after `CONSTRAINT [name]`, if the element starts so. */
function afterConstraintName(element: readonly Token[]): number {
  if (!wordsAt(element, 0, "constraint")) return 0;
  return CONSTRAINT_KIND.test(element[1]?.word) ? 1 : 2;
}

/** Takes out a key that is written MySQL's way: `[CONSTRAINT name] [UNIQUE] KEY [name] [USING BTREE] (parts) options`. */
export function takeKey(element: readonly Token[], table: string, syntax: Syntax | undefined): MysqlKey | undefined {
  const open = element.findIndex((token) => token.word === "(");
  const start = afterConstraintName(element);
  if (open <= start) return undefined;
  const kind = element[start].word;
  const isConstraint = kind === "primary" || kind === "unique";
  if (!isConstraint && !UNBUILT_METHOD.test(kind) && !isKeyWord(element[start])) return undefined;

  const hasKeyWord = !isKeyWord(element[start]) && isKeyWord(element[start + 1]);
  const hasMethod = isMethodAt(element, open - 2);
  const head = element.slice(start + (hasKeyWord ? 2 : 1), hasMethod ? open - 2 : open);
  const ifNotExists = wordsAt(head, 0, "if", "not", "exists");
  const [name = start === 2 ? element[1] : undefined, extra] = head.slice(ifNotExists ? 3 : 0);
  const close = closing(element, open);
  const parts = element.slice(open + 1, close);
  const tail = element.slice(close + 1);
  if (extra || (tail.length > 0 && !isMysqlOption(tail))) return undefined;
  // Elsewhere a column can be called `key`, as in `key varchar(10)`, and a constraint can be PostgreSQL's own.
  const startsWithName = /^(word|quoted|backticked)$/.test(parts[0]?.kind) || parts[0]?.word === "(";
  if (!startsWithName || (UNBUILT_METHOD.test(kind) && !hasKeyWord && syntax !== "mysql")) return undefined;
  const isMysqlOnly =
    (kind === "unique" && hasKeyWord) ||
    hasMethod ||
    head.length + tail.length > 0 ||
    parts.some((token) => /^(\(|asc|desc)$/.test(token.word));
  if (isConstraint && syntax !== "mysql" && !isMysqlOnly) return undefined;

  quoteParts(parts);
  quoteBare(name);
  const sql = [
    `create ${isConstraint ? "unique " : ""}index`,
    ifNotExists ? "if not exists" : "",
    `${name?.text ?? ""} on ${table}`,
    UNBUILT_METHOD.test(kind) ? `using ${kind}` : "",
    `(${render(parts)})`,
  ].join(" ");
  take(element);
  return {
    sql,
    primary: kind === "primary",
    hidden: tail.some(({ word }) => word === "invisible" || word === "ignored"),
  };
}

const isMysqlOption = (tail: readonly Token[]): boolean =>
  INDEX_OPTION.test(tail[0].word) && !wordsAt(tail, 0, "with", "(") && !wordsAt(tail, 0, "using", "index");

function quoteParts(parts: readonly Token[]): void {
  for (const [first, second, third] of splitList(parts)) {
    if (second?.word !== "(" || third?.kind === "number") quoteBare(first);
  }
}

/** Gives the name in `FOREIGN KEY name (columns)`. */
export function rewriteConstraint(element: readonly Token[], syntax: Syntax | undefined): string | undefined {
  const start = afterConstraintName(element);
  if (start === 1) replace(element, 0, 1);
  if (start === 2 && syntax === "mysql") quoteBare(element[1]);
  if (!wordsAt(element, start, "foreign", "key")) return undefined;
  if (syntax === "mysql") for (const token of element) if (token.depth > element[0].depth) quoteBare(token);
  if (!wordsAt(element, start + 3, "(")) return undefined;
  const name = nameIn(element[start + 2]);
  replace(element, start + 2, 1);
  return name;
}

export function rewriteCreateIndex(tokens: readonly Token[], syntax: Syntax | undefined): void {
  const open = findWords(tokens, "(");
  const on = findWords(tokens, "on");
  if (open < 0 || on < 0) return;
  if (isMethodAt(tokens, on - 2)) replace(tokens, on - 2, 2);
  const close = closing(tokens, open);
  if (syntax === "mysql") quoteParts(tokens.slice(open + 1, close));
  const tail = tokens.slice(close + 1);
  if (tail.length > 0 && isMysqlOption(tail)) take(tail);
  if (!UNBUILT_METHOD.test(tokens[1].word)) return;
  tokens[open].text = ` using ${tokens[1].word} (`;
  replace(tokens, 1, 1);
}
