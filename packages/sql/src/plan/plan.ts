/** Plans the four statements that read and write rows. */
import type { OutputColumn, TableUse } from "@mvcc-lab/core";
import type { Node, SelectStmt, WithClause } from "libpg-query";
import { fail } from "../errors.js";
import type { Evaluate } from "../evaluate/expression.js";
import type { RowSource } from "../execute/row-source.js";
import { Forgetting } from "../execute/stages.js";
import type { Compilation, ParameterKind, Query } from "../expressions/compilation.js";
import { Scope } from "../expressions/scope.js";
import { refuse } from "../parse/ast.js";
import type { MysqlExtras } from "../parse/mysql.js";
import { planChange } from "./change.js";
import { planInsert } from "./insert.js";
import type { Body } from "./returning.js";
import { planSelect } from "./select.js";
import { planWith, writesIn } from "./with.js";

export interface Plan {
  /** Gives a row for each that is returned or written. */
  readonly source: RowSource;
  /** Only for a result set. */
  readonly columns: readonly OutputColumn[] | undefined;
  /** Only for a write: the count to report, given how many rows the source gave. */
  readonly count: ((rows: number) => number) | undefined;
  readonly tables: readonly TableUse[];
  /** If it scans a partitioned table: `tables`, with the partitions that the present parameters leave. */
  readonly tablesNow?: () => readonly TableUse[];
  /** What a read-only transaction would have to refuse. */
  readonly writing: string | undefined;
  readonly parameterKinds: readonly ParameterKind[];
  readonly literalChecks: readonly Evaluate[];
  /** If the plan leans on the values of parameters, as for a partial index: whether it is right for the present ones. */
  readonly suitsParameters?: () => boolean;
}

export const isPlannable = (node: Node): boolean =>
  "SelectStmt" in node || "InsertStmt" in node || "UpdateStmt" in node || "DeleteStmt" in node;

const fieldsOf = (node: Node) => Object.values(node)[0] as { withClause?: WithClause };

export function planStatement(node: Node, mysql: MysqlExtras, compilation: Compilation): Plan {
  const write = "SelectStmt" in node ? writesIn(fieldsOf(node).withClause).at(0) : node;
  compilation.writes = write !== undefined;
  compilation.indexHints = mysql.indexHints ?? [];
  const body = planBody(node, mysql, compilation, undefined);
  return finishPlan(body, write && Object.keys(write)[0].replace("Stmt", "").toUpperCase(), compilation);
}

/** @param write the name of the statement that writes, if one does */
export function finishPlan(
  { source, columns, count }: Body,
  write: string | undefined,
  compilation: Compilation,
): Plan {
  const { chosenTables, parameterKinds, literalChecks, perRun, decisions } = compilation;
  // The table that is written is locked before those that are read.
  const tables = compilation.tables.toSorted(
    (left, right) => Number(right.access === "write") - Number(left.access === "write"),
  );
  const locks = tables.some((use) => use.access === "lock") ? "SELECT with a locking clause" : undefined;
  return {
    source: perRun.length > 0 ? new Forgetting(source, perRun) : source,
    columns,
    count,
    tables,
    tablesNow: chosenTables.length > 0 ? () => tables.concat(...chosenTables.map((choose) => choose())) : undefined,
    writing: write ?? locks,
    parameterKinds,
    literalChecks,
    suitsParameters: decisions.length > 0 ? () => decisions.every((stands) => stands()) : undefined,
  };
}

/** A query inside a statement, or one that a command looks at. */
export function planQuery(select: SelectStmt, compilation: Compilation, outer?: Scope): Query {
  refuseWrites(select.withClause);
  return planBody({ SelectStmt: select }, {}, compilation, outer) as Body & Query;
}

function refuseWrites(clause: WithClause | undefined): void {
  if (writesIn(clause).length === 0) return;
  fail("feature_not_supported", "WITH clause containing a data-modifying statement must be at the top level", clause);
}

function planBody(node: Node, mysql: MysqlExtras, compilation: Compilation, outer: Scope | undefined): Body {
  const { isInDeleteOrJoin } = compilation;
  compilation.isInDeleteOrJoin ||= "DeleteStmt" in node || ("UpdateStmt" in node && !!node.UpdateStmt.fromClause);
  const body = planClauses(node, mysql, compilation, outer);
  compilation.isInDeleteOrJoin = isInDeleteOrJoin;
  return body;
}

function planClauses(node: Node, mysql: MysqlExtras, compilation: Compilation, outer: Scope | undefined): Body {
  const { withClause, ...fields } = fieldsOf(node);
  if (withClause) {
    const scope = new Scope(compilation, outer);
    const finish = planWith(withClause, node, scope, (named, within) => {
      refuseWrites(fieldsOf(named).withClause);
      return planBody(named, {}, compilation, within);
    });
    const body = planClauses({ [Object.keys(node)[0]]: fields } as Node, mysql, compilation, scope);
    return { ...body, source: finish(body.source) };
  }
  if ("SelectStmt" in node) return { ...planSelect(node.SelectStmt, compilation, outer), count: undefined };
  const scope = new Scope(compilation, outer);
  scope.allowsWaiting = true;
  if ("InsertStmt" in node) return planInsert(node.InsertStmt, mysql, scope);
  if ("UpdateStmt" in node) return planChange(node.UpdateStmt, mysql, scope);
  return "DeleteStmt" in node ? planChange(node.DeleteStmt, mysql, scope) : refuse(node);
}
