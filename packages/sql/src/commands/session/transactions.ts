/** Transaction control. COMMIT and ROLLBACK only leave the block: the statement then ends the transaction, as in autocommit. */

import { type IsolationLevel, type Routine, TABLE_LOCK_MODES, type Table, type TransactionMode } from "@mvcc-lab/core";
import type { LockStmt, Node, TransactionStmt } from "libpg-query";
import { saysOnly, withPartitions } from "../../catalog/partitions.js";
import { requireTable } from "../../catalog/relations.js";
import { fail, unsupported } from "../../errors.js";
import { readOptions, unwrapAll } from "../../parse/ast.js";
import type { MysqlExtras } from "../../parse/mysql.js";
import type { Characteristics, SessionState } from "../../session/session-state.js";
import { type Command, immediate } from "../command.js";

export function readCharacteristics(nodes: readonly Node[] | undefined): Partial<Characteristics> {
  const stated = [...readOptions(nodes)].map(([name, value]): Partial<Characteristics> => {
    if (name === "transaction_isolation") return { isolation: value as IsolationLevel };
    return name === "transaction_read_only" ? { readOnly: value === "1" } : { deferrable: value === "1" };
  });
  return Object.assign({}, ...stated);
}

export function transactionControl(statement: TransactionStmt, { consistentSnapshot }: MysqlExtras): Command {
  const { kind, options, chain, savepoint_name: name = "" } = statement;
  switch (kind) {
    case "TRANS_STMT_BEGIN":
    case "TRANS_STMT_START":
      if (!options && !consistentSnapshot) return begin(undefined);
      return begin({ ...readCharacteristics(options), ...(consistentSnapshot && { snapshotAtOnce: true }) });
    case "TRANS_STMT_COMMIT":
    case "TRANS_STMT_ROLLBACK":
      return (chain ? endAndChain : end)(kind === "TRANS_STMT_ROLLBACK");
    case "TRANS_STMT_SAVEPOINT":
      return immediate((session) => {
        requireBlock(session, "SAVEPOINT").savepoint(name);
        session.effects.savepoint(name);
      });
    case "TRANS_STMT_RELEASE":
      return immediate((session) => {
        requireBlock(session, "RELEASE SAVEPOINT").release(name);
        session.effects.release(name);
      });
    case "TRANS_STMT_ROLLBACK_TO":
      return function* (session) {
        const transaction = requireBlock(session, "ROLLBACK TO SAVEPOINT");
        while (transaction.rollbackTo(name) === "wait") yield;
        session.effects.rollbackTo(name);
      };
    default:
      return unsupported("two-phase commit");
  }
}

function begin(asked: Partial<TransactionMode> | undefined): Command {
  function* commitFirst(session: SessionState): Routine {
    yield* session.endAnyTransaction();
    session.begin(true, asked);
  }
  return (session) => {
    if (!session.current) {
      session.begin(true, asked);
    } else if (session.dialect.commitsImplicitly) {
      return commitFirst(session);
    } else {
      session.notice("there is already a transaction in progress");
      if (asked) session.transaction.setMode({ ...session.transaction.mode, ...asked });
    }
    return undefined;
  };
}

function end(rollsBack: boolean): Command {
  return (session) => {
    if (session.current) {
      session.inBlock = false;
      session.doomed = rollsBack;
    } else if (!session.dialect.commitsImplicitly) {
      session.notice("there is no transaction in progress");
    }
    return undefined;
  };
}

function endAndChain(rollsBack: boolean): Command {
  return function* (session) {
    const { isolation, readOnly, deferrable } = requireBlock(session, "AND CHAIN").mode;
    session.doomed = rollsBack;
    yield* session.endAnyTransaction();
    session.begin(true, { isolation, readOnly, deferrable });
  };
}

/** A server that commits implicitly has no notion of a block, and takes these in a transaction of one statement. */
function requireBlock(session: SessionState, name: string) {
  const transaction = session.ensureTransaction();
  if (session.inBlock || session.dialect.commitsImplicitly) return transaction;
  return fail("no_active_sql_transaction", `${name} can only be used in transaction blocks`);
}

export function lockTables({ relations, mode = TABLE_LOCK_MODES.length, nowait = false }: LockStmt): Command {
  return function* (session) {
    const transaction = requireBlock(session, "LOCK TABLE");
    for (const range of unwrapAll(relations, "RangeVar")) {
      const lock = (table: Table) => transaction.lockTable(table, TABLE_LOCK_MODES[mode - 1], nowait);
      yield* lock(requireTable(session, range));
      const below = saysOnly(range) ? [] : withPartitions(session, requireTable(session, range)).slice(1);
      for (const partition of below) yield* lock(partition);
    }
  };
}
