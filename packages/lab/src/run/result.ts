import type { CostTable, EngineEvent, MetricDefinitions } from "@mvcc-lab/core";
import type { LeftOut } from "@mvcc-lab/sql";
import type { ResolvedWorkload } from "../workload/definition.js";

/** What `run --format json` prints. It holds no wall-clock value, so the same input gives the same bytes. */
export interface RunResult {
  readonly format: 1;
  readonly kind: "run";
  /** Of MVCC Lab. */
  readonly version: string;
  /** Whether the run was stopped before its end. */
  readonly partial: boolean;
  /** Present if it stopped by itself, for lack of memory. */
  readonly stopReason?: string;
  readonly workload: ResolvedWorkload;
  /** The prices behind every modelled figure, in microseconds. */
  readonly costs: CostTable;
  /** The path of each engine that was loaded from one. */
  readonly plugins?: Readonly<Record<string, string>>;
  readonly runs: readonly EngineRun[];
}

export interface EngineRun {
  readonly engine: string;
  readonly title: string;
  /** The virtual time that the run covered. */
  readonly elapsedSeconds: number;
  readonly summary: Figures;
  readonly clients: readonly ClientSummary[];
  /** The tables that exist at the end, oldest first. Absent if the engine, or an older release, keeps no such figures. */
  readonly tables?: readonly TableFigures[];
  /** What each field of `tables` means. */
  readonly tableMetrics?: MetricDefinitions;
  readonly failures: readonly Failure[];
  /** What the schema has and the model lacks. Results of the first release have none. */
  readonly leftOut?: readonly LeftOut[];
  readonly samples: readonly Sample[];
  readonly events: readonly RunEvent[];
  /** How many events of each kind were thinned away to bound the result's size. */
  readonly eventsOmitted: Readonly<Record<string, number>>;
  /** What each field of `summary` and `samples` means, and whether it is counted or modelled. */
  readonly metrics: MetricDefinitions;
}

/** The figures that every engine has. `EngineRun.metrics` describes these and the engine's own. */
export interface Figures {
  readonly transactions: number;
  readonly tableBytes: number;
  readonly indexBytes: number;
  readonly undoBytes: number;
  readonly deadVersions: number;
  readonly peakDeadVersions: number;
  readonly cleanupRuns: number;
  readonly logBytes: number;
  readonly pageWriteBytes: number;
  readonly versionsPerRead: number;
  readonly transactionsPerSecond: number;
  readonly latencyP50Us: number;
  readonly latencyP99Us: number;
  readonly [metric: string]: number;
}

/** One table with its large values and indexes. A figure that means nothing to the engine is absent, and not zero. */
export type TableFigures = TableIdentity & Readonly<Partial<Record<string, number>>>;

export interface TableIdentity {
  readonly name: string;
  /** Of a partitioned table, whose figures are their totals: those that hold rows, at any depth. */
  readonly partitions?: readonly TableFigures[];
}

/** Counters are totals since the start, gauges the highest level since the last sample, and rates cover that interval. */
export type Sample = Figures & SampleState;

export interface SampleState {
  readonly timeSeconds: number;
  /** Who holds the oldest snapshot, whose age is the metric `oldestSnapshotAgeUs`. */
  readonly oldestSnapshotHolder: string | null;
  readonly cleanupActivity: string;
}

export interface RunEvent extends EngineEvent {
  readonly timeSeconds: number;
}

export interface ClientSummary {
  readonly name: string;
  readonly transactions: number;
  readonly failedTransactions: number;
  readonly retries: number;
  readonly latencyMeanUs: number;
  readonly latencyP50Us: number;
  readonly latencyP95Us: number;
  readonly latencyP99Us: number;
  readonly latencyMaxUs: number;
}

/** A statement that failed for a reason other than a retryable conflict. Its script was rolled back and given up. */
export interface Failure {
  readonly client: string;
  readonly file: string;
  readonly line: number;
  readonly code: string;
  /** Of the first occurrence. */
  readonly message: string;
  readonly count: number;
  readonly firstAtSeconds: number;
  /** "server": a timeout, a crash or a refusal to go on, which a workload may set out to show. */
  readonly cause: "statement" | "server";
}
