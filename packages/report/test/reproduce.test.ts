import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { heapEngine, runWorkload } from "@mvcc-lab/lab";
import { runSweep } from "@mvcc-lab/lab/sweep";
import { expect, it } from "vitest";
import { BIN, scratchFolder } from "../../../test/support.js";
import { WORKLOAD } from "../../lab/test/sweep/support.js";
import { open } from "./support.js";

/** Does what the report tells its reader to do, in a real shell and an empty folder. */
function follow(result) {
  const { texts } = open(result);
  const [command] = texts(".language-sh");
  const cwd = scratchFolder({ [`${result.workload.name}.yaml`]: texts(".language-yaml")[0] });
  const line = `${command.replace("mvcc-lab", '"$0" "$1"')} --format json`;
  const options = { cwd, env: { ...process.env, XDG_CACHE_HOME: cwd }, stdio: "pipe", maxBuffer: 2 ** 26 };
  return { command, again: JSON.parse(execFileSync("sh", ["-c", line, process.execPath, BIN], options)) };
}

it("runs a built-in workload again by its name and flags", async () => {
  const result = await runWorkload("hot-updates", {
    engines: ["heap"],
    variables: { rows: 100, rate: 20 },
    settings: { autovacuum_naptime: "1s", "machine.flush_latency": "3ms" },
    duration: "5s",
    seed: 3,
  });
  const { command, again } = follow(result);
  expect(command).toMatch(/^mvcc-lab run hot-updates -D rows=100 /);
  expect(again.runs).toEqual(result.runs);
});

it("does not take a workload for the built-in one whose name it has", async () => {
  const file = join(scratchFolder({ "w.yaml": WORKLOAD.replace("tiny", "queue") }), "w.yaml");
  const result = await runWorkload(file, { engines: ["undo"], duration: "2s" });
  const { command, again } = follow(result);
  expect(command).toBe("mvcc-lab run queue.yaml --engine undo");
  expect(again.runs).toEqual(result.runs);
});

it("sweeps again over a variable that a client's rate follows, and over text with quotes", async () => {
  const text = WORKLOAD.replace("repeat('f', 100)", "':unused'");
  const vary = { rate: [5, 10], unused: ["it's", "$HOME \u001b x"] };
  const file = join(scratchFolder({ "w.yaml": text }), "w.yaml");
  const result = await runSweep(file, { engines: [heapEngine], vary, seeds: 2, seed: 4, duration: "2s" });
  expect(follow(result).again.runs).toEqual(result.runs);
});
