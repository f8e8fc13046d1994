import type { EngineChoice } from "../engines/resolve.js";
import { InputError } from "../input/input-error.js";
import type { RunResult } from "../run/result.js";
import { runWorkload } from "../run/run-workload.js";
import type { WorkloadDefinition } from "../workload/definition.js";
import type { Overrides } from "../workload/overrides.js";

/** One call of `runWorkload`. Its engines take turns on one thread, so a job for each engine spreads better. */
export interface Job extends Overrides {
  readonly workload: string | WorkloadDefinition;
  readonly engines?: readonly EngineChoice[];
  /** Put before the message of an InputError, to tell this job from the others. */
  readonly label?: string;
}

/** An error loses its class on the way out of a thread, so bad input comes back as a value. */
export type JobReply = { readonly result: RunResult } | { readonly inputError: string };

/** The entry point of the pool's threads. */
export async function runJob({ workload, label, ...options }: Job, signal?: AbortSignal): Promise<JobReply> {
  try {
    const result = await runWorkload(workload, { ...options, threads: false, signal });
    // Half a run cannot be compared with whole ones.
    if (result.stopReason) throw new InputError(result.stopReason);
    return { result };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { inputError: label === undefined ? error.message : `${label}: ${error.message}` };
  }
}
