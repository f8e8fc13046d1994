/** MySQL's statements on the connection itself: SET, user variables, SHOW, LOCK TABLES and START TRANSACTION. */
import type { Syntax } from "../api.js";
import { findWords, listItems, nameOf, type Refuse, render, replace, type Token, wordsAt } from "./tokens.js";

export interface VariableTarget {
  /** A user's variable keeps its `@`. */
  readonly name: string;
  readonly global: boolean;
}

export interface SessionExtras {
  /** SET GLOBAL. */
  global?: boolean;
  /** START TRANSACTION WITH CONSISTENT SNAPSHOT. */
  consistentSnapshot?: boolean;
  /** The user's variables that the statement reads. They have become its last parameters, in this order. */
  userVariables?: string[];
  /** SET with several assignments or an expression, and SELECT ... INTO: each target takes a column of the query. */
  assigns?: { readonly targets: readonly VariableTarget[]; readonly querySql: string };
  /** The LOCK stands for LOCK TABLES, with these modes. The COMMIT stands for UNLOCK TABLES, with none. */
  tableLocks?: ("read" | "write")[];
  /** The SHOW ALL stands for SHOW VARIABLES. */
  variablesLike?: string;
}

const REACH = /^(global|session|local|persist|persist_only)$/;
const isUserVariable = ({ kind, text }: Token) => kind === "variable" && !text.startsWith('"@@');
const ASSIGNS = /^:?=$/;

/** Call when the targets of assignments have been taken. */
function readUserVariables(tokens: readonly Token[], refuse: Refuse): string[] {
  const names: string[] = [];
  const highest = tokens.reduce((most, { text }) => Math.max(most, Number(/^\$(\d+)$/.exec(text)?.[1] ?? 0)), 0);
  for (const [at, token] of tokens.entries()) {
    if (token.text === "" || !isUserVariable(token)) continue;
    if (wordsAt(tokens, at + 1, ":=")) refuse("assigning to a variable inside an expression", token);
    const name = nameOf(token);
    if (!names.includes(name)) names.push(name);
    const isColumn = /^(select|,)$/.test(tokens[at - 1]?.word) && tokens[0].word === "select" && token.depth === 0;
    const isAlone = at + 1 === tokens.length || /^(,|from)$/.test(tokens[at + 1].word);
    const isNamed = isColumn && isAlone && !tokens.slice(0, at).some(({ word }) => word === "from");
    token.text = `$${highest + names.indexOf(name) + 1}${isNamed ? ` as ${token.text}` : ""}`;
  }
  return names;
}

/** Takes the variables that a SET or an INTO assigns out of the text, and turns those that are read into parameters. */
export function takeVariables(tokens: readonly Token[], syntax: Syntax | undefined, refuse: Refuse) {
  const targets = tokens[0].word === "set" ? takeAssignments(tokens, syntax) : takeInto(tokens);
  const read = readUserVariables(tokens, refuse);
  return { targets, userVariables: read.length > 0 ? read : undefined };
}

function takeInto(tokens: readonly Token[]): VariableTarget[] | undefined {
  const into = tokens[0].word === "select" ? findWords(tokens, "into") : -1;
  if (into < 0) return undefined;
  const targets: VariableTarget[] = [];
  for (let at = into + 1; at < tokens.length && isUserVariable(tokens[at]); at += 2) {
    targets.push({ name: nameOf(tokens[at]), global: false });
    replace(tokens, at - 1, 2);
    if (!wordsAt(tokens, at + 1, ",")) break;
  }
  return targets.length > 0 ? targets : undefined;
}

/** Leaves a SELECT of the values. A SET that PostgreSQL's grammar can say is left as it is. */
function takeAssignments(tokens: readonly Token[], syntax: Syntax | undefined): VariableTarget[] | undefined {
  const items = listItems(tokens.slice(1));
  const signOf = (item: readonly Token[]) => item.findIndex(({ word }) => ASSIGNS.test(word));
  const isNames = (item: readonly Token[]) => wordsAt(item, 0, "names");
  if (items.every(isNames) || !items.every((item) => signOf(item) > 0 || isNames(item))) return undefined;
  const value = items[0].slice(signOf(items[0]) + 1);
  const isComputed = value.some(({ kind }) => kind === "variable") || (syntax === "mysql" && value.length > 1);
  if (items.length === 1 && !isUserVariable(items[0][0]) && !isComputed) return undefined;

  tokens[0].text = "select";
  let global = false;
  return items.map((item) => {
    if (isNames(item)) {
      replace(item, 0, item.length, "'utf8'");
      return { name: "client_encoding", global: false };
    }
    const sign = signOf(item);
    // A word such as GLOBAL holds for the assignments after it too.
    if (sign === 2 && REACH.test(item[0].word)) global = !/^(session|local)$/.test(item[0].word);
    const target =
      item[sign - 1].kind === "variable" ? variableTarget(item[sign - 1]) : { name: nameOf(item[sign - 1]), global };
    const [word, ...more] = item.slice(sign + 1);
    if (word?.kind === "word" && more.length === 0 && !target.name.startsWith("@")) {
      word.text = word.word === "default" ? "null" : `'${word.word}'`;
    }
    replace(item, 0, sign + 1);
    return target;
  });
}

