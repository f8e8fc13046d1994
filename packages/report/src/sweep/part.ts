import type { MetricDefinition } from "@mvcc-lab/core";
import type { Axis, SweepResult, SweepRow } from "@mvcc-lab/lab/sweep";
import {
  definitionsOf,
  describeGaps,
  describeSeeds,
  formatSpread,
  groupBy,
  mergeShares,
  rivalGroups,
  spreadOf,
  tableDefinitionsOf,
  tabulateSweep,
  valueOn,
} from "@mvcc-lab/lab/sweep";
import { chartProfiles } from "../charts/comparisons.js";
import { type Series, seriesOfEngines } from "../charts/frame.js";
import { chartTradeOffs } from "../charts/trade-offs.js";
import { type Block, figures, note, type Part, type Section, table } from "../document.js";
import { listLeftOut, warnOfLeftOut } from "../left-out.js";
import { describeMethod, engineFlag } from "../reproduce.js";
import { tabulateTables } from "../tables.js";
import { counted, describeEngines, listOf, titleOf, withOwnTitles } from "../wording.js";
import { effectOn, rowsByValue } from "./effects.js";
import { findingsOf, MAX_GROUPS_DESCRIBED, nameRivals } from "./findings.js";

const CHARTED = [
  "peakSpaceBytes",
  "cleanupIoBytes",
  "peakDeadVersions",
  "logBytes",
  "transactionsPerSecond",
  "latencyP99Us",
];

const SHOWN_BY_TABLE = [
  ...["spaceOnDiskBytes", "spaceInUseBytes", "inserts", "updates", "deletes", "peakDeadVersions", "cleanupRuns"],
  ...["allVisibleShare", "cleanupWaitUs", "longestCleanupWaitUs"],
];

export function describeSweep(shares: readonly SweepResult[]): Part {
  const merged = mergeShares(shares);
  const sweep = { ...merged, engines: withOwnTitles(merged.engines, ({ name }) => name) };
  const { version, workload, plugins, engines, axes, seeds, plannedRuns, costs } = sweep;
  const names = engines.map(({ name }) => name);
  const flags = [
    ...axes.flatMap(({ name, values }) => ["--vary", `${name}=${values.join(",")}`]),
    ...(seeds.length > 1 ? ["--seeds", `${seeds.length}`] : []),
    ...engineFlag(names, plugins),
  ];
  const gaps = describeGaps(shares);
  const scope = `${counted(plannedRuns, "simulated run")} on ${describeEngines(engines)}, with ${describeSeeds(seeds)}`;
  const varied = listOf(axes.map(({ name }) => name));
  const byTable = describeTables(sweep);
  return {
    title: `Sweep of ${workload.name}`,
    introduction: `${workload.description} A sweep over ${varied}: ${scope}.`.trim(),
    warnings: [...(gaps === undefined ? [] : [`Partial result: ${gaps}.`]), ...warnOfLeftOut(sweep.runs)],
    findings: findingsOf(sweep),
    sections:
      sweep.rows.length > 0
        ? [...sectionsOf(sweep), { title: "By table", blocks: byTable.blocks }, ...listLeftOut(sweep.runs)]
        : [],
    method: describeMethod({ command: "sweep", version, workload, engines: names, plugins, axes, seeds, flags }),
    metrics: [...tabulateSweep(sweep).metrics, ...byTable.metrics],
    costs,
  };
}

function sectionsOf(sweep: SweepResult): Section[] {
  const series = seriesOfEngines(sweep.engines);
  const { header, rows, labelColumns, notes } = tabulateSweep(sweep);
  const numbered = rows.map(([mark, ...cells], at) => [`${at + 1} ${mark}`.trim(), ...cells]);
  const varying = sweep.axes.filter(({ values }) => values.length > 1);
  return [
    { title: "Summary", blocks: [...table(["row", ...header.slice(1)], numbered, labelColumns), ...notes.map(note)] },
    { title: "Space against cleanup I/O", blocks: describeTradeOffs(sweep, series) },
    ...varying.map((axis) => ({ title: `By ${axis.name}`, blocks: describeAxis(sweep, axis, series) })),
  ];
}

function describeTables(sweep: SweepResult): ReturnType<typeof tabulateTables> {
  const { rows, axes } = sweep;
  const lines = rows.flatMap((row) =>
    (row.tables ?? []).map((each) => ({
      labels: [each.name, row.engine, ...axes.map((axis) => valueOn(row.values, axis) ?? "any")],
      figures: each.mean,
      suffix: (metric: string) => (row.seeds > 1 ? ` ${formatSpread(spreadOf(each, metric))}` : ""),
    })),
  );
  const definitions = new Map([...tableDefinitionsOf(sweep)].filter(([name]) => SHOWN_BY_TABLE.includes(name)));
  const labels = ["table", "engine", ...axes.map(({ name }) => name)];
  return tabulateTables(labels, groupBy(lines, ({ labels: [name] }) => name).flat(), definitions);
}

function describeTradeOffs(sweep: SweepResult, allSeries: readonly Series[]): Block[] {
  const { rows, axes } = sweep;
  const points = (chosen: readonly SweepRow[]) =>
    chosen.map((row) => ({
      series: allSeries.find(({ name }) => name === row.engine) as Series,
      number: rows.indexOf(row) + 1,
      spaceBytes: row.mean.peakSpaceBytes,
      ioBytes: row.mean.cleanupIoBytes,
      best: row.best,
    }));
  const groups = rivalGroups(rows, axes);
  const closeUps = (groups.length <= MAX_GROUPS_DESCRIBED ? groups : []).map((rivals) =>
    chartTradeOffs(`${nameRivals(rivals, sweep)}, close up`, points(rivals), "close-up"),
  );
  return [
    note("Lower and further left is better. Filled marks are the best trade-offs, and numbers are rows of the table."),
    ...figures([chartTradeOffs("Every combination", points(rows), "whole"), ...closeUps]),
  ];
}

function describeAxis(sweep: SweepResult, axis: Axis, allSeries: readonly Series[]): Block[] {
  const definitions = definitionsOf(sweep);
  const measured = allSeries
    .map((series) => ({ series, byValue: rowsByValue(sweep, series.name, axis) }))
    .filter(({ byValue }) => byValue.length > 0);
  if (!measured.some(({ series }) => axis.engines.includes(series.name))) return [];
  const charts = CHARTED.map((metric) => {
    const definition = definitions.get(metric) as MetricDefinition;
    const profiles = measured.map(({ series, byValue }) => ({
      series,
      points: byValue.map((rows) => effectOn(rows, metric)),
    }));
    return chartProfiles(titleOf(definition), definition.unit, { name: axis.name, labels: axis.values }, profiles);
  });
  const isAveraged = sweep.seeds.length > 1 || sweep.axes.some((other) => other !== axis && other.values.length > 1);
  const averaging = "Each point is a mean over all else that varies. Its whisker spans the lowest run to the highest.";
  return [...(isAveraged ? [note(averaging)] : []), ...figures(charts)];
}
