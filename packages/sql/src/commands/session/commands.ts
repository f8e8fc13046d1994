import type { Commands } from "../command.js";
import { setConstraints } from "./constraints.js";
import { alterSystem, set, show } from "./settings.js";
import { lockTables, transactionControl } from "./transactions.js";

export const SESSION_COMMANDS: Commands = {
  TransactionStmt: (statement, { mysql }) => transactionControl(statement, mysql),
  ConstraintsSetStmt: setConstraints,
  LockStmt: lockTables,
  VariableSetStmt: (statement, { mysql }) => set(statement, mysql),
  VariableShowStmt: show,
  AlterSystemStmt: alterSystem,
};
