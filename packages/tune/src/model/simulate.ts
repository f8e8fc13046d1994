import { type EngineRun, heapEngine, runMany } from "@mvcc-lab/lab/toolkit";
import { type Course, courseOf } from "./course.js";
import { measureOutcome, type Outcome } from "./outcome.js";
import type { Scenario } from "./scenario.js";
import { buildWorkload } from "./workload.js";

export interface Simulated {
  /** At the model's scale. The other two are at full size. */
  readonly run: EngineRun;
  readonly outcome: Outcome;
  readonly course: Course;
}

/** Runs the scenarios side by side. Rejects with the signal's reason. */
export async function simulate(scenarios: readonly Scenario[], signal?: AbortSignal): Promise<Simulated[]> {
  const runs: EngineRun[] = [];
  const jobs = scenarios.map((scenario) => ({ workload: buildWorkload(scenario), engines: [heapEngine.name] }));
  await runMany(jobs, { signal, onResult: (result, at) => (runs[at] = result.runs[0]) });
  signal?.throwIfAborted();
  return runs.map((run, at) => ({
    run,
    outcome: measureOutcome(run, scenarios[at]),
    course: courseOf(run, scenarios[at]),
  }));
}
