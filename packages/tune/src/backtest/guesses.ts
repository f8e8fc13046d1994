/** The first guess at what a history does not state, and the next ones, each led by a figure that is still off. */
import { writesPerSecond } from "../profile.js";
import { growthOf } from "../sources/intervals.js";
import type { Excerpt } from "./excerpt.js";
import type { Comparison } from "./figures.js";
import { type Clues, type Guess, isWidthKnown } from "./replay.js";
import type { FigureName } from "./result.js";

/** @param ratio observed over predicted */
type Move = (guess: Guess, clues: Clues, ratio: number) => Partial<Guess> | undefined;

/** Fewer neighbours than this behave like single rows. */
const LEAST_BATCH = 5;
const LEAST_INDEXED_SHARE = 0.02;
/** Short of all, which would convict an index that no counter has shown. */
const MOST_BLIND_SHARE = 0.9;
const BATCH_STEP = 30;
/** Of the model's rows: on fewer, a scaled run says nothing. */
const FEWEST_UPDATED_ROWS = 10;
/** Where the size is known, only a row's padding and the ends of pages are in doubt. */
const DOUBTED_FREE_SHARE = 0.08;
const MOST_FREE_SHARE = 3;

const clamp = (value: number, least: number, most: number) => Math.min(most, Math.max(least, value));
const rounded = (value: number) => Number(value.toPrecision(2));

/** The cluster's xids bound a transaction's rows from below: 6,000 updates in two xids are 3,000 each at least. */
function impliedBatch({ intervals }: Excerpt): number {
  const busy = intervals.flatMap((interval) => {
    const { from, to } = interval;
    const xids = (to.nextXid ?? to.frozenXidAge ?? Number.NaN) - (from.nextXid ?? from.frozenXidAge ?? Number.NaN);
    const rows = Math.max(...(["inserts", "updates", "deletes"] as const).map((name) => growthOf([interval], name)));
    return rows > 0 && xids > 0 ? { rows, batch: rows / xids } : [];
  });
  return typicalBatch(busy);
}

/** Counters that move by 0, 6,000 or 12,000 are moved by statements of 6,000 rows. */
function stepBatch({ intervals }: Excerpt): number {
  const divisor = (a: number, b: number): number => (b < 1 ? a : divisor(b, a % b));
  const steps = intervals.map((interval) => growthOf([interval], "updates"));
  return new Set(steps).size > 1 ? steps.reduce(divisor, 0) : 0;
}

/** That which wrote the middle row. */
function typicalBatch(busy: readonly { rows: number; batch: number }[]): number {
  let left = busy.reduce((sum, { rows }) => sum + rows, 0) / 2;
  for (const { rows, batch } of busy.toSorted((a, b) => a.batch - b.batch)) {
    left -= rows;
    if (left <= 0) return batch;
  }
  return 1;
}

/** The updates come in whole tables, with a few xids each. An ANALYZE that follows takes one of those. */
const updatesAllAtOnce = ({ intervals, profile: { rows, updatesPerSecond } }: Excerpt, leastBatch: number): boolean =>
  updatesPerSecond > 0 &&
  leastBatch >= Math.max(LEAST_BATCH, rows / 4) &&
  intervals.every((interval) => growthOf([interval], "updates") % rows === 0);

export function firstGuess({ excerpt, given }: Clues): Guess {
  const { updatedRowShare, indexedUpdateShare, rowsPerTransaction, start } = excerpt.profile;
  const implied = Math.max(rowsPerTransaction, impliedBatch(excerpt));
  const bound = implied < LEAST_BATCH ? rowsPerTransaction : Math.round(implied);
  const batch = updatesAllAtOnce(excerpt, bound) ? excerpt.profile.rows : bound;
  return {
    updatedRowShare,
    indexedUpdateShare,
    rowsPerTransaction: given.rowsPerTransaction ?? batch,
    freeShare: 0,
    frozenShare: start?.frozenShare,
  };
}

