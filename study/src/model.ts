import { DEFAULT_COSTS, type Readings } from "@mvcc-lab/core";
import type { EngineRun, RunResult } from "@mvcc-lab/lab/toolkit";
import { BUILT_IN_ENGINES, heapEngine, loadWorkload, Simulation, undoEngine, VERSION } from "@mvcc-lab/lab/toolkit";
import { type ByEngine, type Settings, type Trial, workloadOf } from "./trial.js";

/** As `verify` runs the model: with the servers' settings, and no checkpoint after the setup. */
export function runModel(trial: Trial, settings: ByEngine<Settings>): RunResult {
  const loaded = loadWorkload({ ...workloadOf(trial), settings }, BUILT_IN_ENGINES);
  const runs = [heapEngine, undoEngine].map((engine) => {
    const simulation = new Simulation(engine, BUILT_IN_ENGINES, { ...loaded, skipsCheckpoint: true });
    while (!simulation.advance({ limitUs: Number.POSITIVE_INFINITY }).finished);
    return simulation.finish();
  });
  const workload = loaded.definition;
  return { format: 1, kind: "run", version: VERSION, partial: false, workload, costs: DEFAULT_COSTS, runs };
}

/** By the names that the real figures have. */
export const figuresOf = ({ summary }: EngineRun): Readings => ({
  ...summary,
  retries: summary.serializationRetries + summary.deadlockRetries,
});
