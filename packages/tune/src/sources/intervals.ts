import { type StatsSample, vacuumsOf } from "./sample.js";

/** What happened between two samples. */
export interface Interval {
  readonly from: StatsSample;
  readonly to: StatsSample;
}

type Counter = "inserts" | "updates" | "deletes" | "hotUpdates" | "newPageUpdates" | "timeSeconds";

export const growthOf = (intervals: readonly Interval[], counter: Counter): number =>
  intervals.reduce((sum, { from, to }) => sum + (to[counter] ?? 0) - (from[counter] ?? 0), 0);

/** Without their count, one shows by the inserts since the last vacuum, which have risen by less than all inserts. */
export function vacuumsDuring({ from, to }: Interval): number {
  const counted = vacuumsOf(to);
  if (counted !== undefined) return Math.max(0, counted - (vacuumsOf(from) ?? 0));
  const sinceVacuum = (sample: StatsSample) => sample.insertsSinceVacuum ?? sample.inserts;
  return sinceVacuum(to) - sinceVacuum(from) < to.inserts - from.inserts ? 1 : 0;
}

/** Runs of intervals, parted where the counters were reset. What happened in such an interval cannot be known. */
export function splitAtResets(samples: readonly StatsSample[]): Interval[][] {
  const stretches: Interval[][] = [[]];
  for (const [at, to] of samples.slice(1).entries()) {
    const from = samples[at];
    const wasReset = to.inserts < from.inserts || to.updates < from.updates || to.deletes < from.deletes;
    if (wasReset) stretches.push([]);
    else stretches[stretches.length - 1].push({ from, to });
  }
  return stretches;
}

/** The longest runs of neighbours that all pass. */
export function runsOf(intervals: readonly Interval[], passes: (interval: Interval) => boolean): Interval[][] {
  const runs: Interval[][] = [];
  let end: StatsSample | undefined;
  for (const interval of intervals.filter(passes)) {
    if (interval.from === end) runs[runs.length - 1].push(interval);
    else runs.push([interval]);
    end = interval.to;
  }
  return runs;
}
