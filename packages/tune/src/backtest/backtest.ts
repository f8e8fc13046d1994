/**
 * Is the model the user's table? A history is played again under the current settings, and what it does not state is
 * fitted until the model does what the server did. If no guess gets there, no forecast is to be trusted.
 */
import type { Scenario } from "../model/scenario.js";
import { simulate } from "../model/simulate.js";
import type { TableProfile } from "../profile.js";
import type { History } from "../sources/history.js";
import { growthOf } from "../sources/intervals.js";
import { chooseExcerpt } from "./excerpt.js";
import { fittedValues, whatToCollect } from "./explain.js";
import { compare } from "./figures.js";
import { agrees, fit } from "./fit.js";
import { type Guess, packedBytes, replayOf, spansOf, withoutLeadIn } from "./replay.js";
import type { BacktestReport } from "./result.js";
import { seriesOf } from "./series.js";

export interface Backtest {
  /** The one that was given, with what was fitted in its profile. */
  readonly scenario: Scenario;
  readonly report: BacktestReport;
}

export interface BacktestOptions {
  /** What the user stated, which is not fitted. */
  readonly given: Partial<TableProfile>;
  readonly signal?: AbortSignal;
  readonly onProgress?: (step: string) => void;
}

export async function backtest(scenario: Scenario, history: History, options: BacktestOptions): Promise<Backtest> {
  const { given, signal, onProgress } = options;
  const excerpt = chooseExcerpt(scenario.profile, history);
  const clues = { excerpt, given, holds: spansOf(history.holds, excerpt) };
  let step = "replaying the history";
  const { best, runs } = await fit(clues, async (guesses) => {
    onProgress?.(step);
    step = "fitting the model to the history";
    const replays = guesses.map((guess) => replayOf(excerpt, clues.holds, guess, scenario.machine));
    return (await simulate(replays, signal)).map((simulated, at) => {
      const course = withoutLeadIn(simulated.course, replays[at], excerpt);
      return { guess: guesses[at], course, comparison: compare(excerpt, course) };
    });
  });
  const report: BacktestReport = {
    agrees: agrees(best),
    figures: best.comparison.figures.map(({ strain: _, ...figure }) => figure),
    notCompared: best.comparison.notCompared,
    fitted: fittedValues(best.guess, scenario.profile),
    collect: whatToCollect(best.comparison, clues),
    replayed: {
      fromSeconds: Math.round(excerpt.samples[0].timeSeconds - history.samples[0].timeSeconds),
      seconds: Math.round(growthOf(excerpt.intervals, "timeSeconds")),
      ofSeconds: history.observed.seconds,
    },
    scale: excerpt.plan.scale,
    runs,
    ...seriesOf(excerpt, best.course),
  };
  return { scenario: { ...scenario, profile: withGuess(scenario.profile, best.guess) }, report };
}

function withGuess(profile: TableProfile, { freeShare, hold, ...knobs }: Guess): TableProfile {
  const heldSeconds = hold ? Math.round(hold.stopSeconds - hold.startSeconds) : 0;
  const isLongest = heldSeconds > profile.longestTransactionSeconds && !profile.holder?.forGood;
  const isSizeFitted = freeShare > 0 && profile.start?.heapBytes === undefined;
  return {
    ...profile,
    ...knobs,
    indexes: Math.max(profile.indexes, knobs.indexedUpdateShare > 0 ? 2 : 1),
    ...(isSizeFitted && { start: { ...profile.start, heapBytes: packedBytes(profile) * (1 + freeShare) } }),
    ...(isLongest && {
      longestTransactionSeconds: heldSeconds,
      holder: { name: "an unseen transaction or slot", forGood: false },
    }),
  };
}
