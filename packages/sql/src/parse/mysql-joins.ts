/**
 * MySQL's UPDATE and DELETE over several tables, as UPDATE ... FROM and DELETE ... USING:
 *
 *     update a join b on b.id = a.b set a.n = b.n where b.live
 *     update a set n = b.n from b where (b.id = a.b) and (b.live)
 */
import { dropPriority, endOfClauses, takeOrderAndLimit, unqualifyTargets, type WriteExtras } from "./mysql-writes.js";
import { findWords, listItems, nameOf, type Refuse, render, replace, type Token, wordsAt } from "./tokens.js";

interface Joined {
  readonly table: readonly Token[];
  /** Its alias, if it has one. */
  readonly name: string;
  readonly condition: string | undefined;
  readonly isOuter: boolean;
}

const JOIN_WORD = /^(,|join|straight_join|inner|cross|left|right|outer|natural)$/;
const ENDS_TABLES = /^(where|group|having|order|limit|for|lock|union|set|returning|into|select|from)$/;

export function rewriteUpdate(tokens: readonly Token[], refuse: Refuse): WriteExtras {
  const start = dropPriority(tokens);
  const set = findWords(tokens, "set");
  if (set <= start) return {};
  if (wordsAt(tokens, start, "ignore") && set > start + 1) refuse("UPDATE IGNORE", tokens[start]);
  const extras = takeOrderAndLimit(tokens);
  const tables = readJoins(tokens.slice(start, set), refuse);
  const { body, where } = splitAtWhere(tokens, set + 1);
  if (tables.length < 2) {
    unqualifyTargets(body, tables[0]?.name);
    return extras;
  }
  const items = listItems(body);
  const named = new Set(items.flatMap((item) => (wordsAt(item, 1, ".") ? nameOf(item[0]) : [])));
  const [target, ...others] = targetFirst(tables, [...named], tokens[set], refuse);
  unqualifyTargets(body, target.name);
  const head = `update ${render(target.table)} set ${render(body)}`;
  if (!tables.some(({ isOuter }) => isOuter)) {
    return replaceClauses(tokens, `${head} from ${listed(others)} ${allOf(tables, where)}`, extras);
  }
  const isOfOther = (token: Token, at: number) =>
    wordsAt(body, at + 1, ".") && others.some(({ name }) => name === nameOf(token));
  if (target !== tables[0] || body.some(isOfOther)) {
    refuse("an UPDATE with an outer join whose SET names any table but the first", tokens[start]);
  }
  return replaceClauses(tokens, `${head} ${whereJoined(others, where)}`, extras);
}

/** `DELETE a FROM a JOIN b ...`, and `DELETE FROM a USING a JOIN b ...`, which names its target twice. */
export function rewriteDelete(tokens: readonly Token[], refuse: Refuse): WriteExtras {
  const start = dropPriority(tokens);
  if (wordsAt(tokens, start, "ignore")) refuse("DELETE IGNORE", tokens[start]);
  const extras = takeOrderAndLimit(tokens);
  const hasUsing = wordsAt(tokens, start, "from");
  const list = findWords(tokens, hasUsing ? "using" : "from");
  if (list <= start + Number(hasUsing)) return extras;
  const targets = listItems(tokens.slice(start + Number(hasUsing), list));
  const named = targets.map((item) => lastName(item.filter(({ kind }) => kind !== "symbol")));
  const { body, where } = splitAtWhere(tokens, list + 1);
  if (hasUsing && !readJoins(body).some(({ name }) => name === named[0])) return extras;

  const tables = readJoins(body, refuse);
  const [target, ...others] = targetFirst(tables, named, tokens[start], refuse);
  const head = `delete from ${render(target.table)}`;
  if (!tables.some(({ isOuter }) => isOuter)) {
    const using = others.length > 0 ? `using ${listed(others)}` : "";
    return replaceClauses(tokens, `${head} ${using} ${allOf(tables, where)}`, extras);
  }
  if (target !== tables[0]) refuse("a DELETE from the right side of an outer join", tokens[start]);
  return replaceClauses(tokens, `${head} ${whereJoined(others, where)}`, extras);
}

