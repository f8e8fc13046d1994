// From findings and outcomes to the verdict and the script, against a stand-in for the simulation.
import { describe, expect, it } from "vitest";
import { search } from "../src/advice/search.js";
import { briefFrom, planSteps, runnableSql } from "../src/advice/steps.js";
import { giveVerdict } from "../src/advice/verdict.js";
import { showSteps } from "../src/output/script.js";
import { GOAL, HEALTHY, profileWith, standIn } from "./stand-in.js";

const finding = (kind, severity, more = {}) => ({ kind, severity, summary: kind, details: [], remedies: [], ...more });
const REWRITE = { action: "Rewrite it.", sql: "VACUUM FULL t;", change: { rewrite: true } };
const BLOAT = finding("table-bloat", "warning", { wastedBytes: 8e8, remedies: [REWRITE] });
const INDEX_BLOAT = finding("index-bloat", "warning", {
  index: "i",
  wastedBytes: 5e7,
  remedies: [{ action: "Rebuild it.", sql: "REINDEX INDEX CONCURRENTLY i;", change: { reindex: true } }],
});
const HELD = finding("held-horizon", "warning", {
  remedies: [{ action: "End it.", sql: "SELECT pg_terminate_backend(7);", destructive: true }],
});
const STOP = finding("multixact-wraparound", "critical", { secondsLeft: 3600 });
const DISAGREES = {
  agrees: false,
  figures: [{ label: "HOT share", unit: "share", observed: 0.1, predicted: 0.9, agrees: false }],
};
const shrinks = ({ rewrite, reindex }) => ({
  ...(rewrite && { peakTableBytes: 2e8 }),
  ...(reindex && { peakIndexBytes: 5e7 }),
});

async function judge(findings, { respond = shrinks, backtest, known } = {}) {
  const profile = profileWith(known);
  const current = { settings: {}, outcome: HEALTHY };
  const study = backtest
    ? { current, best: current, aims: [] }
    : await search(profile, GOAL, standIn(respond), briefFrom(profile, findings));
  const steps = planSteps(profile, findings, study, GOAL);
  return {
    ...giveVerdict({ profile, goal: GOAL, findings, backtest, study, steps }),
    study,
    steps,
    sql: runnableSql(steps),
  };
}

describe("the verdict", () => {
  it.each([
    ["fine", []],
    ["fine", [finding("over-vacuuming", "notice")]],
    ["no-remedy", [finding("vacuum-behind", "warning")]],
    ["unsure", [finding("table-bloat", "notice")]],
    ["bloated", [BLOAT]],
    ["held-horizon", [HELD, BLOAT]],
    ["wraparound", [STOP, HELD, BLOAT]],
  ])("is %s, and reports every finding", async (kind, findings) => {
    const verdict = await judge(findings);
    expect(verdict.kind).toBe(kind);
    expect(verdict.details).toEqual(expect.arrayContaining(findings.map(({ summary }) => summary)));
  });

  it.each([
    ["unsure", []],
    ["bloated", [BLOAT]],
    ["held-horizon", [HELD]],
    ["wraparound", [STOP]],
  ])("is %s when the back-test fails, and names the figure", async (kind, findings) => {
    const verdict = await judge(findings, { backtest: DISAGREES });
    expect(verdict.kind).toBe(kind);
    expect(verdict.details.at(-1)).toContain("HOT share (90%, against 10% observed)");
    expect(verdict.steps.filter(({ simulated }) => simulated)).toEqual([]);
  });

  it("is wraparound when a run ends in refused writes, with the settings that prevent it", async () => {
    const respond = ({ settings }) =>
      settings.autovacuum_vacuum_cost_delay === 0 ? {} : { writesStop: { afterSeconds: 7200, cause: "xids" } };
    const { kind, summary, sql } = await judge([], { respond });
    expect([kind, summary]).toEqual(["wraparound", expect.stringContaining("2 hours")]);
    expect(sql).toContain("autovacuum_vacuum_cost_delay = 0");
  });

  it("is wraparound for a run that only just escapes it", async () => {
    expect((await judge([], { respond: () => ({ peakXidAge: 2e9 }) })).kind).toBe("wraparound");
  });

  it("is not fine when the history had far more dead tuples than the run", async () => {
    const backtest = { agrees: true, figures: [{ name: "deadTuples", observed: 3e6, agrees: true }] };
    expect((await judge([], { backtest })).kind).toBe("unsure");
  });

  it("does not turn on a trigger that is set at the goal", async () => {
    for (const peakDeadTuples of [0.99e6, 1.05e6]) {
      expect((await judge([], { respond: () => ({ peakDeadTuples }) })).kind).toBe("fine");
    }
  });
});

