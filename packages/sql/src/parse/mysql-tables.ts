/**
 * Rewrites MySQL's statements on tables and indexes. A clause that PostgreSQL's grammar cannot say gives way to a
 * placeholder, and its meaning is handed on beside the tree, at the same place in the list:
 *
 *     alter table t modify a int unsigned first, drop key k
 *     alter table t add column a int,            set without oids
 *                   { column: { replaces: "a", unsigned: true, after: null } }, { drop: { kind: "index", name: "k" } }
 */

import type { Syntax } from "../api.js";
import { type MysqlColumn, rewriteColumn } from "./mysql-columns.js";
import { type MysqlKey, rewriteConstraint, rewriteCreateIndex, takeKey } from "./mysql-keys.js";
import { nameIn, splitList, take } from "./mysql-lists.js";
import {
  type MysqlPartitionChange,
  type MysqlPartitioning,
  readPartitionChange,
  takePartitioning,
} from "./mysql-partitions.js";
import { closing, findWords, quoteName, type Refuse, replace, type Token, wordsAt } from "./tokens.js";

/** What MySQL says beyond one element of CREATE TABLE, or one step of ALTER TABLE. */
export interface MysqlClause {
  readonly column?: MysqlColumn;
  readonly key?: MysqlKey;
  /** For a foreign key, the name of the index that may be made for it. */
  readonly indexName?: string;
  readonly drop?: { readonly kind: "index" | "foreign key"; readonly name: string; readonly ifExists: boolean };
  readonly rename?: { readonly kind: "index" | "column"; readonly from: string; readonly to: string };
  /** CONVERT TO CHARACTER SET: every text column takes the table's new collation. */
  readonly converts?: boolean;
}

export interface TableExtras {
  readonly syntax: Syntax | undefined;
  /** The table's name, as SQL. */
  nameSql: string;
  readonly clauses: MysqlClause[];
  /** Those that could bear on storage, for the engine to take or to ignore aloud. */
  readonly options: Map<string, string>;
  /** Statements that rename a table, to run afterwards. */
  readonly renamesSql: string[];
  /** The table's collation, or else its character set. */
  collation?: string;
  partitioning?: MysqlPartitioning;
  partitionChange?: MysqlPartitionChange;
  /** FORCE or ENGINE=InnoDB, which in ALTER TABLE rebuild the table. */
  rebuilds?: boolean;
}

