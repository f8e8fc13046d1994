import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { heapEngine } from "@mvcc-lab/lab";
import { runSweep } from "@mvcc-lab/lab/sweep";
import { expect, it } from "vitest";
import { BIN, cli, scratchFolder } from "../../../test/support.js";
import { WORKLOAD } from "../../lab/test/sweep/support.js";

/** The first run is over at once, and the second is still going when a signal comes. */
const ARGS = "sweep tiny.yaml --engine heap --vary duration=1s,20min --state-dir state --out out.json".split(" ");

async function stopAfterFirstRun(cwd, signal) {
  const child = spawn(process.execPath, [BIN, ...ARGS, "--jobs", "1"], { cwd });
  child.stderr.on("data", (text) => String(text).includes("1 of 2") && child.kill(signal));
  const [code] = await once(child, "close");
  return code;
}

it("resumes after a kill, on threads, to the bytes of a sweep on one thread", async () => {
  const cwd = scratchFolder({ "tiny.yaml": WORKLOAD });
  await stopAfterFirstRun(cwd, "SIGKILL");
  const { status, stdout, stderr } = cli(ARGS, { cwd });
  expect([status, stdout]).toEqual([0, ""]);
  expect(stderr).toContain("resuming: 1 of 2 runs");

  // The saved result stands in for its workload.
  const again = await runSweep(join(cwd, "out.json"), { engines: [heapEngine], vary: { duration: ["1s", "20min"] } });
  expect(readFileSync(join(cwd, "out.json"), "utf8")).toBe(`${JSON.stringify(again)}\n`);
});

it("writes what it has on Ctrl-C, and exits with 130", async () => {
  const cwd = scratchFolder({ "tiny.yaml": WORKLOAD });
  expect(await stopAfterFirstRun(cwd, "SIGINT")).toBe(130);
  const { partial, runs } = JSON.parse(readFileSync(join(cwd, "out.json"), "utf8"));
  expect([partial, runs.length]).toEqual([true, 1]);
});

it("names the combination whose SQL a worker refuses", () => {
  const cwd = scratchFolder({ "w.yaml": "duration: 1s\nvariables: { n: 1 }\nsetup: select 1 / :n;" });
  const { status, stderr } = cli("sweep w.yaml -e heap -j 1 --vary n=1,0 --state-dir state".split(" "), { cwd });
  expect(status).toBe(2);
  expect(stderr).toMatch(/error: heap with n=0: .*division by zero\n$/);
});

it.each([
  ["--vary rate", "NAME=A,B,C"],
  ["--vary rate=1,2 --vary rate=3", "varied twice"],
  ["--vary rate=1,2 --shard 0/8", "counting from 1"],
  ["--vary rate=1,2 --seeds 1,2", "how many"],
])("refuses %s", (flags, message) => {
  const { status, stderr } = cli(["sweep", "queue", ...flags.split(" ")]);
  expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
});
