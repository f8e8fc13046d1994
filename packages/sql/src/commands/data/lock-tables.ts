/** MySQL's LOCK TABLES. Here a lock ends with its transaction, so all up to UNLOCK TABLES is one. */
import type { LockStmt } from "libpg-query";
import { requireRelation } from "../../catalog/relations.js";
import { unwrapAll } from "../../parse/ast.js";
import type { Command } from "../command.js";

class LockedTables {
  areHeld = false;
}

export function lockTables({ relations }: LockStmt, modes: readonly ("read" | "write")[]): Command {
  return function* (session) {
    yield* session.endAnyTransaction();
    // It becomes a block only once it has every lock, so that a failure leaves nothing open.
    session.begin(true);
    session.inBlock = false;
    for (const [at, range] of unwrapAll(relations, "RangeVar").entries()) {
      const relation = requireRelation(session, range);
      if (relation.kind !== "table") continue;
      yield* session.transaction.lockTable(relation, modes[at] === "write" ? "access exclusive" : "share", false);
    }
    session.inBlock = true;
    const locked = session.own(LockedTables);
    locked.areHeld = true;
    session.effects.untilEnd(() => {
      locked.areHeld = false;
    });
  };
}

/** It commits only if tables are locked. */
export const unlockTables: Command = (session) => {
  if (session.own(LockedTables).areHeld || session.current?.state === "failed") session.inBlock = false;
  return undefined;
};
