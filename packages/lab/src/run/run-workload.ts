import type { WorkloadDefinition } from "../workload/definition.js";
import { LiveRun, type LiveRunOptions } from "./live-run.js";
import type { RunResult } from "./result.js";

export interface RunOptions extends LiveRunOptions {
  /** Stops the run early. The result so far is returned, marked as partial. */
  readonly signal?: AbortSignal;
  /** Called now and then with the share of the run that is done, from 0 to 1. */
  readonly onProgress?: (share: number) => void;
}

/**
 * Runs a workload on each engine at full speed. Throws an InputError if the workload is wrong.
 * @param workload a built-in name, the path of a YAML or JSON file, or the workload itself
 */
export async function runWorkload(workload: string | WorkloadDefinition, options: RunOptions = {}): Promise<RunResult> {
  const run = await LiveRun.open(workload, options);
  return driveRun(run, options.signal, async () => {
    await run.advance();
    options.onProgress?.(run.share);
  });
}

/** Repeats `turn` until the run ends or the signal fires. Setup can be long, so the signal cuts that short too. */
export async function driveRun(
  run: LiveRun,
  signal: AbortSignal | undefined,
  turn: () => Promise<unknown> = () => run.advance(),
): Promise<RunResult> {
  let onAbort = () => {};
  const aborted = new Promise<void>((resolve) => {
    onAbort = resolve;
  });
  signal?.addEventListener("abort", onAbort);
  try {
    if (!signal?.aborted) await Promise.race([run.advance(0), aborted]);
    while (!run.finished && !run.stopReason && !signal?.aborted) await turn();
    return await run.finish();
  } finally {
    signal?.removeEventListener("abort", onAbort);
    run.close();
  }
}
