/** Transaction ids, snapshots and log positions. */
import { DatabaseError, type Row, type Value } from "@mvcc-lab/core";
import { FIRST_NORMAL_XID, NO_XID, precedes } from "../page/xid.js";
import type { HeapConnection } from "../session/connection.js";
import { INT_MAX } from "../settings.js";
import type { Member } from "../transactions/multixact.js";
import { badArgument, scalar, tabular } from "./declare.js";

const currentXid = scalar([], "bigint", ({ backend }) => backend.xids.widen(backend.requireTopXid()));

const assignedXid = scalar([], "bigint", ({ backend }) =>
  backend.topXid === NO_XID ? null : backend.xids.widen(backend.topXid),
);

/** The list leaves out the transaction's own xid and those of subtransactions. */
const currentSnapshot = scalar([], "text", ({ backend }) => {
  const { snapshot, xids, procs } = backend;
  const isListed = (xid: number) =>
    precedes(xid, snapshot.xmax) && xid !== backend.topXid && (procs.ownerOf(xid)?.topXid ?? xid) === xid;
  const listed = [...snapshot.inProgress.subarray(0, snapshot.inProgressCount)].filter(isListed);
  return `${xids.widen(snapshot.xmin)}:${xids.widen(snapshot.xmax)}:${listed.map((xid) => xids.widen(xid)).join(",")}`;
});

function statusOf({ backend }: HeapConnection, [argument]: readonly Value[]): Value {
  const { xids, procs, clog } = backend;
  const full = Number(argument);
  if (full >= xids.nextFull) throw badArgument(`transaction ID ${argument} is in the future`);
  if (full > 0 && full < FIRST_NORMAL_XID) return "committed";
  if (full < xids.frozenFull) return null;
  return procs.isRunning(full | 0) ? "in progress" : clog.didCommit(full | 0) ? "committed" : "aborted";
}

const snapshotPart = (part: number) =>
  scalar(["text"], "bigint", (_, [snapshot]) => {
    const parts = /^(\d+):(\d+):/.exec(snapshot as string);
    if (!parts) throw badArgument(`invalid snapshot "${snapshot}"`);
    return Number(parts[part]);
  });

const insertLsn = scalar([], "pg_lsn", ({ backend }) => backend.wal.log.insertLsn);
const flushedLsn = scalar([], "pg_lsn", ({ backend }) => backend.wal.log.flushedLsn);

export const TRANSACTION_FUNCTIONS = {
  txid_current: currentXid,
  pg_current_xact_id: currentXid,
  txid_current_if_assigned: assignedXid,
  pg_current_xact_id_if_assigned: assignedXid,
  txid_current_snapshot: currentSnapshot,
  pg_current_snapshot: currentSnapshot,
  txid_snapshot_xmin: snapshotPart(1),
  pg_snapshot_xmin: snapshotPart(1),
  txid_snapshot_xmax: snapshotPart(2),
  pg_snapshot_xmax: snapshotPart(2),
  txid_status: scalar(["bigint"], "text", statusOf),
  pg_xact_status: scalar(["bigint"], "text", statusOf),
  age: scalar(["xid"], "integer", ({ backend }, [xid]) => {
    const now = backend.topXid === NO_XID ? backend.xids.next : backend.topXid;
    return (xid as number) < FIRST_NORMAL_XID ? INT_MAX : (now - (xid as number)) | 0;
  }),
  mxid_age: scalar(["xid"], "integer", ({ backend }, [id]) =>
    id === 0 ? INT_MAX : backend.multiXacts.age(id as number),
  ),
  pg_current_wal_insert_lsn: insertLsn,
  pg_current_wal_lsn: flushedLsn,
  pg_current_wal_flush_lsn: flushedLsn,
  pg_wal_lsn_diff: scalar(["pg_lsn", "pg_lsn"], "numeric", (_, [later, earlier]) =>
    String(Number(later) - Number(earlier)),
  ),
  /** Statistics here are never late, so there is nothing to flush. */
  pg_stat_force_next_flush: scalar([], "void", () => ""),
};

const memberMode = ({ mode, updates }: Member): string =>
  (updates ? ["", "", "nokeyupd", "upd"] : ["keysh", "sh", "fornokeyupd", "forupd"])[mode];

function membersOf({ backend: { multiXacts } }: HeapConnection, [argument]: readonly Value[]): Row[] {
  const id = (argument as number) | 0;
  if (id === 0) throw badArgument("invalid MultiXactId: 0");
  if (precedes(id, multiXacts.oldest) || !precedes(id, multiXacts.next)) {
    const fault = precedes(id, multiXacts.oldest) ? "does no longer exist" : "has not been created yet";
    throw new DatabaseError(
      "invalid_parameter_value",
      `MultiXactId ${argument} ${fault} -- apparent wraparound`,
      "XX000",
    );
  }
  const members = multiXacts.members(id);
  if (members.length === 0) throw badArgument(`MultiXactId ${argument} was only consumed, so its members are unknown`);
  return members.map((member) => [member.xid >>> 0, memberMode(member)]);
}

/** An xid and a byte of flags. */
const STORED_MEMBER_BYTES = 5;

export const TRANSACTION_TABLE_FUNCTIONS = {
  pg_get_multixact_members: tabular(["xid"], { xid: "xid", mode: "text" }, membersOf),
  pg_get_multixact_stats: tabular(
    [],
    { num_mxids: "bigint", num_members: "bigint", members_size: "bigint", oldest_multixact: "xid" },
    ({
      backend: {
        multiXacts: { space, oldest },
      },
    }) => [[space.age, space.members, STORED_MEMBER_BYTES * space.members, oldest >>> 0]],
  ),
};
