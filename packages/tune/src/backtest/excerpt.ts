/** The part of a history that is replayed: all of it, or as much around its worst moment as a short run can hold. */
import { averagePhase, type Phase } from "../model/phases.js";
import { type Plan, planRun } from "../model/plan.js";
import { presentState } from "../model/present.js";
import { ratesFrom, type TableProfile } from "../profile.js";
import { type History, phaseOf } from "../sources/history.js";
import { growthOf, type Interval } from "../sources/intervals.js";
import type { StatsSample } from "../sources/sample.js";

export interface Excerpt {
  readonly intervals: readonly Interval[];
  readonly samples: readonly StatsSample[];
  readonly phases: readonly Phase[];
  /** The table at the first sample, with the average rates from there on. */
  readonly profile: TableProfile;
  readonly plan: Plan;
}

/** Of a forecast's work, since a fit takes several runs. */
const BUDGET_SHARE = 0.4;
/** So much of an excerpt comes before the peak, and the rest shows what became of it. */
const SHARE_BEFORE_PEAK = 0.75;

export function chooseExcerpt(profile: TableProfile, history: History): Excerpt {
  let intervals = history.unbroken;
  for (;;) {
    const phases = intervals.map(phaseOf);
    const average = averagePhase(phases);
    const first = intervals[0].from;
    const then = tableAt(first, { ...profile, ...ratesFrom((name) => average[name]) }, history);
    const plan = planRun(then, average.seconds, { insist: true, budgetShare: BUDGET_SHARE });
    if (plan.seconds < average.seconds - 1) intervals = aroundPeak(intervals, plan.seconds);
    else return { intervals, samples: [first, ...intervals.map(({ to }) => to)], phases, profile: then, plan };
  }
}

function tableAt(sample: StatsSample, now: TableProfile, history: History): TableProfile {
  const rows = rowsAt(sample, history.facts.rows ?? now.rows, history.unbroken);
  const then = { ...now, rows, xidAge: sample.frozenXidAge ?? 0 };
  const untilThen = { ...history, samples: [sample], facts: { ...history.facts, rows } };
  return { ...then, start: presentState(untilThen, then, () => {}) };
}

/** n_live_tup starts from nothing after a reset, and may count a load twice, so the rows are counted back from the end. */
function rowsAt(sample: StatsSample, rowsAtEnd: number, unbroken: readonly Interval[]): number {
  const later = unbroken.filter(({ from }) => from.timeSeconds >= sample.timeSeconds);
  const countedBack = rowsAtEnd - growthOf(later, "inserts") + growthOf(later, "deletes");
  const isCounted = sample.liveTuples > sample.inserts - sample.deletes && sample.liveTuples < 1.5 * countedBack;
  return isCounted || countedBack < 0 ? sample.liveTuples : countedBack;
}

function aroundPeak(intervals: readonly Interval[], seconds: number): readonly Interval[] {
  const peak = intervals.reduce((best, each) => (each.to.deadTuples >= best.to.deadTuples ? each : best));
  const latestStop = Math.min(
    intervals[intervals.length - 1].to.timeSeconds,
    peak.to.timeSeconds + (1 - SHARE_BEFORE_PEAK) * seconds,
  );
  const start = Math.max(intervals[0].from.timeSeconds, latestStop - seconds);
  const inside = intervals.filter(({ from, to }) => from.timeSeconds >= start && to.timeSeconds <= start + seconds);
  return inside.length > 0 ? inside : [beginningOf(peak, seconds)];
}

/** Of an interval that is too long by itself: each figure has gone its share of the way. */
function beginningOf({ from, to }: Interval, seconds: number): Interval {
  const share = seconds / (to.timeSeconds - from.timeSeconds);
  const between = Object.entries(to).map(([name, later]) => {
    const earlier = from[name as keyof StatsSample];
    const isFigure = typeof earlier === "number" && typeof later === "number";
    return [name, isFigure ? earlier + share * (later - earlier) : later];
  });
  return { from, to: Object.fromEntries(between) };
}
