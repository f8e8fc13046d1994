/** A statement's text with what has been made of it: a command, or a plan for each mix of parameter kinds. */

import type { Value } from "@mvcc-lab/core";
import type { Node } from "libpg-query";
import type { Syntax } from "../api.js";
import type { Command } from "../commands/command.js";
import { compileCommand, leavesFailedTransaction } from "../commands/dispatch.js";
import { planExecute } from "../commands/session/named-statements.js";
import { parameterKind } from "../expressions/compilation.js";
import { planWithKeys } from "../keys/checked-plan.js";
import { locatingIn, type ParsedStatement, parseStatement } from "../parse/parser.js";
import { StatementCompilation } from "../plan/compilation.js";
import { type Plan, planStatement } from "../plan/plan.js";
import type { SessionState } from "../session/session-state.js";

/** Plans that lean on the values of parameters could otherwise pile up. */
const KEPT_PLANS = 16;

export class Prepared {
  readonly parsed: ParsedStatement;
  /** Undefined for a statement that has a plan instead. */
  readonly command: Command | undefined;
  readonly runsInFailedTransaction: boolean;
  private plans: Plan[] = [];
  private schemaVersion = -1;
  private searchPath: readonly string[] | undefined = undefined;

  /** Throws if the text cannot be parsed. */
  constructor(
    private readonly session: SessionState,
    sql: string,
    syntax: Syntax | undefined,
  ) {
    const parsed = parseStatement(sql, syntax);
    this.parsed = parsed;
    const executes = parsed.node && "ExecuteStmt" in parsed.node;
    this.command = executes ? undefined : locatingIn(parsed.text, () => compileCommand(parsed));
    this.runsInFailedTransaction = leavesFailedTransaction(parsed.node);
  }

  planFor(parameters: readonly Value[]): Plan {
    const { schemaVersion } = this.session.engine;
    const { searchPath } = this.session;
    if (schemaVersion !== this.schemaVersion || searchPath !== this.searchPath) {
      this.searchPath = searchPath;
      this.plans = [];
      this.schemaVersion = schemaVersion;
    }
    const { plans } = this;
    for (let at = 0; at < plans.length; at++) if (suits(plans[at], parameters)) return plans[at];
    const compilation = new StatementCompilation(this.session, parameters.map(parameterKind));
    compilation.syntax = this.parsed.syntax ?? "postgres";
    const node = this.parsed.node as Node;
    const makePlan = () =>
      "ExecuteStmt" in node
        ? planExecute(node.ExecuteStmt, compilation)
        : planStatement(node, this.parsed.mysql, compilation);
    const plan = planWithKeys(compilation, makePlan, !("InsertStmt" in node) || "withClause" in node.InsertStmt);
    if (plans.push(plan) > KEPT_PLANS) plans.shift();
    return plan;
  }
}

function suits({ parameterKinds, suitsParameters }: Plan, parameters: readonly Value[]): boolean {
  if (parameterKinds.length !== parameters.length) return false;
  for (let at = 0; at < parameters.length; at++) if (parameterKinds[at] !== parameterKind(parameters[at])) return false;
  return suitsParameters?.() ?? true;
}
