import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { essence } from "../../../test/reference/recorder/compare.mjs";
import { openHeap } from "./support.js";

/* Recordings of PostgreSQL 18 for what only the heap has: B-tree pages, lock strengths, freezing, VACUUM, ALTER TABLE. */
const cases = readFileSync(new URL("recorded.jsonl", import.meta.url), "utf8")
  .trim()
  .split("\n")
  .map(JSON.parse);

it.each(cases.map((each) => [each.name, each]))("%s", async (_name, { script, steps }) => {
  const { play, database } = await openHeap({ enable_indexonlyscan: false });
  expect(essence(play(script))).toEqual(essence(steps));
  expect(database.engine.checkStructure()).toEqual([]);
});
