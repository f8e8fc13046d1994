/** MySQL's forms of INSERT, REPLACE, UPDATE and DELETE. */
import { closing, findWords, listItems, nameOf, type Refuse, render, replace, type Token, wordsAt } from "./tokens.js";

export interface WriteExtras {
  /** The ON CONFLICT clause stands for ON DUPLICATE KEY UPDATE. */
  onDuplicateKey?: boolean;
  /** INSERT IGNORE. */
  ignore?: true;
  /** The INSERT stands for REPLACE. */
  replace?: true;
  /** The ORDER BY and LIMIT of an UPDATE or DELETE, as the text of a SELECT with nothing else in it. */
  orderAndLimitSql?: string;
}

const PRIORITY = /^(low_priority|high_priority|delayed|quick)$/;

/** Drops the words that only table-locking engines heed, and gives the position after them. */
export function dropPriority(tokens: readonly Token[]): number {
  let at = 1;
  // After UPDATE, the other words can be a table's name.
  const words = tokens[0].word === "update" ? /^low_priority$/ : PRIORITY;
  while (words.test(tokens[at]?.word)) replace(tokens, at++, 1);
  return at;
}

export function rewriteInsert(tokens: readonly Token[], refuse: Refuse): WriteExtras {
  let at = dropPriority(tokens);
  const ignores = wordsAt(tokens, at, "ignore");
  if (ignores) replace(tokens, at++, 1);
  tokens[0].text = wordsAt(tokens, at, "into") ? "insert" : "insert into";
  if (wordsAt(tokens, at, "into")) at++;
  const table = wordsAt(tokens, at + 1, ".") ? at + 2 : at;
  const upsert = findWords(tokens, "on", "duplicate", "key", "update");
  const end = upsert < 0 ? endOfClauses(tokens) : upsert;
  const alias = upsert < 0 ? undefined : takeRowAlias(tokens, table, upsert, refuse);
  rewriteRows(tokens.slice(table + 1, alias ? end - 2 : end));

  if (upsert < 0) {
    if (ignores) tokens[end - 1].text += " on conflict do nothing ";
    return tokens[0].word === "replace" ? { replace: true } : { ...(ignores && { ignore: true }) };
  }
  replace(tokens, upsert, 4, "on conflict do update set");
  unqualifyTargets(tokens.slice(upsert + 4), nameOf(tokens[table]));
  for (let at = upsert + 4; at < tokens.length; at++) {
    if (/^values?$/.test(tokens[at].word) && wordsAt(tokens, at + 1, "(") && closing(tokens, at + 1) === at + 3) {
      replace(tokens, at, 2, "(excluded.");
    } else if (wordsAt(tokens, at + 1, ".") && nameOf(tokens[at]) === alias) {
      tokens[at].text = "excluded";
    }
  }
  return { onDuplicateKey: true, ...(ignores && { ignore: true }) };
}

/** MySQL 8's `VALUES (...) AS new ON DUPLICATE KEY`. */
function takeRowAlias(tokens: readonly Token[], table: number, upsert: number, refuse: Refuse): string | undefined {
  const as = findWords(tokens, "as");
  if (as <= table + 1 || as > upsert || findWords(tokens, "select") >= 0) return undefined;
  if (as !== upsert - 2) refuse("a row alias with names for its columns", tokens[as]);
  const alias = nameOf(tokens[as + 1]);
  replace(tokens, as, 2);
  return alias;
}

/** @param rows what follows the table's name */
function rewriteRows(rows: readonly Token[]): void {
  if (wordsAt(rows, 0, "set")) {
    const assignments = listItems(rows.slice(1)).map((item) => item.slice(wordsAt(item, 1, ".") ? 2 : 0));
    const columns = assignments.map(([name]) => name?.text);
    const values = assignments.map((item) => render(item.slice(2)));
    replace(rows, 0, rows.length, `(${columns.join(", ")}) values (${values.join(",")})`);
    return;
  }
  const keyword = wordsAt(rows, 0, "(") ? closing(rows, 0) + 1 : 0;
  if (wordsAt(rows, keyword, "value", "(")) rows[keyword].text = "values";
  if (keyword <= 2 && rows.length === keyword + 3 && wordsAt(rows, keyword + 1, "(", ")")) {
    replace(rows, 0, rows.length, "default values");
  }
}

/** `SET t.a = 1`, which PostgreSQL would take for a field of the column `t`. */
export function unqualifyTargets(assignments: readonly Token[], table: string): void {
  for (const item of listItems(assignments)) {
    const dot = wordsAt(item, 1, ".") && wordsAt(item, 3, ".") ? 3 : 1;
    if (wordsAt(item, dot, ".") && nameOf(item[dot - 1]) === table) replace(item, 0, dot + 1);
  }
}

/** The position of RETURNING, or else the end. */
export function endOfClauses(tokens: readonly Token[]): number {
  const returning = findWords(tokens, "returning");
  if (returning > 0) return returning;
  return tokens.at(-1)?.word === ";" ? tokens.length - 1 : tokens.length;
}

export function takeOrderAndLimit(tokens: readonly Token[]): WriteExtras {
  const order = findWords(tokens, "order", "by");
  const from = order >= 0 ? order : findWords(tokens, "limit");
  if (from < 0) return {};
  const taken = tokens.slice(from, endOfClauses(tokens));
  // The padding keeps locations in the two texts alike.
  const head = "select ".padEnd(Buffer.byteLength(render(tokens.slice(0, from))));
  const orderAndLimitSql = head + render(taken);
  for (const token of taken) {
    token.gap = token.gap.replace(/[^\n]/g, " ");
    token.text = " ".repeat(token.text.length);
  }
  return { orderAndLimitSql };
}
