import { availableParallelism } from "node:os";
import { Tinypool } from "tinypool";
import { InputError } from "../input/input-error.js";
import type { RunResult } from "../run/result.js";
import { builtFile, threadFlags } from "../threads.js";
import { type Job, type JobReply, runJob } from "./job.js";

export interface PoolOptions {
  /** How many jobs run at once. By default, one for each core. */
  readonly workers?: number;
  /** Abandons the jobs under way, and starts no more. */
  readonly signal?: AbortSignal;
  /** Called as each job finishes, in no fixed order, with its place in the list. */
  readonly onResult: (result: RunResult, index: number) => void;
}

/**
 * Runs the jobs on a pool of threads, starting them in order. No result is partial, and none is held here.
 * Resolves when all are done or the signal fires. The first failure, such as an InputError, ends them all.
 */
export async function runMany(jobs: readonly Job[], options: PoolOptions): Promise<void> {
  const { workers = availableParallelism(), signal, onResult } = options;
  if (jobs.length === 0 || signal?.aborted) return;
  // An engine given as an object cannot be sent to another thread.
  const portable = jobs.every(({ engines = [] }) => engines.every((engine) => typeof engine === "string"));
  const lanes = portable ? Math.min(workers, jobs.length) : 1;
  const pool = portable ? openPool(lanes) : undefined;
  const run = (job: Job): Promise<JobReply> => (pool ? pool.run(job) : runJob(job, signal));

  let next = 0;
  let over = false;
  async function drain(): Promise<void> {
    while (next < jobs.length && !over && !signal?.aborted) {
      const index = next++;
      const reply = await run(jobs[index]);
      if ("inputError" in reply) throw new InputError(reply.inputError);
      if (!over && !reply.result.partial) onResult(reply.result, index);
    }
  }

  let onAbort = () => {};
  const aborted = new Promise<void>((resolve) => {
    onAbort = resolve;
  });
  signal?.addEventListener("abort", onAbort);
  try {
    await Promise.race([Promise.all(Array.from({ length: lanes }, drain)), aborted]);
  } finally {
    over = true;
    signal?.removeEventListener("abort", onAbort);
    await pool?.destroy();
  }
}

function openPool(threads: number): Tinypool {
  const filename = builtFile("pool/job.js").href;
  return new Tinypool({ filename, name: "runJob", minThreads: threads, maxThreads: threads, execArgv: threadFlags() });
}
