import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { essence } from "../../../test/reference/recorder/compare.mjs";
import { play } from "../../../test/support.js";

/*
 * Recordings of MariaDB 10.11 beyond those in test/reference: ranges in both directions, unique indexes and upserts,
 * hidden keys, savepoints, snapshot isolation, locks across page splits, foreign keys of several kinds, and
 * descending, prefix and case-insensitive keys. The random ones also compare every transaction's count of lock objects,
 * locked rows and undo records as they go.
 */

const cases = readFileSync(new URL("recordings.jsonl", import.meta.url), "utf8")
  .trim()
  .split("\n")
  .map(JSON.parse);

it.each(cases.map((each) => [each.name, each]))("%s", async (_name, { script, steps }) => {
  expect(essence(await play("undo", script))).toEqual(essence(steps));
});
