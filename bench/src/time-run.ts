import { createRequire } from "node:module";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { driveRun, type EngineRun, InputError, LiveRun, type WorkloadDefinition } from "@mvcc-lab/lab";
import type { Engine } from "./account.js";
import { type Estimate, per, timeUs } from "./estimate.js";

/** What is needed of a version of MVCC Lab to time it. */
export interface Version {
  readonly LiveRun: typeof LiveRun;
  readonly driveRun: typeof driveRun;
}

const THIS_VERSION: Version = { LiveRun, driveRun };

/** @param folder a checkout that has been installed and built */
export async function loadVersion(folder: string): Promise<Version> {
  let entry: string;
  try {
    entry = createRequire(join(resolve(folder), "package.json")).resolve("./packages/lab/dist/index.js");
  } catch {
    throw new InputError("no built MVCC Lab is there: run npm install in its checkout", { file: folder });
  }
  return import(pathToFileURL(entry).href);
}

/**
 * One run, driven as `mvcc-lab run` drives it. It starts on a new thread and new tables, so it pays for the compiler's
 * warm-up and the samples as a user does. Only the setup is not timed.
 */
export async function playRun(
  engine: Engine,
  workload: WorkloadDefinition,
  version = THIS_VERSION,
): Promise<{ runUs: Estimate; summary: EngineRun["summary"] }> {
  const run = await version.LiveRun.open(workload, { engines: [engine], threads: true });
  await run.advance(0);
  const runs: EngineRun[] = [];
  const runUs = await timeUs(async () => runs.push(...(await version.driveRun(run, undefined)).runs), { rounds: 1 });
  const [{ summary, failures }] = runs;
  if (failures.length > 0) throw new Error(`a script failed on ${engine}: ${failures[0].message}`);
  return { runUs, summary };
}

/** Microseconds a transaction. */
export async function timeRun(engine: Engine, workload: WorkloadDefinition, version?: Version): Promise<Estimate> {
  const { runUs, summary } = await playRun(engine, workload, version);
  return per(runUs, summary.transactions);
}
