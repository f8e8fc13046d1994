import { heapEngine } from "@mvcc-lab/lab";
import { heapCleanupWith } from "@mvcc-lab/vacuum";
import { describe, expect, it } from "vitest";
import { accounts, churn, MOVE } from "../../heap-mvcc/test/support.js";

const vacuums = ({ events }) => events.filter(({ kind }) => kind === "autovacuum");
const THROTTLED = { autovacuum_vacuum_cost_delay: "20ms", autovacuum_vacuum_cost_limit: 2 };

let baseline: ReturnType<typeof churn> | undefined;

it.each([
  ["autovacuum", false, "cleanupRuns", "falls"],
  ["autovacuum", false, "tableBytes", "rises"],
  ["autovacuum_naptime", "30s", "peakDeadVersions", "rises"],
  ["autovacuum_vacuum_scale_factor", 0.05, "peakDeadVersions", "falls"],
  ["autovacuum_vacuum_threshold", 3000, "cleanupRuns", "falls"],
  ["autovacuum_vacuum_max_threshold", 300, "cleanupRuns", "rises"],
  ["autovacuum_analyze_scale_factor", 1, "autoanalyzeRuns", "falls"],
  ["autovacuum_analyze_threshold", 3000, "autoanalyzeRuns", "falls"],
  ["autovacuum_vacuum_cost_delay", "50ms", "vacuumSleepUs", "rises"],
  ["autovacuum_vacuum_cost_limit", 10, "vacuumSleepUs", "rises"],
  ["vacuum_cost_limit", 10, "vacuumSleepUs", "rises"],
  ["vacuum_cost_page_hit", 10, "vacuumSleepUs", "rises"],
  ["vacuum_freeze_min_age", 0, "tuplesFrozen", "rises"],
  ["shared_buffers", "256kB", "vacuumPagesMissed", "rises"],
  ["shared_buffers", "256kB", "pageWriteBytes", "rises"],
  ["checkpoint_timeout", "30s", "fullPageImageBytes", "rises"],
])("with %s = %s, %s %s", async (name, value, metric, direction) => {
  baseline ??= churn();
  const [before, after] = [(await baseline).summary[metric], (await churn({ [name]: value })).summary[metric]];
  if (direction === "rises") expect(after).toBeGreaterThan(before);
  else expect(after).toBeLessThan(before);
});

it("takes a table's own options over the settings", async () => {
  const runsWith = async (options) => (await churn({}, { setup: accounts(5000, options) })).summary.cleanupRuns;
  expect(await runsWith("autovacuum_enabled = false")).toBe(0);
  expect(await runsWith("autovacuum_vacuum_scale_factor = 0.02")).toBeGreaterThan(3 * (await runsWith("")));
});

it("vacuums a table that only grows, by the insert trigger", async () => {
  const clients = [{ name: "loggers", rate: 200, script: "insert into log values (1);" }];
  const appends = { setup: "create table log (n int);", clients };
  expect((await churn({}, appends)).summary.cleanupRuns).toBeGreaterThan(3);
  expect((await churn({ autovacuum_vacuum_insert_threshold: -1 }, appends)).summary.cleanupRuns).toBe(0);
});

it("shares the cost limit between workers, so that more of them do no more work", async () => {
  const twoTables = {
    setup: accounts(5000) + accounts(5000).replaceAll("account", "ledger"),
    clients: [MOVE, MOVE.replace("account", "ledger")].map((script, at) => ({ name: `c${at}`, rate: 400, script })),
  };
  const pagesRead = async (workers) =>
    (await churn({ ...THROTTLED, autovacuum_max_workers: workers }, twoTables)).summary;
  const [one, two] = [await pagesRead(1), await pagesRead(2)];
  expect(two.vacuumTimeUs).toBeGreaterThan(1.5 * one.vacuumTimeUs);
  expect(two.vacuumPagesRead / one.vacuumPagesRead).toBeCloseTo(1, 0.7);
});

it("gives way to a client that needs its lock", async () => {
  const locker = { name: "locker", start: "7s", transactions: 1, script: "alter table account set (fillfactor = 90);" };
  const { events } = await churn(
    { ...THROTTLED, autovacuum_analyze_threshold: 1e6, autovacuum_vacuum_cost_limit: 1 },
    { clients: [{ name: "movers", rate: 200, script: MOVE }, locker] },
  );
  expect(events.find(({ kind }) => kind === "autovacuum-cancelled").timeSeconds).toBeCloseTo(8, 0.7);
});

describe("what holds the horizon", () => {
  it.each(["replication-slot", "standby-feedback", "prepared-transaction"])(
    "a %s is blamed until it lets go",
    async (kind) => {
      const result = await churn({}, { holders: [{ kind, name: "culprit", start: "1s", stop: "40s" }] });
      const held = vacuums(result).filter(({ details }) => details.heldBy === "culprit");
      expect(held.at(-1).details.notYetRemovable).toBeGreaterThan(7000);
      expect(held.at(-1).message).toMatch(/could not remove \d+, held back by culprit/);
      expect(vacuums(result).at(-1).details.heldBy).toBeUndefined();
      expect(result.summary.deadVersions).toBeLessThan(1500);
    },
  );

  it("an idle READ COMMITTED transaction holds it only once it has written", async () => {
    const peakWith = async (statement) => {
      const idler = { name: "idler", transactions: 1, script: `begin;\n${statement}\n\\sleep 40 s\ncommit;` };
      return (await churn({}, { clients: [{ name: "movers", rate: 200, script: MOVE }, idler] })).summary
        .peakDeadVersions;
    };
    expect(await peakWith("select count(*) from account;")).toBeLessThan(1500);
    expect(await peakWith("select txid_current();")).toBeGreaterThan(7000);
  });
});

it("runs under another policy", async () => {
  const policy = (table) => ({ vacuum: table.deadTuples > 4000, analyze: false });
  const engine = { ...heapEngine, cleanup: heapCleanupWith(policy) };
  const { summary } = await churn({}, {}, engine);
  expect(summary).toMatchObject({ cleanupRuns: 2, autoanalyzeRuns: 0 });
});
