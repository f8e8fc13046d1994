import type { MetricDefinition } from "@mvcc-lab/core";
import { COMMON_METRICS } from "../run/metrics.js";
import type { EngineRun, Failure, RunResult } from "../run/result.js";
import { describeLeftOut } from "./left-out.js";
import { formatClock, formatCount, formatDuration, formatMetric } from "./quantities.js";
import { alignColumns, printable } from "./terminal-text.js";

const ALWAYS_SHOWN = [
  "transactions",
  "tableBytes",
  "indexBytes",
  "undoBytes",
  "deadVersions",
  "peakDeadVersions",
  "cleanupRuns",
  "versionsPerRead",
  "logBytes",
  "pageWriteBytes",
];
const SHOWN_UNLESS_ZERO = [
  "largeValueBytes",
  "pageReadBytes",
  "serializationRetries",
  "deadlockRetries",
  "failedTransactions",
];
const TIMING = ["transactionsPerSecond", "latencyP50Us", "latencyP99Us"];

/** The main figures of a run as a table, one column an engine. With `everything`, all of them. */
export function formatSummary({ workload, runs, partial }: RunResult, everything = false): string {
  if (runs.length === 0) return `${printable(workload.name)}: stopped during setup, so nothing was measured\n`;
  const elapsed = formatDuration(Math.max(...runs.map((run) => run.elapsedSeconds)) * 1e6);
  const state = partial ? "PARTIAL, stopped after " : "";
  const definitions = new Map(runs.flatMap((run) => Object.entries(run.metrics)));
  const rows = chooseMetrics(runs, definitions, everything).map((name) => {
    const { label, unit, basis } = definitions.get(name) as MetricDefinition;
    const cells = runs.map(({ summary }) => (name in summary ? formatMetric(unit, summary[name]) : "-"));
    return [basis === "modelled" ? `${label} *` : label, ...cells];
  });
  const style = { separator: "    ", alignsRight: (column: number) => column > 0 };
  return [
    `${printable(workload.name)}: ${state}${elapsed} of virtual time, seed ${workload.seed}`,
    "",
    ...alignColumns([["", ...runs.map((run) => run.engine)], ...rows], style),
    "",
    ...runs.flatMap(describeCrashes),
    ...describeLeftOut(runs).map(printable),
    "* modelled from the cost table; the rest is counted",
    "",
  ].join("\n");
}

function describeCrashes({ engine, events }: EngineRun): string[] {
  const crashes = events.filter(({ kind }) => kind === "crash");
  return crashes.map(({ timeSeconds, message }) => printable(`${formatClock(timeSeconds)} ${engine}: ${message}`));
}

export function chooseMetrics(
  runs: readonly EngineRun[],
  definitions: ReadonlyMap<string, MetricDefinition>,
  everything: boolean,
): string[] {
  if (everything) return [...definitions.keys()];
  const own = [...definitions].filter(([name]) => !(name in COMMON_METRICS));
  const headlines = own.filter(([, { headline }]) => headline).map(([name]) => name);
  // The level at the end of a run says little without the peak before it.
  const peaks = headlines.map((name) => `peak${name[0].toUpperCase()}${name.slice(1)}`);
  const ownShown = own.map(([name]) => name).filter((name) => headlines.includes(name) || peaks.includes(name));
  const nonZero = SHOWN_UNLESS_ZERO.filter((name) => runs.some(({ summary }) => summary[name] > 0));
  return [...ALWAYS_SHOWN, ...nonZero, ...ownShown, ...TIMING];
}

export function formatFailure(engine: string, failure: Failure): string {
  const { file, line, client, count, firstAtSeconds, code, message } = failure;
  const when = `${count === 1 ? "once, at" : `${formatCount(count)} times, first at`} ${formatClock(firstAtSeconds)}`;
  return printable(`${file}:${line}: client "${client}" on ${engine} failed ${when}: error ${code}: ${message}`);
}
