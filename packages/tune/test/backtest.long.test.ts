import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { tune } from "@mvcc-lab/tune";
import { expect, it } from "vitest";
import { scratchFolder } from "../../../test/support.js";

/** The forecast is not what is tested here. */
const BRIEFLY = { duration: "1min", scale: 20, deadTupleGoal: 1 };
const batches = { statsFile: fileURLToPath(new URL("field/batch-stats.csv", import.meta.url)), ...BRIEFLY };
const apart = ({ backtest }) => backtest.figures.flatMap(({ name, agrees }) => (agrees ? [] : name));

it("takes a real history's batches from its xids, and reproduces it", async () => {
  const result = await tune(batches);
  expect(apart(result)).toEqual([]);
  expect(result.profile.rowsPerTransaction).toBeGreaterThanOrEqual(2000);
});

it("is unsure of the same history if a flag denies the batches", async () => {
  const result = await tune({ ...batches, rowsPerTransaction: 1 });
  expect([result.verdict.kind, result.profile.rowsPerTransaction]).toEqual(["unsure", 1]);
  expect(apart(result)).toContain("hotShare");
  expect(result.backtest.collect.join(" ")).toContain("--rows-per-transaction");
});

it("is unsure of deletes that leave no dead tuples and need no vacuum", async () => {
  const header = "collected_at,n_live_tup,n_dead_tup,n_tup_ins,n_tup_upd,n_tup_del,autovacuum_count";
  const lines = Array.from({ length: 21 }, (_, at) => [1.8e9 + 60 * at, 5000, 0, 5000 + 300 * at, 0, 300 * at, 3]);
  const folder = scratchFolder({ "stats.csv": [header, ...lines].join("\n") });
  const result = await tune({ statsFile: join(folder, "stats.csv"), ...BRIEFLY });
  expect([result.verdict.kind, result.advice]).toEqual(["unsure", undefined]);
  expect(apart(result)).toEqual(expect.arrayContaining(["deadTuples", "vacuums"]));
});