/** Pages that are updated keep a few dead versions each until they are pruned, so fewer such pages keep fewer. */
const skew =
  (factor: (ratio: number) => number): Move =>
  (guess, { excerpt: { profile, plan } }, ratio) => {
    if (profile.updatesPerSecond === 0) return undefined;
    const least = Math.min(1, (plan.scale > 1 ? FEWEST_UPDATED_ROWS * plan.scale : 1) / Math.max(1, profile.rows));
    return { updatedRowShare: rounded(clamp(guess.updatedRowShare * factor(ratio), least, 1)) };
  };

const mayBeIndexed = ({ excerpt: { profile, samples }, given }: Clues) =>
  profile.updatesPerSecond > 0 && (given.indexes ?? samples[0].indexes ?? 2) > 1;

/** An update is HOT if it changes no indexed column and its page has room, so one share is the other's quotient. */
const indexedShare: Move = ({ indexedUpdateShare }, clues, ratio) => {
  const { profile, samples } = clues.excerpt;
  const isMeasured = samples[0].newPageUpdates !== undefined && !profile.indexedShareIsUpperBound;
  if (!mayBeIndexed(clues)) return undefined;
  // The updates that stayed on their page show the share. One that moved proves no index guilty.
  if (isMeasured && (ratio > 1 || profile.indexedUpdateShare < LEAST_INDEXED_SHARE)) return undefined;
  const notIndexed = indexedUpdateShare === 1 ? 0.5 : (1 - indexedUpdateShare) * ratio;
  return { indexedUpdateShare: Number(clamp(1 - notIndexed, 0, 1).toFixed(2)) };
};

/** Without the count of HOT updates, only the dead tuples tell: pruning clears those of HOT updates alone. */
const blindIndexedShare: Move = ({ indexedUpdateShare: share }, clues, ratio) => {
  if (clues.excerpt.samples[0].hotUpdates !== undefined || !mayBeIndexed(clues)) return undefined;
  const wanted = share === 0 && ratio > 1 ? 1 : share * ratio;
  return { indexedUpdateShare: rounded(Math.min(wanted, MOST_BLIND_SHARE)) };
};

const largerBatch: Move = ({ rowsPerTransaction, updatedRowShare }, { excerpt }) => {
  const { profile, intervals } = excerpt;
  const step = stepBatch(excerpt);
  const most = Math.min(profile.rows * updatedRowShare, growthOf(intervals, "updates"));
  const wanted = step >= LEAST_BATCH && step > rowsPerTransaction ? step : rowsPerTransaction * BATCH_STEP;
  return most > rowsPerTransaction ? { rowsPerTransaction: Math.round(Math.min(wanted, most)) } : undefined;
};

const wholeTable: Move = (_, { excerpt: { profile, intervals } }) =>
  profile.rows > 1 && growthOf(intervals, "updates") >= profile.rows
    ? { rowsPerTransaction: Math.round(profile.rows), updatedRowShare: 1 }
    : undefined;

const smallerBatch: Move = ({ rowsPerTransaction }) => ({
  rowsPerTransaction: Math.ceil(rowsPerTransaction / Math.sqrt(BATCH_STEP)),
});

/** A batch of scattered rows is to each page what single rows are. */
const singleRows: Move = () => ({ rowsPerTransaction: 1 });

const moreRoom: Move = ({ freeShare }, { excerpt, given }) => {
  const isKnown = excerpt.profile.start?.heapBytes !== undefined && isWidthKnown(excerpt, given);
  const wanted = freeShare === 0 ? 3 * DOUBTED_FREE_SHARE : 3 * freeShare;
  return { freeShare: rounded(Math.min(wanted, isKnown ? DOUBTED_FREE_SHARE : MOST_FREE_SHARE)) };
};

