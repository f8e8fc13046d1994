/**
 * Reads the model's EXPLAIN. One table may stand in a statement twice under one name, as in a queue's claim, so each
 * mention first gets an alias that says where in the text it stands:
 *
 *     update job set n = 1 where job.id = (select id from job limit 1)
 *     update job as at7 set n = 1 where at7.id = (select id from job as at52 limit 1)
 */
import { findWords, literalText, render, type tokenize, wordsAt } from "@mvcc-lab/sql/syntax";
import type { ColumnRef, Node, RangeVar } from "libpg-query";
import type { AdmittedStatement } from "../guard/admit.js";
import { locatedTokens } from "../guard/located-tokens.js";

export interface Path {
  /** A join's outer side has the lower rank. */
  readonly rank: number;
  /** Its stored name. */
  readonly index: string | undefined;
}

type Tokens = ReturnType<typeof tokenize>;
type Aliases = ReadonlyMap<string | undefined, string>;

const SCAN = /(?:Seq Scan|Index Scan(?: Backward)? using (.+?)) on .* at(\d+)(?: \(.*)?$/;

export function explainSql({ node, text, orderAndLimit }: AdmittedStatement): string {
  const tokens = withAliases(node, text);
  if (!orderAndLimit) return `explain ${render(tokens)}`;
  // EXPLAIN does not take MySQL's ORDER BY and LIMIT in a write, and a query finds its rows in the same way.
  const [set, where, returning] = ["set", "where", "returning"].map((word) => findWords(tokens, word));
  const end = returning < 0 ? tokens.length : returning;
  const table = tokens.slice(
    wordsAt(tokens, 1, "from") ? 2 : 1,
    [set, where, end].find((at) => at >= 0),
  );
  const ending = withAliases(orderAndLimit.node, orderAndLimit.text, aliasesOf(Object.values(node)[0])).slice(1);
  return `explain select from ${[table, where < 0 ? [] : tokens.slice(where, end), ending].map(render).join(" ")}`;
}

/** By the location of each table's mention. */
export function readPaths(plan: readonly string[]): Map<number, Path> {
  const scans = plan.flatMap((line, rank) => {
    const [, index, location] = SCAN.exec(line) ?? [];
    return location === undefined ? [] : [[Number(location), { rank, index }] as const];
  });
  return new Map(scans.reverse());
}

function withAliases(root: Node, text: string, given: Aliases = new Map()): Tokens {
  const { tokens, positions } = locatedTokens(text);
  const rename = (location = 0, parts: number, alias: string | undefined) => {
    const first = positions.get(location);
    if (first === undefined || alias === undefined) return;
    for (let at = first; at < first + 2 * parts - 1; at++) tokens[at].text = at === first ? alias : "";
  };
  const giveAlias = ({ location = 0, schemaname, alias }: RangeVar) => {
    const last = (positions.get(location) as number) + (schemaname === undefined ? 0 : 2);
    if (!alias) tokens[last].text += ` as at${location}`;
    else tokens[last + (wordsAt(tokens, last + 1, "as") ? 2 : 1)].text = `at${location}`;
  };
  const visit = (part: unknown, outer: Aliases): void => {
    if (typeof part !== "object" || part === null) return;
    const own = aliasesOf(part);
    const aliases = own.size > 0 ? new Map([...outer, ...own]) : outer;
    for (const range of mentionsIn(part)) giveAlias(range);
    for (const [key, child] of Object.entries(part)) {
      if (key === "ColumnRef") {
        const { fields = [], location } = child as ColumnRef;
        if (fields.length > 1) rename(location, fields.length - 1, aliases.get(literalText(fields[fields.length - 2])));
      } else if (key === "lockedRels") {
        for (const { RangeVar: range } of child) rename(range.location, 1, aliases.get(range.relname));
      } else visit(child, aliases);
    }
  };
  visit(root, given);
  return tokens;
}

const aliasesOf = (level: object): Aliases =>
  new Map(mentionsIn(level).map(({ alias, relname, location = 0 }) => [alias?.aliasname ?? relname, `at${location}`]));

/** Those that one SELECT, UPDATE or DELETE scans itself. An INSERT does not scan its table. */
function mentionsIn(level: object): RangeVar[] {
  const { relation, fromClause, usingClause, override, jointype } = level as Record<string, unknown>;
  if (override !== undefined || jointype !== undefined) return [];
  const leaves = (node: Node): RangeVar[] =>
    "JoinExpr" in node
      ? [node.JoinExpr.larg as Node, node.JoinExpr.rarg as Node].flatMap(leaves)
      : "RangeVar" in node
        ? [node.RangeVar]
        : [];
  return [
    ...(relation ? [relation as RangeVar] : []),
    ...((fromClause ?? usingClause ?? []) as Node[]).flatMap(leaves),
  ];
}
