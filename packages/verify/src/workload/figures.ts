import { countedMetric, type MetricDefinitions, type Readings } from "@mvcc-lab/core";
import type { EngineRun } from "@mvcc-lab/lab/toolkit";
import type { FigureComparison } from "../contracts/result.js";

const DERIVED_METRICS: MetricDefinitions = {
  hotShare: countedMetric("gauge", "ratio", "HOT share", "The share of updates that were HOT."),
  retries: countedMetric("counter", "count", "retries", "Transactions retried after a conflict."),
};

/** In the order of the table. An engine that lacks one has no row for it. */
const COMPARED = [
  ...["transactions", "failedTransactions", "retries", "tableBytes", "largeValueBytes", "indexBytes"],
  ...["deadVersions", "peakDeadVersions", "hotShare", "cleanupRuns", "historyLength", "peakHistoryLength", "logBytes"],
  ...["transactionsPerSecond", "latencyP50Us", "latencyP99Us"],
];
const PACE_TOLERANCE = 0.05;
const SHOWN_UNLESS_ZERO = ["failedTransactions", "retries", "largeValueBytes"];

export function compareFigures({ summary, metrics }: EngineRun, measured: Readings): FigureComparison[] {
  const modelled = withHotShare({ ...summary, retries: summary.serializationRetries + summary.deadlockRetries });
  const reals = withHotShare(measured);
  return COMPARED.filter((name) => name in modelled).flatMap((name) => {
    const { label, unit, basis } = DERIVED_METRICS[name] ?? metrics[name];
    const [model, real = null] = [modelled[name], reals[name] as number | undefined];
    if (SHOWN_UNLESS_ZERO.includes(name) && model === 0 && !real) return [];
    const difference = model === real ? 0 : real ? (model - real) / real : null;
    return { name, label, unit, basis, model, real, difference };
  });
}

const withHotShare = (readings: Readings): Readings =>
  readings.updates > 0 ? { ...readings, hotShare: readings.hotUpdates / readings.updates } : readings;

/** A warning if one side did much less work, which makes every other figure differ. */
export function judgePace(figures: readonly FigureComparison[]): string[] {
  const { model = 0, real = 0 } = figures.find(({ name }) => name === "transactions") ?? {};
  if (Math.abs(model - Number(real)) <= PACE_TOLERANCE * model + 1) return [];
  return [
    "The two did unequal work. To compare sizes, give the clients a rate that both keep up with, or transactions.",
  ];
}