/** Through the rise to the highest sample, for as long as nearly all that died stayed. */
const unseenHold: Move = (_, { excerpt: { intervals, samples, plan }, given, holds }) => {
  const peak = intervals.reduce((best, { to }, at) => (to.deadTuples > intervals[best].to.deadTuples ? at : best), 0);
  const keepsItsDead = (at: number) => {
    const died = growthOf([intervals[at]], "updates") + growthOf([intervals[at]], "deletes");
    return intervals[at].to.deadTuples - intervals[at].from.deadTuples >= 0.8 * died;
  };
  const since = ({ timeSeconds }: { timeSeconds: number }) => timeSeconds - samples[0].timeSeconds;
  let start = peak;
  while (start > 0 && keepsItsDead(start - 1)) start--;
  const next = intervals[peak + 1];
  // A rise that never ends, with no count of vacuums, may as well be a vacuum that never comes.
  const isStated = given.holder !== undefined || given.longestTransactionSeconds !== undefined;
  if (!keepsItsDead(peak) || (!next && samples[0].autovacuums === undefined && !isStated)) return undefined;
  // A collector that lists every holder would have seen it.
  if (samples.some(({ serverFacts }) => serverFacts) && !isStated) return undefined;
  const stopSeconds = next ? (since(next.from) + since(next.to)) / 2 : plan.seconds + 1;
  const seconds = Math.min(
    stopSeconds - since(intervals[start].from),
    given.longestTransactionSeconds ?? Number.POSITIVE_INFINITY,
  );
  const isKnown = holds.some(
    (hold) => hold.startSeconds < stopSeconds && hold.stopSeconds >= since(intervals[peak].to),
  );
  return isKnown || seconds === 0 ? undefined : { hold: { startSeconds: stopSeconds - seconds, stopSeconds } };
};

const frozen =
  (frozenShare: 0 | 1): Move =>
  (_, { excerpt: { profile, samples } }) =>
    profile.insertsPerSecond > 0 && samples[0].allFrozenPages === undefined ? { frozenShare } : undefined;

const byRatio = skew((ratio) => ratio ** 1.5);
const narrower = skew(() => 0.1);
const wider = skew(() => 10);
const TOO_MANY_DEAD = [byRatio, blindIndexedShare, singleRows, moreRoom];
const TOO_FEW_DEAD = [blindIndexedShare, byRatio, unseenHold, largerBatch, moreRoom];

/** For each figure, what to try if the model's is too high, and what if it is too low. The likeliest come first. */
const MOVES: Record<FigureName, readonly [readonly Move[], readonly Move[]]> = {
  deadTuples: [TOO_MANY_DEAD, TOO_FEW_DEAD],
  meanDeadTuples: [TOO_MANY_DEAD, TOO_FEW_DEAD],
  vacuums: [
    [frozen(0), ...TOO_MANY_DEAD],
    [frozen(1), ...TOO_FEW_DEAD],
  ],
  hotShare: [
    [largerBatch, indexedShare, wholeTable, unseenHold, wider],
    [singleRows, indexedShare, smallerBatch, narrower, moreRoom],
  ],
  growth: [
    [singleRows, narrower, moreRoom, blindIndexedShare],
    [largerBatch, unseenHold, wider, blindIndexedShare],
  ],
};

/** Dead tuples, vacuums and growth all follow from which updates are HOT, so while that is off it alone leads. */
export function leadingFigures({ figures }: Comparison): Comparison["figures"] {
  const hotShare = figures.find(({ name, agrees }) => name === "hotShare" && !agrees);
  return hotShare ? [hotShare] : figures;
}

/** The most strained figure comes first, and the others follow in turn. */
export function nextGuesses(guess: Guess, comparison: Comparison, clues: Clues, leastStrain: number): Guess[] {
  if (writesPerSecond(clues.excerpt.profile) === 0) return [];
  return leadingFigures(comparison)
    .filter(({ strain }) => strain > leastStrain)
    .toSorted((a, b) => b.strain - a.strain)
    .flatMap(({ name, observed, predicted, agrees }) => {
      const ratio = clamp(predicted > 0 ? observed / predicted : Number.POSITIVE_INFINITY, 0.05, 20);
      // A hold can decide the verdict, so none is made up to polish a figure.
      const moves = MOVES[name][predicted > observed ? 0 : 1].filter((move) => !agrees || move !== unseenHold);
      return moves.flatMap((move) => move(guess, clues, ratio) ?? []);
    })
    .filter((change) => !Object.keys(change).some((name) => name in clues.given))
    .map((change) => ({ ...guess, ...change }));
}