const NO_STEP = "set without oids";
const NO_ELEMENT = "check (true)";
const CONSTRAINT_STARTS = /^(constraint|primary|unique|check|foreign|like|not) |^exclude (\(|using)/;
const TABLE_OPTION =
  /^(engine|type|charset|character|collate|auto_increment|comment|row_format|stats_\w+|key_block_size|avg_row_length|(max|min)_rows|pack_keys|(page_)?checksum|delay_key_write|page_compress\w+|compression|encrypt\w+|transactional|algorithm|lock)$/;
const REFUSED_STEP =
  /^(\w+ partition(ing)?\b|partition by|order by|alter index|\w+ system versioning)|foreign key if not exists/;
const IDLE_OPTION = /^(comment|algorithm|lock)$/;

/** Undefined for a statement that is none of these: CREATE, ALTER or RENAME TABLE, CREATE INDEX, DROP INDEX ... ON. */
export function rewriteTableDdl(
  tokens: readonly Token[],
  syntax: Syntax | undefined,
  refuse: Refuse,
): TableExtras | undefined {
  const extras: TableExtras = { syntax, nameSql: "", clauses: [], options: new Map(), renamesSql: [] };
  const statement = tokens.at(-1)?.word === ";" ? tokens.slice(0, -1) : tokens;
  const head = wordsOf(statement.slice(0, 4));
  const refused = /^(create or replace table|alter ignore table)\b/.exec(head);
  if (refused) refuse(refused[0].toUpperCase(), statement[0]);
  if (/^create (unlogged )?table\b/.test(head)) rewriteCreateTable(statement, extras, refuse);
  else if (/^alter (online )?table\b/.test(head)) rewriteAlterTable(statement, extras, refuse);
  else if (/^rename tables?\b/.test(head)) rewriteRenameTable(statement, extras);
  else if (/^create (unique |fulltext |spatial )?index\b/.test(head)) rewriteCreateIndex(statement, syntax);
  else if (head.startsWith("drop index") && findWords(statement, "on") > 0) rewriteDropIndex(statement, extras);
  else return undefined;
  return extras;
}

const wordsOf = (tokens: readonly Token[]): string => tokens.map((token) => token.word).join(" ");

/** The position after a name that may have a schema before it. */
const afterName = (tokens: readonly Token[], at: number): number => (wordsAt(tokens, at + 1, ".") ? at + 3 : at + 1);

const afterWords = (tokens: readonly Token[], at: number, ...words: string[]): number =>
  wordsAt(tokens, at, ...words) ? at + words.length : at;

function rewriteCreateTable(tokens: readonly Token[], extras: TableExtras, refuse: Refuse): void {
  const name = afterWords(tokens, findWords(tokens, "table") + 1, "if", "not", "exists");
  const open = afterName(tokens, name);
  extras.nameSql = textOf(tokens.slice(name, open));
  if (wordsAt(tokens, open, "like")) {
    tokens[open].text = "(like";
    tokens[tokens.length - 1].text += " including all)";
    return;
  }
  // Before AS, parentheses hold only the names for a query's columns.
  const query = tokens.find(({ word, depth }) => depth === 0 && (word === "as" || word === "select"));
  const hasList = wordsAt(tokens, open, "(") && query?.word !== "as";
  const close = hasList ? closing(tokens, open) : open - 1;
  for (const element of hasList ? splitList(tokens.slice(open + 1, close)) : []) {
    extras.clauses.push(rewriteElement(element, extras, refuse));
  }
  const tail = tokens.slice(close + 1);
  const rest = takeTableOptions(tail.slice(wordsAt(tail, 0, "with", "(") ? closing(tail, 1) + 1 : 0), extras);
  if (wordsAt(rest, 0, "select")) {
    if (hasList) refuse("CREATE TABLE with both columns and a query", rest[0]);
    rest[0].text = "as select";
  }
  if (wordsAt(rest, 0, "with", "system", "versioning")) refuse("SYSTEM VERSIONING", rest[0]);
  const listsPartitions = rest.some((token) => /^(partitions|values|key)$/.test(token.word));
  if (wordsAt(rest, 0, "partition", "by") && (extras.syntax === "mysql" || (listsPartitions && !isPlain(rest)))) {
    extras.partitioning = takePartitioning(rest, refuse);
  }
}

/** `partition by range (key)`, as PostgreSQL has it too. */
const isPlain = (clause: readonly Token[]): boolean =>
  !wordsAt(clause, 2, "key") && closing(clause, 3) === clause.length - 1;

function rewriteElement(element: readonly Token[], extras: TableExtras, refuse: Refuse) {
  const key = takeKey(element, extras.nameSql, extras.syntax);
  if (key) element[0].text = NO_ELEMENT;
  if (key || element.length < 2) return { key };
  if (CONSTRAINT_STARTS.test(wordsOf(element.slice(0, 2))))
    return { indexName: rewriteConstraint(element, extras.syntax) };
  return { column: rewriteColumn(element, extras.syntax, refuse) };
}

function rewriteAlterTable(tokens: readonly Token[], extras: TableExtras, refuse: Refuse): void {
  if (wordsAt(tokens, 1, "online")) replace(tokens, 1, 1);
  const name = afterWords(tokens, afterWords(tokens, findWords(tokens, "table") + 1, "if", "exists"), "only");
  extras.nameSql = textOf(tokens.slice(name, afterName(tokens, name)));
  const rest = tokens.slice(afterName(tokens, name));
  extras.partitionChange = readPartitionChange(rest, refuse);
  if (extras.partitionChange) {
    replace(rest, 0, rest.length, NO_STEP);
    return;
  }
  const steps = splitList(rest);
  // PostgreSQL's RENAME is a statement of its own, with no other step.
  const [first] = steps;
  const isPlainRename = wordsAt(first, 0, "rename") && first.some((token) => token.word === "to");
  if (steps.length === 1 && isPlainRename && !isIndexRename(first) && extras.syntax !== "mysql") return;
  for (const step of steps) {
    const refused = extras.syntax === "mysql" && REFUSED_STEP.exec(wordsOf(step.slice(0, 6)));
    if (refused) refuse(`ALTER TABLE ... ${refused[0].toUpperCase()}`, step[0]);
    if (wordsAt(step, 0, "add")) extras.clauses.push(...rewriteAdd(step, extras, refuse));
    else extras.clauses.push(rewriteStep(step, extras, refuse));
  }
}

const isIndexRename = (step: readonly Token[]): boolean => /^(index|key)$/.test(step[1]?.word) && step.length === 5;

function rewriteAdd(step: readonly Token[], extras: TableExtras, refuse: Refuse): MysqlClause[] {
  const start = afterWords(step, afterWords(step, 1, "column"), "if", "not", "exists");
  if (wordsAt(step, start, "(")) {
    const elements = splitList(step.slice(start + 1, -1));
    take([...step.slice(0, start + 1), step[step.length - 1]]);
    return elements.map((element) => {
      const clause = rewriteElement(element, extras, refuse);
      element[0].text = `add ${element[0].text}`;
      return clause;
    });
  }
  if (start > 1) return [{ column: rewriteColumn(step.slice(start), extras.syntax, refuse) }];
  return [rewriteElement(step.slice(1), extras, refuse)];
}

function rewriteStep(step: readonly Token[], extras: TableExtras, refuse: Refuse) {
  const verb = step[0]?.word;
  if (verb === "modify" || verb === "change") {
    const old = afterWords(step, afterWords(step, 1, "column"), "if", "exists");
    const start = verb === "change" ? old + 1 : old;
    const more = { replaces: nameIn(step[old]), ifExists: wordsAt(step, old - 1, "exists") };
    replace(step, 0, start, "add column");
    return { column: { ...rewriteColumn(step.slice(start), extras.syntax, refuse), ...more } };
  }
  const clause =
    verb === "drop" ? readDrop(step) : verb === "rename" ? readRename(step, extras) : readOther(step, extras);
  if (clause) replace(step, 0, step.length, NO_STEP);
  return clause ?? {};
}

function readDrop(step: readonly Token[]): MysqlClause | undefined {
  if (wordsAt(step, 1, "primary", "key")) return { drop: { kind: "index", name: "primary", ifExists: false } };
  if (wordsAt(step, 1, "check")) step[1].text = "constraint";
  const isForeign = wordsAt(step, 1, "foreign", "key");
  if (!isForeign && !/^(index|key)$/.test(step[1]?.word)) return undefined;
  const at = afterWords(step, isForeign ? 3 : 2, "if", "exists");
  if (step.length !== at + 1 || /^(cascade|restrict)$/.test(step[at].word)) return undefined;
  const ifExists = wordsAt(step, at - 1, "exists");
  return { drop: { kind: isForeign ? "foreign key" : "index", name: nameIn(step[at]), ifExists } };
}

const textOf = (tokens: readonly Token[]): string => tokens.map((token) => token.text).join("");

/** PostgreSQL's RENAME takes no schema in the new name, so `db.t` becomes "db.t". */
const asOneName = (tokens: readonly Token[]): string => quoteName(tokens.map(nameIn).join(""));

function readRename(step: readonly Token[], extras: TableExtras): MysqlClause | undefined {
  if (isIndexRename(step) || (wordsAt(step, 1, "column") && step.length === 5)) {
    return { rename: { kind: isIndexRename(step) ? "index" : "column", from: nameIn(step[2]), to: nameIn(step[4]) } };
  }
  const start = /^(to|as)$/.test(step[1]?.word) ? 2 : 1;
  if (afterName(step, start) !== step.length) return undefined;
  extras.renamesSql.push(`alter table ${extras.nameSql} rename to ${asOneName(step.slice(start))}`);
  return {};
}

function readOther(step: readonly Token[], extras: TableExtras): MysqlClause | undefined {
  if (step.length === 2 && /^(dis|en)able$/.test(step[0].word) && step[1].word === "keys") return {};
  if (step.length === 1 && step[0].word === "force") {
    extras.rebuilds = true;
    return {};
  }
  const converts = wordsAt(step, 0, "convert", "to");
  const options = step.slice(converts ? 2 : 0);
  return options.length > 0 && takeTableOptions(options, extras).length === 0 ? { converts } : undefined;
}

/** Gives what follows them. */
function takeTableOptions(tokens: readonly Token[], extras: TableExtras): readonly Token[] {
  let at = 0;
  let charset: string | undefined;
  for (;;) {
    const nameAt = afterWords(tokens, at, "default");
    const name = tokens[nameAt]?.word || nameIn(tokens[nameAt]);
    const valueAt = afterWords(tokens, nameAt + (name === "character" ? 2 : 1), "=");
    if (!TABLE_OPTION.test(name) || valueAt >= tokens.length) break;
    const value = nameIn(tokens[valueAt]).toLowerCase();
    at = afterWords(tokens, valueAt + 1, ",");
    if (name === "collate") extras.collation = value;
    else if (name === "charset" || name === "character") charset = value;
    else if (value === "innodb") extras.rebuilds = true;
    else if (!IDLE_OPTION.test(name) && value !== "dynamic") extras.options.set(name, value);
  }
  extras.collation ??= charset;
  take(tokens.slice(0, at));
  return tokens.slice(at);
}

function rewriteRenameTable(tokens: readonly Token[], extras: TableExtras): void {
  const start = afterWords(tokens, 2, "if", "exists");
  const [first, ...others] = splitList(tokens.slice(start)).map((pair) => {
    const from = textOf(pair.slice(0, afterName(pair, 0)));
    return `alter table ${start > 2 ? "if exists " : ""}${from} rename to ${asOneName(pair.slice(afterName(pair, 0) + 1))}`;
  });
  extras.renamesSql.push(...others);
  replace(tokens, 0, tokens.length, first);
}

function rewriteDropIndex(tokens: readonly Token[], extras: TableExtras): void {
  const on = findWords(tokens, "on");
  extras.clauses.push({ drop: { kind: "index", name: nameIn(tokens[on - 1]), ifExists: wordsAt(tokens, 2, "if") } });
  const table = textOf(tokens.slice(on + 1, afterName(tokens, on + 1)));
  replace(tokens, 0, tokens.length, `alter table ${table} ${NO_STEP}`);
}
