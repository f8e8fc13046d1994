/** When the horizon was held, and by whom: as the collector saw it, or failing that, as the dead tuples betray it. */
import { growthOf, type Interval, runsOf } from "./intervals.js";
import type { StatsSample } from "./sample.js";

export interface Hold {
  readonly name: string;
  readonly startSeconds: number;
  readonly stopSeconds: number;
  /** It still holds at the last sample, and nothing suggests that it will let go. */
  readonly forGood: boolean;
}

/** A prepared transaction is normally resolved within moments. */
const FORGOTTEN_SECONDS = 600;
const KEPT_SHARE = 0.8;
const FUTILE_VACUUMS = 3;

export const holderOf = ({ holderKind, holderName }: StatsSample): string | undefined =>
  holderKind ? `${holderKind} ${holderName}` : undefined;

export function findHolds(intervals: readonly Interval[], xidsPerSecond: number): Hold[] {
  const samples = [...new Set(intervals.flatMap(({ from, to }) => [from, to]))];
  return samples[0].holderKind === undefined ? inferHolds(intervals) : reportedHolds(samples, xidsPerSecond);
}

function reportedHolds(samples: readonly StatsSample[], xidsPerSecond: number): Hold[] {
  const holds = new Map<string, Hold>();
  for (const sample of samples) {
    const name = holderOf(sample);
    const { holderKind, holderXidAge = 0, nextXid = 0, timeSeconds } = sample;
    if (name === undefined) continue;
    // A slot has no start time, and another role's session hides its own.
    const seconds = sample.holderSeconds ?? (xidsPerSecond > 0 ? holderXidAge / xidsPerSecond : 0);
    const key = `${name} ${nextXid - holderXidAge}`;
    const startSeconds = holds.get(key)?.startSeconds ?? timeSeconds - seconds;
    const isAbandoned =
      holderKind === "inactive replication slot" ||
      (holderKind !== "session" && timeSeconds - startSeconds >= FORGOTTEN_SECONDS && holds.has(key));
    holds.set(key, { name, startSeconds, stopSeconds: timeSeconds, forGood: isAbandoned && sample === samples.at(-1) });
  }
  return [...holds.values()];
}

/** Vacuum after vacuum, and nearly all that died is still there. */
function inferHolds(intervals: readonly Interval[]): Hold[] {
  const keepsItsDead = (interval: Interval) => {
    const died = growthOf([interval], "updates") + growthOf([interval], "deletes");
    return died > 0 && interval.to.deadTuples - interval.from.deadTuples >= KEPT_SHARE * died;
  };
  const sawVacuum = ({ from, to }: Interval) =>
    to.autovacuums === undefined
      ? (to.insertsSinceVacuum ?? to.inserts) - (from.insertsSinceVacuum ?? from.inserts) < to.inserts - from.inserts
      : to.autovacuums > (from.autovacuums ?? 0);
  return runsOf(intervals, keepsItsDead)
    .filter((run) => run.filter(sawVacuum).length >= FUTILE_VACUUMS)
    .map((run) => ({
      name: "an unseen transaction or slot",
      startSeconds: run[0].from.timeSeconds,
      stopSeconds: run[run.length - 1].to.timeSeconds,
      forGood: run.at(-1) === intervals.at(-1),
    }));
}
