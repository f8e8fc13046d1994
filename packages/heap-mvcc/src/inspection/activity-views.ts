/** `pg_stat_activity` and `pg_stat_progress_vacuum`: what each client and autovacuum worker is doing. */
import type { ClientActivity } from "@mvcc-lab/core";
import type { Backend } from "../backend/backend.js";
import { NO_XID, type Xid } from "../page/xid.js";
import type { HeapConnection } from "../session/connection.js";
import { backendsOf, DATABASE, pidOf, type RowOf, timestampAt, viewOf } from "./declare.js";
import { awaitedLockTypes } from "./lock-views.js";

const SUPERUSER = { usesysid: 10, usename: "postgres" };
/** What the server shows for a client on a local socket. */
const NO_PORT = -1;

const ACTIVITY = {
  datid: "bigint",
  datname: "text",
  pid: "integer",
  leader_pid: "integer",
  usesysid: "bigint",
  usename: "text",
  application_name: "text",
  client_addr: "inet",
  client_hostname: "text",
  client_port: "integer",
  backend_start: "timestamptz",
  xact_start: "timestamptz",
  query_start: "timestamptz",
  state_change: "timestamptz",
  wait_event_type: "text",
  wait_event: "text",
  state: "text",
  backend_xid: "xid",
  backend_xmin: "xid",
  query_id: "bigint",
  query: "text",
  backend_type: "text",
} as const;
type Activity = RowOf<typeof ACTIVITY>;

const PROGRESS = {
  pid: "integer",
  datid: "bigint",
  datname: "text",
  relid: "regclass",
  phase: "text",
  heap_blks_total: "bigint",
  heap_blks_scanned: "bigint",
  heap_blks_vacuumed: "bigint",
  index_vacuum_count: "bigint",
  max_dead_tuple_bytes: "bigint",
  dead_tuple_bytes: "bigint",
  num_dead_item_ids: "bigint",
  indexes_total: "bigint",
  indexes_processed: "bigint",
  delay_time: "double",
} as const;

const shown = (xid: Xid): number | null => (xid === NO_XID ? null : xid >>> 0);

function xminOf({ cursorSnapshots, ownSnapshot, maintenance }: Backend): Xid {
  const [oldest = ownSnapshot] = cursorSnapshots;
  return oldest.held ? oldest.xmin : (maintenance?.xmin ?? NO_XID);
}

function waitOf(backend: Backend, lockType: string | undefined, client: ClientActivity | undefined): string[] {
  if (lockType) return ["Lock", lockType];
  if (backend.serializable?.defers) return ["IPC", "SafeSnapshot"];
  if (backend.maintenance?.sleepsFor) return ["Timeout", backend.maintenance.sleepsFor];
  if (client?.isSleeping) return ["Timeout", "PgSleep"];
  return client?.isActive === false ? ["Client", "ClientRead"] : [];
}

function describeClient(backend: Backend, client: ClientActivity): Activity {
  const { isActive, transaction } = client;
  const pause = !transaction ? "idle" : `idle in transaction${transaction.hasFailed ? " (aborted)" : ""}`;
  // An error outside any savepoint ends the transaction at once, and only its block lingers.
  const hasEnded = transaction?.hasFailed && backend.subtransactions.length === 0;
  return {
    ...SUPERUSER,
    application_name: client.applicationName,
    client_port: NO_PORT,
    xact_start: timestampAt(hasEnded ? undefined : (transaction?.startUs ?? (isActive ? client.startUs : undefined))),
    query_start: timestampAt(client.statement === undefined ? undefined : client.startUs),
    state_change: timestampAt(Math.max(backend.connectedAtUs, isActive ? client.startUs : client.endUs)),
    state: isActive ? "active" : pause,
    query: client.statement ?? "",
    backend_type: "client backend",
  };
}

function describeWorker({ maintenance }: Backend): Activity | undefined {
  if (!maintenance) return undefined;
  const start = timestampAt(maintenance.startUs);
  const times = { xact_start: start, query_start: start, state_change: start };
  const { query } = maintenance;
  return { ...times, application_name: "", state: "active", query, backend_type: "autovacuum worker" };
}

function activityRows(connection: HeapConnection): Activity[] {
  const lockTypes = awaitedLockTypes(connection);
  return backendsOf(connection).flatMap((backend) => {
    const client = backend.client.activity?.();
    const own = client ? describeClient(backend, client) : describeWorker(backend);
    if (!own) return [];
    const pid = pidOf(backend);
    const [wait_event_type, wait_event] = waitOf(backend, lockTypes.get(pid), client);
    const ids = { backend_xid: shown(backend.topXid), backend_xmin: shown(xminOf(backend)) };
    const backend_start = timestampAt(backend.connectedAtUs);
    return {
      datid: DATABASE.oid,
      datname: DATABASE.name,
      pid,
      backend_start,
      wait_event_type,
      wait_event,
      ...ids,
      ...own,
    };
  });
}

function progressRows(connection: HeapConnection): RowOf<typeof PROGRESS>[] {
  return backendsOf(connection).flatMap((backend) => {
    const progress = backend.maintenance?.progress;
    if (!progress) return [];
    return {
      pid: pidOf(backend),
      datid: DATABASE.oid,
      datname: DATABASE.name,
      relid: progress.table,
      phase: progress.phase,
      heap_blks_total: progress.blocks,
      heap_blks_scanned: progress.blocksScanned,
      heap_blks_vacuumed: progress.blocksVacuumed,
      index_vacuum_count: progress.indexPasses,
      max_dead_tuple_bytes: Math.round(progress.maxDeadItemBytes),
      dead_tuple_bytes: progress.deadItems.memoryBytes,
      num_dead_item_ids: progress.deadItems.count,
      indexes_total: progress.indexes,
      indexes_processed: progress.indexesDone,
      delay_time: progress.sleptUs / 1000,
    };
  });
}

export const ACTIVITY_VIEWS = {
  pg_stat_activity: viewOf(ACTIVITY, activityRows),
  pg_stat_progress_vacuum: viewOf(PROGRESS, progressRows),
};
