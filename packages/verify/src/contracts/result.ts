import type { CostTable, MetricDefinition, SettingValue } from "@mvcc-lab/core";
import type { ResolvedWorkload, Step } from "@mvcc-lab/lab/toolkit";

/** What `verify --format json` prints. It holds no password. */
export type VerifyResult = ScriptVerification | WorkloadVerification;

interface Verification {
  readonly format: 1;
  readonly kind: "verify";
  /** Of MVCC Lab. */
  readonly version: string;
  /** The script's file, or the workload's name. */
  readonly name: string;
  /** Whether it was stopped before its end. Servers that had not finished are left out. */
  readonly partial: boolean;
}

export interface ScriptVerification extends Verification {
  readonly subject: "script";
  readonly comparisons: readonly ScriptComparison[];
}

export interface WorkloadVerification extends Verification {
  readonly subject: "workload";
  readonly workload: ResolvedWorkload;
  /** The prices behind the model's times, in microseconds. */
  readonly costs: CostTable;
  readonly comparisons: readonly WorkloadComparison[];
}

/** One real server against the engine that models it. */
interface Comparison {
  readonly engine: string;
  /** Its product and version, such as "PostgreSQL 18.1". */
  readonly server: string;
  /** The server's settings that differ from the engine's defaults. The model ran with them. */
  readonly settings: Readonly<Record<string, SettingValue>>;
  /** What a reader must know to judge the comparison, a sentence each. */
  readonly notes: readonly string[];
}

export interface ScriptComparison extends Comparison {
  readonly steps: readonly StepComparison[];
}

export interface StepComparison extends Pick<Step, "session" | "sql" | "line"> {
  readonly model: StepOutcome;
  readonly real: StepOutcome;
  /** Empty when the two agree. Transaction ids are compared by order of appearance, and messages not at all. */
  readonly differences: readonly ("blocked" | "finishedAt" | "rows" | "count" | "error")[];
  /** The server was sent nothing for it, so nothing is compared. A note says why. */
  readonly unsent?: true;
}

export type StepOutcome = Pick<Step, "blocked" | "finishedAt" | "columns" | "rows" | "count" | "error">;

export interface WorkloadComparison extends Comparison {
  /** How long the clients ran on the real server. */
  readonly elapsedSeconds: number;
  readonly figures: readonly FigureComparison[];
}

/** `basis` is that of the model's value. The real one is always measured. */
export interface FigureComparison extends Pick<MetricDefinition, "label" | "unit" | "basis"> {
  /** As in the `summary` of a run, or `retries`, `hotShare` or `peakUndoBytes`. */
  readonly name: string;
  readonly model: number;
  /** Null when the server does not tell. */
  readonly real: number | null;
  /** (model - real) / real. Null when the server does not tell, or when only the real value is zero. */
  readonly difference: number | null;
}
