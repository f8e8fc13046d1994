// Real servers with tables in known states: does `tune` give each its verdict, and does its advice do what it says?
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { formatTuning, tune } from "@mvcc-lab/tune";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { SPARE_POSTGRES_URLS } from "../../../test/servers.js";
import { KnownServer, OWN_SETTINGS } from "./known-states/server.js";
import { TABLES } from "./known-states/tables.js";

const SAMPLED_LIVE = ["documents", "ledger"];
const IN_HISTORY = Object.keys(TABLES).filter((name) => !SAMPLED_LIVE.includes(name));
const WRITTEN = Object.keys(TABLES).filter((name) => TABLES[name].round && name !== "ledger");
/** Two of the orders' cycles between vacuums, and then two of those that the advice makes. */
const ROUNDS = { before: 38, after: 20 };
const GAIN_TOLERANCE = 0.25;
/** These two get the run that `tune` chooses. For the rest, 120 visits of autovacuum do, in a fraction of the time. */
const durationOf = (name) => (["accounts", "orders"].includes(name) ? undefined : "2min");
/** Only a hang takes this long, however loaded the machine. */
const PATIENCE = { timeout: 1_800_000 };

const servers = SPARE_POSTGRES_URLS.map((url) => new KnownServer(url));
const onBoth = (action) => Promise.all(servers.map(action));

function expectVerdict(name, result) {
  const { verdict, finding } = TABLES[name];
  expect(result.verdict.kind, formatTuning(result)).toBe(verdict);
  if (finding) expect(result.findings.map(({ kind }) => kind)).toContain(finding);
}

function expectGain(label, [predictedBefore, predictedAfter], [realBefore, realAfter]) {
  const [predicted, real] = [predictedBefore - predictedAfter, realBefore - realAfter];
  console.info(`${label}: predicted ${predictedBefore} to ${predictedAfter}, real ${realBefore} to ${realAfter}`);
  expect(predicted).toBeGreaterThan(predictedBefore / 3);
  expect(Math.abs(real / predicted - 1)).toBeLessThan(GAIN_TOLERANCE);
}

/** The table is written for as long as `tune` samples it. */
async function tuneLive(server, name) {
  let steps = 0;
  const options = {
    postgres: server.monitorUrl,
    table: `app.${name}`,
    interval: "5s",
    duration: durationOf(name),
    onProgress: () => steps++,
  };
  const tuning = tune(options).finally(() => (steps = Number.POSITIVE_INFINITY));
  const writing = async () => {
    while (steps < 2) await server.round([name]);
  };
  return (await Promise.all([tuning, writing()]))[0];
}

describe.skipIf(servers.length === 0)("tables in known states, to a role with pg_monitor alone", PATIENCE, () => {
  let folder = "";
  const results = new Map();
  const fileOf = (server) => join(folder, `${servers.indexOf(server)}.csv`);
  const resultOf = (server, name) => {
    const key = `${fileOf(server)} ${name}`;
    if (!results.has(key))
      results.set(key, tune({ statsFile: fileOf(server), table: `app.${name}`, duration: durationOf(name) }));
    return results.get(key);
  };
  const applyAdvice = async (server, name) => {
    const result = await resultOf(server, name);
    for (const line of result.advice.sql.split("\n")) expect(formatTuning(result)).toContain(line);
    await server.apply(result.advice.sql);
    return result;
  };
  let peaksBefore = [];

  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), "mvcc-lab-"));
    peaksBefore = await onBoth(async (server) => {
      await server.setUp();
      const peaks = await server.peaksIn(ROUNDS.before, WRITTEN);
      server.writeHistory(fileOf(server));
      return peaks;
    });
  }, PATIENCE.timeout);

  afterAll(async () => {
    await onBoth((server) => server.tearDown());
    rmSync(folder, { recursive: true });
  });

  it.each(IN_HISTORY)("gives %s its verdict from the history", async (name) => {
    const both = await onBoth((server) => resultOf(server, name));
    expect(both.map(({ profile }) => Number(profile.settings.server_version))).toEqual([15, 18]);
    for (const result of both) {
      expectVerdict(name, result);
      expect(result.backtest.figures.filter(({ agrees }) => !agrees)).toEqual([]);
    }
  });

  it("sees TOAST grow between two samples, and does not take its own settings for the server's", () =>
    onBoth(async (server) => {
      const result = await tuneLive(server, "documents");
      expectVerdict("documents", result);
      for (const [name, value] of Object.entries(OWN_SETTINGS)) expect(result.profile.settings[name]).not.toBe(value);
      expect(result.profile.settings.autovacuum_naptime).toBe(1);
    }));

  it("lowers the orders' dead tuples as predicted", () =>
    onBoth(async (server, at) => {
      const { before, advice, profile } = await applyAdvice(server, "orders");
      const peaks = await server.peaksIn(ROUNDS.after, ["orders"]);
      const predicted = [before.peakDeadTuples, advice.after.peakDeadTuples];
      expectGain(`orders on ${profile.settings.server_version}`, predicted, [peaksBefore[at].orders, peaks.orders]);
    }));

  it.each([
    ["drained", "tableBytes"],
    ["tokens", "indexBytes"],
  ])("shrinks %s as predicted", (name, figure) =>
    onBoth(async (server) => {
      const realBefore = await server.measure(name);
      const { before, advice, profile } = await applyAdvice(server, name);
      const real = [realBefore[figure], (await server.measure(name))[figure]];
      expectGain(`${name} on ${profile.settings.server_version}`, [before[figure], advice.after[figure]], real);
    }),
  );

  it("names a transaction in another database that holds the horizon", () =>
    onBoth(async (server) => {
      const holder = await server.connect(server.superuserUrl, { application_name: "forgotten" });
      await holder.query("begin; select pg_current_xact_id()");
      await server.peaksIn(8, ["ledger"]);
      const result = await tuneLive(server, "ledger").finally(() => holder.query("rollback"));
      expectVerdict("ledger", result);
      expect(result.observed.horizonHolder).toContain("forgotten");
    }));
});
