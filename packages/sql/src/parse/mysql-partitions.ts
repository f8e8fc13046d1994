/** MySQL's PARTITION BY clause and its statements on partitions, of which PostgreSQL's grammar can say nothing. */
import { fail } from "../errors.js";
import { nameIn, splitList, take } from "./mysql-lists.js";
import { closing, quoteName, type Refuse, render, replace, type Token, wordsAt } from "./tokens.js";

export interface MysqlScheme {
  readonly method: "range" | "list" | "hash" | "key";
  readonly linear: boolean;
  /** RANGE COLUMNS or LIST COLUMNS, whose keys need not be integers. */
  readonly byColumns: boolean;
  readonly keysSql: readonly string[];
  /** PARTITIONS n. */
  readonly count: number | undefined;
}

export interface MysqlPartition {
  readonly name: string;
  /** An item of VALUES IN may be a row. */
  readonly values?: { readonly method: "range" | "list"; readonly itemsSql: readonly string[] } | "default";
  readonly subpartitions: readonly string[];
}

export interface MysqlPartitioning {
  readonly scheme: MysqlScheme;
  readonly subscheme: MysqlScheme | undefined;
  readonly partitions: readonly MysqlPartition[];
}

export type MysqlPartitionChange =
  | { readonly kind: "add"; readonly partitions: readonly MysqlPartition[]; readonly ifNeeded: boolean }
  /** Without names, all of them. */
  | { readonly kind: "drop" | "truncate"; readonly names: readonly string[] | undefined; readonly ifNeeded: boolean }
  | { readonly kind: "reorganize"; readonly names: readonly string[]; readonly partitions: readonly MysqlPartition[] };

const METHODS = ["range", "list", "hash", "key"] as const;

/** The items in the parentheses that open at a position. */
function itemsAt(tokens: readonly Token[], open: number): Token[][] {
  const inner = tokens.slice(open + 1, closing(tokens, open));
  return inner.length === 0 ? [] : splitList(inner);
}

const sqlOf = (tokens: readonly Token[]): string =>
  render(tokens).trim() || fail("syntax_error", "a value or a key is missing in a partition clause");

/** Takes the clause, which starts with PARTITION BY, out of its statement. */
export function takePartitioning(clause: readonly Token[], refuse: Refuse): MysqlPartitioning {
  const [scheme, next] = readScheme(clause, 2, refuse);
  const [subscheme, at] = wordsAt(clause, next, "subpartition", "by")
    ? readScheme(clause, next + 2, refuse)
    : [undefined, next];
  const partitions = wordsAt(clause, at, "(") ? readPartitions(clause, at, refuse) : [];
  const end = wordsAt(clause, at, "(") ? closing(clause, at) + 1 : at;
  if (end < clause.length) refuse(`${clause[end].text.toUpperCase()} after PARTITION BY`, clause[end]);
  take(clause);
  return { scheme, subscheme, partitions };
}

function readScheme(tokens: readonly Token[], start: number, refuse: Refuse): [MysqlScheme, next: number] {
  const linear = wordsAt(tokens, start, "linear");
  const named = start + Number(linear);
  const method = METHODS.find((each) => wordsAt(tokens, named, each));
  const byColumns = wordsAt(tokens, named + 1, "columns");
  // The second algorithm is the only one that either server has used since MySQL 5.5.
  const open = named + 1 + Number(byColumns) + (wordsAt(tokens, named + 1, "algorithm", "=", "2") ? 3 : 0);
  if (!method || !wordsAt(tokens, open, "(")) return refuse("this form of PARTITION BY", tokens[named] ?? tokens[0]);
  const after = closing(tokens, open) + 1;
  const isCounted = /^(sub)?partitions$/.test(tokens[after]?.word);
  const count = isCounted ? Number(tokens[after + 1]?.text) : undefined;
  return [{ method, linear, byColumns, keysSql: itemsAt(tokens, open).map(sqlOf), count }, after + (isCounted ? 2 : 0)];
}

