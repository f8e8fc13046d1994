import { groupBy } from "../group-by.js";
import type { SweepHeader } from "./plan.js";
import {
  type Axis,
  type Shard,
  type Statistics,
  type SweepFigures,
  type SweepResult,
  type SweepRow,
  type SweepRun,
  shareOf,
  valueOn,
} from "./result.js";

/** The one place that lays a result out, so that its bytes do not depend on where its runs came from. */
export function assembleSweep(header: SweepHeader, shard: Shard, unordered: Iterable<SweepRun>): SweepResult {
  const { version, id, workload, costs, plugins, engines, axes, seeds, plannedRuns } = header;
  const runs = [...unordered].sort((a, b) => a.index - b.index);
  const partial = runs.length < indexesOf(shard, plannedRuns).length;
  const rows = groupBy(runs, ({ index }) => Math.floor(index / seeds.length)).map(summarize);
  const best = new Set(rivalGroups(rows, axes).flatMap(unbeaten));
  return {
    format: 1,
    kind: "sweep",
    version,
    id,
    partial,
    shard: { index: shard.index, count: shard.count },
    workload,
    costs,
    plugins,
    engines,
    axes,
    seeds,
    plannedRuns,
    runs,
    rows: rows.map((row) => ({ ...row, best: best.has(row) })),
  };
}

export const indexesOf = ({ index, count }: Shard, plannedRuns: number): number[] =>
  Array.from({ length: plannedRuns }, (_, at) => at).filter((at) => shareOf(at, count) === index);

export const mean = (values: readonly number[]): number => values.reduce((sum, each) => sum + each, 0) / values.length;

function summarize(runs: readonly SweepRun[]): SweepRow {
  const [{ engine, values, tables }] = runs;
  const row = { engine, values, seeds: runs.length, best: false, ...statisticsOf(runs.map((run) => run.summary)) };
  if (!tables) return row;
  const byName = groupBy(
    runs.flatMap((run) => run.tables ?? []),
    ({ name }) => name,
  );
  return { ...row, tables: byName.map((seeds) => ({ name: seeds[0].name, ...statisticsOf(seeds) })) };
}

function statisticsOf(seeds: readonly Partial<SweepFigures>[]): Statistics {
  const names = Object.keys(seeds[0]).filter((name) => seeds.every((seed) => typeof seed[name] === "number"));
  const over = (reduce: (figures: number[]) => number): SweepFigures =>
    Object.fromEntries(names.map((name) => [name, reduce(seeds.map((seed) => seed[name] as number))]));
  return {
    mean: over((figures) => Math.round(mean(figures) * 1000) / 1000),
    min: over((figures) => Math.min(...figures)),
    max: over((figures) => Math.max(...figures)),
  };
}

/**
 * The axes that rivals must agree on. A lighter load beats a heavier one without being a choice, so where settings
 * vary, the other axes are taken to be the load.
 */
export function loadAxes(axes: readonly Axis[], engine: string): Axis[] {
  const own = axes.filter(({ engines, values }) => engines.includes(engine) && values.length > 1);
  return axes.some(({ kind }) => kind === "setting") ? own.filter(({ kind }) => kind !== "setting") : [];
}

/** Rows that compete: two or more of one engine under one load. */
export function rivalGroups(rows: readonly SweepRow[], axes: readonly Axis[]): SweepRow[][] {
  const keyOf = ({ engine, values }: SweepRow) =>
    JSON.stringify([engine, loadAxes(axes, engine).map((axis) => valueOn(values, axis))]);
  return groupBy(rows, keyOf).filter((group) => group.length > 1);
}

/** The Pareto front. */
function unbeaten(rivals: readonly SweepRow[]): SweepRow[] {
  const beats = ({ mean: a }: SweepRow, { mean: b }: SweepRow) =>
    a.peakSpaceBytes <= b.peakSpaceBytes &&
    a.cleanupIoBytes <= b.cleanupIoBytes &&
    (a.peakSpaceBytes < b.peakSpaceBytes || a.cleanupIoBytes < b.cleanupIoBytes);
  return rivals.filter((row) => !rivals.some((rival) => beats(rival, row)));
}

/** Half the distance from the lowest seed's figure to the highest, as a share of the mean. */
export const spreadOf = ({ mean, min, max }: Statistics, metric: string): number =>
  mean[metric] && (max[metric] - min[metric]) / 2 / mean[metric];