describe("the script", () => {
  it("sets the fillfactor before it rewrites, and leaves the indexes to the rewrite", async () => {
    const respond = (variant) => ({
      ...shrinks(variant),
      ...(variant.settings.fillfactor ? { walBytesPerDay: 5e9 } : { hotShare: 0.5, pageFullShare: 0.5 }),
    });
    const { sql } = await judge([BLOAT, INDEX_BLOAT], { respond });
    expect(sql).toBe('ALTER TABLE "my_table" SET (\n  fillfactor = 90\n);\nVACUUM FULL t;');
  });

  it("simulates the REINDEX of only the index that it names", async () => {
    const { sql, study } = await judge([INDEX_BLOAT]);
    expect([sql, study.best.reindex]).toEqual(["REINDEX INDEX CONCURRENTLY i;", ["i"]]);
  });

  it("prints the rewrite that a fillfactor needs, with its lock and its space", async () => {
    const respond = ({ rewrite }) => (rewrite ? { walBytesPerDay: 5e9 } : { hotShare: 0.5, pageFullShare: 0.5 });
    const { steps } = await judge([], { respond });
    expect(steps[1]).toMatchObject({ sql: 'VACUUM (FULL, ANALYZE) "my_table";', spaceBytes: 1.1e9, simulated: true });
    expect(showSteps(steps)[0].text).toContain("ACCESS EXCLUSIVE");
  });

  it("has no rewrite whose space would soon be taken again", async () => {
    const { kind, sql, details } = await judge([BLOAT], { respond: () => ({}) });
    expect([kind, sql, details.at(-1)]).toEqual(["bloated", "", expect.stringContaining("would not last")]);
  });

  it("gives a TOAST table with options of its own each change too", async () => {
    const respond = ({ settings }) => ({ peakDeadTuples: (settings.autovacuum_vacuum_scale_factor ?? 0.2) * 1e7 });
    const { sql } = await judge([], { respond, known: { settings: { "toast.vacuum_truncate": false } } });
    expect(sql).toContain("  autovacuum_vacuum_scale_factor = 0.05,\n  toast.autovacuum_vacuum_scale_factor = 0.05");
  });

  it.each([
    ["a session", HELD, {}],
    ["nobody who was seen", { ...HELD, remedies: [{ action: "Find it." }] }, { holder: { name: "x", forGood: true } }],
  ])("puts a rewrite off while %s holds the horizon", async (_, hold, known) => {
    const { sql, steps } = await judge([hold, BLOAT], { known });
    expect([sql, steps.at(-1).action]).toEqual(["", "Only when the horizon is free: rewrite it."]);
  });

  it("ends no session unless it is edited, and keeps a name within its comment", async () => {
    const named = { ...HELD, remedies: [{ ...HELD.remedies[0], action: "End a\nDROP TABLE t;" }] };
    const { steps, sql } = await judge([named]);
    expect(sql).toBe("");
    expect(showSteps(steps)[0].text).toMatch(/^(-- .*\n)+-- SELECT pg_terminate_backend\(7\);$/);
  });

  it.each([
    [16, "# idle_in_transaction_session_timeout = 30min\n# statement_timeout = 30min"],
    [17, "# transaction_timeout = 30min"],
  ])("offers the timeouts of version %i, also as plain settings", async (version, plain) => {
    const known = { updatesPerSecond: 500, longestTransactionSeconds: 14_400, settings: { server_version: version } };
    const { kind, steps } = await judge([], {
      known,
      respond: ({ without }) => (without ? {} : { peakDeadTuples: 7e6 }),
    });
    expect([kind, showSteps(steps).at(-1).text]).toEqual(["held-horizon", plain]);
  });
});

it.each([
  [{ scans: 0 }, 'DROP INDEX CONCURRENTLY "by_seen";', "No query has scanned"],
  [{ scans: 9000 }, undefined, "scanned 9,000 times"],
  [{ scans: 0, isUnique: true }, undefined, "enforces a key"],
])("names the index that costs the HOT updates, and minds its use: %j", async (use, sql, action) => {
  const index = (name, column, more) => ({ name, method: "btree", keys: [column], columns: [column], ...more });
  const shape = {
    columns: ["id", "seen"].map((name) => ({ name, type: "bigint", fixedBytes: 8 })),
    indexes: [index("key", "id", { isPrimary: true }), index("by_seen", "seen", use)],
    ancestors: [],
  };
  const respond = ({ without }) => (without ? { peakDeadTuples: 0 } : { hotShare: 0, peakDeadTuples: 1.1e6 });
  const verdict = await judge([], { respond, known: { shape, indexedUpdateShare: 1 } });
  expect([verdict.kind, verdict.sql]).toEqual(["indexed-column", ""]);
  expect(verdict.details[0]).toContain('they change "seen", indexed by "by_seen"');
  expect(verdict.steps.map((step) => [step.sql, step.action])).toEqual([[sql, expect.stringContaining(action)]]);
});
