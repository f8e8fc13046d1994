import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, it } from "vitest";
import { run } from "../support.js";
import { figuresOff } from "./recorder/compare.mjs";

/* Whole workloads against PostgreSQL 18 with autovacuum on, its page reads and writes with it off, and MariaDB. */

const FOLDER = new URL("timed/", import.meta.url);
const read = (file) => readFileSync(new URL(file, FOLDER), "utf8").trim().split("\n").map(JSON.parse);
const cases = ["timed.jsonl", "io.jsonl", "timed-undo.jsonl"].flatMap(read);

it.each(cases.map((each) => [each.name, each]))("%s", async (_name, { engine, workload, figures }) => {
  const { summary } = await run(engine, fileURLToPath(new URL(workload, FOLDER)));
  const measured = Object.entries(summary).map(([name, value]) => ({ name, value }));
  expect(figuresOff(figures, measured)).toBeNull();
});
