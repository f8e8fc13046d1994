// Cases cut down from public reports of vacuum trouble. batch-stats.csv and live-stats.csv come from PostgreSQL 18.
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { formatTuning, tune } from "@mvcc-lab/tune";
import { expect, it } from "vitest";
import { cli, scratchFolder } from "../../../test/support.js";

const MIB = 2 ** 20;
const field = (name) => fileURLToPath(new URL(`field/${name}`, import.meta.url));
const tuned = (flags) => JSON.parse(cli(["tune", ...flags.split(" "), "--format", "json"]).stdout);
const kindsOf = ({ findings }) => findings.map(({ kind }) => kind);
const within = (share, value, expected) => expect(Math.abs(value / expected - 1)).toBeLessThan(share);

it("makes refused writes the verdict", () => {
  const table = "--rows 2000M --row-width 500 --indexes 3 --inserts 6000 --updates 3000 --deletes 6000";
  const result = tuned(`${table} --xid-rate 20000 --duration 5d --scale 1000000`);
  expect(result.verdict.kind).toBe("wraparound");
  expect(result.before.peakXidAge).toBeGreaterThan(2e9);
  within(0.25, result.before.closeCallAfterSeconds, 32 * 3600);
  expect(result.verdict.summary).toMatch(/(about|after) [23]\d(\.\d)? hours/);
  expect(result.advice.after.peakXidAge).toBeLessThan(1.9e9);
  expect(formatTuning(result)).toMatch(/^"my_table": Writes (will|may) stop/);
  expect(formatTuning(result)).not.toContain("routine");
});

it("sees that the MultiXacts run out in under two hours", async () => {
  const result = await tune({ statsFile: field("multixact-age.csv") });
  expect([result.verdict.kind, kindsOf(result)[0]]).toEqual(["wraparound", "multixact-wraparound"]);
  expect(result.findings[0].secondsLeft).toBeLessThan(7200);
  expect(result.sql).toMatch(/^VACUUM/m);
  expect(result.sql).not.toContain("fillfactor");
});

it("learns from the xid rate that one statement updates every row", async () => {
  const { backtest, before } = await tune({ statsFile: field("batch-stats.csv") });
  const figure = (name) => backtest.figures.find((each) => each.name === name);
  expect(backtest.agrees).toBe(true);
  expect(figure("hotShare").predicted).toBeLessThan(0.05);
  within(0.35, figure("vacuums").predicted, figure("vacuums").observed);
  expect(before.hotShare).toBeLessThan(0.05);
});

it("has 1,000 rows in 48 MB rewritten", async () => {
  const { verdict, before, advice, steps } = await tune({ statsFile: field("live-stats.csv"), table: "drained" });
  expect(verdict.kind).toBe("bloated");
  expect(advice.sql).toMatch(/^VACUUM.*FULL.* "public"."drained";/m);
  expect(steps).toContainEqual(expect.objectContaining({ lock: expect.stringContaining("ACCESS EXCLUSIVE") }));
  within(0.1, before.peakTableBytes, 48 * MIB);
  expect(advice.after.peakTableBytes).toBeLessThan(MIB);
});

it("says that a file of the first query cannot show TOAST", async () => {
  const result = await tune({ statsFile: field("live-stats.csv"), table: "document" });
  expect(result.verdict.summary).not.toBe("The current settings are fine.");
  expect(result.unknowns.join()).toContain("TOAST");
});

it("counts the bytes that wide rows keep in TOAST", () => {
  const { before } = tuned("--rows 1M --row-width 120000 --inserts 0.83 --deletes 0.83");
  expect(before.peakTableBytes).toBeGreaterThan(120e9);
  expect(before.peakTableBytes).toBeLessThan(1.35 * 120e9);
});

it("vacuums a growing table as rarely as version 15 does", async () => {
  const { before } = await tune({ statsFile: field("pg15-append.csv"), scale: 1000 });
  within(0.35, before.vacuumsPerDay, 0.15);
});

it("promises no more of a fillfactor than it gives without a rewrite", () => {
  const { trials, advice, sql } = tuned("--rows 3745796 --indexes 4 --inserts 0.09 --updates 0.01");
  const hotShare = (rewrite) =>
    trials.find((each) => each.settings.fillfactor && each.rewrite === rewrite).outcome.hotShare;
  expect(hotShare(undefined)).toBeLessThan(0.3);
  expect(hotShare(true)).toBeGreaterThan(0.9);
  expect(sql).not.toContain("FULL");
  expect(advice?.after.hotShare ?? 0).toBeLessThan(0.3);
});

it("gives the peak size of a queue behind a long transaction", () => {
  const result = tuned("--rows 100 --inserts 50 --deletes 50 --longest-transaction 1h");
  expect(result.verdict.kind).toBe("held-horizon");
  within(0.15, result.before.peakTableBytes, 24e6);
  expect(formatTuning(result)).toMatch(/peak table size +2\d\.\d MiB/);
});

it("refuses to update an empty table", () => {
  const { status, stderr } = cli(["tune", "--rows", "0", "--updates", "5"]);
  expect([status, stderr]).toEqual([2, expect.stringContaining("there is no row to update")]);
});

it("stops at counters that are per step", () => {
  const rows = Array.from(
    { length: 100 },
    (_, at) => `${1750000000 + 60 * at},50000,900,0,${1000 + ((at * 37) % 200)},0`,
  );
  const header = "collected_at,n_live_tup,n_dead_tup,n_tup_ins,n_tup_upd,n_tup_del";
  const file = join(scratchFolder({ "steps.csv": [header, ...rows].join("\n") }), "steps.csv");
  const { status, stderr } = cli(["tune", "--stats", file]);
  expect([status, stderr]).toEqual([2, expect.stringContaining("per step, not cumulative")]);
});
