/**
 * Rewrites MySQL's spellings into PostgreSQL's, token by token.
 * What PostgreSQL's grammar has no way to say is taken out of the text and handed on in `MysqlExtras`.
 */
import { TextError } from "../errors.js";
import { type IndexHint, takeIndexHints } from "./index-hints.js";
import { rewriteAlterTable, rewriteCreateTable, type TableExtras } from "./mysql-tables.js";
import { closing, findWords, render, replace, type Token, wordsAt } from "./tokens.js";

export interface MysqlExtras {
  /** SET GLOBAL. */
  global?: boolean;
  /** START TRANSACTION WITH CONSISTENT SNAPSHOT. */
  consistentSnapshot?: boolean;
  /** The ON CONFLICT clause stands for ON DUPLICATE KEY UPDATE. */
  onDuplicateKey?: boolean;
  /** The ORDER BY and LIMIT of an UPDATE or DELETE, as the text of a SELECT with nothing else in it. */
  orderAndLimitSql?: string;
  /** The INSERT stands for REPLACE. */
  replace?: true;
  /** Those of the whole statement, its subqueries included. */
  indexHints?: IndexHint[];
  table?: TableExtras;
}

const REFUSED_STATEMENTS =
  /^((un)?lock tables|use|describe|load data|show (global |session )?(tables|databases|variables|status|engine|create|index))\b/;
const INTERVAL_UNITS = ["microsecond", "second", "minute", "hour", "day", "week", "month", "year"];

export function rewriteMysql(tokens: readonly Token[], source: string): { text: string; extras: MysqlExtras } {
  const refuse = (construct: string, token: Token): never => {
    const location = Buffer.byteLength(source.slice(0, token.start));
    throw new TextError("feature_not_supported", `${construct} is not supported`, location);
  };
  const refused = REFUSED_STATEMENTS.exec(
    tokens
      .slice(0, 3)
      .map((token) => token.word)
      .join(" "),
  );
  if (refused) refuse(refused[0].toUpperCase(), tokens[0]);
  for (let at = 0; at < tokens.length; at++) rewriteAnywhere(tokens, at);
  const indexHints = takeIndexHints(tokens);
  const extras = rewriteStatement(tokens, refuse);
  if (indexHints.length > 0) extras.indexHints = indexHints;
  return { text: render(tokens), extras };
}

function rewriteAnywhere(tokens: readonly Token[], at: number): void {
  const token = tokens[at];
  if (token.text === "") return;
  if (token.kind === "backticked") {
    // MySQL ignores the case of a column's name, quoted or not.
    token.text = `"${token.text.slice(1, -1).toLowerCase().replaceAll("``", "`").replaceAll('"', '""')}"`;
  } else if (token.kind === "variable") {
    token.text = `"${token.text.toLowerCase()}"`;
  } else if (token.word === "<=>") {
    token.text = " is not distinct from ";
  } else if (wordsAt(tokens, at, "lock", "in", "share", "mode")) {
    replace(tokens, at, 4, "for share");
  } else if (token.word === "limit" && tokens[at + 1]?.kind === "number" && wordsAt(tokens, at + 2, ",")) {
    token.text = "offset";
    tokens[at + 2].text = " limit ";
  } else if (/^current_(timestamp|date)$/.test(token.word) && wordsAt(tokens, at + 1, "(", ")")) {
    replace(tokens, at + 1, 2);
  } else if (token.word === "interval" && /^(\$?\d+|'\d+')$/.test(tokens[at + 1]?.text)) {
    const unit = tokens[at + 2]?.word;
    if (INTERVAL_UNITS.includes(unit)) replace(tokens, at, 3, `(${tokens[at + 1].text} * interval '1 ${unit}')`);
  }
}

function rewriteStatement(tokens: readonly Token[], refuse: (construct: string, token: Token) => never): MysqlExtras {
  switch (tokens[0]?.word) {
    case "insert":
      return rewriteInsert(tokens);
    case "replace":
      tokens[0].text = wordsAt(tokens, 1, "into") ? "insert" : "insert into";
      return { replace: true };
    case "update":
    case "delete":
      return takeOrderAndLimit(tokens);
    case "set":
      return rewriteSet(tokens);
    case "start":
      return takeConsistentSnapshot(tokens);
    case "create":
      return { table: rewriteCreateTable(tokens, refuse) };
    case "alter":
      rewriteAlterTable(tokens);
      return {};
    case "drop":
      if (wordsAt(tokens, 1, "index") && findWords(tokens, "on") > 0) {
        replace(tokens, findWords(tokens, "on"), tokens.length);
      }
      return {};
    default:
      if (wordsAt(tokens, 0, "optimize", "table")) replace(tokens, 0, 2, "vacuum full");
      if (wordsAt(tokens, 0, "analyze", "table")) replace(tokens, 1, 1);
      return {};
  }
}

function rewriteInsert(tokens: readonly Token[]): MysqlExtras {
  const upsert = findWords(tokens, "on", "duplicate", "key", "update");
  if (wordsAt(tokens, 1, "ignore")) {
    replace(tokens, 1, 1);
    const last = tokens[endOfClauses(tokens) - 1];
    if (upsert < 0) last.text += " on conflict do nothing ";
  }
  if (upsert < 0) return {};
  replace(tokens, upsert, 4, "on conflict do update set");
  for (let at = upsert; at < tokens.length; at++) {
    if (wordsAt(tokens, at, "values", "(") && closing(tokens, at + 1) === at + 3) replace(tokens, at, 2, "(excluded.");
  }
  return { onDuplicateKey: true };
}

/** The position of RETURNING, or else the end. */
function endOfClauses(tokens: readonly Token[]): number {
  const returning = findWords(tokens, "returning");
  if (returning > 0) return returning;
  return tokens.at(-1)?.word === ";" ? tokens.length - 1 : tokens.length;
}

function takeOrderAndLimit(tokens: readonly Token[]): MysqlExtras {
  const order = findWords(tokens, "order", "by");
  const from = order >= 0 ? order : findWords(tokens, "limit");
  if (from < 0) return {};
  const taken = tokens.slice(from, endOfClauses(tokens));
  // The padding keeps locations in the two texts alike.
  const head = "select ".padEnd(Buffer.byteLength(render(tokens.slice(0, from))));
  const orderAndLimitSql = head + render(taken);
  for (const token of taken) token.text = " ".repeat(token.text.length);
  return { orderAndLimitSql };
}

function rewriteSet(tokens: readonly Token[]): MysqlExtras {
  const target = tokens[1];
  if (target?.kind === "variable") {
    const [, reach, name] = /^"@@(?:(global|session|local)\.)?(.*)"$/.exec(target.text) ?? [];
    target.text = name;
    return { global: reach === "global" };
  }
  if (wordsAt(tokens, 1, "names")) replace(tokens, 1, tokens.length, "names 'utf8'");
  const global = wordsAt(tokens, 1, "global");
  if (global) target.text = "session";
  if ((global || wordsAt(tokens, 1, "session")) && wordsAt(tokens, 2, "transaction")) {
    target.text = "session characteristics as";
  }
  return { global };
}

function takeConsistentSnapshot(tokens: readonly Token[]): MysqlExtras {
  const at = findWords(tokens, "with", "consistent", "snapshot");
  if (at < 0) return {};
  if (wordsAt(tokens, at - 1, ",")) replace(tokens, at - 1, 4);
  else replace(tokens, at, wordsAt(tokens, at + 3, ",") ? 4 : 3);
  return { consistentSnapshot: true };
}
