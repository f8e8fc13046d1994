/** CONCURRENTLY, in CREATE INDEX, REINDEX and DROP INDEX. */
import type { IndexChange, Routine } from "@mvcc-lab/core";
import { asStatement } from "../../catalog/objects.js";
import type { SessionState } from "../../session/session-state.js";
import { changeSchema, refuseInBlock } from "../command.js";

/** Whether the command, which says CONCURRENTLY, can run so. */
export function runsConcurrently(session: SessionState, command: string): boolean {
  refuseInBlock(session, `${command} CONCURRENTLY`);
  if (session.transaction.changeConcurrently) return true;
  session.notice("CONCURRENTLY is ignored: this engine takes the locks that it takes without it");
  return false;
}

export function changeIndex(session: SessionState, change: IndexChange, concurrently: boolean): Routine {
  const { transaction } = session;
  const changing = concurrently && transaction.changeConcurrently?.(change);
  return changing ? asStatement(transaction, () => changing) : changeSchema(session, change);
}
