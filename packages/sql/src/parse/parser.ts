/** Text to syntax tree, by PostgreSQL's own grammar. */

import type { Node } from "libpg-query";
import type { Syntax } from "../api.js";
import { fail, TextError } from "../errors.js";
import { unwrap } from "./ast.js";
import { type MysqlExtras, rewriteMysql } from "./mysql.js";
import { nesting } from "./nesting.js";
import { tokenize } from "./tokens.js";

export interface ParsedStatement {
  /** Undefined for nothing but blanks and comments. */
  readonly node: Node | undefined;
  /** What the grammar read, to which the tree's locations refer. Each token is on the line that it came from. */
  readonly text: string;
  readonly mysql: MysqlExtras;
}

/** Parentheses and chained operators both nest the tree, and the grammar does not survive running out of stack. */
const MAX_NESTING = 1000;
const CACHED_STATEMENTS = 1000;
const CACHED_TEXT_LENGTH = 10_000;

let grammar: typeof import("libpg-query") | undefined;
/** A thousand connections prepare the same statements, and trees are never changed. */
const cache = new Map<string, ParsedStatement>();

/** Call once, before any session is opened. */
export async function loadParser(): Promise<void> {
  const loaded = await import("libpg-query");
  await loaded.loadModule();
  grammar = loaded;
}

export function parseStatement(sql: string, _syntax?: Syntax): ParsedStatement {
  let parsed = cache.get(sql);
  if (parsed) return parsed;
  if (sql.includes("\0")) fail("syntax_error", "the statement holds a NUL character");
  const tokens = tokenize(sql);
  if (tokens.length > MAX_NESTING && nesting(tokens) > MAX_NESTING) {
    fail(
      "feature_not_supported",
      `an expression nests more than ${MAX_NESTING} levels deep, the parser's fixed limit; split it up`,
    );
  }
  const { text, extras } = locatingIn(sql, () => rewriteMysql(tokens, sql));
  parsed = { node: locatingIn(text, () => parseText(text)), text, mysql: extras };
  if (cache.size >= CACHED_STATEMENTS) cache.clear();
  if (sql.length <= CACHED_TEXT_LENGTH) cache.set(sql, parsed);
  return parsed;
}

/** For SQL that this layer stored or made itself. */
export const parseOwn = (sql: string): Node => parseStatement(sql).node as Node;

export function parseExpression(sql: string): Node {
  const [target] = unwrap(parseOwn(`select ${sql}`), "SelectStmt").targetList as Node[];
  return unwrap(target, "ResTarget").val as Node;
}

/** Runs `work`, and notes in a fault that it throws how many lines into `text` the fault lies. */
export function locatingIn<Result>(text: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    if (error instanceof TextError) error.locateIn(text);
    throw error;
  }
}

function parseText(text: string): Node | undefined {
  if (!grammar) throw new Error("loadParser() has not finished");
  if (text.trim() === "") return undefined;
  let statements: { stmt?: Node }[];
  try {
    statements = grammar.parseSync(text).stmts ?? [];
  } catch (error) {
    if (!grammar.hasSqlDetails(error)) {
      fail("program_limit_exceeded", "the statement is too large or too deep to parse");
    }
    const before = [...text].slice(0, error.sqlDetails?.cursorPosition).join("");
    throw new TextError("syntax_error", error.message, Buffer.byteLength(before));
  }
  if (statements.length > 1) fail("syntax_error", "expected one statement, found several", statements[1]);
  return statements[0]?.stmt;
}
