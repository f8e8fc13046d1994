import { Notifications } from "../../session/notifications.js";
import { type Commands, immediate } from "../command.js";
import { setConstraints } from "./constraints.js";
import { closeCursor, declareCursor, fetchRows } from "./cursors.js";
import { deallocate, prepare } from "./named-statements.js";
import { alterSystem, discard, set, show } from "./settings.js";
import { lockTables, transactionControl } from "./transactions.js";

export const SESSION_COMMANDS: Commands = {
  TransactionStmt: (statement, { mysql }) => transactionControl(statement, mysql),
  ConstraintsSetStmt: setConstraints,
  LockStmt: lockTables,
  VariableSetStmt: (statement, { mysql }) => set(statement, mysql),
  VariableShowStmt: show,
  AlterSystemStmt: alterSystem,
  DiscardStmt: discard,
  DeclareCursorStmt: declareCursor,
  FetchStmt: fetchRows,
  ClosePortalStmt: closeCursor,
  PrepareStmt: (statement, { mysql }) => prepare(statement, mysql),
  DeallocateStmt: deallocate,
  NotifyStmt: () => immediate((session) => session.own(Notifications).send()),
  ListenStmt: () => immediate(() => {}),
  UnlistenStmt: () => immediate(() => {}),
};
