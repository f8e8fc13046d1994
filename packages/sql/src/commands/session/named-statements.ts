/** PREPARE, EXECUTE and DEALLOCATE. An EXECUTE is no command: it has the plan of the statement that it names. */
import type { Value } from "@mvcc-lab/core";
import type { DeallocateStmt, ExecuteStmt, Node, PrepareStmt } from "libpg-query";
import { fail } from "../../errors.js";
import { type Expression, VARIES } from "../../evaluate/expression.js";
import type { Compilation } from "../../expressions/compilation.js";
import { Scope } from "../../expressions/scope.js";
import { findAll, unwrapAll } from "../../parse/ast.js";
import type { MysqlExtras } from "../../parse/mysql.js";
import { type Plan, planStatement } from "../../plan/plan.js";
import type { SessionState } from "../../session/session-state.js";
import { type Command, immediate } from "../command.js";

interface NamedStatement extends PrepareStmt {
  readonly mysql: MysqlExtras;
}

class NamedStatements {
  readonly byName = new Map<string, NamedStatement>();

  constructor(session: SessionState) {
    session.onDisconnect.push(() => this.byName.clear());
  }

  require(name: string): NamedStatement {
    return this.byName.get(name) ?? fail("invalid_sql_statement_name", `prepared statement "${name}" does not exist`);
  }
}

export const prepare = (statement: PrepareStmt, mysql: MysqlExtras): Command =>
  immediate((session) => {
    const { name = "" } = statement;
    const { byName } = session.own(NamedStatements);
    if (byName.has(name)) fail("duplicate_prepared_statement", `prepared statement "${name}" already exists`);
    byName.set(name, { ...statement, mysql });
  });

export const deallocate = ({ name }: DeallocateStmt): Command =>
  immediate((session) => {
    const statements = session.own(NamedStatements);
    if (name === undefined) statements.byName.clear();
    else statements.byName.delete(statements.require(name).name as string);
  });

export function planExecute({ name = "", params = [] }: ExecuteStmt, compilation: Compilation): Plan {
  const statements = compilation.session.own(NamedStatements);
  const statement = statements.require(name);
  const types = unwrapAll(statement.argtypes, "TypeName");
  const wanted = findAll(statement.query, "ParamRef").reduce(
    (most, { number = 0 }) => Math.max(most, number),
    types.length,
  );
  if (params.length !== wanted) {
    fail("syntax_error", `prepared statement "${name}" takes ${wanted} parameters, and got ${params.length}`);
  }
  if (findAll(params, "SubLink").length > 0) fail("feature_not_supported", "cannot use subquery in EXECUTE parameter");
  const scope = new Scope(compilation);
  const typed = params.map((arg, at): Node => (types[at] ? { TypeCast: { arg, typeName: types[at] } } : arg));
  compilation.boundParameters = scope.compileAll(typed).map((arg) => onceForStatement(arg, compilation));
  const plan = planStatement(statement.query as Node, statement.mysql, compilation);
  const suitsParameters = () => statements.byName.get(name) === statement && (plan.suitsParameters?.() ?? true);
  return { ...plan, suitsParameters };
}

function onceForStatement(argument: Expression, { literalChecks }: Compilation): Expression {
  if (argument.varies !== VARIES.perRow) return argument;
  let value: Value = null;
  literalChecks.push((row) => {
    value = argument.evaluate(row);
    return value;
  });
  return { type: argument.type, evaluate: () => value, varies: VARIES.perStatement };
}
