/** Statistics that cannot mean what they seem to are questioned, since a verdict on them would be confidently wrong. */
import { formatCount, InputError } from "@mvcc-lab/lab/toolkit";
import type { TableFigures, TableProfile } from "../profile.js";
import type { Interval } from "./intervals.js";
import type { StatsSample } from "./sample.js";

const COUNTERS = ["inserts", "updates", "deletes"] as const;
const MAX_XID_AGE = 2 ** 31;
const RESETS_MAX_SHARE = 0.25;
/** So many odd falls are no accident, however long the file. */
const MANY_FALLS = 3;

/** What is above these, on average, is far likelier a misread file than a real table. */
const CEILINGS: readonly (readonly [figure: keyof TableFigures, most: number, unit: string, flag: string])[] = [
  ["insertsPerSecond", 1e6, "inserts a second", "--inserts"],
  ["updatesPerSecond", 1e6, "updates a second", "--updates"],
  ["deletesPerSecond", 1e6, "deletes a second", "--deletes"],
  ["xidsPerSecond", 1e6, "transaction ids a second", "--xid-rate"],
  ["rows", 1e12, "rows", "--rows"],
  ["indexes", 1000, "indexes", "--indexes"],
];

/** @param given the figures that the user has stated, which replace the file's */
export function checkPlausible(facts: Partial<TableProfile>, given: Partial<TableFigures>, file: string): void {
  if ((facts.xidAge ?? 0) > MAX_XID_AGE) {
    throw new InputError(
      "its xid age is above 2^31, which no table can reach: the column must hold age(relfrozenxid)",
      { file },
    );
  }
  for (const [figure, most, unit, flag] of CEILINGS) {
    const value = facts[figure] ?? 0;
    if (value <= most || given[figure] !== undefined) continue;
    const advice = `check its columns and the unit of its times, or state the figure with ${flag}`;
    throw new InputError(`it shows ${formatCount(value)} ${unit}, which is hard to believe: ${advice}`, { file });
  }
}

const writes = (sample: StatsSample) => sample.inserts + sample.updates + sample.deletes;

/** Counts for each step look like totals that are reset all the time, or that hardly grow. */
export function checkCumulative(samples: readonly StatsSample[], file: string): void {
  const intervals = samples.slice(1).map((to, at) => ({ from: samples[at], to }));
  const sign = findSignOfSteps(intervals);
  if (!sign) return;
  const advice = "give the running totals of one server, as pg_stat_user_tables shows them";
  throw new InputError(`the counters seem to be per step, not cumulative, since ${sign}: ${advice}`, { file });
}

function findSignOfSteps(intervals: readonly Interval[]): string | undefined {
  const share = (some: readonly Interval[]) => `in ${some.length} of ${intervals.length} intervals`;
  const hasFallen = ({ from, to }: Interval) => COUNTERS.some((counter) => to[counter] < from[counter]);
  const growth = ({ from, to }: Interval) => writes(to) - writes(from);
  const falls = intervals.filter(hasFallen);
  const rises = intervals.filter((interval) => !hasFallen(interval) && growth(interval) > 0);
  // A table that is idle for most of the file has few intervals that say anything.
  const telling = falls.length >= MANY_FALLS ? falls.length + rises.length : intervals.length;
  if (falls.length > Math.max(1, RESETS_MAX_SHARE * telling)) return `they fall ${share(falls)}`;

  // After a reset, the counters hold one interval's writes at most.
  const mostGrowth = intervals.reduce((most, interval) => Math.max(most, growth(interval)), 0);
  const slight = falls.filter(({ from, to }) => writes(to) > Math.max(writes(from) / 2, 10 * mostGrowth));
  if (slight.length >= MANY_FALLS || slight.length > RESETS_MAX_SHARE * rises.length)
    return `they fall ${share(slight)}, by less than a reset would`;

  // A write leaves one dead tuple at most, though ANALYZE's estimate makes their number jump now and then.
  const unexplained = intervals.filter(({ from, to }) => {
    const died = to.deadTuples - from.deadTuples;
    return died > 10 * Math.max(0, growth({ from, to })) && died <= writes(to);
  });
  const isSteady = unexplained.length > Math.max(1, intervals.length / 2);
  return isSteady ? `dead tuples grow far faster than they do ${share(unexplained)}` : undefined;
}
