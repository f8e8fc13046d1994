import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { play } from "../support.js";
import { essence, figures, figuresOff } from "./recorder/compare.mjs";
import { storageScript } from "./recorder/storage.mjs";

/* The engines against recordings of PostgreSQL 18 and MariaDB 10.11. docs/fidelity.md says how those were made. */

const FOLDER = new URL("recorded/", import.meta.url);

describe.each(readdirSync(FOLDER))("%s", (file) => {
  const cases = readFileSync(new URL(file, FOLDER), "utf8").trim().split("\n").map(JSON.parse);

  it.each(cases.map((each) => [each.name, each.engine, each]))("%s on %s", async (_name, engine, recording) => {
    if (recording.figures) {
      const script = storageScript(recording.scenario, engine, recording.seed);
      expect(figuresOff(recording.figures, figures(script, await play(engine, script)))).toBeNull();
    } else {
      expect(essence(await play(engine, recording.script))).toEqual(essence(recording.steps));
    }
  });
});
