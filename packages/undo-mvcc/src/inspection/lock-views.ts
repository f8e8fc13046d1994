/** Transactions and their locks: MariaDB's innodb_trx, innodb_locks and innodb_lock_waits, and MySQL 8's data_locks. */
import type { TableFunction } from "@mvcc-lab/core";
import type { Dictionary } from "../dictionary/dictionary.js";
import { EXCLUSIVE, GAP, INSERT_INTENTION, RECORD_ONLY, type RecordLock } from "../locks/record-lock.js";
import { NOT_STARTED, type Trx } from "../transactions/trx.js";
import type { TrxSystem } from "../transactions/trx-system.js";
import {
  awaitedBy,
  inTheWayOf,
  type LockedRecord,
  lockedIndex,
  lockedKey,
  quotedTable,
  recordsOf,
} from "./locked-records.js";
import { BIGINT, DATETIME, splitName, systemView, TEXT } from "./table-function.js";

const lockId = ({ lock, block, heapNumber }: LockedRecord) =>
  `${lock.trx.id}:${block.spaceId}:${block.number}:${heapNumber}`;
const strengthOf = ({ mode }: RecordLock) => (mode & EXCLUSIVE ? "X" : "S");
export const wholeSeconds = (timeUs: number) => Math.floor(timeUs / 1e6) * 1e6;

function fullMode(lock: RecordLock): string {
  const extents = [
    [GAP, "GAP"],
    [RECORD_ONLY, "REC_NOT_GAP"],
    [INSERT_INTENTION, "INSERT_INTENTION"],
  ] as const;
  return [strengthOf(lock), ...extents.filter(([flag]) => lock.mode & flag).map(([, name]) => name)].join(",");
}

export function lockViews(dictionary: Dictionary, transactions: TrxSystem): Record<string, TableFunction> {
  const started = () => [...transactions.connected].filter(({ startedAtUs }) => startedAtUs !== NOT_STARTED);
  const indexOf = (locked: LockedRecord) => lockedIndex(dictionary, locked);
  const lockData = (locked: LockedRecord) => lockedKey(dictionary, locked);
  const waits = () =>
    started()
      .flatMap(awaitedBy)
      .flatMap((requested) => inTheWayOf(requested).map((blocking) => ({ requested, blocking })));

  const dataLocks = systemView(
    () =>
      started().flatMap((trx) => [
        ...trx.tables
          .listIntentions()
          .map(({ tableId, mode }) => ({ trx, table: dictionary.findTable(tableId), mode, locked: undefined })),
        ...trx
          .recordLocks()
          .flatMap(recordsOf)
          .map((locked) => ({ trx, table: indexOf(locked).table, mode: fullMode(locked.lock), locked })),
      ]),
    {
      engine_transaction_id: [BIGINT, ({ trx }) => trx.id],
      thread_id: [BIGINT, ({ trx }) => trx.connectionId],
      session: [TEXT, ({ trx }) => trx.name],
      object_name: [TEXT, ({ table }) => (table ? splitName(table.name).name : null)],
      index_name: [TEXT, ({ locked }) => (locked ? indexOf(locked).name : null)],
      lock_type: [TEXT, ({ locked }) => (locked ? "RECORD" : "TABLE")],
      lock_mode: [TEXT, ({ mode }) => mode],
      lock_status: [TEXT, ({ locked }) => (locked?.lock.waiting ? "WAITING" : "GRANTED")],
      lock_data: [TEXT, ({ locked }) => (locked ? lockData(locked) : null)],
      object_schema: [TEXT, ({ table }) => (table ? splitName(table.name).database : null)],
    },
  );

  return {
    data_locks: dataLocks,
    "performance_schema.data_locks": dataLocks,
    "information_schema.innodb_trx": transactionView(started),
    "information_schema.innodb_locks": systemView(
      () => [
        ...new Map(
          waits()
            .flatMap(Object.values)
            .map((locked: LockedRecord) => [locked.lock, locked]),
        ).values(),
      ],
      {
        lock_id: [TEXT, lockId],
        lock_trx_id: [BIGINT, ({ lock }) => lock.trx.id],
        lock_mode: [TEXT, ({ lock }) => `${strengthOf(lock)}${lock.mode & GAP ? ",GAP" : ""}`],
        lock_type: [TEXT, () => "RECORD"],
        lock_table: [TEXT, (locked) => quotedTable(indexOf(locked))],
        lock_index: [TEXT, (locked) => indexOf(locked).name],
        lock_space: [BIGINT, ({ block }) => block.spaceId],
        lock_page: [BIGINT, ({ block }) => block.number],
        lock_rec: [BIGINT, ({ heapNumber }) => heapNumber],
        lock_data: [TEXT, lockData],
      },
    ),
    "information_schema.innodb_lock_waits": systemView(waits, {
      requesting_trx_id: [BIGINT, ({ requested }) => requested.lock.trx.id],
      requested_lock_id: [TEXT, ({ requested }) => lockId(requested)],
      blocking_trx_id: [BIGINT, ({ blocking }) => blocking.lock.trx.id],
      blocking_lock_id: [TEXT, ({ blocking }) => lockId(blocking)],
    }),
  };
}

function transactionView(started: () => Trx[]): TableFunction {
  const locksNothing = (trx: Trx) => (trx.autocommit && trx.tables.count === 0 ? 1 : 0);
  return systemView(started, {
    trx_id: [BIGINT, (trx) => trx.id],
    trx_state: [TEXT, (trx) => (trx.awaitedLock ? "LOCK WAIT" : trx.isRollingBack ? "ROLLING BACK" : "RUNNING")],
    trx_started: [DATETIME, (trx) => wholeSeconds(trx.startedAtUs)],
    trx_requested_lock_id: [TEXT, (trx) => awaitedBy(trx).map(lockId)[0] ?? null],
    trx_wait_started: [DATETIME, (trx) => (trx.awaitedLock ? wholeSeconds(trx.waitStartedUs) : null)],
    trx_weight: [BIGINT, (trx) => trx.weight],
    trx_mysql_thread_id: [BIGINT, (trx) => trx.connectionId],
    trx_tables_locked: [BIGINT, (trx) => trx.tables.count],
    trx_lock_structs: [BIGINT, (trx) => trx.lockObjects + trx.tables.count],
    trx_rows_locked: [BIGINT, (trx) => trx.rowsLocked],
    trx_rows_modified: [BIGINT, (trx) => trx.undoCount],
    trx_isolation_level: [TEXT, (trx) => trx.isolation.toUpperCase()],
    trx_is_read_only: [BIGINT, (trx) => (trx.readOnly ? 1 : locksNothing(trx))],
    trx_autocommit_non_locking: [BIGINT, locksNothing],
    session: [TEXT, (trx) => trx.name],
    trx_query: [TEXT, (trx) => trx.client.statementText?.() ?? null],
  });
}
