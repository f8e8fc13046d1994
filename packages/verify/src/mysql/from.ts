/** FROM clauses in MySQL's SQL, pinned to the model's order and indexes, which decide what is locked. */
import type { IndexDefinition } from "@mvcc-lab/core";
import {
  bareName,
  type Fields,
  findAll,
  lastName,
  names,
  namesOf,
  only,
  parseExpression,
  refuse,
  unsupported,
  unwrap,
} from "@mvcc-lab/sql/syntax";
import type { Alias, Node, RangeVar } from "libpg-query";
import type { Draft } from "./draft.js";
import { ExpressionWriter } from "./expressions.js";
import { hiddenColumn, indexName } from "./keys.js";
import { joined, quoteName } from "./quoting.js";
import { type Query, Scope, type Source } from "./scope.js";

/** What stands for one source in the text. */
export interface Item extends Source {
  readonly sql: string;
  /** Where its scan stands in the model's order, and the index that it reads. */
  readonly rank?: number;
  readonly index?: IndexDefinition;
}

export interface From {
  readonly items: readonly Item[];
  readonly scope: Scope;
  /** Undefined if there are no items. */
  readonly sql: string | undefined;
  /** Those of its inner joins, which belong in the WHERE clause. */
  readonly conditions: readonly Node[];
  /** Whether the items stand as they were written, so that `*` gives its columns in the right order. */
  readonly isAsWritten: boolean;
}

/** What a FROM clause needs of the query around it. */
export interface Queries {
  readonly draft: Draft;
  query(node: Node, outer: Scope): Query;
  expressions(scope: Scope): ExpressionWriter;
}

const JOINS: Readonly<Record<string, string>> = {
  JOIN_INNER: "join",
  JOIN_LEFT: "left join",
  JOIN_RIGHT: "right join",
};

export interface FromOptions {
  /** That of an UPDATE or a DELETE, which is joined to the others. */
  readonly target?: Item;
  /** For a table that is not to be locked as the query's own clause says, its clause. It may be empty. */
  readonly lockOf?: (name: string) => string | undefined;
}

export function writeFrom(
  nodes: readonly Node[],
  outer: Scope,
  queries: Queries,
  { target, lockOf }: FromOptions = {},
): From {
  const joins = nodes.flatMap(joinsIn);
  const leaves = nodes.flatMap(leavesOf);
  const byLeaf = new Map(leaves.map((leaf) => [leaf, lockedApart(writeItem(leaf, outer, queries), lockOf)]));
  const items = [...(target ? [target] : []), ...byLeaf.values()];
  const scope = new Scope(items, outer);
  for (const item of items) noteShorthands(item, scope, queries.draft);
  if (joins.every(({ jointype, usingClause, isNatural }) => jointype === "JOIN_INNER" && !usingClause && !isNatural)) {
    // What is not a table is small or already known, and the model starts with it so as to use the tables' indexes.
    const ordered = items.toSorted((a, b) => (a.rank ?? -1) - (b.rank ?? -1));
    const sql = ordered.map((item) => item.sql).join(" straight_join ") || undefined;
    const isAsWritten = ordered.every((item, at) => item === items[at]);
    return { items, scope, sql, conditions: joins.flatMap(({ quals }) => quals ?? []), isAsWritten };
  }
  const write = (node: Node): string => {
    if (!("JoinExpr" in node)) return (byLeaf.get(node) as Item).sql;
    const { jointype = "JOIN_INNER", larg, rarg, quals, usingClause, isNatural } = node.JoinExpr;
    const word = quals && jointype === "JOIN_INNER" ? "straight_join" : (JOINS[jointype] ?? unsupported("FULL JOIN"));
    const using = usingClause && `using (${names(usingClause).map((name) => quoteName(name))})`;
    const on = quals && `on ${queries.expressions(scope).write(quals)}`;
    return `(${joined(write(larg as Node), isNatural && "natural", word, write(rarg as Node), on, using)})`;
  };
  const sql = [...nodes.map(write), ...(target ? [target.sql] : [])].join(" cross join ");
  return { items, scope, sql, conditions: [], isAsWritten: true };
}

/** MariaDB has no FOR UPDATE OF. But it merges a subquery into the join, and leaves it its own way of locking. */
function lockedApart(item: Item, lockOf: FromOptions["lockOf"]): Item {
  const lock = item.table && lockOf?.(item.name);
  if (lock === undefined) return item;
  return { ...item, table: undefined, sql: `(${joined("select * from", item.sql, lock)}) as ${quoteName(item.name)}` };
}

function joinsIn(node: Node): Fields<"JoinExpr">[] {
  if (!("JoinExpr" in node)) return [];
  const { larg, rarg, alias, join_using_alias: usingAlias } = node.JoinExpr;
  if (alias || usingAlias) unsupported("an alias for a join");
  return [...joinsIn(larg as Node), ...joinsIn(rarg as Node), node.JoinExpr];
}

const leavesOf = (node: Node): Node[] =>
  "JoinExpr" in node ? [node.JoinExpr.larg as Node, node.JoinExpr.rarg as Node].flatMap(leavesOf) : [node];

