/** A tuple has room for one xmax. When several transactions hold it, xmax names a list of them: a MultiXact. */
import {
  KEYS_UPDATED,
  XMAX_EXCL_LOCK,
  XMAX_IS_MULTI,
  XMAX_KEYSHR_LOCK,
  XMAX_LOCK_ONLY,
  XMAX_SHR_LOCK,
} from "../page/tuple-header.js";
import { type MultiXactId, NO_XID, older, precedes, type Xid } from "../page/xid.js";
import { MULTIXACT_RECORD, type RecordReader } from "../wal/record.js";
import type { Wal } from "../wal/wal.js";
import type { Proc } from "./proc.js";
import type { ProcArray } from "./proc-array.js";
import { FOR_KEY_SHARE, FOR_SHARE, FOR_UPDATE, type RowLockMode } from "./row-lock-modes.js";

export interface Member {
  readonly xid: Xid;
  readonly mode: RowLockMode;
  /** It updated or deleted the tuple, and did not just lock it. At most one member did. */
  readonly updates: boolean;
}

export interface SavedMultiXacts {
  readonly next: MultiXactId;
  readonly oldest: MultiXactId;
  readonly lists: [MultiXactId, readonly Member[]][];
}

/** As on a server that has been in use, so that no MultiXact looks like a reserved xid when xmax is shown. */
const FIRST_MULTIXACT = 100;
const MEMBER_BYTES = 8;

/** The xmax flags that stand for a single lock of this mode. */
export function lockFlags(mode: RowLockMode): number {
  if (mode === FOR_KEY_SHARE) return XMAX_KEYSHR_LOCK;
  if (mode === FOR_SHARE) return XMAX_SHR_LOCK;
  return mode === FOR_UPDATE ? XMAX_EXCL_LOCK | KEYS_UPDATED : XMAX_EXCL_LOCK;
}

export class MultiXacts {
  next: MultiXactId = FIRST_MULTIXACT;
  /** datminmxid: no table holds an older one. */
  oldest: MultiXactId = FIRST_MULTIXACT;
  private lists = new Map<MultiXactId, readonly Member[]>();

  constructor(
    private readonly procs: ProcArray,
    private readonly wal: Wal,
  ) {}

  age(id: MultiXactId): number {
    return (this.next - id) | 0;
  }

  members(id: MultiXactId): readonly Member[] {
    return this.lists.get(id) ?? [];
  }

  updater(id: MultiXactId): Xid {
    return this.members(id).find((member) => member.updates)?.xid ?? NO_XID;
  }

  isRunning(id: MultiXactId): boolean {
    return this.members(id).some((member) => this.procs.isRunning(member.xid));
  }

  /** The xmax flags that sum up the members. */
  flags(id: MultiXactId): number {
    const members = this.members(id);
    const strongest = members.reduce((mode, member) => Math.max(mode, member.mode), FOR_KEY_SHARE);
    return XMAX_IS_MULTI | lockFlags(strongest) | (members.some((member) => member.updates) ? 0 : XMAX_LOCK_ONLY);
  }

  /** A transaction that locks many rows in the same company uses one MultiXact for them all. */
  create(backend: Proc, unordered: readonly Member[]): MultiXactId {
    // This is also the order in which they are waited for.
    const members = unordered.toSorted(
      (a, b) => (a.xid >>> 0) - (b.xid >>> 0) || Number(a.updates) - Number(b.updates) || a.mode - b.mode,
    );
    const key = members.map(({ xid, mode, updates }) => `${xid}/${mode}/${updates}`).join();
    const known = backend.multiXactsMade.get(key);
    if (known !== undefined) return known;
    const id = this.next;
    this.wal.beginRecord(MULTIXACT_RECORD, backend.topXid, 12 + MEMBER_BYTES * members.length);
    this.wal.int32(id).float64(members.length);
    for (const { xid, mode, updates } of members) this.wal.int32(xid).uint16(mode).uint16(Number(updates));
    this.wal.end();
    this.add(id, members);
    backend.multiXactsMade.set(key, id);
    return id;
  }

  replay(data: RecordReader): readonly Member[] {
    const id = data.int32();
    const members = Array.from({ length: data.float64() }, () => ({
      xid: data.int32(),
      mode: data.uint16(),
      updates: data.uint16() === 1,
    }));
    this.add(id, members);
    return members;
  }

  /** No running transaction is a member of a MultiXact before this one. */
  horizon(): MultiXactId {
    return this.procs.backends.reduce(
      (horizon, backend) => (backend && backend.topXid !== NO_XID ? older(horizon, backend.oldestMultiXact) : horizon),
      this.next,
    );
  }

  truncateBefore(id: MultiXactId): void {
    for (; precedes(this.oldest, id); this.oldest = (this.oldest + 1) | 0) this.lists.delete(this.oldest);
  }

  save(): SavedMultiXacts {
    return { next: this.next, oldest: this.oldest, lists: [...this.lists] };
  }

  restore(saved: SavedMultiXacts): void {
    this.next = saved.next;
    this.oldest = saved.oldest;
    this.lists = new Map(saved.lists);
  }

  private add(id: MultiXactId, members: readonly Member[]): void {
    this.lists.set(id, members);
    this.next = (id + 1) | 0 || 1;
  }
}
