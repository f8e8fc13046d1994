import type { ExplainStmt, Node } from "libpg-query";
import { unsupported } from "../errors.js";
import { explain } from "../execute/explanation.js";
import { parameterKind } from "../expressions/compilation.js";
import { readOptions } from "../parse/ast.js";
import type { ParsedStatement } from "../parse/parser.js";
import { StatementCompilation } from "../plan/compilation.js";
import { isPlannable, planStatement } from "../plan/plan.js";
import { TEXT } from "../types/data-types.js";
import { type Command, immediate } from "./command.js";

/** Shows the plan that the rules give. There are no costs to show, and the statement does not run. */
export function explainPlan({ query, options }: ExplainStmt, { mysql, syntax }: ParsedStatement): Command {
  for (const [name, value] of readOptions(options)) {
    const changesNothing = /^(costs|verbose)$/.test(name) || /^(false|off|0|text)$/i.test(value);
    if (!changesNothing) unsupported(`EXPLAIN with ${name.toUpperCase()}`, options);
  }
  if (!isPlannable(query as Node)) unsupported("EXPLAIN of anything but SELECT, INSERT, UPDATE or DELETE", query);
  return immediate((session, output) => {
    session.ensureTransaction();
    const compilation = new StatementCompilation(session, session.parameters.map(parameterKind));
    compilation.syntax = syntax ?? "postgres";
    output.rows = explain(planStatement(query as Node, mysql, compilation).source).map((line) => [line]);
    output.columns = [{ name: "QUERY PLAN", type: TEXT }];
  });
}
