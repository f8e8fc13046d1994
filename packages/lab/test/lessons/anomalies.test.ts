import { readFileSync } from "node:fs";
import { undoEngine } from "@mvcc-lab/lab";
import { formatAnomalies, runAnomalies } from "@mvcc-lab/lab/scripts";
import { expect, test } from "vitest";
import { cli } from "../../../../test/support.js";

test("the manual's table of anomalies is what the engines do", async () => {
  const manual = readFileSync(new URL("../../../../docs/shell.md", import.meta.url), "utf8");
  expect(manual).toContain(formatAnomalies(await runAnomalies()));
});

test("the table follows an engine's behaviour, not its name", async () => {
  const { storage } = undoEngine;
  const setting = { ...storage.settings.innodb_snapshot_isolation, default: true };
  const settings = { ...storage.settings, innodb_snapshot_isolation: setting };
  const strict = { ...undoEngine, storage: { ...storage, settings } };
  const outcomeOn = async (engine) =>
    (await runAnomalies({ names: ["lost-update"], engines: [engine] }))[0].engines[0].levels["repeatable read"];
  expect([await outcomeOn(undoEngine), await outcomeOn(strict)]).toEqual(["occurs", "abort"]);
});

test("the command prints JSON for the engines and anomalies asked for", () => {
  const { status, stdout } = cli(["anomalies", "write-skew", "--engine", "heap", "--format", "json"]);
  expect(status).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject({
    format: 1,
    kind: "anomalies",
    anomalies: [
      {
        name: "write-skew",
        engines: [{ engine: "heap", levels: { "repeatable read": "occurs", serializable: "abort" } }],
      },
    ],
  });
});

test("an unknown anomaly is refused", async () => {
  await expect(runAnomalies({ names: ["phantum"] })).rejects.toThrow('did you mean "phantom"?');
  await expect(runAnomalies({ names: ["constructor"] })).rejects.toThrow("unknown anomaly");
});