/** A condition on the first table's row that holds if the join gives a row for it. */
function whereJoined(others: readonly Joined[], where: string | undefined): string {
  const joins = others.map(({ table, condition = "true", isOuter }) => {
    return `${isOuter ? "left " : ""}join ${render(table)} on ${condition}`;
  });
  return `where exists (select 1 from (select 1) as "each row" ${joins.join(" ")} ${allOf([], where)})`;
}

/** A JOIN needs no ON in MySQL. */
export function rewriteBareJoins(tokens: readonly Token[]): void {
  for (const [at, join] of tokens.entries()) {
    if (join.text.toLowerCase() !== "join" || /^(cross|natural|left|right|outer)$/.test(tokens[at - 1]?.word)) continue;
    let end = at + 1;
    const isOver = ({ word, depth }: Token) => ENDS_TABLES.test(word) || JOIN_WORD.test(word) || depth < join.depth;
    const ends = (token: Token) => token.depth <= join.depth && (isOver(token) || /^(on|using)$/.test(token.word));
    while (end < tokens.length && (tokens[end].text === "" || !ends(tokens[end]))) end++;
    if (end < tokens.length && !isOver(tokens[end]) && !wordsAt(tokens, end, "on", "duplicate")) continue;
    if (wordsAt(tokens, at - 1, "inner")) replace(tokens, at - 1, 1);
    join.text = "cross join";
  }
}

function splitAtWhere(tokens: readonly Token[], from: number): { body: Token[]; where: string | undefined } {
  const end = endOfClauses(tokens);
  const where = findWords(tokens, "where");
  if (where < 0) return { body: tokens.slice(from, end), where: undefined };
  return { body: tokens.slice(from, where), where: render(tokens.slice(where + 1, end)) };
}

function readJoins(tokens: readonly Token[], refuse?: Refuse): Joined[] {
  const parts: { joiners: Token[]; rest: Token[] }[] = [{ joiners: [], rest: [] }];
  for (const [at, token] of tokens.entries()) {
    const isCall = /^(left|right)$/.test(token.word) && wordsAt(tokens, at + 1, "(");
    const joins = token.depth === 0 && token.text !== "" && JOIN_WORD.test(token.word) && !isCall;
    if (joins && parts[parts.length - 1].rest.length > 0) parts.push({ joiners: [], rest: [] });
    parts[parts.length - 1][joins ? "joiners" : "rest"].push(token);
  }
  return parts.map(({ joiners, rest }) => {
    const odd = [...joiners, ...rest].find(({ word, depth }) => depth === 0 && /^(right|natural|using)$/.test(word));
    if (odd && (odd.word === "using" || joiners.includes(odd))) {
      refuse?.(`a join with ${odd.word.toUpperCase()} in an UPDATE or DELETE`, odd);
    }
    const on = findWords(rest, "on");
    const table = on < 0 ? rest : rest.slice(0, on);
    const condition = on < 0 ? undefined : render(rest.slice(on + 1));
    return { table, name: lastName(table), condition, isOuter: joiners.some(({ word }) => word === "left") };
  });
}

function lastName(tokens: readonly Token[]): string {
  const last = tokens.findLast(({ text }) => text.trim() !== "");
  return last ? nameOf(last) : "";
}

/** A column without its table is taken for the first table's. */
function targetFirst(tables: readonly Joined[], named: readonly string[], where: Token, refuse: Refuse): Joined[] {
  if (named.length > 1) refuse("changing several tables in one statement", where);
  const target = tables.find(({ name }) => name === (named[0] ?? name));
  if (!target) return refuse(`changing "${named[0]}", which is not among the statement's tables,`, where);
  return [target, ...tables.filter((each) => each !== target)];
}

const listed = (tables: readonly Joined[]) => tables.map(({ table }) => render(table)).join(", ");

function allOf(tables: readonly Joined[], where: string | undefined): string {
  const conditions = [...tables.map(({ condition }) => condition), where].flatMap((each) => (each ? `(${each})` : []));
  return conditions.length > 0 ? `where ${conditions.join(" and ")}` : "";
}

function replaceClauses(tokens: readonly Token[], text: string, extras: WriteExtras): WriteExtras {
  const end = endOfClauses(tokens);
  for (const token of tokens.slice(0, end)) token.gap = "";
  replace(tokens, 0, end, text);
  return extras;
}
