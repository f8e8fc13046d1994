/* Holds the model against the recordings of one case. */
import type { Readings } from "@mvcc-lab/core";
import type { RunResult } from "@mvcc-lab/lab";
import { type Case, type Measure, trialsOf } from "./cases.js";
import { figuresOf, runModel } from "./model.js";
import type { Recording, Recordings } from "./recordings.js";
import { type ByEngine, byEngine, ENGINES } from "./trial.js";
import { TRIALS, type TrialName } from "./trials.js";
import { type Comparison, findFault } from "./verdict.js";

const COUNTED_TIE = 0.1;
const TIMED_TIE = 0.25;
/** A server whose transactions are further than this from the model's did not keep the pace. */
const PACE_TOLERANCE = 0.05;

export type Row = Measure & Comparison;

export interface Outcome extends Case {
  readonly rows: readonly Row[];
  readonly servers: ByEngine<string>;
  /** The model's run of the trial that has a chart. */
  readonly charted?: RunResult;
  /** Why it may not be published, a sentence each. */
  readonly faults: readonly string[];
}

interface Sides {
  readonly result: RunResult;
  readonly model: ByEngine<Readings>;
  readonly real: ByEngine<Readings>;
  readonly servers: ByEngine<string>;
}

export const isRecorded = (study: Case, recordings: Recordings): boolean =>
  trialsOf(study).every((name) => ENGINES.every((engine) => recordings.find(name, engine)));

/** The case must be recorded. */
export function judge(study: Case, recordings: Recordings): Outcome {
  const trials = new Map(trialsOf(study).map((name) => [name, sidesOf(name, recordings)]));
  const rows = study.measures.map((measure) => {
    const values = (side: "model" | "real") =>
      byEngine((engine) => measure.of((name, figure) => trials.get(name)?.[side][engine][figure] ?? Number.NaN));
    return { ...measure, model: values("model"), real: values("real"), tie: measure.isTimed ? TIMED_TIE : COUNTED_TIE };
  });
  const faults = [
    ...[...trials].flatMap(([name, sides]) => findUnequalWork(name, sides)),
    ...rows.flatMap((row) => {
      const fault = findFault(row, row.claim);
      return fault ? `${study.name}: "${row.label}" is ${fault}` : [];
    }),
  ];
  const [{ servers }] = trials.values();
  return { ...study, rows, servers, charted: study.chart && trials.get(study.chart.trial)?.result, faults };
}

function sidesOf(name: TrialName, recordings: Recordings): Sides {
  const recorded = byEngine((engine) => recordings.find(name, engine) as Recording);
  const settings = byEngine((engine) => recorded[engine].settings);
  const result = runModel(TRIALS[name], settings);
  return {
    result,
    model: byEngine((engine) => figuresOf(result.runs[ENGINES.indexOf(engine)])),
    // Verify leaves out a count that is zero on both sides.
    real: byEngine((engine) => ({ retries: 0, ...recorded[engine].figures })),
    servers: byEngine((engine) => recorded[engine].server),
  };
}

function findUnequalWork(name: TrialName, { model, real, servers }: Sides): string[] {
  return ENGINES.flatMap((engine) => {
    const [modelled, done] = [model[engine].transactions, real[engine].transactions];
    if (Math.abs(done - modelled) <= PACE_TOLERANCE * modelled) return [];
    return `${name}: ${servers[engine]} did ${done} transactions and the model ${modelled}. Is the machine busy?`;
  });
}
