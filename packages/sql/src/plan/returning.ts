/** What INSERT, UPDATE and DELETE share: the table that they write, and RETURNING. */
import type { OutputColumn, Table } from "@mvcc-lab/core";
import type { RangeVar, ReturningClause } from "libpg-query";
import { findRelation, requireTable } from "../catalog/relations.js";
import { unsupported } from "../errors.js";
import type { RowSource } from "../execute/row-source.js";
import { Project } from "../execute/stages.js";
import { afterSubqueries } from "../execute/subqueries.js";
import type { Scope } from "../expressions/scope.js";
import { expandTargets } from "./targets.js";

export interface Body {
  readonly source: RowSource;
  readonly columns: readonly OutputColumn[] | undefined;
  readonly count: ((rows: number) => number) | undefined;
}

export function writtenTable(range: RangeVar, { compilation: { session } }: Scope): Table {
  if (findRelation(session, range)?.kind === "view") unsupported("writing through a view", range);
  return requireTable(session, range);
}

/** Gives the function that finishes a write's plan, from the source of the rows as they were written. */
export function compileReturning(
  clause: ReturningClause | undefined,
  scope: Scope,
): (written: RowSource) => Omit<Body, "count"> {
  if (!clause) return (written) => ({ source: afterSubqueries(written, scope.subqueries), columns: undefined });
  if (clause.options) unsupported("RETURNING WITH", clause);
  const targets = expandTargets(clause.exprs, scope);
  const [outputs, ahead] = scope.apart(() => targets.map((target) => scope.compile(target.node)));
  const columns = targets.map(({ name }, at) => ({ name, type: outputs[at].type }));
  const evaluators = outputs.map((output) => output.evaluate);
  return (written) => ({
    source: afterSubqueries(new Project(ahead.over(written), evaluators), scope.subqueries),
    columns,
  });
}
