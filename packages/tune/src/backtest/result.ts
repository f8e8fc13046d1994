/** What a back-test comes to, as `tune --format json` prints it. */

export type FigureName = "deadTuples" | "meanDeadTuples" | "hotShare" | "vacuums" | "growth";

/** One figure of the replayed part of a history, from the server and from the model. */
export interface ComparedFigure {
  readonly name: FigureName;
  /** Such as "peak dead tuples". */
  readonly label: string;
  readonly unit: "count" | "share" | "bytes";
  readonly observed: number;
  readonly predicted: number;
  /** They are within 35% of the observed figure, plus the allowance. */
  readonly agrees: boolean;
  /** Present if they agree only by it: how much further apart they may be, in the figure's unit, and why. */
  readonly allowance?: { readonly amount: number; readonly reason: string };
}

/** Something that the history does not state, at the value that reproduces it best. */
export interface FittedValue {
  readonly name: string;
  readonly value: number;
  /** A whole sentence, with the flag that would state it. */
  readonly text: string;
}

export interface BacktestReport {
  /** If not, the verdict is `unsure`. */
  readonly agrees: boolean;
  readonly figures: readonly ComparedFigure[];
  /** The figures that this history cannot show, each with a sentence that says why. */
  readonly notCompared: readonly { readonly name: FigureName; readonly reason: string }[];
  readonly fitted: readonly FittedValue[];
  /** What would settle the figures that disagree, in whole sentences. */
  readonly collect: readonly string[];
  /** The part of the history that was replayed: all of it, unless that would take too long. */
  readonly replayed: { readonly fromSeconds: number; readonly seconds: number; readonly ofSeconds: number };
  readonly scale: number;
  readonly runs: number;
  /** For a chart. Times count from the first sample that was replayed. */
  readonly series: readonly ReplayPoint[];
  /** The result's `replay`. Absent for fewer than three intervals. */
  readonly periods?: readonly ReplayPeriod[];
}

export interface ReplayPoint {
  readonly seconds: number;
  readonly observedDeadTuples: number;
  readonly predictedDeadTuples: number;
  readonly observedTableBytes?: number;
  readonly predictedTableBytes: number;
}

export interface ReplayPeriod {
  /** Since the first sample that was replayed. */
  readonly untilSeconds: number;
  /** The highest in the period, at the moments of the samples. */
  readonly observedDeadTuples: number;
  readonly predictedDeadTuples: number;
}