function writeItem(node: Node, outer: Scope, queries: Queries): Item {
  if ("RangeFunction" in node) return series(node.RangeFunction, outer, queries);
  if ("RangeSubselect" in node) {
    const { subquery, alias, lateral } = node.RangeSubselect;
    if (lateral) unsupported("LATERAL");
    const fence = new Scope([], outer);
    const query = queries.query(subquery as Node, fence);
    return fence.isCorrelated
      ? unsupported("a subquery in FROM that reads an outer query's columns")
      : derived(query, alias, "subquery");
  }
  if (!("RangeVar" in node)) refuse(node);
  const { schemaname, relname = "", alias } = node.RangeVar;
  const named = schemaname === undefined ? outer.namedQuery(relname) : undefined;
  return named ? derived(named(), alias, relname) : tableItem(node.RangeVar, queries.draft);
}

/** MariaDB takes a list of columns only after the name in a WITH. */
export function withColumnNames({ sql, columns }: Query, given: readonly string[]): Query {
  if (given.length === 0) return { sql, columns };
  const renamed = columns.map((column, at) => ({ ...column, name: given[at] ?? column.name }));
  return {
    sql: `with renamed (${renamed.map(({ name }) => quoteName(name))}) as (${sql}) select * from renamed`,
    columns: renamed,
  };
}

function derived(query: Query, alias: Alias | undefined, otherwise: string): Item {
  const { sql, columns } = withColumnNames(query, names(alias?.colnames));
  const name = alias?.aliasname ?? otherwise;
  return {
    name,
    columns,
    sql: /^`[^`]*`$/.test(sql) ? `${sql} as ${quoteName(name)}` : `(${sql}) as ${quoteName(name)}`,
  };
}

export function tableItem(range: RangeVar, draft: Draft): Item {
  const { relname = "", alias } = range;
  if (alias?.colnames) unsupported("column names after a table");
  if (relname.startsWith("pg_")) unsupported(relname);
  const name = alias?.aliasname ?? relname;
  const view = systemView(namesOf(range).join("."), draft);
  if (view) return { name, columns: undefined, sql: `${view} as ${quoteName(name)}` };
  const stored = draft.resolve(namesOf(range));
  draft.checkUnwritten(stored);
  const table = draft.context.model.table(stored);
  const path = table && draft.pathAt(range);
  const index = table?.indexes.find((each) => each.name === path?.index);
  const own = draft
    .hintsFor(name)
    .map(({ kind, indexes }) => `${kind} index (${indexes.map((each) => quoteName(each))})`);
  const sql = joined(
    quoteName(stored),
    name !== stored && `as ${quoteName(name)}`,
    own.join(" ") || (path && indexHint(index)),
  );
  return { name, columns: table?.definition.columns, table, rank: path?.rank, index, sql };
}

/** The server goes by statistics, and would scan a script's tiny table whole. */
export const indexHint = (index: IndexDefinition | undefined): string =>
  index ? `force index (${quoteName(indexName(index))})` : "use index ()";

function systemView(name: string, { flavor }: Draft): string | undefined {
  if (name === "mysql.innodb_index_stats") return `(select * from ${name} where database_name = database())`;
  if (name === "information_schema.global_status")
    return flavor === "MariaDB" ? name : `performance_schema.${bareName(name)}`;
  return name === "information_schema.innodb_metrics" ? name : undefined;
}

function noteShorthands(item: Item, scope: Scope, draft: Draft): void {
  const index = item.table && item.index;
  for (const [at, { expression }] of index?.keys?.entries() ?? []) {
    if (!index || !expression) continue;
    const label = quoteName(item.name);
    for (const substitute of [undefined, (column: string) => `${label}.${quoteName(column)}`]) {
      const sql = new ExpressionWriter(draft, new Scope([{ ...item, substitute }])).write(
        parseExpression(expression.sql),
      );
      scope.shorthands.set(sql, `${label}.${hiddenColumn(index, at)}`);
    }
  }
}

function series(range: Fields<"RangeFunction">, outer: Scope, queries: Queries): Item {
  only(range, "functions", "alias", "lateral");
  const [call] = unwrap((range.functions ?? [])[0], "List").items ?? [];
  const { funcname, args = [] } = unwrap(call, "FuncCall");
  if (lastName(funcname) !== "generate_series") unsupported(`the function ${lastName(funcname)}() in FROM`);
  if (findAll(args, "ColumnRef", "SubLink").length > 0) unsupported("generate_series() over another table's columns");
  const { write, typeOf } = queries.expressions(outer);
  if (args.some((arg) => /^(numeric|date|time|interval)/.test(typeOf(arg)?.name ?? "")))
    unsupported("generate_series() over anything but integers");
  const [first, last, step = "1"] = args.map((arg) => write(arg));
  const within = (value: string) => `(${last} - (${value})) * sign(${step}) >= 0`;
  // The first row fixes the column type, and the wide zero makes that a BIGINT.
  const start = `select cast(${first} as signed) + 0 * ${2 ** 32} from dual where ${within(first)}`;
  const rows = `with recursive series (n) as (${start} union all select n + ${step} from series where ${within(`n + ${step}`)})`;
  const name = range.alias?.aliasname ?? "generate_series";
  const column = lastName(range.alias?.colnames) || name;
  return {
    name,
    columns: [{ name: column, type: { name: "integer" } }],
    sql: `(${rows} select n as ${quoteName(column)} from series) as ${quoteName(name)}`,
  };
}
