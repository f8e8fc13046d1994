/** Finds the command for a statement. */

import type { Node } from "libpg-query";
import { type NodeKind, refuse } from "../parse/ast.js";
import type { ParsedStatement } from "../parse/parser.js";
import { isPlannable } from "../plan/plan.js";
import { type Command, type Commands, immediate } from "./command.js";
import { DATA_COMMANDS } from "./data/commands.js";
import { explainPlan } from "./explain.js";
import { checkpoint, crash, isCrash, vacuum } from "./maintenance.js";
import { OBJECT_COMMANDS } from "./objects/commands.js";
import { SESSION_COMMANDS } from "./session/commands.js";
import { TABLE_COMMANDS } from "./tables/commands.js";
import { truncate } from "./tables/drops.js";

const OTHER_COMMANDS: Commands = {
  ExplainStmt: explainPlan,
  TruncateStmt: truncate,
  VacuumStmt: vacuum,
  CheckPointStmt: () => checkpoint,
};

/** The first that has a command for a statement takes it. */
const COMMANDS = [DATA_COMMANDS, SESSION_COMMANDS, OBJECT_COMMANDS, TABLE_COMMANDS, OTHER_COMMANDS];

/** Undefined for a query or a write of rows. */
export function compileCommand(parsed: ParsedStatement): Command | undefined {
  const { node } = parsed;
  if (!node) return immediate(() => {});
  if (isCrash(node)) return crash;
  if (isPlannable(node)) return undefined;
  const [[kind, fields]] = Object.entries(node);
  for (const commands of COMMANDS) {
    const command = commands[kind as NodeKind]?.(fields as never, parsed);
    if (command) return command;
  }
  return refuse(node);
}

export function leavesFailedTransaction(node: Node | undefined): boolean {
  if (!node || isCrash(node)) return true;
  return (
    "TransactionStmt" in node && /^TRANS_STMT_(COMMIT|ROLLBACK|ROLLBACK_TO)$/.test(node.TransactionStmt.kind ?? "")
  );
}
