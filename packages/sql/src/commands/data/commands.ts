import type { Commands } from "../command.js";
import { copy } from "./copy.js";
import { lockTables, unlockTables } from "./lock-tables.js";
import { assign, showVariables } from "./variables.js";

export const DATA_COMMANDS: Commands = {
  CopyStmt: (statement, { copyData }) => copy(statement, copyData),
  LockStmt: (statement, { mysql }) => mysql.tableLocks && lockTables(statement, mysql.tableLocks),
  TransactionStmt: (_, { mysql }) => mysql.tableLocks && unlockTables,
  VariableSetStmt: (_, { mysql, syntax }) => mysql.assigns && assign(mysql.assigns, syntax),
  VariableShowStmt: (_, { mysql }) =>
    mysql.variablesLike === undefined ? undefined : showVariables(mysql.variablesLike, mysql.global),
};
