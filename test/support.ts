import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Database, heapEngine, parseScript, runScript, runWorkload, ScriptPlayer, undoEngine } from "@mvcc-lab/lab";
import { loadParser } from "@mvcc-lab/sql";
import { onTestFinished } from "vitest";

export const ENGINES = ["heap", "undo"];

/** The steps of a script on one engine. */
export async function play(engine, script) {
  const [{ steps }] = await runScript(script, { engines: [engine] });
  return steps;
}

/** The rows of a script's last statement. Any statement that fails throws. */
export async function query(engine, script) {
  const steps = await play(engine, script);
  const failed = steps.find((step) => step.error);
  if (failed) throw new Error(`${failed.sql}: ${failed.error.message}`);
  return steps.at(-1).rows;
}

/** One engine's run of a workload: a built-in name, a file or an object. */
export async function run(engine, workload, options = {}) {
  const { runs } = await runWorkload(workload, { engines: [engine], ...options });
  return runs[0];
}

/** A database to drive step by step, for tests that look inside it between statements. */
export async function openDatabase(engine, options = {}) {
  await loadParser();
  const database = new Database({ heap: heapEngine, undo: undoEngine }[engine], options);
  const player = new ScriptPlayer(database);
  return { database, player, play: (script) => parseScript(script).map((line) => player.play(line)) };
}

/** Writes files into a folder that goes when the test ends, and returns the folder. */
export function scratchFolder(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), "mvcc-lab-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return folder;
}

export const BIN = fileURLToPath(new URL("../bin/mvcc-lab.js", import.meta.url));

/** Runs the command line to its end. */
export function cli(args, options = {}) {
  return spawnSync(process.execPath, [BIN, ...args], { encoding: "utf8", maxBuffer: 2 ** 28, ...options });
}
