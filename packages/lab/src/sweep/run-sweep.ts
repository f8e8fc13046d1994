import { InputError } from "../input/input-error.js";
import { runMany } from "../pool/run-many.js";
import type { RunResult } from "../run/result.js";
import type { WorkloadDefinition } from "../workload/definition.js";
import { Journal } from "./journal.js";
import { type PlannedRun, type PlanOptions, planSweep } from "./plan.js";
import { type Shard, type SweepResult, type SweepRun, WHOLE } from "./result.js";
import { assembleSweep, indexesOf } from "./rows.js";
import { peakSpaceOf } from "./space.js";

export interface SweepOptions extends PlanOptions {
  /** Runs only this share. */
  readonly shard?: Shard;
  /** How many runs go at once. By default, one for each core. */
  readonly jobs?: number;
  /** A folder that keeps finished runs until the sweep is complete. The same sweep, started again, resumes from them. */
  readonly stateDir?: string;
  /** Stops the sweep. The runs that have finished are returned, marked as partial. */
  readonly signal?: AbortSignal;
  /** Called once before the first run, when `done` counts those resumed, and then after each. */
  readonly onProgress?: (done: number, total: number) => void;
}

/** Runs a workload for each combination of values. Throws an InputError, before any run, if one of them is wrong. */
export async function runSweep(workload: string | WorkloadDefinition, options: SweepOptions): Promise<SweepResult> {
  const { shard = WHOLE, jobs: workers, stateDir, signal, onProgress } = options;
  checkShares(shard, workers);
  const { header, runs } = await planSweep(workload, options);
  const share = indexesOf(shard, runs.length).map((index) => runs[index]);
  const journal = stateDir === undefined ? undefined : new Journal(stateDir, header, shard);
  const kept = new Map(journal?.read().map((run) => [run.index, run]));
  const finished = share.flatMap(({ index }) => kept.get(index) ?? []);
  const waiting = share.filter(({ index }) => !kept.has(index));

  onProgress?.(finished.length, share.length);
  const onResult = (result: RunResult, at: number) => {
    const run = toSweepRun(waiting[at], result);
    journal?.append(run);
    finished.push(run);
    onProgress?.(finished.length, share.length);
  };
  try {
    const jobs = waiting.map(({ job }) => job);
    await runMany(jobs, { workers, signal, onResult });
  } finally {
    if (finished.length === 0 || finished.length === share.length) journal?.remove();
  }
  return assembleSweep(header, shard, finished);
}

function checkShares({ index, count }: Shard, jobs = 1): void {
  if (![index, count].every(Number.isSafeInteger) || index < 1 || index > count) {
    throw new InputError(`there is no share ${index}/${count}: shares count from 1 up to their number`);
  }
  if (!Number.isInteger(jobs) || jobs < 1) throw new InputError("jobs must be a whole number above zero");
}

function toSweepRun({ index, values }: PlannedRun, { workload, runs }: RunResult): SweepRun {
  const [{ engine, elapsedSeconds, summary, tables, failures, leftOut = [] }] = runs;
  const peakSpaceBytes = peakSpaceOf(runs[0]);
  const { seed } = workload;
  return {
    index,
    engine,
    values,
    seed,
    elapsedSeconds,
    summary: { peakSpaceBytes, ...summary },
    ...(tables && { tables }),
    failures,
    ...(leftOut.length > 0 && { leftOut }),
  };
}
