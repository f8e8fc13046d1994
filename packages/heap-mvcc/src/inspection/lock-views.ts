/** `pg_locks` and `pg_blocking_pids`, as far as job queues and people who hunt for a blocker read them. */
import { type DataType, type LockRequest, type ScalarFunction, TABLE_LOCK_MODES } from "@mvcc-lab/core";
import type { Backend } from "../backend/backend.js";
import type { HeapTable } from "../catalog/relations.js";
import type { LockingProc, Waits } from "../locks/waits.js";
import { tidBlock, tidSlot } from "../page/bytes.js";
import { NO_XID } from "../page/xid.js";
import type { HeapConnection } from "../session/connection.js";
import type { Proc } from "../transactions/proc.js";
import { backendsOf, DATABASE, pidOf, type RowOf, scalar, schemaOf, timestampAt, viewOf } from "./declare.js";

/** The lock on a tuple that stands for each strength of row lock. */
const TUPLE_MODES = ["access share", "row share", "exclusive", "access exclusive"];

/** Like an xid, and unlike a bigint, an oid equals the negative integer that has its bits. */
const OID: DataType = { name: "xid", typeName: "oid" };

const COLUMNS = {
  locktype: "text",
  database: "bigint",
  relation: "regclass",
  page: "integer",
  tuple: "smallint",
  virtualxid: "text",
  transactionid: "xid",
  classid: OID,
  objid: OID,
  objsubid: "smallint",
  virtualtransaction: "text",
  pid: "integer",
  mode: "text",
  granted: "boolean",
  fastpath: "boolean",
  waitstart: "timestamptz",
} as const;
type Lock = RowOf<typeof COLUMNS>;

const virtualXidOf = ({ slot, waits }: LockingProc): string => `${slot}/${waits.transactionNumber}`;

function lockRow(target: Lock, backend: LockingProc, mode: string, granted: boolean): Lock {
  return {
    fastpath: false,
    ...target,
    virtualtransaction: virtualXidOf(backend),
    pid: pidOf(backend),
    mode: `${mode.replace(/(?:^| )(\w)/g, (_, initial: string) => initial.toUpperCase())}Lock`,
    granted,
    waitstart: timestampAt(granted ? undefined : backend.waits.sinceUs),
  };
}

function tableRows({ definition, lock, file }: HeapTable, backends: readonly Backend[]): Lock[] {
  const table = { locktype: "relation", database: DATABASE.oid, relation: definition.name };
  const requested = (target: Lock, modes: readonly string[]) => (request: LockRequest<Waits>) =>
    lockRow(target, request.owner.backend, modes[request.mode], request.granted);
  const held = (backend: Backend) =>
    TABLE_LOCK_MODES.flatMap((name, mode) => {
      if (!backend.tableLocks.has(lock, mode)) return [];
      const isQueued = lock.queue.holders.some((holder) => holder.owner === backend.waits && holder.mode === mode);
      return lockRow({ ...table, fastpath: !isQueued }, backend, name, true);
    });
  return [
    ...backends.flatMap(held),
    ...lock.queue.waiting.map(requested(table, TABLE_LOCK_MODES)),
    ...[...file.tupleLocks].flatMap(([tid, { holders, waiting }]) => {
      const tuple = { ...table, locktype: "tuple", page: tidBlock(tid), tuple: tidSlot(tid) };
      return [...holders, ...waiting].map(requested(tuple, TUPLE_MODES));
    }),
  ];
}

function transactionRows(backend: Backend): Lock[] {
  const { topXid, subtransactions, waits } = backend;
  const onXid = (xid: number, mode: string, granted: boolean) =>
    xid === NO_XID ? [] : [lockRow({ locktype: "transactionid", transactionid: xid >>> 0 }, backend, mode, granted)];
  const own = [topXid, ...subtransactions.map(({ xids }) => xids[0] ?? NO_XID)];
  return [...own.flatMap((xid) => onXid(xid, "exclusive", true)), ...onXid(waits.awaitedXid, "share", false)];
}

function virtualXidRows(backend: Backend): Lock[] {
  const { waits } = backend;
  const on = (owner: LockingProc) => ({ locktype: "virtualxid", virtualxid: virtualXidOf(owner) });
  const held = lockRow({ ...on(backend), fastpath: !waits.isEndAwaited }, backend, "exclusive", true);
  const awaited = waits.awaitsEnd ? waits.awaited().slice(0, 1) : [];
  return [
    ...(waits.isInTransaction ? [held] : []),
    ...awaited.map((owner) => lockRow(on(owner.backend), backend, "share", false)),
  ];
}

/** A lock's name is its one bigint, or its two integers. MySQL's named locks are quoted, and not listed. */
function advisoryRows(backend: Backend): Lock[] {
  return [...backend.advisoryLocks.all()].flatMap(({ name, shared, request: { granted } }) => {
    if (name.startsWith("'")) return [];
    const keys = name.split(", ").map(BigInt);
    const [classid, objid] = (keys.length === 1 ? [keys[0] >> 32n, keys[0]] : keys).map((key) =>
      Number(BigInt.asUintN(32, key)),
    );
    const target = { locktype: "advisory", database: DATABASE.oid, classid, objid, objsubid: keys.length };
    return [lockRow(target, backend, shared ? "share" : "exclusive", granted)];
  });
}

function allLocks(connection: HeapConnection): Lock[] {
  const backends = backendsOf(connection);
  return [
    ...schemaOf(connection).tables.flatMap((table) => tableRows(table, backends)),
    ...backends.flatMap((each) => [...virtualXidRows(each), ...transactionRows(each), ...advisoryRows(each)]),
  ];
}

/** By pid, the `locktype` for which each backend waits. */
export const awaitedLockTypes = (connection: HeapConnection): Map<number, string> =>
  new Map(
    allLocks(connection).flatMap(({ pid, locktype, granted }) => (granted ? [] : [[Number(pid), `${locktype}`]])),
  );

const told = new WeakSet<Backend>();

function lockRows(connection: HeapConnection): Lock[] {
  const { backend } = connection;
  if (!told.has(backend))
    backend.client.notice("pg_locks leaves out predicate locks, and those on indexes and catalogs");
  told.add(backend);
  return allLocks(connection);
}

function pidsOf(blockers: (waiter: Backend) => Iterable<{ readonly backend: Proc }>): ScalarFunction {
  const listing = scalar(["integer"], "array", (connection, [pid]) => {
    const waiter = backendsOf(connection).find((backend) => pidOf(backend) === pid);
    return [...new Set([...(waiter ? blockers(waiter) : [])].map(({ backend }) => pidOf(backend)))];
  });
  return { ...listing, returns: { name: "array", element: { name: "integer" } } };
}

export const LOCK_VIEWS = { pg_locks: viewOf(COLUMNS, lockRows) };

export const LOCK_FUNCTIONS = {
  pg_backend_pid: scalar([], "integer", ({ backend }) => pidOf(backend)),
  pg_blocking_pids: pidsOf(({ waits }) => waits.awaited()),
  pg_safe_snapshot_blocking_pids: pidsOf(({ serializable }) =>
    serializable?.defers ? serializable.possiblyUnsafe : [],
  ),
};