function variableTarget(token: Token): VariableTarget {
  const [, reach, name] = /^(?:@@(?:(global|persist|session|local)\.)?)?(.*)$/s.exec(nameOf(token)) as string[];
  return { name, global: reach === "global" || reach === "persist" };
}

export function rewriteSet(tokens: readonly Token[], refuse: Refuse): SessionExtras {
  const target = tokens[1];
  if (wordsAt(tokens, 1, "statement") && findWords(tokens, "for") > 0) refuse("SET STATEMENT", target);
  for (const token of tokens) if (token.word === ":=") token.text = "=";
  if (target?.kind === "variable") {
    const { name, global } = variableTarget(target);
    target.text = name;
    return { global };
  }
  if (/^(names|charset)$/.test(target?.word) || wordsAt(tokens, 1, "character", "set")) {
    replace(tokens, 1, tokens.length, "names 'utf8'");
  }
  const global = wordsAt(tokens, 1, "global") || wordsAt(tokens, 1, "persist");
  if (global) target.text = "session";
  if ((global || wordsAt(tokens, 1, "session")) && wordsAt(tokens, 2, "transaction")) {
    target.text = "session characteristics as";
  }
  return { global };
}

const SHOWN_COLUMNS: Readonly<Record<string, string>> = { variable_name: '"Variable_name"', value: '"Value"' };
const CAPITALIZED_NAME = "upper(left(variable_name, 1)) || lower(substring(variable_name from 2))";

/** A view of names and values, under the headings that SHOW gives them. */
const listSql = (view: string, name: string): string =>
  `select * from (select ${name} as "Variable_name", variable_value as "Value" from information_schema.${view}) as shown`;

/** The headings are names in any case. */
function renderFilter(tokens: readonly Token[]): string {
  for (const token of tokens) {
    const name = nameOf(token).toLowerCase();
    if (Object.hasOwn(SHOWN_COLUMNS, name)) token.text = SHOWN_COLUMNS[name];
  }
  return render(tokens);
}

export function rewriteShow(tokens: readonly Token[], refuse: Refuse): SessionExtras {
  const at = /^(global|session|local|full)$/.test(tokens[1]?.word) ? 2 : 1;
  const subject = tokens[at]?.word;
  const pattern = wordsAt(tokens, at + 1, "like") ? tokens[at + 2]?.text : undefined;
  const rewrite = (sql: string) => replace(tokens, 0, tokens.length, sql.replace(/\n */g, " "));
  const isPlain = tokens.length === at + 1 || (pattern !== undefined && tokens.length === at + 3);
  const hasWhere = wordsAt(tokens, at + 1, "where");
  if (wordsAt(tokens, 1, "engine", "innodb", "status")) {
    rewrite(`select type as "Type", name as "Name", status as "Status" from information_schema.innodb_status`);
  } else if (subject === "status" && (isPlain || hasWhere)) {
    const filter = pattern ? `where "Variable_name" ilike ${pattern}` : renderFilter(tokens.slice(at + 1));
    rewrite(`${listSql("global_status", CAPITALIZED_NAME)} ${filter}`);
  } else if (subject === "variables" && hasWhere) {
    const view = tokens[1].word === "global" ? "global_variables" : "session_variables";
    rewrite(`${listSql(view, "lower(variable_name)")} ${renderFilter(tokens.slice(at + 1))}`);
  } else if (subject === "variables" && isPlain) {
    rewrite("show all");
    return { variablesLike: pattern?.slice(1, -1) ?? "%", global: tokens[1].word === "global" };
  } else if (
    /^(tables?|databases|variables|status|engines?|create|index|columns|warnings|processlist)$/.test(subject)
  ) {
    refuse(`this form of SHOW ${subject.toUpperCase()}`, tokens[0]);
  }
  return {};
}

export function rewriteLockTables(tokens: readonly Token[]): SessionExtras {
  if (!/^tables?$/.test(tokens[1]?.word)) return {};
  if (tokens[0].word === "unlock") {
    replace(tokens, 0, 2, "commit");
    return { tableLocks: [] };
  }
  const items = listItems(tokens.slice(2));
  const modes = items.map((item) => item.slice(1).findLast(({ word }) => word === "read" || word === "write")?.word);
  if (modes.includes(undefined)) return {};
  tokens[1].text = "table";
  for (const item of items) replace(item, wordsAt(item, 1, ".") ? 3 : 1, item.length);
  return { tableLocks: modes as SessionExtras["tableLocks"] };
}

export function takeConsistentSnapshot(tokens: readonly Token[]): SessionExtras {
  const at = findWords(tokens, "with", "consistent", "snapshot");
  if (at < 0) return {};
  if (wordsAt(tokens, at - 1, ",")) replace(tokens, at - 1, 4);
  else replace(tokens, at, wordsAt(tokens, at + 3, ",") ? 4 : 3);
  return { consistentSnapshot: true };
}
