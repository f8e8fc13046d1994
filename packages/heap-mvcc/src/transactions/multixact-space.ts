/**
 * MultiXacts use up two things, and only a vacuum that moves datminmxid gives either back: ids, which wrap as xids do,
 * and places for their members. A list is never extended, so n transactions that come to share a row use
 *
 *     {a, b}   {a, b, c}   {a, b, c, d} ...      n - 1 ids, but about n^2 / 2 members
 *
 * and the members can run out while every age still looks harmless.
 */
import { DatabaseError, type Machine } from "@mvcc-lab/core";
import type { MultiXactId } from "../page/xid.js";
import type { HeapSettings } from "../settings.js";
import { SINCE } from "../versions.js";
import { STOP_AGE, WRAP_AGE, warnAge } from "./id-limits.js";

/** Members are kept, and removed, in files of 32 pages. */
const SEGMENT_MEMBERS = 32 * 1636;
const WARN_MEMBERS = 20 * SEGMENT_MEMBERS;

interface MemberLimits {
  /** Beyond this many, vacuums are forced at an ever lower age. */
  readonly safe: number;
  /** From this many on, that age is zero. */
  readonly danger: number;
  readonly places: number;
}

const NARROW_OFFSETS: MemberLimits = { safe: 2 ** 31 - 1, danger: 3 * 2 ** 30, places: 2 ** 32 };
const WIDE_OFFSETS: MemberLimits = { safe: 2e9, danger: 4e9, places: Number.POSITIVE_INFINITY };

/** As on a server that has been in use, so that no MultiXact looks like a reserved xid when xmax is shown. */
const FIRST_MULTIXACT = 100;

export class MultiXactCounters {
  next: MultiXactId = FIRST_MULTIXACT;
  /** datminmxid: no table holds an older one. */
  oldest: MultiXactId = FIRST_MULTIXACT;
  /** Where the members of each of those two start. These do not wrap. */
  nextOffset = 0;
  oldestOffset = 0;
}

/** How near the counters are to their limits, and what follows from that. */
export class MultiXactSpace {
  readonly counters = new MultiXactCounters();
  private announced: "nothing" | "warning" | "stop" = "nothing";

  constructor(
    private readonly machine: Machine,
    private readonly settings: HeapSettings,
  ) {}

  get age(): number {
    return (this.counters.next - this.counters.oldest) | 0;
  }

  get members(): number {
    return this.counters.nextOffset - this.counters.oldestOffset;
  }

  /** What stands in for `autovacuum_multixact_freeze_max_age`: that, or less when members are running short. */
  freezeMaxAge(setting: number): number {
    const { safe, danger } = this.limits;
    if (this.members <= safe) return setting;
    const toFree = Math.floor((this.age * (this.members - safe)) / (danger - safe));
    return Math.max(0, Math.min(setting, this.age - toFree));
  }

  /** How many more MultiXacts of this size may be made. */
  available(size: number): number {
    return Math.max(0, Math.min(STOP_AGE - this.age, Math.floor(this.freeMembers / size)));
  }

  /** The warning that goes with a new MultiXact near either limit, if any. Its count of members is the server's, a little high. */
  warning(size: number): string | undefined {
    const lacksIds = this.age >= warnAge(this.settings);
    if (!lacksIds && this.freeMembers >= WARN_MEMBERS) return undefined;
    const left = lacksIds
      ? `${WRAP_AGE - this.age} more MultiXactIds`
      : `${this.freeMembers + 1 + size} more multixact members`;
    const message = `database must be vacuumed before ${left} are used`;
    if (this.announced === "nothing") this.announce("warning", message);
    return message;
  }

  refusal(): DatabaseError {
    const cause =
      this.age >= STOP_AGE
        ? "database is not accepting commands that assign new MultiXactIds to avoid wraparound data loss"
        : 'multixact "members" limit exceeded';
    const message = `${cause}; end the oldest open transactions, then run VACUUM`;
    if (this.announced !== "stop") this.announce("stop", message);
    return new DatabaseError("program_limit_exceeded", message);
  }

  /** Some have been given back, so a limit that is reached again is news again. */
  noteRelief(): void {
    const isNearLimit = this.age >= warnAge(this.settings) || this.freeMembers < WARN_MEMBERS;
    if (this.announced !== "nothing") this.announced = isNearLimit ? "warning" : "nothing";
  }

  private get limits(): MemberLimits {
    return this.settings.server_version < SINCE.wideMemberOffsets ? NARROW_OFFSETS : WIDE_OFFSETS;
  }

  /** Coming round the circle, new members stop a whole file short of the one that holds the oldest. */
  private get freeMembers(): number {
    const intoSegment = (this.counters.oldestOffset % NARROW_OFFSETS.places) % SEGMENT_MEMBERS;
    return this.limits.places - intoSegment - SEGMENT_MEMBERS - this.members - 1;
  }

  private announce(stage: "warning" | "stop", message: string): void {
    this.announced = stage;
    const details = { multiXactAge: this.age, multiXactMembers: this.members };
    this.machine.onEvent({ kind: `wraparound-${stage}`, message, details });
  }
}
