/** Figures by table, for runs and sweeps alike. */
import type { MetricDefinition } from "@mvcc-lab/core";
import { type EngineRun, formatMetric, type TableFigures } from "@mvcc-lab/lab/toolkit";
import { type Block, note, table } from "./document.js";
import { counted, labelOf, MODELLED_NOTE, percent } from "./wording.js";

/** A wait of a minute is an ordinary turn in the queue. A table starves if it waits longer, or for much of a short run. */
const STARVING = { seconds: 120, shareOfRun: 0.25, minSeconds: 10 };
/** A schema may have thousands of tables and partitions. */
const MAX_LINES = 120;
const WRITES = ["inserts", "updates", "hotUpdates", "deletes"];
const SHOWN_THOUGH_ZERO = ["cleanupRuns", "allVisibleShare", "cleanupWaitUs", "longestCleanupWaitUs"];

/** The longest wait first. Of a partitioned table, it is the partitions that wait. */
export function starvedTables({ tables = [], elapsedSeconds }: Pick<EngineRun, "tables" | "elapsedSeconds">) {
  const { seconds, shareOfRun, minSeconds } = STARVING;
  const limitUs = 1e6 * Math.max(minSeconds, Math.min(seconds, shareOfRun * elapsedSeconds));
  const waitOf = ({ longestCleanupWaitUs = 0 }: TableFigures) => longestCleanupWaitUs;
  return tables
    .flatMap((each) => each.partitions ?? [each])
    .filter((each) => waitOf(each) >= limitUs)
    .sort((a, b) => waitOf(b) - waitOf(a));
}

export const describeStarved = ({ cleanupRuns = 0, peakDeadVersions = 0 }: TableFigures): string =>
  `It had up to ${counted(peakDeadVersions, "dead version")}, and was ${cleanupRuns > 0 ? `cleaned ${counted(cleanupRuns, "time")}` : "never cleaned"}.`;

/** One table on one engine. */
export interface TableLine {
  readonly labels: readonly string[];
  readonly figures: Readonly<Partial<Record<string, number>>>;
  /** What to put after a figure, such as its spread. */
  readonly suffix?: (metric: string) => string;
}

export function tabulateTables(
  labels: readonly string[],
  all: readonly TableLine[],
  definitions: ReadonlyMap<string, MetricDefinition>,
): { blocks: Block[]; metrics: MetricDefinition[] } {
  const lines = busiest(all);
  const shown = [...definitions].filter(([name]) =>
    lines.some(({ figures }) => figures[name] || (figures[name] === 0 && SHOWN_THOUGH_ZERO.includes(name))),
  );
  if (shown.length === 0) return { blocks: [], metrics: [] };
  // Together they would be too wide for a page.
  const sizes = shown.filter(([, { unit }]) => unit === "bytes");
  const writes = WRITES.flatMap((metric) => shown.filter(([name]) => name === metric));
  const cleanup = shown.filter((column) => !sizes.includes(column) && !writes.includes(column));
  const grids = [[...sizes, ...writes], cleanup].flatMap((columns) => {
    const rows = lines.map((line) => [...line.labels, ...columns.map((column) => cellOf(line, ...column))]);
    const header = [...labels, ...columns.map(([, definition]) => labelOf(definition))];
    return columns.length > 0 ? table(header, rows, labels.length) : [];
  });
  const notes = [
    `${MODELLED_NOTE}. A dash is a figure that does not apply to the engine. Levels are those at the end, and undo pages belong to no table.`,
    ...(all.length > lines.length
      ? [
          `These are the ${lines.length} lines of ${all.length} with the longest waits and the most writes. The JSON result has all.`,
        ]
      : []),
  ];
  return { blocks: [...grids, ...notes.map(note)], metrics: shown.map(([, definition]) => definition) };
}

function busiest(lines: readonly TableLine[]): TableLine[] {
  const waitOf = ({ figures }: TableLine) => figures.longestCleanupWaitUs ?? 0;
  const writesOf = ({ figures: { inserts = 0, updates = 0, deletes = 0 } }: TableLine) => inserts + updates + deletes;
  const kept = new Set(
    lines.toSorted((a, b) => waitOf(b) - waitOf(a) || writesOf(b) - writesOf(a)).slice(0, MAX_LINES),
  );
  return lines.filter((line) => kept.has(line));
}

function cellOf({ figures, suffix }: TableLine, name: string, { unit }: MetricDefinition): string {
  const value = figures[name];
  if (value === undefined) return "–";
  return `${name === "allVisibleShare" ? percent(value) : formatMetric(unit, value)}${suffix?.(name) ?? ""}`;
}
