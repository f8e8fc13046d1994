import type { MetricDefinition } from "@mvcc-lab/core";
import { SPACE_METRICS, spaceOf } from "@mvcc-lab/lab/sweep";
import type { Sample } from "@mvcc-lab/lab/toolkit";
import { chartBars, chartProfiles } from "../charts/comparisons.js";
import { type Series, seriesOfEngines } from "../charts/frame.js";
import { type Curve, chartOverTime, type Timeline } from "../charts/over-time.js";
import type { Figure } from "../document.js";
import { titleOf } from "../wording.js";
import { findMilestones, type Milestone, timelineOf } from "./events.js";
import { measuresSpaceTwice, perTransaction, type Runs } from "./facts.js";

export const WRITE_CAUSES = [
  ["logBytes", "log"],
  ["checkpointWriteBytes", "checkpoints"],
  ["backgroundWriteBytes", "background flushing"],
  ["evictionWriteBytes", "evictions"],
  ["doublewriteBytes", "doublewrite"],
  ["rewriteBytes", "rebuilds"],
] as const;

export const PERCENTILES = {
  p50: "latencyP50Us",
  p95: "latencyP95Us",
  p99: "latencyP99Us",
  max: "latencyMaxUs",
} as const;

const MAX_CHARTED_TABLES = 8;

export const definitionsOf = (runs: Runs): Map<string, MetricDefinition> =>
  new Map([...runs.flatMap((run) => Object.entries(run.metrics)), ...Object.entries(SPACE_METRICS)]);

/** Some figures cover a sample's interval, and say nothing if it was empty, or no row was read, or no script ended. */
function isMeasured(sample: Sample, name: string): boolean {
  if (name === "transactionsPerSecond") return sample.timeSeconds > 0;
  return ["versionsPerRead", "latencyP99Us"].includes(name) ? sample[name] > 0 : Number.isFinite(sample[name]);
}

/** The charts of one result, in which an engine always looks the same. One that would show nothing is left out. */
export class RunCharts {
  readonly series: readonly Series[];
  readonly milestones: readonly Milestone[];
  private readonly timeline: Timeline;
  private readonly timed = new Set<Figure>();

  constructor(private readonly runs: Runs) {
    this.series = seriesOfEngines(runs.map(({ engine, title }) => ({ name: engine, title })));
    this.milestones = findMilestones(runs);
    this.timeline = timelineOf(runs, this.milestones);
  }

  /** Whether it has numbered lines. */
  isMarked(figure: Figure): boolean {
    return this.milestones.length > 0 && this.timed.has(figure);
  }

  overTime(...names: readonly string[]): Figure[] {
    const definitions = definitionsOf(this.runs);
    return names.flatMap((name) => {
      const definition = definitions.get(name);
      if (!definition || !this.runs.some(({ samples }) => samples.some((sample) => sample[name] > 0))) return [];
      const read = (sample: Sample) => (isMeasured(sample, name) ? sample[name] : Number.NaN);
      const curves = this.runs.flatMap(({ metrics }, at) => (Object.hasOwn(metrics, name) ? this.curve(at, read) : []));
      return this.plot(
        `${titleOf(definition)}${definition.kind === "gauge" ? "" : " so far"}`,
        definition.unit,
        curves,
      );
    });
  }

  /** Tables, indexes and undo add up one engine's files and another's pages in use, so only their peaks compare. */
  space(): Figure[] {
    const twice = this.overTime("spaceInUseBytes", "spaceOnDiskBytes");
    if (this.runs.every(measuresSpaceTwice)) return twice;
    const peaks = this.runs.map((_, at) => {
      let peak = 0;
      return this.curve(at, (sample) => {
        peak = Math.max(peak, spaceOf(sample));
        return peak;
      });
    });
    return [this.plot("Peak space so far", "bytes", peaks), ...twice];
  }

  latency(name: string): Figure[] {
    const profiles = this.runs.flatMap(({ clients }, at) => {
      const client = clients.find((each) => each.name === name && each.transactions > 0);
      if (!client) return [];
      const values = Object.values(PERCENTILES).map((field) => client[field]);
      return { series: this.series[at], points: values.map((value) => ({ value, low: value, high: value })) };
    });
    const places = { name: "percentile", labels: Object.keys(PERCENTILES) };
    return [chartProfiles(`Latency of ${name} (modelled)`, "us", places, profiles)];
  }

  writesByCause(): Figure[] {
    const { runs, series } = this;
    if (runs.some(({ summary }) => summary.transactions === 0)) return [];
    const groups = WRITE_CAUSES.filter(([name]) => runs.some(({ summary }) => summary[name] > 0)).map(
      ([name, label]) => ({
        label,
        bars: runs.map((run, at) => ({ series: series[at], value: perTransaction(run, run.summary[name]) })),
      }),
    );
    return groups.length > 0 ? [chartBars("Bytes written for each transaction, by cause", "bytes", groups)] : [];
  }

  /** The tables with the highest figures. */
  byTable(metric: string): Figure[] {
    const definition = this.runs.find(({ tableMetrics }) => tableMetrics?.[metric])?.tableMetrics?.[metric];
    const bars = this.runs.flatMap(({ tables = [] }, at) =>
      tables.flatMap(({ name, [metric]: value }) =>
        value === undefined ? [] : { name, value, series: this.series[at] },
      ),
    );
    if (!definition || bars.length === 0) return [];
    const names = [...new Set(bars.toSorted((a, b) => b.value - a.value).map(({ name }) => name))];
    const groups = names
      .slice(0, MAX_CHARTED_TABLES)
      .map((label) => ({ label, bars: bars.filter(({ name }) => name === label) }));
    return [chartBars(`${titleOf(definition)}, by table`, definition.unit, groups)];
  }

  private curve(at: number, read: (sample: Sample) => number): Curve {
    return { series: this.series[at], points: this.runs[at].samples.map((each) => [each.timeSeconds, read(each)]) };
  }

  private plot(title: string, unit: MetricDefinition["unit"], curves: readonly Curve[]): Figure {
    const figure = chartOverTime(title, unit, curves, this.timeline);
    this.timed.add(figure);
    return figure;
  }
}
