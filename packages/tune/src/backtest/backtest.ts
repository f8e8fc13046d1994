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
import { type Clues, type Guess, isWidthKnown, replayOf, spansOf, withGuess } from "./replay.js";
import type { BacktestReport } from "./result.js";
import { seriesOf } from "./series.js";

interface Backtest {
  /** The one that was given, with what was fitted. */
  readonly profile: TableProfile;
  readonly report: BacktestReport;
}

interface BacktestOptions {
  /** What the user stated, which is not fitted. */
  readonly given: Partial<TableProfile>;
  readonly machine: Scenario["machine"];
  readonly signal?: AbortSignal;
  readonly onProgress?: (step: string) => void;
}

export async function backtest(stated: TableProfile, history: History, options: BacktestOptions): Promise<Backtest> {
  const { given, machine, signal, onProgress } = options;
  const excerpt = chooseExcerpt(stated, history);
  const clues = { excerpt, given, holds: spansOf(history.holds, excerpt) };
  let round = 0;
  const { best, runs } = await fit(clues, async (guesses) => {
    onProgress?.(round === 0 ? "replaying the history" : `fitting the model to the history, round ${round}`);
    round++;
    const replays = guesses.map((guess) => replayOf(clues, guess, machine));
    const simulated = await simulate(replays, signal);
    return simulated.map(({ course }, at) => ({ guess: guesses[at], course, comparison: compare(excerpt, course) }));
  });
  const report: BacktestReport = {
    agrees: agrees(best),
    figures: best.comparison.figures.map(({ strain: _, ...figure }) => figure),
    notCompared: best.comparison.notCompared,
    fitted: fittedValues(best.guess, excerpt.profile),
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
  return { profile: fittedProfile(stated, best.guess, clues), report };
}

/** What was fitted of the state in which the history began holds for its end only where nothing better is known. */
function fittedProfile(profile: TableProfile, guess: Guess, { excerpt, given }: Clues): TableProfile {
  const keepsWidth = isWidthKnown(excerpt, given);
  const freeShare = keepsWidth && profile.start?.heapBytes !== undefined ? 0 : guess.freeShare;
  const { frozenShare } = guess.frozenShare === excerpt.profile.start?.frozenShare ? (profile.start ?? {}) : guess;
  const fitted: TableProfile = {
    ...withGuess(profile, { ...guess, freeShare, frozenShare }, keepsWidth),
    ...(guess.indexedUpdateShare > profile.indexedUpdateShare && { indexedShareIsUpperBound: true }),
  };
  const heldSeconds = guess.hold ? Math.round(guess.hold.stopSeconds - guess.hold.startSeconds) : 0;
  if (heldSeconds <= profile.longestTransactionSeconds || profile.holder?.forGood) return fitted;
  const holder = { name: "an unseen transaction or slot", forGood: false };
  return { ...fitted, longestTransactionSeconds: heldSeconds, holder };
}
