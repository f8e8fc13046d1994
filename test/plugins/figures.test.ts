import { fileURLToPath } from "node:url";
import { formatSummary, heapEngine, runWorkload } from "@mvcc-lab/lab";
import { expect, it } from "vitest";
import { ContainerModule, conformanceChecks, TOKENS } from "../../dist/plugin.js";

it("shows no zero for what a plug-in does not report", async () => {
  const plugin = fileURLToPath(new URL("../../examples/two-phase-locking", import.meta.url));
  const workload = { setup: "create table t (id int primary key)", clients: [{ transactions: 1, script: "select 1" }] };
  const result = await runWorkload(workload, { engines: ["heap", plugin] });
  const { summary, samples, metrics, tables } = result.runs[1];
  expect([summary.spaceOnDiskBytes, samples[0].spaceInUseBytes, metrics.pageRequests, tables]).toEqual(
    Array(4).fill(undefined),
  );
  expect(formatSummary(result)).toMatch(/space on disk +8\.00 KiB +-\n/);
});

it("the suite fails an engine that calls versions cleaned that are still dead", async () => {
  const cleanup = {
    module: new ContainerModule(({ bind }) => {
      bind(TOKENS.maintenance).toDynamicValue((context) => {
        const engine = context.get(TOKENS.engine);
        const readMetrics = () => ({ versionsCleaned: engine.readMetrics().deadVersions });
        return { startBackground() {}, *run() {}, activity: () => "idle", readMetrics };
      });
    }),
    settings: {},
    metrics: {},
  };
  const check = conformanceChecks({ ...heapEngine, cleanup }).find(({ name }) => name.includes("old version"));
  await expect(check.run()).rejects.toThrow("expected deadVersions to be 0, got 40");
});
