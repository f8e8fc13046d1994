/**
 * Rewrites MySQL's spellings into PostgreSQL's, token by token.
 * What PostgreSQL's grammar has no way to say is taken out of the text and handed on in `MysqlExtras`.
 */

import type { Syntax } from "../api.js";
import { TextError } from "../errors.js";
import { type IndexHint, takeIndexHints } from "./index-hints.js";
import { rewriteExpressions } from "./mysql-expressions.js";
import { rewriteBareJoins, rewriteDelete, rewriteUpdate } from "./mysql-joins.js";
import { type ObjectExtras, rewriteObject } from "./mysql-objects.js";
import { rewritePartitionChoice } from "./mysql-partitions.js";
import {
  rewriteLockTables,
  rewriteSet,
  rewriteShow,
  type SessionExtras,
  takeConsistentSnapshot,
  takeVariables,
} from "./mysql-session.js";
import { rewriteTableDdl, type TableExtras } from "./mysql-tables.js";
import { rewriteWords } from "./mysql-words.js";
import { rewriteInsert, type WriteExtras } from "./mysql-writes.js";
import { quoteName, type Refuse, render, replace, type Token, wordsAt } from "./tokens.js";

export interface MysqlExtras extends ObjectExtras, SessionExtras, WriteExtras {
  /** Those of the whole statement, its subqueries included. */
  indexHints?: IndexHint[];
  table?: TableExtras;
}

const REFUSED_STATEMENTS = /^(describe|desc|load (data|xml)|handler|xa|source|change|kill)\b/;
/** Accounts and their rights, and caches that the lab lacks. */
const PASSED_OVER = /^(grant|revoke|set password|set default role|flush (privileges|hosts|(\w+ )?logs|tables$))\b/;
const READS_VARIABLES = /^(select|insert|replace|update|delete|with|set|do|\()$/;

export function rewriteMysql(
  tokens: readonly Token[],
  source: string,
  syntax: Syntax | undefined,
): { text: string; extras: MysqlExtras } {
  const refuse: Refuse = (construct, token) => {
    const location = Buffer.byteLength(source.slice(0, token.start));
    throw new TextError("feature_not_supported", `${construct} is not supported`, location);
  };
  const opening = tokens
    .slice(0, 3)
    .map((token) => token.word)
    .join(" ");
  const refused = REFUSED_STATEMENTS.exec(opening);
  if (refused) refuse(refused[0].toUpperCase(), tokens[0]);
  if (tokens.length === 0 || (syntax === "mysql" && PASSED_OVER.test(opening))) return { text: "", extras: {} };

  for (const token of tokens) quoteForPostgres(token);
  if (syntax === "mysql") rewriteWords(tokens);
  const { targets, userVariables } = READS_VARIABLES.test(tokens[0].word)
    ? takeVariables(tokens, syntax, refuse)
    : { targets: undefined, userVariables: undefined };
  if (syntax === "mysql" && READS_VARIABLES.test(tokens[0].word)) rewritePartitionChoice(tokens, refuse);
  rewriteExpressions(tokens, syntax);
  const indexHints = takeIndexHints(tokens);
  if (syntax === "mysql") rewriteBareJoins(tokens);
  if (targets) {
    return { text: 'set "@" to default', extras: { userVariables, assigns: { targets, querySql: render(tokens) } } };
  }
  const extras = rewriteStatement(tokens, syntax, refuse);
  if (indexHints.length > 0) extras.indexHints = indexHints;
  if (userVariables) extras.userVariables = userVariables;
  return { text: render(tokens), extras };
}

function quoteForPostgres(token: Token): void {
  // MySQL ignores the case of a column's name, quoted or not.
  if (token.kind === "backticked") token.text = quoteName(token.text.slice(1, -1).toLowerCase().replaceAll("``", "`"));
  else if (token.kind === "variable") token.text = quoteName(token.text.toLowerCase().replaceAll("`", ""));
}

function rewriteStatement(tokens: readonly Token[], syntax: Syntax | undefined, refuse: Refuse): MysqlExtras {
  switch (tokens[0].word) {
    case "insert":
    case "replace":
      return rewriteInsert(tokens, refuse);
    case "update":
      return rewriteUpdate(tokens, refuse);
    case "delete":
      return rewriteDelete(tokens, refuse);
    case "set":
      return rewriteSet(tokens, refuse);
    case "show":
      return rewriteShow(tokens, refuse);
    case "lock":
    case "unlock":
      return rewriteLockTables(tokens);
    case "start":
      return takeConsistentSnapshot(tokens);
    case "create":
    case "alter":
    case "rename":
    case "drop":
      return rewriteObject(tokens, syntax) ?? { table: rewriteTableDdl(tokens, syntax, refuse) };
    default:
      rewriteVerb(tokens, syntax, refuse);
      return {};
  }
}

function rewriteVerb(tokens: readonly Token[], syntax: Syntax | undefined, refuse: Refuse): void {
  const [verb] = tokens;
  if (wordsAt(tokens, 0, "optimize", "table")) replace(tokens, 0, 2, "vacuum full");
  else if (wordsAt(tokens, 0, "analyze", "table")) replace(tokens, 1, 1);
  else if (verb.word === "use") verb.text = "set search_path =";
  else if (verb.word === "do" && syntax === "mysql") verb.text = "select";
  else if (verb.word === "flush") refuse("FLUSH", verb);
}
