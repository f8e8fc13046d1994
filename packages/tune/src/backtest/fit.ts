/** A short descent: from the best guess so far, try the two likeliest changes side by side, and keep one that helps. */
import type { Course } from "../model/course.js";
import type { Comparison } from "./figures.js";
import { firstGuess, leadingFigures, nextGuesses } from "./guesses.js";
import type { Clues, Guess } from "./replay.js";

export interface Attempt {
  readonly guess: Guess;
  readonly course: Course;
  readonly comparison: Comparison;
}

const SIDE_BY_SIDE = 2;
/** A fit that agrees is polished for a while. One that does not gets longer, since `unsure` is the dearer answer. */
const MOST_RUNS = { agreeing: 3, disagreeing: 9 };
/** A figure that uses no more of its tolerance than this is left alone. */
const CLOSE_STRAIN = 0.6;
/** A change must take this much off the misfit, or it is as likely chance. */
const LEAST_GAIN = { agreeing: 0.15, disagreeing: 0.02 };

export const agrees = ({ comparison }: Attempt): boolean => comparison.figures.every((figure) => figure.agrees);
const standing = (attempt: Attempt) => (agrees(attempt) ? "agreeing" : "disagreeing");

/** A logarithm, so that one figure that is far out does not hide what becomes of the others. */
const misfit = (figures: Comparison["figures"]) =>
  figures.reduce((sum, { strain }) => sum + Math.log1p(strain ** 2), 0);

/** Judged by the figures that led to them. A small gain counts while one disagrees, as the next step may be larger. */
function choose(best: Attempt, attempts: readonly Attempt[]): Attempt {
  const leading = leadingFigures(best.comparison).map(({ name }) => name);
  const score = ({ comparison }: Attempt) => misfit(comparison.figures.filter(({ name }) => leading.includes(name)));
  const [next] = attempts.toSorted((a, b) => Number(agrees(b)) - Number(agrees(a)) || score(a) - score(b));
  if (agrees(next) !== agrees(best)) return agrees(next) ? next : best;
  return score(next) < (1 - LEAST_GAIN[standing(best)]) * score(best) ? next : best;
}

export async function fit(
  clues: Clues,
  attempt: (guesses: readonly Guess[]) => Promise<Attempt[]>,
): Promise<{ best: Attempt; runs: number }> {
  let [best] = await attempt([firstGuess(clues)]);
  const tried = new Set([JSON.stringify(best.guess)]);
  while (tried.size + SIDE_BY_SIDE <= MOST_RUNS[standing(best)]) {
    const next = nextGuesses(best.guess, best.comparison, clues, CLOSE_STRAIN);
    const untried = new Map(next.map((guess) => [JSON.stringify(guess), guess]));
    const round = [...untried].filter(([key]) => !tried.has(key)).slice(0, SIDE_BY_SIDE);
    if (round.length === 0) break;
    for (const [key] of round) tried.add(key);
    best = choose(best, await attempt(round.map(([, guess]) => guess)));
  }
  return { best, runs: tried.size };
}
