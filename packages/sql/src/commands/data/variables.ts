/** MySQL's `@name` variables, its SET with several assignments, and SHOW VARIABLES. */
import { formatValue, type Routine, type Value } from "@mvcc-lab/core";
import type { Node } from "libpg-query";
import type { Syntax } from "../../api.js";
import { fail } from "../../errors.js";
import { NO_ROW } from "../../evaluate/expression.js";
import { parameterKind } from "../../expressions/compilation.js";
import { Scope } from "../../expressions/scope.js";
import { findAll, unwrap, unwrapAll } from "../../parse/ast.js";
import type { MysqlExtras } from "../../parse/mysql.js";
import { parseOwn } from "../../parse/parser.js";
import { StatementCompilation } from "../../plan/compilation.js";
import { planStatement } from "../../plan/plan.js";
import { listVariables } from "../../session/variable-list.js";
import { setVariable } from "../../session/variables.js";
import { TEXT } from "../../types/data-types.js";
import { type Command, immediate } from "../command.js";

/** A connection's `@name` variables. Each holds what a parameter can: a number, a boolean, text or null. */
export class UserVariables {
  readonly values = new Map<string, Value>();
}

type Typed = Pick<ReturnType<Scope["compile"]>, "type"> & { readonly value: Value };

/** All values are computed before any is assigned, as in MySQL. A query that finds no row assigns nothing. */
export function assign(
  { targets, querySql }: NonNullable<MysqlExtras["assigns"]>,
  syntax: Syntax | undefined,
): Command {
  const query = parseOwn(querySql);
  const { targetList, fromClause, whereClause } = unwrap(query, "SelectStmt");
  const expressions = unwrapAll(targetList, "ResTarget").map(({ val }) => val as Node);
  // A dump saves and restores `autocommit`, so plain values must not open a transaction.
  const isPlain =
    !fromClause && !whereClause && findAll(query, "SubLink").length + findAll(query, "FuncCall").length === 0;
  return function* (session) {
    const compilation = new StatementCompilation(session, session.parameters.map(parameterKind));
    compilation.syntax = syntax ?? "postgres";
    const row = isPlain ? evaluateAll(expressions, compilation) : yield* fetchRow(query, compilation);
    if (!row) return;
    if (row.length !== targets.length)
      fail("cardinality_violation", "the query has another number of columns than INTO");
    for (const [at, { name, global }] of targets.entries()) {
      const { type, value } = row[at];
      const text = value === null ? undefined : formatValue(type, value);
      const isKept = value === null || /^(boolean|smallint|integer|bigint|double)$/.test(type.name);
      if (name.startsWith("@")) session.own(UserVariables).values.set(name, isKept ? value : (text as string));
      else setVariable(session, name, typeof value === "boolean" ? String(value) : text, global ? "global" : "session");
    }
  };
}

function evaluateAll(expressions: readonly Node[], compilation: StatementCompilation): Typed[] {
  const compiled = new Scope(compilation).compileAll([...expressions]);
  return compiled.map(({ type, evaluate }) => ({ type, value: evaluate(NO_ROW) }));
}

function* fetchRow(query: Node, compilation: StatementCompilation): Routine<Typed[] | undefined> {
  const transaction = compilation.session.ensureTransaction();
  const { source, columns = [], tables } = planStatement(query, {}, compilation);
  let row: Typed[] | undefined;
  while (transaction.startStatement(tables) === "wait") yield;
  source.open();
  for (let step = source.next(); step !== "end"; step = source.next()) {
    if (step === "wait") yield;
    else if (row) fail("cardinality_violation", "the query for INTO gave more than one row");
    else row = columns.map(({ type }, at) => ({ type, value: source.row[at] }));
  }
  source.close();
  transaction.endStatement();
  return row;
}

export function showVariables(pattern: string, global: boolean | undefined): Command {
  const wildcards = pattern.replace(/\\+([_%])|%+|./gs, (text, literal?: string) => {
    if (literal) return literal;
    return text === "_" ? "." : text[0] === "%" ? ".*" : text.replace(/\W/, "\\$&");
  });
  const matcher = new RegExp(`^${wildcards}$`, "i");
  return immediate((session, output) => {
    output.columns = ["Variable_name", "Value"].map((name) => ({ name, type: TEXT }));
    output.rows = listVariables(session, global).filter(([name]) => matcher.test(name));
  });
}
