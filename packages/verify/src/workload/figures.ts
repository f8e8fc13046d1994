import { countedMetric, type MetricDefinitions, type Readings } from "@mvcc-lab/core";
import type { EngineRun } from "@mvcc-lab/lab/toolkit";
import type { FigureComparison } from "../contracts/result.js";

const DERIVED_METRICS: MetricDefinitions = {
  hotShare: countedMetric("gauge", "ratio", "HOT share", "The share of updates that were HOT."),
  peakUndoBytes: countedMetric("peak", "bytes", "peak undo size", "The most undo pages held in any sample."),
  retries: countedMetric("counter", "count", "retries", "Transactions retried after a conflict."),
};

/** In the order of the table. An engine that lacks one has no row for it. */
const COMPARED = [
  ...["transactions", "failedTransactions", "retries", "tableBytes", "largeValueBytes", "indexBytes"],
  ...["undoBytes", "peakUndoBytes", "spaceOnDiskBytes", "spaceInUseBytes"],
  ...["deadVersions", "peakDeadVersions", "hotShare", "cleanupRuns", "historyLength", "peakHistoryLength", "logBytes"],
  ...["pageWriteBytes", "checkpointWriteBytes", "backgroundWriteBytes", "evictionWriteBytes", "doublewriteBytes"],
  ...["pageReadBytes", "pageRequests", "transactionsPerSecond", "latencyP50Us", "latencyP99Us"],
];
const PACE_TOLERANCE = 0.05;
const SHOWN_UNLESS_ZERO = [
  ...["failedTransactions", "retries", "largeValueBytes", "undoBytes", "peakUndoBytes"],
  ...["checkpointWriteBytes", "backgroundWriteBytes", "evictionWriteBytes", "doublewriteBytes"],
];
/** Up to this share of the model's sizes, its freed pages do not spoil their comparison. */
const FREED_PAGES_TOLERANCE = 0.02;

export function compareFigures({ summary, samples, metrics }: EngineRun, measured: Readings): FigureComparison[] {
  const modelled = withHotShare({
    ...summary,
    retries: summary.serializationRetries + summary.deadlockRetries,
    peakUndoBytes: Math.max(summary.undoBytes, ...samples.map(({ undoBytes }) => undoBytes)),
  });
  const reals = withHotShare({ ...measured });
  if (hasFreedPages(summary)) Object.assign(reals, { tableBytes: Number.NaN, indexBytes: Number.NaN });
  return COMPARED.filter((name) => name in modelled).flatMap((name) => {
    const { label, unit, basis } = DERIVED_METRICS[name] ?? metrics[name];
    const [model, real] = [modelled[name], Number.isFinite(reals[name]) ? reals[name] : null];
    if (SHOWN_UNLESS_ZERO.includes(name) && model === 0 && !real) return [];
    const difference = model === real ? 0 : real ? (model - real) / real : null;
    return { name, label, unit, basis, model, real, difference };
  });
}

/** They count in the model's table and index sizes, and InnoDB tells only the pages in use. */
const hasFreedPages = ({ freePageBytes, tableBytes, indexBytes }: Readings): boolean =>
  freePageBytes > FREED_PAGES_TOLERANCE * (tableBytes + indexBytes);

export const judgeSizes = ({ summary }: EngineRun): string[] =>
  hasFreedPages(summary)
    ? ["Table and index size include pages that were freed, which the server does not tell. Compare the space in use."]
    : [];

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
