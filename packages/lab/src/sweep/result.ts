import type { CostTable, MetricDefinitions } from "@mvcc-lab/core";
import type { EngineRun, Failure } from "../run/result.js";
import type { ResolvedWorkload } from "../workload/definition.js";

/** What `sweep --format json` prints. The same input gives the same bytes, however the runs were spread or resumed. */
export interface SweepResult {
  readonly format: 1;
  readonly kind: "sweep";
  /** Of MVCC Lab. */
  readonly version: string;
  /** A digest of the version, workload, engines, grid and seeds. The shares of one sweep have the same. */
  readonly id: string;
  /** Whether some runs of this share are missing. */
  readonly partial: boolean;
  readonly shard: Shard;
  /** As resolved for the first combination, but a key that follows a varied variable still says `:name`. */
  readonly workload: ResolvedWorkload;
  readonly costs: CostTable;
  /** The path of each engine that was loaded from one. */
  readonly plugins?: Readonly<Record<string, string>>;
  readonly engines: readonly SweepEngine[];
  readonly axes: readonly Axis[];
  readonly seeds: readonly number[];
  /** Over all shares. */
  readonly plannedRuns: number;
  readonly runs: readonly SweepRun[];
  readonly rows: readonly SweepRow[];
}

/** Share `index` of `count`, from 1. A whole sweep is 1 of 1. */
export interface Shard {
  readonly index: number;
  readonly count: number;
}

export interface SweepEngine {
  readonly name: string;
  readonly title: string;
  readonly metrics: MetricDefinitions;
}

export interface Axis {
  readonly name: string;
  readonly kind: "setting" | "variable" | "machine" | "duration";
  readonly values: readonly string[];
  /** Those whose runs it changes. The others run once, whatever its value. */
  readonly engines: readonly string[];
}

/** By axis name, without the axes that leave the engine alone. */
export type Combination = Readonly<Record<string, string>>;
export type SweepFigures = Readonly<Record<string, number>>;

export interface SweepRun {
  /** Its place in the whole sweep, from 0. */
  readonly index: number;
  readonly engine: string;
  readonly values: Combination;
  readonly seed: number;
  readonly elapsedSeconds: number;
  /** A run's summary, and `peakSpaceBytes`. */
  readonly summary: SweepFigures;
  /** Absent if the engine, or an older release, keeps no figures by table. */
  readonly tables?: EngineRun["tables"];
  readonly failures: readonly Failure[];
  /** Only if there is any. */
  readonly leftOut?: EngineRun["leftOut"];
}

/** Each figure over the seeds. */
export interface Statistics {
  readonly mean: SweepFigures;
  readonly min: SweepFigures;
  readonly max: SweepFigures;
}

/** A figure that some seed lacks is left out. */
export interface SweepRowTable extends Statistics {
  readonly name: string;
}

/** One engine and combination, over its seeds. */
export interface SweepRow extends Statistics {
  readonly engine: string;
  readonly values: Combination;
  /** How many have run. */
  readonly seeds: number;
  /** Whether it has rivals, and none of them is better on peak space or cleanup I/O without being worse on the other. */
  readonly best: boolean;
  readonly tables?: readonly SweepRowTable[];
}

export const WHOLE: Shard = { index: 1, count: 1 };

/** Runs are dealt out in turn, so that every share gets some of each engine and each corner of the grid. */
export const shareOf = (runIndex: number, shares: number): number => (runIndex % shares) + 1;

export const valueOn = (values: Combination, axis: Axis): string | undefined =>
  Object.hasOwn(values, axis.name) ? values[axis.name] : undefined;

export const describeCombination = (values: Combination): string =>
  Object.entries(values)
    .map(([name, value]) => `${name}=${value}`)
    .join(", ");
