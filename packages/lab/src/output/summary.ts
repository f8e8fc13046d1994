import type { MetricDefinition, Readings } from "@mvcc-lab/core";
import { COMMON_METRICS } from "../run/metrics.js";
import type { EngineRun, Failure, RunResult, TableFigures } from "../run/result.js";
import { describeLeftOut } from "./left-out.js";
import { formatClock, formatCount, formatDuration, formatMetric } from "./quantities.js";
import { alignColumns, printable } from "./terminal-text.js";

/** Each is shown if any engine has it. */
const MAIN = [
  "transactions",
  "tableBytes",
  "indexBytes",
  "undoBytes",
  "spaceOnDiskBytes",
  "spaceInUseBytes",
  "deadVersions",
  "peakDeadVersions",
  "cleanupRuns",
  "versionsPerRead",
  "pageRequests",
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

/** The main figures of a run as a table, one column an engine. With `everything`, all of them, and each table's. */
export function formatSummary({ workload, runs, partial }: RunResult, everything = false): string {
  if (runs.length === 0) return `${printable(workload.name)}: stopped during setup, so nothing was measured\n`;
  const elapsed = formatDuration(Math.max(...runs.map((run) => run.elapsedSeconds)) * 1e6);
  const state = partial ? "PARTIAL, stopped after " : "";
  const definitions = new Map(runs.flatMap((run) => Object.entries(run.metrics)));
  const summaries = runs.map(({ summary }) => summary);
  const rows = chooseMetrics(runs, definitions, everything).map((name) =>
    rowOf(name, definitions.get(name) as MetricDefinition, summaries),
  );
  const style = { separator: "    ", alignsRight: (column: number) => column > 0 };
  return [
    `${printable(workload.name)}: ${state}${elapsed} of virtual time, seed ${workload.seed}`,
    "",
    ...alignColumns([["", ...runs.map((run) => run.engine)], ...rows, ...(everything ? rowsByTable(runs) : [])], style),
    "",
    ...runs.flatMap(describeCrashes),
    ...describeLeftOut(runs).map(printable),
    "* modelled from the cost table; the rest is counted",
    "",
  ].join("\n");
}

function rowOf(
  name: string,
  { label, unit, basis }: MetricDefinition,
  columns: readonly (Partial<Readings> | undefined)[],
): string[] {
  const cells = columns.map((figures) => (figures?.[name] === undefined ? "-" : formatMetric(unit, figures[name])));
  return [basis === "modelled" ? `${label} *` : label, ...cells];
}

/** A block for each table, and after a partitioned one for each of its partitions. */
function rowsByTable(runs: readonly EngineRun[]): string[][] {
  const definitions = [...new Map(runs.flatMap(({ tableMetrics = {} }) => Object.entries(tableMetrics)))];
  const titled = (table: TableFigures): [string, TableFigures][] => [
    [`table ${table.name}`, table],
    ...(table.partitions ?? []).map((each): [string, TableFigures] => [`partition ${each.name}`, each]),
  ];
  const byTitle = runs.map(({ tables = [] }) => new Map(tables.flatMap(titled)));
  return [...new Set(byTitle.flatMap((tables) => [...tables.keys()]))].flatMap((title) => {
    const columns = byTitle.map((tables) => tables.get(title));
    const rows = definitions.map(([name, definition]) => rowOf(name, definition, columns));
    return [
      [],
      [title, ...runs.map(({ engine }) => engine)],
      ...rows.map(([label, ...cells]) => [`  ${label}`, ...cells]),
    ];
  });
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
  return [...MAIN.filter((name) => definitions.has(name)), ...nonZero, ...ownShown, ...TIMING];
}

export function formatFailure(engine: string, failure: Failure): string {
  const { file, line, client, count, firstAtSeconds, code, message } = failure;
  const when = `${count === 1 ? "once, at" : `${formatCount(count)} times, first at`} ${formatClock(firstAtSeconds)}`;
  return printable(`${file}:${line}: client "${client}" on ${engine} failed ${when}: error ${code}: ${message}`);
}
