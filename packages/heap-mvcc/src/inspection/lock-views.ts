/** `pg_locks`, as far as job queues and people who hunt for a blocker read it. */
import { type DataType, type LockRequest, type Row, TABLE_LOCK_MODES } from "@mvcc-lab/core";
import type { Backend } from "../backend/backend.js";
import type { HeapTable } from "../catalog/relations.js";
import type { Waits } from "../locks/waits.js";
import { tidBlock, tidSlot } from "../page/bytes.js";
import { NO_XID } from "../page/xid.js";
import type { HeapConnection } from "../session/connection.js";
import type { Proc } from "../transactions/proc.js";
import { scalar, schemaOf, tabular } from "./declare.js";

const FIRST_PID = 1000;
const DATABASE_OID = 5;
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
  transactionid: "xid",
  classid: OID,
  objid: OID,
  objsubid: "smallint",
  pid: "integer",
  mode: "text",
  granted: "boolean",
} as const;

type Target = Partial<Record<keyof typeof COLUMNS, string | number | boolean>>;

const pidOf = ({ slot }: Proc): number => FIRST_PID + slot;

function lockRow(target: Target, backend: Proc, mode: string, granted: boolean): Row {
  const name = `${mode.replace(/(?:^| )(\w)/g, (_, initial: string) => initial.toUpperCase())}Lock`;
  const lock: Target = { ...target, pid: pidOf(backend), mode: name, granted };
  return (Object.keys(COLUMNS) as (keyof Target)[]).map((column) => lock[column] ?? null);
}

function tableRows({ definition, lock, file }: HeapTable, backends: readonly Backend[]): Row[] {
  const table = { locktype: "relation", database: DATABASE_OID, relation: definition.name };
  const requested = (target: Target, modes: readonly string[]) => (request: LockRequest<Waits>) =>
    lockRow(target, request.owner.backend, modes[request.mode], request.granted);
  const held = (backend: Backend) => TABLE_LOCK_MODES.filter((_, mode) => backend.tableLocks.has(lock, mode));
  return [
    ...backends.flatMap((backend) => held(backend).map((mode) => lockRow(table, backend, mode, true))),
    ...lock.queue.waiting.map(requested(table, TABLE_LOCK_MODES)),
    ...[...file.tupleLocks].flatMap(([tid, { holders, waiting }]) => {
      const tuple = { ...table, locktype: "tuple", page: tidBlock(tid), tuple: tidSlot(tid) };
      return [...holders, ...waiting].map(requested(tuple, TUPLE_MODES));
    }),
  ];
}

function transactionRows(backend: Backend): Row[] {
  const { topXid, subtransactions, waits } = backend;
  const onXid = (xid: number, mode: string, granted: boolean) =>
    xid === NO_XID ? [] : [lockRow({ locktype: "transactionid", transactionid: xid >>> 0 }, backend, mode, granted)];
  const own = [topXid, ...subtransactions.map(({ xids }) => xids[0] ?? NO_XID)];
  return [
    ...own.flatMap((xid) => onXid(xid, "exclusive", true)),
    ...onXid(waits.awaitedXid, "share", false),
    ...(waits.awaitsEnd ? [lockRow({ locktype: "virtualxid" }, backend, "share", false)] : []),
  ];
}

/** A lock's name is its one bigint, or its two integers. MySQL's named locks are quoted, and not listed. */
function advisoryRows(backend: Backend): Row[] {
  return [...backend.advisoryLocks.all()].flatMap(({ name, shared, request: { granted } }) => {
    if (name.startsWith("'")) return [];
    const keys = name.split(", ").map(BigInt);
    const [classid, objid] = (keys.length === 1 ? [keys[0] >> 32n, keys[0]] : keys).map((key) =>
      Number(BigInt.asUintN(32, key)),
    );
    const target = { locktype: "advisory", database: DATABASE_OID, classid, objid, objsubid: keys.length };
    return [lockRow(target, backend, shared ? "share" : "exclusive", granted)];
  });
}

const told = new WeakSet<Backend>();

function lockRows(connection: HeapConnection): Row[] {
  const { backend } = connection;
  if (!told.has(backend)) {
    backend.client.notice(
      "pg_locks leaves out locks on indexes and catalogs, predicate locks and granted virtualxid locks",
    );
  }
  told.add(backend);
  const backends = backend.procs.backends.filter((each) => each !== undefined);
  return [
    ...schemaOf(connection).tables.flatMap((table) => tableRows(table, backends)),
    ...backends.flatMap((each) => [...transactionRows(each), ...advisoryRows(each)]),
  ];
}

export const LOCK_VIEWS = { pg_locks: tabular([], COLUMNS, lockRows) };

export const LOCK_FUNCTIONS = { pg_backend_pid: scalar([], "integer", ({ backend }) => pidOf(backend)) };
