import { DatabaseError, type Machine } from "@mvcc-lab/core";
import { type FullXid, skipReserved, type Xid } from "../page/xid.js";
import type { HeapSettings } from "../settings.js";
import { Signal } from "../signal.js";
import { type Clog, IN_PROGRESS } from "./clog.js";
import { STOP_AGE, WRAP_AGE, warnAge } from "./id-limits.js";

/** About where initdb leaves the counter. */
const FIRST_XID = 750;

/** Hands out xids, and stops before the oldest unfrozen one would seem to lie in the future. */
export class XidCounter {
  nextFull: FullXid = FIRST_XID;
  /** datfrozenxid: no table holds an unfrozen xid before this one. */
  frozenFull: FullXid = FIRST_XID;
  /** Raised once, when the age passes `alarmAge`. */
  readonly alarm = new Signal();
  alarmAge = Number.POSITIVE_INFINITY;
  private earlierPeakAge = 0;
  private announced: "nothing" | "warning" | "stop" = "nothing";

  constructor(
    private readonly machine: Machine,
    private readonly settings: HeapSettings,
    private readonly clog: Clog,
  ) {}

  get next(): Xid {
    return this.nextFull | 0;
  }

  get age(): number {
    return this.nextFull - this.frozenFull;
  }

  get peakAge(): number {
    return Math.max(this.earlierPeakAge, this.age);
  }

  /** How many more xids may be handed out. */
  get available(): number {
    return this.settings.wraparound_guard ? Math.max(0, STOP_AGE - this.age) : Number.POSITIVE_INFINITY;
  }

  resetPeak(): void {
    this.earlierPeakAge = 0;
  }

  /** The full xid nearest to the present. */
  widen(xid: Xid): FullXid {
    return this.nextFull + ((xid - this.nextFull) | 0);
  }

  assign(): Xid {
    const xid = this.next;
    this.clog.set(xid, IN_PROGRESS);
    this.moveTo(this.nextFull + 1);
    return xid;
  }

  /** Passes over xids, which then read as committed. */
  skipTo(xid: FullXid): void {
    this.clog.clearAhead(this.next, xid - this.nextFull);
    this.moveTo(xid);
  }

  advanceFrozen(xid: FullXid): void {
    this.earlierPeakAge = this.peakAge;
    this.frozenFull = xid;
    this.clog.truncateBefore(xid | 0);
    if (this.age < STOP_AGE) this.announced = this.age < warnAge(this.settings) ? "nothing" : "warning";
  }

  /** The warning that goes with a new xid near the limit, if any. */
  warning(): string | undefined {
    if (this.age < warnAge(this.settings) || !this.settings.wraparound_guard) return undefined;
    const message = `database must be vacuumed within ${WRAP_AGE - this.age} transactions`;
    if (this.announced === "nothing") this.announce("warning", message);
    return message;
  }

  refusal(): DatabaseError {
    const message =
      "database is not accepting commands that assign new transaction IDs to avoid wraparound data loss; " +
      "end whatever holds the horizon, then run VACUUM";
    if (this.announced !== "stop") this.announce("stop", message);
    return new DatabaseError("program_limit_exceeded", message);
  }

  private moveTo(xid: FullXid): void {
    this.nextFull = skipReserved(xid);
    if (this.age <= this.alarmAge) return;
    this.alarmAge = Number.POSITIVE_INFINITY;
    this.alarm.raise();
  }

  private announce(stage: "warning" | "stop", message: string): void {
    this.announced = stage;
    this.machine.onEvent({ kind: `wraparound-${stage}`, message, details: { xidAge: this.age } });
  }
}
