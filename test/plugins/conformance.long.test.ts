import { fileURLToPath } from "node:url";
import { heapEngine, runScript } from "@mvcc-lab/lab";
import { ContainerModule } from "inversify";
import { describe, expect, it } from "vitest";
import { conformanceChecks } from "../../dist/plugin.js";
import { cli, play, scratchFolder } from "../support.js";

const example = (name) => fileURLToPath(new URL(`../../examples/${name}`, import.meta.url));

describe.each([
  ["heap", "heap"],
  ["undo", "undo"],
  ["2pl", example("two-phase-locking")],
])("%s", (_name, engine) => {
  for (const { name, run } of conformanceChecks(engine)) it(name, () => expect(run()).resolves.toBeUndefined());
});

it("the suite fails an engine that declares a metric and does not report it", async () => {
  const storage = { ...heapEngine.storage, metrics: { ghosts: heapEngine.storage.metrics.xidAge } };
  const check = conformanceChecks({ ...heapEngine, storage }).find(({ name }) => name.includes("metric"));
  await expect(check.run()).rejects.toThrow("ghosts");
});

it("a plug-in may make its module with a copy of inversify of its own", async () => {
  const cleanup = {
    ...heapEngine.cleanup,
    module: new ContainerModule((options) => heapEngine.cleanup.module.load(options)),
  };
  const script = "create table t (id int); insert into t values (1); delete from t; vacuum verbose t;";
  expect(await play({ ...heapEngine, cleanup }, script)).toEqual(await play("heap", script));
});

it("under two-phase locking a long reader blocks the writers, and under MVCC it does not", () => {
  const engines = `heap,${example("two-phase-locking")}`;
  const { stdout } = cli(["run", "long-reader", "-e", engines, "-D", "rows=500", "-D", "rate=5", "--format", "json"]);
  const [heap, twoPhase] = JSON.parse(stdout).runs.map(({ summary }) => summary);
  expect(twoPhase.transactions).toBe(heap.transactions);
  expect(heap.latencyP99Us).toBeLessThan(0.01e6);
  expect(twoPhase.latencyP99Us).toBeGreaterThan(200e6);
});

it("a swapped autovacuum policy decides when the heap is vacuumed", () => {
  const engines = `heap,${example("fixed-threshold-vacuum")}`;
  const { stdout } = cli([
    "run",
    "indexed-updates",
    "-e",
    engines,
    "-D",
    "rows=20000",
    "-D",
    "rate=20",
    "--format",
    "json",
  ]);
  const [heap, fixed] = JSON.parse(stdout).runs.map(({ summary }) => summary);
  expect(fixed.cleanupRuns).toBeGreaterThan(heap.cleanupRuns);
});

it.each([
  ["export default {};", "is not an engine: it lacks a valid name"],
  ["throw new Error('broken');", "cannot load this engine plug-in: broken"],
])("refuses the plug-in %j", (code, message) => {
  const { status, stderr } = cli(["list", "--engine", "./e.mjs"], { cwd: scratchFolder({ "e.mjs": code }) });
  expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
});

it("a plug-in of the first release runs joins and WITH, or says what it cannot", async () => {
  const script = `create table t (id int primary key, v int);
    insert into t values (1, 0), (2, 0), (3, 0);
    with next as (select id from t order by id limit 2 for update) update t set v = 1 from next where t.id = next.id;
    select a.id, b.id from t a join t b on a.v = b.id order by 1 desc for update;
    update t set v = (select count(*) from t u where u.v > t.v);`;
  const [{ steps }] = await runScript(script, { engines: [example("two-phase-locking")] });
  expect(steps[2].count).toBe(2);
  expect(steps[3].rows).toEqual([
    ["2", "1"],
    ["1", "1"],
  ]);
  expect(steps[4].error.message).toContain("reading t again after the statement has written it");
});
