import { driveRun, LiveRun, type WorkloadDefinition } from "@mvcc-lab/lab";
import type { Engine } from "./account.js";
import { type Estimate, per, timeUs } from "./estimate.js";

/**
 * Microseconds a transaction, driven as `mvcc-lab run` drives it. Each round starts on a new thread and a new table,
 * so it pays for the compiler's warm-up and the samples as a user does. Only the setup is not timed.
 */
export async function timeRun(engine: Engine, workload: WorkloadDefinition, rounds = 1): Promise<Estimate> {
  let run: LiveRun;
  let transactions = 0;
  const beforeEach = async () => {
    run = await LiveRun.open(workload, { engines: [engine], threads: true });
    await run.advance(0);
  };
  const play = async () => {
    const [{ summary, failures }] = (await driveRun(run, undefined)).runs;
    if (failures.length > 0) throw new Error(`a script failed on ${engine}: ${failures[0].message}`);
    transactions = summary.transactions;
  };
  const runUs = await timeUs(play, { rounds, beforeEach });
  return per(runUs, transactions);
}
