import { type MetricDefinition, TABLE_METRICS } from "@mvcc-lab/core";
import { describeLeftOut } from "../output/left-out.js";
import { formatCount, formatMetric } from "../output/quantities.js";
import { alignColumns, printable } from "../output/terminal-text.js";
import { type Statistics, type SweepResult, type SweepRow, valueOn } from "./result.js";
import { indexesOf, loadAxes, spreadOf } from "./rows.js";

const ALWAYS_SHOWN = ["peakSpaceBytes", "cleanupIoBytes", "peakDeadVersions", "cleanupRuns", "logBytes"];
const SHOWN_UNLESS_ZERO = ["failedTransactions"];
const TIMING = ["transactionsPerSecond", "latencyP99Us"];
const SHOWN_BY_TABLE = [
  "spaceOnDiskBytes",
  "peakDeadVersions",
  "cleanupRuns",
  "allVisibleShare",
  "longestCleanupWaitUs",
];
const BEST = "◆";

export const definitionsOf = ({ engines }: SweepResult): Map<string, MetricDefinition> =>
  new Map(engines.flatMap(({ metrics }) => Object.entries(metrics)));

/** Of the figures that any table of the sweep has. */
export function tableDefinitionsOf(sweep: SweepResult): Map<string, MetricDefinition> {
  const tables = sweep.rows.flatMap((row) => row.tables ?? []);
  const known = [...definitionsOf(sweep), ...Object.entries(TABLE_METRICS)];
  return new Map(known.filter(([name]) => tables.some(({ mean }) => name in mean)));
}

const titleOf = ({ label, basis }: MetricDefinition): string => (basis === "modelled" ? `${label} *` : label);

function cellOf(figures: Statistics, seeds: number, name: string, { unit }: MetricDefinition): string {
  if (!(name in figures.mean)) return "-";
  return `${formatMetric(unit, figures.mean[name])}${seeds > 1 ? ` ${formatSpread(spreadOf(figures, name))}` : ""}`;
}

export const formatSpread = (share: number): string => `±${(share * 100).toFixed(share < 0.0995 ? 1 : 0)}%`;

export interface SweepTable {
  readonly header: readonly string[];
  readonly rows: readonly (readonly string[])[];
  /** The columns before the figures. */
  readonly labelColumns: number;
  readonly metrics: readonly MetricDefinition[];
  readonly notes: readonly string[];
}

/** The main figures, a row for each engine and combination, for the terminal and for reports. */
export function tabulateSweep(sweep: SweepResult): SweepTable {
  const { axes, seeds, rows } = sweep;
  const definitions = definitionsOf(sweep);
  const nonZero = SHOWN_UNLESS_ZERO.filter((name) => rows.some(({ max }) => max[name] > 0));
  const metrics = [...ALWAYS_SHOWN, ...nonZero, ...TIMING].map((name) => {
    return { name, ...(definitions.get(name) as MetricDefinition) };
  });
  const lacksSeeds = rows.some((row) => row.seeds < seeds.length);
  const labels = ["", "engine", ...axes.map(({ name }) => name), ...(lacksSeeds ? ["seeds"] : [])];
  const cellsOf = (row: SweepRow) => [
    row.best ? BEST : "",
    row.engine,
    ...axes.map((axis) => valueOn(row.values, axis) ?? "any"),
    ...(lacksSeeds ? [`${row.seeds} of ${seeds.length}`] : []),
    ...metrics.map((metric) => cellOf(row, row.seeds, metric.name, metric)),
  ];
  return {
    header: [...labels, ...metrics.map(titleOf)],
    rows: rows.map(cellsOf),
    labelColumns: labels.length,
    metrics,
    notes: [...describeLeftOut(sweep.runs).map(printable), ...notesOn(sweep)],
  };
}

/** The tables that were written to. Nothing, if the main figures say it all: one table, which never waited. */
function linesByTable(sweep: SweepResult): string[] {
  const { axes, rows } = sweep;
  const all = rows.flatMap((row) => (row.tables ?? []).map((table) => ({ row, table })));
  const isWritten = ({ max }: Statistics) => max.inserts > 0 || max.updates > 0 || max.deletes > 0;
  const names = new Set(all.filter(({ table }) => isWritten(table)).map(({ table }) => table.name));
  const shown = all.filter(({ table }) => names.has(table.name));
  const hasSeveral = rows.some(({ tables = [] }) => tables.length > 1);
  if (!shown.some(({ table }) => hasSeveral || table.max.cleanupWaitUs > 0)) return [];
  const metrics = [...tableDefinitionsOf(sweep)].filter(([name]) => SHOWN_BY_TABLE.includes(name));
  const labels = ["engine", ...axes.map(({ name }) => name), "table"];
  const cells = shown.map(({ row, table }) => [
    row.engine,
    ...axes.map((axis) => valueOn(row.values, axis) ?? "any"),
    table.name,
    ...metrics.map(([name, metric]) => cellOf(table, row.seeds, name, metric)),
  ]);
  const header = [...labels, ...metrics.map(([, metric]) => titleOf(metric))];
  return [...alignColumns([header, ...cells], { alignsRight: (column) => column >= labels.length }), ""];
}

function notesOn({ axes, engines, rows, runs, plannedRuns }: SweepResult): string[] {
  const load = new Set(engines.flatMap((engine) => loadAxes(axes, engine.name).map(({ name }) => name)));
  const rivals = `row ${runs.length < plannedRuns ? "so far " : ""}with the same ${["engine", ...load].join(" and ")}`;
  return [
    rows.some(({ best }) => best) &&
      `${BEST} a best trade-off: no ${rivals} needs less space or cleanup I/O without more of the other`,
    rows.some(({ seeds }) => seeds > 1) && "± half the range over the seeds, beside their mean",
    "* modelled from the cost table; the rest is counted",
  ].filter((note) => note !== false);
}

export const describeSeeds = (seeds: readonly number[]): string =>
  seeds.length === 1 ? `seed ${seeds[0]}` : `seeds ${seeds[0]} to ${seeds.at(-1)}`;

export function formatSweepTable(sweep: SweepResult): string {
  const { workload, shard, partial, runs, plannedRuns, seeds } = sweep;
  const due = indexesOf(shard, plannedRuns).length;
  const state = partial ? `PARTIAL, ${formatCount(runs.length)} of ` : "";
  const share = shard.count > 1 ? ` (share ${shard.index}/${shard.count} of ${formatCount(plannedRuns)})` : "";
  const tally = `${state}${formatCount(due)} ${due === 1 ? "run" : "runs"}${share}`;
  const title = `${printable(workload.name)}: ${tally}, ${describeSeeds(seeds)}`;
  if (runs.length === 0) return `${title}\n`;
  const { header, rows, labelColumns, notes } = tabulateSweep(sweep);
  const lines = alignColumns([header, ...rows], { alignsRight: (column) => column >= labelColumns });
  return [title, "", ...lines, "", ...linesByTable(sweep), ...notes.map(printable), ""].join("\n");
}
