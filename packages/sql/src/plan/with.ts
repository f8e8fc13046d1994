/** WITH. All its queries and writes share the statement's snapshot, so none sees what another writes. */
import type { OutputColumn, Row } from "@mvcc-lab/core";
import type { CommonTableExpr, Node, SelectStmt, WithClause } from "libpg-query";
import { fail } from "../errors.js";
import { explained } from "../execute/explanation.js";
import { rowHash } from "../execute/groups.js";
import type { RowSource } from "../execute/row-source.js";
import { recurse } from "../execute/set-operations.js";
import { Spool, SpoolReader, WithSpools } from "../execute/spool.js";
import { Scope } from "../expressions/scope.js";
import { findAll, names, only, unwrapAll } from "../parse/ast.js";
import { renameColumns } from "./from-items.js";
import { converted, requireSameWidth } from "./set-operations.js";

interface Body {
  readonly source: RowSource;
  readonly columns: readonly OutputColumn[] | undefined;
}

export const writesIn = (clause: WithClause | undefined): Node[] =>
  unwrapAll(clause?.ctes, "CommonTableExpr").flatMap(({ ctequery }) =>
    ctequery && !("SelectStmt" in ctequery) ? ctequery : [],
  );

/**
 * Names the clause's queries in `scope`, which is to be the outer scope of its statement.
 * Gives the function that finishes that statement's plan.
 */
export function planWith(
  clause: WithClause,
  statement: Node,
  scope: Scope,
  planBody: (node: Node, outer: Scope) => Body,
): (source: RowSource) => RowSource {
  const { machine } = scope.compilation.session;
  const spools = unwrapAll(clause.ctes, "CommonTableExpr").map((named) => {
    only(named, "ctename", "aliascolnames", "ctematerialized", "ctequery");
    const { ctename: name = "" } = named;
    const node = named.ctequery as Node;
    if (scope.namedQueries.has(name))
      fail("duplicate_alias", `WITH query name "${name}" specified more than once`, named);
    const { outsideReads } = scope;
    const { volatileCalls } = scope.compilation;
    const readsItself =
      clause.recursive && findAll(node, "RangeVar").some((each) => each.relname === name && !each.schemaname);
    const { source, columns } = readsItself ? planRecursion(named, scope) : planBody(node, scope);
    const spool = new Spool(source, !("SelectStmt" in node));
    const varies = scope.outsideReads > outsideReads;
    const isReadOnce = findAll(statement, "RangeVar").filter(({ relname }) => relname === name).length === 1;
    const isPlain =
      !varies && volatileCalls === scope.compilation.volatileCalls && named.ctematerialized !== "CTEMaterializeAlways";
    scope.namedQueries.set(name, {
      columns: columns && renamed(columns, named),
      varies,
      mergeable: isReadOnce && isPlain && "SelectStmt" in node ? node.SelectStmt : undefined,
      reader: () => new SpoolReader(machine, explained(spool, `WITH ${name}`, source)),
    });
    return spool.writes ? explained(spool, `WITH ${name}`, source) : spool;
  });
  return (source) => explained(new WithSpools(source, spools), undefined, ...spools);
}

function renamed(columns: readonly OutputColumn[], named: CommonTableExpr): OutputColumn[] {
  const aliases = names(named.aliascolnames);
  if (aliases.length <= columns.length) return renameColumns(columns, aliases);
  const counts = `${columns.length} columns available but ${aliases.length} specified`;
  return fail("invalid_column_reference", `WITH query "${named.ctename}" has ${counts}`, named);
}

function planRecursion(named: CommonTableExpr, scope: Scope): Body {
  const { compilation } = scope;
  const { ctename: name = "", ctequery } = named;
  const union: SelectStmt = ctequery && "SelectStmt" in ctequery ? ctequery.SelectStmt : {};
  const mentions = (arm: unknown) => findAll(arm, "RangeVar").filter(({ relname }) => relname === name).length;
  if (union.op !== "SETOP_UNION" || mentions(union.larg) > 0 || mentions(union.rarg) > 1) {
    fail(
      "invalid_recursion",
      `recursive query "${name}" must be a UNION whose second part alone reads it, once`,
      named,
    );
  }
  only(union, "op", "all", "larg", "rarg", "limitOption");
  const first = compilation.planQuery(union.larg as SelectStmt, scope);
  const lastRound = { rows: [] as Row[], readOne: () => "end" as const };
  const inner = new Scope(compilation, scope);
  const reader = () => new SpoolReader(compilation.session.machine, lastRound);
  inner.namedQueries.set(name, { columns: renamed(first.columns, named), varies: true, reader });
  const again = compilation.planQuery(union.rarg as SelectStmt, inner);
  requireSameWidth(first, again, union);
  const types = first.columns.map(({ type }) => type);
  const [start, step] = [first, again].map((arm) => converted(arm, types, scope));
  const source = recurse(start, step, lastRound, union.all ? undefined : rowHash(types));
  return { source: explained(source, "Recursive Union", step), columns: first.columns };
}
