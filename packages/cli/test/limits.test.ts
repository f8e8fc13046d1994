import { closeSync, existsSync, openSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { cli, scratchFolder } from "../../../test/support.js";

const GROWING = {
  duration: "1h",
  setup: "create table t (pad text);",
  clients: [{ connections: 3, rate: 100, script: "insert into t values (repeat('x', 1500));" }],
};

function runWith(env, workload, ...flags) {
  const cwd = scratchFolder({ "w.yaml": typeof workload === "string" ? workload : JSON.stringify(workload) });
  return { cwd, ...cli(["run", "w.yaml", ...flags], { cwd, env: { ...process.env, ...env } }) };
}

const nested = { clients: [{ transactions: 1, script: `\\set n ${"(".repeat(5000)}1${")".repeat(5000)}` }] };
const hugeSetup = { ...GROWING, setup: "create table t as select repeat('x', 900) from generate_series(1, 99999999);" };

it.each([
  [{ MVCC_LAB_MAX_FILE_MB: "0.0001" }, GROWING, "set MVCC_LAB_MAX_FILE_MB to raise"],
  [{ MVCC_LAB_MAX_CONNECTIONS: "2" }, GROWING, "w.yaml:1: more than 2 connections; set MVCC_LAB_MAX_CONNECTIONS"],
  [{ MVCC_LAB_MAX_MEMORY_MB: "20" }, hugeSetup, "more than 20 MB of simulated memory; set MVCC_LAB_MAX_MEMORY_MB"],
  [{ MVCC_LAB_MAX_MEMORY_MB: "lots" }, GROWING, "must be a number above zero"],
  [{}, nested, "more than 1000 levels of nesting; set MVCC_LAB_MAX_NESTING"],
  [{}, "clients: &loop [*loop]", "clients[0]: expected a mapping"],
  [{}, { clients: [{ transactions: 1, script: "select crash();" }] }, "crash() is for scripts"],
])("refuses what is past a limit, with %j (case %#)", (env, workload, message) => {
  const { status, stderr } = runWith(env, workload);
  expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
});

it.skipIf(!existsSync("/dev/full"))("says that the disk is full when standard output is", () => {
  const full = openSync("/dev/full", "w");
  const { status, stderr } = cli(["list"], { stdio: ["ignore", full, "pipe"] });
  closeSync(full);
  expect([status, stderr]).toEqual([2, "error: cannot write to standard output: the disk is full\n"]);
});

it("stops a run that exhausts its memory, and writes the results so far", () => {
  const { cwd, status, stderr } = runWith({ MVCC_LAB_MAX_MEMORY_MB: "20" }, GROWING, "--out", "r.json");
  expect([status, stderr]).toEqual([1, expect.stringContaining("set MVCC_LAB_MAX_MEMORY_MB")]);
  const { partial, stopReason, runs } = JSON.parse(readFileSync(join(cwd, "r.json"), "utf8"));
  expect([partial, stopReason]).toEqual([true, expect.stringContaining("20 MB")]);
  for (const { summary } of runs) expect(summary.transactions).toBeGreaterThan(5000);
  expect(readdirSync(cwd)).toEqual(["r.json", "w.yaml"]);
});
