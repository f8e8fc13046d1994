/** Text to syntax tree, by PostgreSQL's own grammar. */

import type { Node } from "libpg-query";
import type { Syntax } from "../api.js";
import { fail, TextError } from "../errors.js";
import { unwrap } from "./ast.js";
import { takeLongValues } from "./long-values.js";
import { type MysqlExtras, rewriteMysql } from "./mysql.js";
import { unreadableView } from "./mysql-objects.js";
import { nesting } from "./nesting.js";
import { checkForLookalikes } from "./pasted-text.js";
import { tokenize } from "./tokens.js";

export interface ParsedStatement {
  /** Undefined for nothing but blanks and comments. */
  readonly node: Node | undefined;
  /** What the grammar read, to which the tree's locations refer. Each token is on the line that it came from. */
  readonly text: string;
  readonly syntax: Syntax | undefined;
  readonly mysql: MysqlExtras;
  /** The lines after COPY FROM stdin. */
  readonly copyData?: string;
}

/** Parentheses and chained operators both nest the tree, and the grammar does not survive running out of stack. */
const MAX_NESTING = 1000;
const MAX_LENGTH = 2 ** 25;
const COPY_WITH_DATA = /^(copy\s(?:[^;'"]|'[^']*'|"[^"]*"){1,100000});\n/i;
/** pg_dump restores large objects and the planner's statistics by these calls. Neither touches a table. */
const RESTORES_NO_TABLE =
  /^SELECT (\* FROM )?pg_catalog\.(lo_(create|open|close|unlink)|lowrite|pg_restore_\w+_stats)\(/;
const CACHED_STATEMENTS = 1000;
const CACHED_TEXT_LENGTH = 10_000;

let grammar: typeof import("libpg-query") | undefined;
/** A thousand connections prepare the same statements, and trees are never changed. */
const caches: Record<Syntax | "mixed", Map<string, ParsedStatement>> = {
  mixed: new Map(),
  postgres: new Map(),
  mysql: new Map(),
};

/** Call once, before any session is opened. */
export async function loadParser(): Promise<void> {
  const loaded = await import("libpg-query");
  await loaded.loadModule();
  grammar = loaded;
}

/** @param sql a COPY FROM stdin is followed by a semicolon, a line end and its data */
export function parseStatement(sql: string, syntax?: Syntax): ParsedStatement {
  const copy = COPY_WITH_DATA.exec(sql);
  if (copy) return { ...parseStatement(copy[1], syntax), copyData: sql.slice(copy[0].length) };
  if (sql.length > CACHED_TEXT_LENGTH) return parseAnew(sql, syntax);
  const cache = caches[syntax ?? "mixed"];
  let parsed = cache.get(sql);
  if (parsed) return parsed;
  parsed = parseAnew(sql, syntax);
  if (cache.size >= CACHED_STATEMENTS) cache.clear();
  cache.set(sql, parsed);
  return parsed;
}

function parseAnew(sql: string, syntax: Syntax | undefined): ParsedStatement {
  if (RESTORES_NO_TABLE.test(sql)) return { node: undefined, text: sql, syntax, mysql: {} };
  const values = takeLongValues(sql, syntax);
  if (!values) return parseTokens(sql, syntax);
  const parsed = parseTokens(values.sql, syntax);
  const { selectStmt } = unwrap(parsed.node as Node, "InsertStmt");
  unwrap(selectStmt as Node, "SelectStmt").valuesLists = values.rows;
  return parsed;
}

function parseTokens(sql: string, syntax: Syntax | undefined): ParsedStatement {
  if (sql.length > MAX_LENGTH) {
    fail("feature_not_supported", `a statement has more than ${MAX_LENGTH} characters, the fixed limit; split it up`);
  }
  const tokens = tokenize(sql, syntax);
  if (tokens.length > MAX_NESTING && nesting(tokens) > MAX_NESTING) {
    fail(
      "feature_not_supported",
      `an expression nests more than ${MAX_NESTING} levels deep, the parser's fixed limit; split it up`,
    );
  }
  locatingIn(sql, () => checkForLookalikes(tokens, sql));
  // In PostgreSQL's own files `key k (a)` is a column and `<=>` an operator, so what its grammar takes stays as it is.
  const asWritten = syntax === "postgres" && /^(create|alter)$/.test(tokens[0]?.word) ? tryToParse(sql) : undefined;
  if (asWritten) return { node: asWritten, text: sql, syntax, mysql: {} };

  const { text, extras } = locatingIn(sql, () => rewriteMysql(tokens, sql, syntax));
  try {
    return { node: locatingIn(text, () => parseText(text)), text, syntax, mysql: extras };
  } catch (error) {
    const standIn = syntax === "mysql" && error instanceof TextError && unreadableView(text, error.message);
    if (!standIn) throw error;
    return { node: parseText(standIn), text: standIn, syntax, mysql: {} };
  }
}

function tryToParse(text: string): Node | undefined {
  try {
    return parseText(text);
  } catch (error) {
    if (error instanceof TextError) return undefined;
    throw error;
  }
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
  if (text.includes("\0")) fail("syntax_error", "the statement holds a NUL character");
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
