/** Runs a property under fast-check, and reports either what it reached or a failure that can be replayed. */
import { setImmediate } from "node:timers/promises";
import fc from "fast-check";
import { expect } from "vitest";
import { Tally } from "./probe.js";
import { Referee } from "./referee.js";

export const IS_LONG = import.meta.env.MODE === "proof";
export const SEED = Number(process.env.MVCC_LAB_SEED ?? 1);
export const TIMEOUT_MS = IS_LONG ? 7_200_000 : 600_000;
export const REPLAY = "Save this and replay it with mvcc-lab sql:\n";
const MAX_SHRINK_RUNS = 1000;
/** A search that still lacks a situation goes on for this many runs more. */
const MAX_EXTRA_RUNS = 2000;

export const playHistory = (engine, history, tally, check) =>
  playWith(new Referee(engine, tally, history.setup.subject), history, check);

/** Plays a history, and then `check`s its referee. Whatever goes wrong is reported with the script so far. */
export function playWith(referee, history, check = () => {}) {
  try {
    referee.play(history);
    check(referee);
    return referee;
  } catch (cause) {
    throw new Error(`${cause.message}\n\n${REPLAY}${referee.script.join("\n")}\n`, { cause });
  }
}

/** Tries one random input after another while `goesOn(runs so far)`, and throws the first failure, shrunk. */
export async function search(arbitrary, run, goesOn, maxShrinkRuns = MAX_SHRINK_RUNS) {
  for (let runs = 0; goesOn(runs); runs++) {
    let tries = 0;
    const property = fc.asyncProperty(arbitrary, async (input) => {
      if (tries++ > maxShrinkRuns) return;
      // Lets the test runner hear from this worker during a long search.
      await setImmediate();
      run(input);
    });
    const options = { seed: SEED, path: String(runs), numRuns: 1, unbiased: true, endOnFailure: maxShrinkRuns === 0 };
    const { failed, errorInstance: error, counterexample } = await fc.check(property, options);
    if (!failed) continue;
    const input = error.message.includes(REPLAY) ? "" : `\n\nThe shrunk input: ${JSON.stringify(counterexample[0])}`;
    throw new Error(`MVCC_LAB_SEED=${SEED}, run ${runs + 1}: ${error.message}${input}`, {
      cause: error.cause ?? error,
    });
  }
}

/**
 * @param runs at least how many, in the quick and in the long proof
 * @param reaches the situations that must come about, without which a pass would say little
 * @param crashes at least how many
 */
export async function prove(arbitrary, run, { runs: [quickRuns, longRuns], reaches, crashes = 0 }) {
  const tally = new Tally();
  const minRuns = IS_LONG ? longRuns : quickRuns;
  const isEnough = () => reaches.every((what) => tally.of(what) > 0) && tally.of("crashes") >= crashes;
  await search(
    arbitrary,
    (input) => run(input, tally),
    (runs) => runs < minRuns + (isEnough() ? 0 : MAX_EXTRA_RUNS),
  );
  expectReached(tally, reaches);
  expect(tally.of("crashes")).toBeGreaterThanOrEqual(crashes);
}

/** Fails unless each situation came about. The long proof prints all the counts. */
export function expectReached({ counts }, situations) {
  if (IS_LONG) {
    const lines = Object.keys(counts)
      .sort()
      .map((what) => `${counts[what].toLocaleString("en").padStart(12)}  ${what}`);
    process.stdout.write(`\n${expect.getState().currentTestName} (seed ${SEED})\n${lines.join("\n")}\n`);
  }
  expect(
    situations.filter((what) => !counts[what]),
    "situations never reached",
  ).toEqual([]);
}
