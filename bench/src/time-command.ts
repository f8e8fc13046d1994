/** Runs the real command in a process of its own, for the figures that include its start or its memory. */
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { EngineRun, RunResult, WorkloadDefinition } from "@mvcc-lab/lab";
import type { Engine } from "./account.js";
import { type Estimate, timeUs } from "./estimate.js";

const BIN = fileURLToPath(new URL("../../bin/mvcc-lab.js", import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), "mvcc-lab-bench-"));
process.on("exit", () => rmSync(scratch, { recursive: true }));

/** A module of `probes/` that is loaded ahead of the command. */
type Probe = "peak-memory" | "pretend-terminal";

export function scratchFile(name: string, content: string): string {
  writeFileSync(join(scratch, name), content);
  return join(scratch, name);
}

export const workloadFile = (workload: WorkloadDefinition): string =>
  scratchFile("workload.json", JSON.stringify(workload));

function command(args: readonly string[], probe?: Probe): { stdout: string; stderr: string } {
  const preload = probe ? ["--import", new URL(`probes/${probe}.js`, import.meta.url).href] : [];
  const ended = spawnSync(process.execPath, [...preload, BIN, ...args], { encoding: "utf8", maxBuffer: 2 ** 28 });
  if (ended.status !== 0) throw new Error(`mvcc-lab ${args.join(" ")} failed: ${ended.stderr}`);
  return ended;
}

export const timeCommand = (args: readonly string[], rounds: number, probe?: Probe): Promise<Estimate> =>
  timeUs(() => void command(args, probe), { rounds });

export interface Footprint {
  readonly elapsedUs: number;
  /** The most memory that the process held. */
  readonly peakBytes: number;
  /** The most that the simulated tables, indexes and undo pages came to. */
  readonly dataBytes: number;
}

export function footprintOf(engine: Engine, workload: WorkloadDefinition): Footprint {
  const args = ["run", workloadFile(workload), "--engine", engine, "--format", "json"];
  const startMs = performance.now();
  const { stdout, stderr } = command(args, "peak-memory");
  const elapsedUs = (performance.now() - startMs) * 1000;
  const [{ samples }]: readonly EngineRun[] = (JSON.parse(stdout) as RunResult).runs;
  const dataBytes = Math.max(...samples.map((sample) => sample.tableBytes + sample.indexBytes + sample.undoBytes));
  return { elapsedUs, peakBytes: Number(stderr.split("\n").at(-1)), dataBytes };
}
