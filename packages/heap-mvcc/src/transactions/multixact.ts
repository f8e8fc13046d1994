/**
 * A tuple has room for one xmax. When several transactions hold it, xmax names a list of them: a MultiXact.
 * A list never changes, so each newcomer makes another, of itself and the members that still matter.
 *
 *   step                           xmax        members
 *   751 checks a foreign key       751         none: one xid and its lock flags fit in the tuple
 *   752 checks it too              multi 100   751 key share, 752 key share
 *   753 updates a plain column     multi 101   751 key share, 752 key share, 753 update
 *   751 ends, and 754 checks it    multi 102   752 key share, 753 update, 754 key share
 *
 * So n sharers at once use about n * n / 2 members, whose space comes back only once vacuum has frozen every table.
 */
import {
  KEYS_UPDATED,
  XMAX_EXCL_LOCK,
  XMAX_IS_MULTI,
  XMAX_KEYSHR_LOCK,
  XMAX_LOCK_ONLY,
  XMAX_SHR_LOCK,
} from "../page/tuple-header.js";
import { type MultiXactId, NO_XID, older, precedes, type Xid } from "../page/xid.js";
import type { Signal } from "../signal.js";
import { MULTIXACT_RECORD, type RecordReader } from "../wal/record.js";
import type { Wal } from "../wal/wal.js";
import type { MultiXactCounters, MultiXactSpace } from "./multixact-space.js";
import type { Proc } from "./proc.js";
import type { ProcArray } from "./proc-array.js";
import { FOR_KEY_SHARE, FOR_SHARE, FOR_UPDATE, type RowLockMode } from "./row-lock-modes.js";

export interface Member {
  readonly xid: Xid;
  readonly mode: RowLockMode;
  /** It updated or deleted the tuple, and did not just lock it. At most one member did. */
  readonly updates: boolean;
}

/** MultiXacts that were made elsewhere. Only their number and size are known. */
interface Stretch {
  first: MultiXactId;
  count: number;
  readonly size: number;
}

export interface SavedMultiXacts {
  readonly counters: MultiXactCounters;
  readonly lists: [MultiXactId, readonly Member[]][];
  readonly stretches: Stretch[];
}

const MEMBER_BYTES = 8;

/** The xmax flags that stand for a single lock of this mode. */
export function lockFlags(mode: RowLockMode): number {
  if (mode === FOR_KEY_SHARE) return XMAX_KEYSHR_LOCK;
  if (mode === FOR_SHARE) return XMAX_SHR_LOCK;
  return mode === FOR_UPDATE ? XMAX_EXCL_LOCK | KEYS_UPDATED : XMAX_EXCL_LOCK;
}

export class MultiXacts {
  /** `alarm` is raised once, when this `autovacuum_multixact_freeze_max_age` would force a vacuum. */
  alarmAge = Number.POSITIVE_INFINITY;
  private readonly counters: MultiXactCounters;
  /** Both oldest first. */
  private lists = new Map<MultiXactId, readonly Member[]>();
  private stretches: Stretch[] = [];

  constructor(
    private readonly procs: ProcArray,
    private readonly wal: Wal,
    readonly space: MultiXactSpace,
    private readonly alarm: Signal,
  ) {
    this.counters = space.counters;
  }

  get next(): MultiXactId {
    return this.counters.next;
  }

  get oldest(): MultiXactId {
    return this.counters.oldest;
  }

  /** Whether the oldest table is due for a forced vacuum, under this setting. */
  isPast(maxAge: number): boolean {
    return this.space.age > this.space.freezeMaxAge(maxAge);
  }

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
    if (this.space.available(members.length) === 0) throw this.space.refusal();
    const warning = this.space.warning(members.length);
    if (warning) backend.client.notice(warning);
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

  /** Passes over this many MultiXacts of `size` members each, which no tuple here names. */
  skip(count: number, size: number): void {
    for (let left = count; left > 0; ) {
      const stretch = { first: this.next, count: Math.min(left, 2 ** 32 - (this.next >>> 0)), size };
      const last = this.stretches.at(-1);
      if (last?.size === size && ((last.first + last.count) | 0) === stretch.first) last.count += stretch.count;
      else this.stretches.push(stretch);
      this.advance(stretch.count, size);
      left -= stretch.count;
    }
  }

  /** No running transaction is a member of a MultiXact before this one. */
  horizon(): MultiXactId {
    return this.procs.backends.reduce(
      (horizon, backend) => (backend && backend.topXid !== NO_XID ? older(horizon, backend.oldestMultiXact) : horizon),
      this.next,
    );
  }

  truncateBefore(id: MultiXactId): void {
    const { counters, lists, stretches } = this;
    if (!precedes(counters.oldest, id)) return;
    counters.oldest = id;
    for (const [each, members] of lists) {
      if (!precedes(each, id)) break;
      counters.oldestOffset += members.length;
      lists.delete(each);
    }
    for (const stretch of stretches) {
      const gone = Math.max(0, Math.min(stretch.count, (id - stretch.first) | 0));
      counters.oldestOffset += gone * stretch.size;
      stretch.first = (stretch.first + gone) | 0;
      stretch.count -= gone;
    }
    this.stretches = stretches.filter(({ count }) => count > 0);
    this.space.noteRelief();
  }

  save(): SavedMultiXacts {
    return { counters: this.counters, lists: [...this.lists], stretches: this.stretches };
  }

  restore(saved: SavedMultiXacts): void {
    Object.assign(this.counters, saved.counters);
    this.lists = new Map(saved.lists);
    this.stretches = saved.stretches;
  }

  private add(id: MultiXactId, members: readonly Member[]): void {
    this.lists.set(id, members);
    this.advance(1, members.length);
  }

  /** Zero is no MultiXact, so the count must not run past it. */
  private advance(count: number, size: number): void {
    const { counters } = this;
    counters.next = (counters.next + count) | 0 || 1;
    counters.nextOffset += count * size;
    if (this.alarmAge === Number.POSITIVE_INFINITY || !this.isPast(this.alarmAge)) return;
    this.alarmAge = Number.POSITIVE_INFINITY;
    this.alarm.raise();
  }
}
