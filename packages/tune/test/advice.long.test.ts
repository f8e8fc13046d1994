import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { formatTuning, tune } from "@mvcc-lab/tune";
import { expect, it } from "vitest";
import { cli, query, run, scratchFolder } from "../../../test/support.js";

it("lowers the trigger of a large table, and writes a workload that gives the same figures", async () => {
  const file = join(scratchFolder(), "orders.yaml");
  const table = ["--table", "Orders", "--rows", "50M", "--updates", "500", "--indexed-updates", "60%"];
  const small = ["--duration", "2d", "--scale", "10000"];
  const { stdout } = cli(["tune", ...table, ...small, "--format", "json", "--emit-workload", file]);
  const result = JSON.parse(stdout);
  const { verdict, before, advice } = result;
  expect(verdict.kind).toBe("change");
  expect(before.peakDeadTuples).toBeGreaterThan(1e7);
  expect(advice.after.peakDeadTuples).toBeLessThan(5e6);
  expect(advice.after.vacuumsPerDay).toBeGreaterThan(2 * before.vacuumsPerDay);
  expect(formatTuning(result)).toMatch(/^"Orders": Change.*scale 1:10,000.*before +after.*ALTER TABLE.*Assumptions/s);

  const applied = `create table "Orders" (id int); ${advice.sql} select reloptions from pg_class where relname = 'Orders';`;
  expect(await query("heap", applied)).toEqual([["{autovacuum_vacuum_scale_factor=0.05}"]]);
  const { summary } = await run("heap", file, { threads: false });
  expect(summary.tableBytes * result.scale).toBe(before.tableBytes);
});

it("leaves good settings alone", async () => {
  const { verdict, advice, trials } = await tune({ rows: 2000, updatesPerSecond: 2, duration: "1h" });
  expect([verdict.kind, advice, trials.length]).toEqual(["fine", undefined, 1]);
});

it("blames a long transaction that no setting gets round", async () => {
  const result = await tune({
    rows: 1e5,
    updatesPerSecond: 50,
    longestTransaction: "15min",
    duration: "1h",
    scale: 50,
  });
  expect([result.verdict.kind, result.advice]).toEqual(["held-horizon", undefined]);
  expect(result.before.peakDeadTuples).toBeGreaterThan(0.9 * 50 * 900);
  expect(result.withoutHolder.peakDeadTuples).toBeLessThan(10_000);
});

it("blames an index on the column that changes", async () => {
  const result = await tune({ rows: 1e5, updatesPerSecond: 500, indexedUpdateShare: 1, duration: "10min", scale: 50 });
  expect([result.verdict.kind, result.advice, result.before.hotShare]).toEqual(["indexed-column", undefined, 0]);
  expect(result.withoutIndex.hotShare).toBeGreaterThan(0.95);
});

it("predicts the dead tuples of a history that PostgreSQL 18 wrote", async () => {
  const statsFile = fileURLToPath(new URL("recorded-stats.csv", import.meta.url));
  const { replay, profile } = await tune({
    statsFile,
    table: "orders",
    deadTupleGoal: 1,
    duration: "1min",
    scale: 100,
  });
  expect(profile).toMatchObject({ indexes: 2, settings: { autovacuum_naptime: 5 } });
  const peak = (name) => Math.max(...replay.map((period) => period[name]));
  expect(Math.abs(peak("predictedDeadTuples") / peak("observedDeadTuples") - 1)).toBeLessThan(0.1);
});

it("simulates the version that is named", () => {
  const table = [
    "tune",
    "--rows",
    "10M",
    "--inserts",
    "100",
    "--duration",
    "1d",
    "--scale",
    "2000",
    "--format",
    "json",
  ];
  const [old, usual] = [["--server-version", "17"], []].map((flags) => JSON.parse(cli([...table, ...flags]).stdout));
  expect(old.workload.settings.heap.server_version).toBe("17");
  expect(old.assumptions).toContain("Settings are PostgreSQL 17's defaults (--set).");
  expect(usual.before.vacuumsPerDay).toBeGreaterThan(2 * old.before.vacuumsPerDay);
});

it.each([
  [{}, "describe the table with --rows, --stats or --postgres"],
  [{ rows: 10, indexedUpdateShare: 30 }, "--indexed-updates: expected a share from 0 to 1, or a percentage, not 30"],
  [{ rows: Number.NaN }, "--rows: expected a number"],
  [{ rows: 10, duration: "soon" }, "--duration: expected a time"],
  [{ rows: 10, table: "a.b.c" }, "is not a table's name"],
  [{ rows: 10, settings: { fillfactr: 90 } }, /--set: unknown setting "fillfactr".*fillfactor/],
  [{ rows: 10, settings: { fillfactor: 5 } }, "expected 10 to 100"],
  [{ rows: 10, serverVersion: 12 }, /--server-version: .*expected 14 to 19/],
  [{ rows: 10, serverVersion: 17, settings: { autovacuum_vacuum_max_threshold: 5 } }, /--set: .*came with 18/],
  [{ postgres: "postgres://127.0.0.1/db" }, "--postgres needs --table"],
])("refuses %j", (options, message) => expect(tune(options)).rejects.toThrow(message));

it("prints the collecting query", () => {
  expect(cli(["tune", "--print-query"]).stdout).toMatch(/from pg_stat_user_tables.*\\watch 60\n$/s);
});
