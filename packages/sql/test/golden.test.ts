import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { play } from "../../../test/support.js";
import { withOutcomes, withoutOutcomes } from "./golden.js";

describe.each([
  ["postgres", "heap"],
  ["mariadb", "undo"],
])("as recorded on %s", (server, engine) => {
  const folder = new URL(`${server}/`, import.meta.url);
  test.each(readdirSync(folder))("%s", async (file) => {
    const golden = readFileSync(new URL(file, folder), "utf8");
    const script = withoutOutcomes(golden);
    expect(withOutcomes(script, await play(engine, script))).toBe(golden);
  });
});