/** What follows a partition's values says where its files lie, and is passed over. */
function readPartitions(tokens: readonly Token[], open: number, refuse: Refuse): MysqlPartition[] {
  return itemsAt(tokens, open).map((item) => {
    // MariaDB lets the word PARTITION be left out.
    const at = Number(wordsAt(item, 0, "partition"));
    if (item.length <= at) refuse("a partition with no name", tokens[open]);
    const nested = item.findIndex((_, each) => wordsAt(item, each, "(", "subpartition"));
    const subpartitions = nested < 0 ? [] : itemsAt(item, nested).map((each) => nameIn(each[1]));
    return { name: nameIn(item[at]), values: readValues(item, at + 1), subpartitions };
  });
}

function readValues(item: readonly Token[], at: number): MysqlPartition["values"] {
  if (wordsAt(item, at, "default") || wordsAt(item, at, "values", "in", "(", "default")) return "default";
  if (wordsAt(item, at, "values", "in", "(")) return { method: "list", itemsSql: itemsAt(item, at + 2).map(sqlOf) };
  if (!wordsAt(item, at, "values", "less", "than")) return undefined;
  const items = wordsAt(item, at + 3, "(") ? itemsAt(item, at + 3) : [item.slice(at + 3, at + 4)];
  return { method: "range", itemsSql: items.map(sqlOf) };
}

/** For all that follows the table's name in ALTER TABLE. Undefined if it is no such change. */
export function readPartitionChange(step: readonly Token[], refuse: Refuse): MysqlPartitionChange | undefined {
  // In PostgreSQL a column may be called so.
  if (!wordsAt(step, 1, "partition") || /^(cascade|restrict|,)$/.test(step[2]?.word)) return undefined;
  const kind = step[0].word;
  const ifNeeded = wordsAt(step, 2, "if");
  const namesIn = (tokens: readonly Token[]) => tokens.filter(({ word }) => word !== ",").map(nameIn);
  const open = step.findIndex(({ word }) => word === "(");
  if (kind === "add" && open === (ifNeeded ? 5 : 2))
    return { kind, partitions: readPartitions(step, open, refuse), ifNeeded };
  if (kind === "reorganize" && open > 3 && wordsAt(step, open - 1, "into")) {
    return { kind, names: namesIn(step.slice(2, open - 1)), partitions: readPartitions(step, open, refuse) };
  }
  if ((kind !== "drop" && kind !== "truncate") || step.length < 3) return undefined;
  const names = kind === "truncate" && wordsAt(step, 2, "all") ? undefined : namesIn(step.slice(ifNeeded ? 4 : 2));
  return { kind, names, ifNeeded };
}

/** What InnoDB calls a partition's table. */
export const inlineName = (table: string, partition: string, isSubpartition = false): string =>
  `${table}${isSubpartition ? "#SP#" : "#P#"}${partition}`;

const AFTER_TABLE =
  /^(where|set|values?|select|order|group|having|limit|for|lock|union|on|using|returning|(straight_)?join|inner|left|right|cross|natural|force|use|ignore)$/;

/** `t PARTITION (p0)` reads or writes that partition's table, under the name `t`. */
export function rewritePartitionChoice(tokens: readonly Token[], refuse: Refuse): void {
  for (let at = 2; at < tokens.length; at++) {
    if (!wordsAt(tokens, at, "partition", "(")) continue;
    if (!wordsAt(tokens, at + 3, ")")) refuse("naming several partitions", tokens[at]);
    const table = nameIn(tokens[at - 1]);
    const next: Token | undefined = tokens[at + 4];
    const hasAlias = next && /^(word|quoted|backticked)$/.test(next.kind) && !AFTER_TABLE.test(next.word);
    tokens[at - 1].text = quoteName(inlineName(table, nameIn(tokens[at + 2])));
    replace(tokens, at, 4, hasAlias ? "" : `as ${quoteName(table)}`);
  }
}
