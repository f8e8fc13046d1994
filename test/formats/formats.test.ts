import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { runScript, runWorkload } from "@mvcc-lab/lab";
import { expect, it } from "vitest";

/* Files as each released format wrote them. They are never edited. test/report opens the saved results too. */

const saved = (path) => fileURLToPath(new URL(path, import.meta.url));

it("runs a workload of format 1", async () => {
  const { workload, runs } = await runWorkload(saved("1/workload.yaml"), { duration: "5s" });
  expect(workload).toMatchObject({ holders: [{ name: "old_replica" }], events: [{ kind: "crash" }] });
  expect(runs.map(({ summary }) => summary.transactions > 0)).toEqual([true, true]);
});

it("runs the workload of a result of format 1 again", async () => {
  const { runs } = JSON.parse(readFileSync(saved("1/results/run.json"), "utf8"));
  const again = await runWorkload(saved("1/results/run.json"));
  expect(Object.keys(again.runs[0].summary)).toEqual(expect.arrayContaining(Object.keys(runs[0].summary)));
});

it("plays a script of format 1", async () => {
  const [undo] = await runScript(readFileSync(saved("1/script.sql"), "utf8"), { engines: ["undo"] });
  expect(undo.steps.map(({ session, error }) => error ?? session)).toEqual([
    "main",
    "main",
    "T1",
    "T1",
    "main",
    "T1",
    "main",
  ]);
});
