/** When the horizon was held, and by whom: as the collector saw it, or failing that, as the dead tuples betray it. */
import type { ServerFacts } from "./facts.js";
import { growthOf, type Interval, runsOf, vacuumsDuring } from "./intervals.js";
import type { StatsSample } from "./sample.js";

export interface Hold {
  readonly name: string;
  readonly startSeconds: number;
  readonly stopSeconds: number;
  /** It still holds at the last sample, and nothing suggests that it will let go. */
  readonly forGood: boolean;
  /** The samples show its effect, but not who it is. */
  readonly isUnseen?: boolean;
}

/** A prepared transaction is normally resolved within moments. */
const FORGOTTEN_SECONDS = 600;
const STILL_SHARE = 0.9;
const KEPT_SHARE = 0.8;
const FUTILE_VACUUMS = 3;

export const holderOf = ({ holderKind, holderName }: StatsSample): string | undefined =>
  holderKind ? `${holderKind} ${holderName}` : undefined;

export function findHolds(intervals: readonly Interval[], server: ServerFacts): Hold[] {
  const samples = [...new Set(intervals.flatMap(({ from, to }) => [from, to]))];
  const reported = reportedHolds(samples, server);
  // Only a source that lists every holder shows that there is none.
  if (samples[0].holderKind !== undefined && samples.some(({ serverFacts }) => serverFacts)) return reported;
  const isShort = (than: Hold) => (hold: Hold) => overlapSeconds(hold, than) < overlapSeconds(than, than) / 2;
  return [...reported, ...inferHolds(intervals).filter((inferred) => reported.every(isShort(inferred)))];
}

const overlapSeconds = (a: Hold, b: Hold) =>
  Math.min(a.stopSeconds, b.stopSeconds) - Math.max(a.startSeconds, b.startSeconds);

/** Samples belong to one hold while the horizon stands still, whoever is oldest in each. */
function reportedHolds(samples: readonly StatsSample[], { xidsPerSecond = 0 }: ServerFacts): Hold[] {
  const runs: StatsSample[][] = [];
  for (const sample of samples.filter(holderOf)) {
    const run = runs.at(-1);
    if (run && standsStill(run[run.length - 1], sample)) run.push(sample);
    else runs.push([sample]);
  }
  return runs.map((run) => {
    const [first, last] = [run[0], run[run.length - 1]];
    // A slot has no start time, and another role's session hides its own.
    const secondsByAge = xidsPerSecond > 0 ? (first.holderXidAge ?? 0) / xidsPerSecond : 0;
    // A transaction that began after the horizon stopped has only taken it over, in its snapshot.
    const isHeir = last.timeSeconds - (last.holderSeconds ?? Number.POSITIVE_INFINITY) > first.timeSeconds + 1;
    const isUnseen = isHeir && (first.holderSeconds ?? 0) <= last.timeSeconds - first.timeSeconds && !last.serverFacts;
    const startSeconds = first.timeSeconds - (isUnseen ? secondsByAge : (first.holderSeconds ?? secondsByAge));
    const isAbandoned =
      last.holderKind === "inactive replication slot" ||
      (last.holderKind !== "session" && last.timeSeconds - startSeconds >= FORGOTTEN_SECONDS && run.length > 1);
    return {
      name: isUnseen ? "an unseen transaction (probably in another database)" : (holderOf(last) as string),
      startSeconds,
      stopSeconds: last.timeSeconds,
      forGood: isAbandoned && last === samples.at(-1),
      isUnseen,
    };
  });
}

/** next_xid trails the counter that ages are taken from, by the transactions in flight. */
function standsStill(from: StatsSample, to: StatsSample): boolean {
  const aged = (to.holderXidAge ?? 0) - (from.holderXidAge ?? 0);
  if (to.nextXid === undefined || from.nextXid === undefined) return holderOf(from) === holderOf(to) && aged >= 0;
  const used = to.nextXid - from.nextXid;
  return used > 0 ? aged >= STILL_SHARE * used : holderOf(from) === holderOf(to);
}

/** Vacuum after vacuum, and nearly all that died is still there. */
function inferHolds(intervals: readonly Interval[]): Hold[] {
  const keepsItsDead = (interval: Interval) => {
    const died = growthOf([interval], "updates") + growthOf([interval], "deletes");
    return died > 0 && interval.to.deadTuples - interval.from.deadTuples >= KEPT_SHARE * died;
  };
  const sawVacuum = (interval: Interval) => vacuumsDuring(interval) > 0;
  return runsOf(intervals, keepsItsDead)
    .filter((run) => run.filter(sawVacuum).length >= FUTILE_VACUUMS)
    .map((run) => ({
      name: "an unseen transaction or slot",
      startSeconds: run[0].from.timeSeconds,
      stopSeconds: run[run.length - 1].to.timeSeconds,
      forGood: run.at(-1) === intervals.at(-1),
      isUnseen: true,
    }));
}
