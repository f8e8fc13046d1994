import type { EngineRun } from "@mvcc-lab/lab/toolkit";
import type { Figure } from "../../document.js";
import { highestBy, lowestBy } from "../../wording.js";
import type { RunCharts } from "../charts.js";
import type { Runs } from "../facts.js";

/** Something that a report may open with. */
export interface Headline {
  readonly weight: number;
  /** One short sentence. */
  readonly claim: string;
  /** The figures behind the claim. */
  readonly evidence: string;
  /** Only what the run's counters and events show. */
  readonly cause: string;
  readonly draw: (charts: RunCharts) => Figure[];
}

/** How much a kind of difference matters. */
export interface Stake {
  /** The weight of the widest gap, from 0 to 1. */
  readonly importance: number;
  /** A gap below this, in the figure's own unit, is not worth a word whatever the ratio. */
  readonly floor: number;
  /** Nor is one below this ratio. */
  readonly minRatio?: number;
}

export interface Gap {
  readonly high: EngineRun;
  readonly low: EngineRun;
  readonly ratio: number;
  readonly weight: number;
}

export const MIB = 2 ** 20;
export const NO_CAUSE = "The run's figures do not show why.";
/** A part explains a whole if it is this much of it. */
export const MOST = 0.5;
const MIN_RATIO = 1.25;

/**
 * A gap weighs by its share of the higher figure, and by its size: half at the floor, and in full at 100 times that.
 * With a floor of 1 MiB and an importance of 1:
 *
 *    30 KiB against   3 KiB    0      under the floor
 *     2 MiB against   1 MiB    0.25
 *   200 MiB against 100 MiB    0.5
 *     1 GiB against 100 MiB    0.9
 */
export function weigh(high: number, low: number, { importance, floor, minRatio = MIN_RATIO }: Stake): number {
  if (!(high - low >= floor && high >= minRatio * low)) return 0;
  return importance * (1 - low / high) * Math.min(1, 0.5 + Math.log10((high - low) / floor) / 4);
}

/** Between the two engines that are furthest apart, if that matters. */
export function findGap(runs: Runs, measure: (run: EngineRun) => number, stake: Stake): Gap | undefined {
  if (runs.length < 2) return undefined;
  const [high, low] = [highestBy(runs, measure), lowestBy(runs, measure)];
  const weight = weigh(measure(high), measure(low), stake);
  return weight > 0 ? { high, low, weight, ratio: measure(high) / measure(low) } : undefined;
}

/** A counter for each transaction, times the fewest that any engine completed, so that a faster one is not blamed. */
export function forEqualWork(runs: Runs, metric: string): (run: EngineRun) => number {
  const transactions = Math.min(...runs.map(({ summary }) => summary.transactions));
  return ({ summary }) => (summary[metric] / summary.transactions) * transactions;
}

export const busy = (runs: Runs): Runs => runs.filter(({ summary }) => summary.transactions > 0);

/** Such as "694 B against 291 B". */
export const against = ({ high, low }: Pick<Gap, "high" | "low">, describe: (run: EngineRun) => string): string =>
  `${describe(high)} against ${describe(low)}`;

export const sentences = (...all: readonly (string | false | undefined)[]): string => all.filter(Boolean).join(" ");

export const heaviest = <Item extends { readonly weight: number }>(items: readonly (Item | undefined)[]): Item[] =>
  items
    .filter((item) => item !== undefined)
    .filter(({ weight }) => weight > 0)
    .sort((a, b) => b.weight - a.weight);
