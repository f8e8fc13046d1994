import type { WorkloadDefinition } from "@mvcc-lab/lab/toolkit";
import type { Step } from "./advice/steps.js";
import type { Trial } from "./advice/variant.js";
import type { Verdict } from "./advice/verdict.js";
import type { BacktestReport, ReplayPeriod } from "./backtest/result.js";
import type { Finding } from "./evidence/finding.js";
import type { Outcome } from "./model/outcome.js";
import type { TableProfile } from "./profile.js";
import type { TuneSettings } from "./settings.js";
import type { Observed } from "./sources/history.js";
import type { TableName } from "./table-name.js";

/** What `tune --format json` prints for one table. Every outcome is simulated. */
export interface TuneResult {
  readonly format: 1;
  readonly kind: "tune";
  /** Of MVCC Lab. */
  readonly version: string;
  readonly verdict: Verdict;
  /** What the observations show by themselves, worst first. */
  readonly findings: readonly Finding[];
  /** What they cannot tell, and how to find out. */
  readonly unknowns: readonly string[];
  /** All that is advised, in order. */
  readonly steps: readonly Step[];
  /** The steps' statements, without the destructive ones. Empty if there are none. */
  readonly sql: string;
  readonly profile: TableProfile;
  /** The partitioned table that was asked for. The profile is that of its worst partition. */
  readonly partitionOf?: TableName;
  /** One simulated row stood for this many. */
  readonly scale: number;
  readonly simulatedSeconds: number;
  readonly before: Outcome;
  /** The part of the advice that was simulated, and what those statements alone lead to. Absent if none was. */
  readonly advice?: { readonly settings: TuneSettings; readonly sql: string; readonly after: Outcome };
  /** The current settings, without the holder or the index that the verdict speaks of. */
  readonly withoutHolder?: Outcome;
  readonly withoutIndex?: Outcome;
  /** Every run, the table as it is first. */
  readonly trials: readonly Trial[];
  readonly observed?: Observed;
  readonly backtest?: BacktestReport;
  readonly replay?: readonly ReplayPeriod[];
  /** For charts: the history as it was observed, and the runs behind `before`, `advice.after` and the two `without`s. */
  readonly courses: Readonly<Partial<Record<CourseName, readonly Point[]>>>;
  readonly assumptions: readonly string[];
  /** The table under its current settings, for `runWorkload`. */
  readonly workload: WorkloadDefinition;
}

export type CourseName = "observed" | "before" | "after" | "withoutHolder" | "withoutIndex";

export interface Point {
  readonly seconds: number;
  readonly deadTuples: number;
  /** With its TOAST table. */
  readonly tableBytes?: number;
  readonly indexBytes?: number;
  readonly xidAge?: number;
}
