import { describe, expect, it } from "vitest";
import { chooseExcerpt } from "../src/backtest/excerpt.js";
import { compare } from "../src/backtest/figures.js";
import { agrees, fit } from "../src/backtest/fit.js";
import { firstGuess } from "../src/backtest/guesses.js";
import { spansOf } from "../src/backtest/replay.js";
import { completeProfile } from "../src/profile.js";
import { readHistory } from "../src/sources/history.js";

const ignore = () => {};

/** A table of 100,000 rows and 100 updates a second, unless `at(seconds)` says otherwise. */
function excerptOf(count, spacing, at) {
  const samples = Array.from({ length: count }, (_, step) => {
    const timeSeconds = step * spacing;
    const usual = { liveTuples: 1e5, deadTuples: 0, inserts: 1e5, updates: 100 * timeSeconds, deletes: 0 };
    return { timeSeconds, ...usual, ...at(timeSeconds) };
  });
  const history = readHistory(samples, "the test", ignore);
  return chooseExcerpt(completeProfile(history.facts, ignore), history);
}

const courseOf = ({ plan }, at) =>
  Array.from({ length: 301 }, (_, step) => {
    const seconds = (step * plan.seconds) / 300;
    const usual = { deadTuples: 0, updates: 100 * seconds, hotUpdates: 0, vacuums: 0, tableBytes: 1e7, toastBytes: 0 };
    return { seconds, ...usual, ...at(seconds) };
  });

const figure = (name, excerpt, model) =>
  compare(excerpt, courseOf(excerpt, model)).figures.find((each) => each.name === name);

describe("the comparison", () => {
  it.each([
    [67, true],
    [133, true],
    [60, false],
    [140, false],
  ])("takes %i vacuums for 100: %s", (predicted, agreeing) => {
    const excerpt = excerptOf(11, 60, (seconds) => ({ autovacuums: seconds / 6 }));
    const vacuums = figure("vacuums", excerpt, (seconds) => ({ vacuums: (predicted * seconds) / 600 }));
    expect(vacuums).toMatchObject({ observed: 100, predicted, agrees: agreeing });
    expect(vacuums.allowance).toBeUndefined();
  });

  it("states the allowance by which a small count agrees", () => {
    const excerpt = excerptOf(11, 60, () => ({ autovacuums: 0 }));
    const ending = (vacuums) => (seconds) => ({ vacuums: seconds > 500 ? vacuums : 0 });
    expect(figure("vacuums", excerpt, ending(1))).toMatchObject({ agrees: true, allowance: { amount: 1 } });
    expect(figure("vacuums", excerpt, ending(2)).agrees).toBe(false);
  });

  it("lets two samples miss a sawtooth's peak, but not sixty", () => {
    const sawtooth = (seconds) => ({ deadTuples: 100 * (seconds % 201), vacuums: Math.floor(seconds / 201) });
    const low = () => ({ deadTuples: 4000 });
    expect(figure("deadTuples", excerptOf(2, 600, low), sawtooth).agrees).toBe(true);
    expect(figure("deadTuples", excerptOf(61, 10, low), sawtooth).agrees).toBe(false);
  });

  it("compares nothing that the history cannot show", () => {
    const excerpt = excerptOf(2, 30, () => ({ pages: 2000, estimatedRows: 1e5 }));
    const { figures, notCompared } = compare(excerpt, courseOf(excerpt, ignore));
    expect(figures.map(({ name }) => name)).toEqual(["deadTuples"]);
    expect(notCompared.map(({ name }) => name)).toEqual(["meanDeadTuples", "hotShare", "vacuums", "growth"]);
  });

  it("takes growth from relpages only between the moments that refreshed it", () => {
    const pagesAt = (seconds) => (seconds < 200 ? 10 : seconds < 400 ? 2000 : 3000);
    const excerpt = excerptOf(11, 60, (seconds) => ({ pages: pagesAt(seconds) }));
    expect(figure("growth", excerpt, ignore)).toMatchObject({ observed: 1000 * 8192, predicted: 0, agrees: false });
  });
});

describe("the excerpt", () => {
  it("holds the peak of a history that is too long to replay", () => {
    const excerpt = excerptOf(20_000, 60, (seconds) => ({ deadTuples: seconds === 600_000 ? 50_000 : 100 }));
    expect(excerpt.plan.seconds).toBeLessThan(600_000);
    expect(excerpt.samples.map(({ deadTuples }) => deadTuples)).toContain(50_000);
  });

  it("does not stretch a brief hold halfway to the next sample", () => {
    const holds = [
      { startSeconds: 58, stopSeconds: 60 },
      { startSeconds: 100, stopSeconds: 300 },
    ];
    const spans = spansOf(holds, excerptOf(11, 60, ignore));
    expect(spans.map(({ stopSeconds }) => stopSeconds)).toEqual([330, 62]);
  });

  it("is a share of one interval, if that is too long by itself", () => {
    const { samples, plan } = excerptOf(3, 7 * 86_400, (seconds) => ({ autovacuums: seconds / 60 }));
    expect(plan.seconds).toBeLessThan(86_400);
    expect(samples[1].autovacuums - samples[0].autovacuums).toBeCloseTo(plan.seconds / 60);
  });
});

describe("the fit", () => {
  it("starts from the batch that the xids imply, unless one is stated", () => {
    const excerpt = excerptOf(11, 60, (seconds) => ({ nextXid: seconds / 30 }));
    expect(firstGuess({ excerpt, given: {}, holds: [] }).rowsPerTransaction).toBe(3000);
    expect(firstGuess({ excerpt, given: { rowsPerTransaction: 7 }, holds: [] }).rowsPerTransaction).toBe(7);
  });

  const excerpt = excerptOf(11, 60, (seconds) => ({ deadTuples: 5000, hotUpdates: 100 * seconds }));
  /** A stand-in for the twin, whose dead tuples go with the rows that are updated. */
  const fitWith = (given) =>
    fit({ excerpt, given, holds: [] }, async (guesses) =>
      guesses.map((guess) => {
        const deadTuples = 20_000 * guess.updatedRowShare ** 0.7;
        const course = courseOf(excerpt, (seconds) => ({ deadTuples, hotUpdates: 100 * seconds }));
        return { guess, course, comparison: compare(excerpt, course) };
      }),
    );

  it("finds the skew in a few runs", async () => {
    const { best, runs } = await fitWith({});
    expect(agrees(best)).toBe(true);
    expect(best.guess.updatedRowShare).toBeLessThan(0.2);
    expect(runs).toBeLessThanOrEqual(3);
  });

  it("leaves alone what was stated", async () => {
    const { best } = await fitWith({ updatedRowShare: 1 });
    expect([agrees(best), best.guess.updatedRowShare]).toEqual([false, 1]);
  });
});
