import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, it } from "vitest";
import { run } from "../support.js";
import { figuresOff } from "./recorder/compare.mjs";

/* Whole workloads against pgbench on PostgreSQL 18 with autovacuum on. */

const RECORDING = new URL("timed/timed.jsonl", import.meta.url);
const cases = readFileSync(RECORDING, "utf8").trim().split("\n").map(JSON.parse);

it.each(cases.map((each) => [each.name, each]))("%s", async (_name, { engine, workload, figures }) => {
  const { summary } = await run(engine, fileURLToPath(new URL(workload, RECORDING)));
  const measured = Object.entries(summary).map(([name, value]) => ({ name, value }));
  expect(figuresOff(figures, measured)).toBeNull();
});
