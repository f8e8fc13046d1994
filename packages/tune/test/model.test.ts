import { describe, expect, it } from "vitest";
import { run } from "../../../test/support.js";
import { measureOutcome } from "../src/model/outcome.js";
import { averagePhase, fitPhases, mergePhases, totalSeconds } from "../src/model/phases.js";
import { buildWorkload } from "../src/model/workload.js";
import { checkOptions } from "../src/options.js";
import { buildScenario } from "../src/scenario.js";

function scenarioOf(options) {
  const notes = [];
  return { ...buildScenario(checkOptions(options), undefined, (text) => notes.push(text)), notes: notes.join("\n") };
}

async function simulate(options) {
  const scenario = scenarioOf(options);
  const result = await run("heap", buildWorkload(scenario), { threads: false });
  expect(result.failures).toEqual([]);
  return measureOutcome(result, scenario);
}

describe("a history", () => {
  const rateAt = (at) => (at === 700 ? 500 : 10 + (at % 3));
  const history = Array.from({ length: 1000 }, (_, at) => ({
    seconds: 60,
    insertsPerSecond: 0,
    updatesPerSecond: rateAt(at),
    deletesPerSecond: 0,
  }));
  const peakOf = (phases) => Math.max(...phases.map((phase) => phase.updatesPerSecond));

  it("keeps its peak and its total when merged", () => {
    const merged = mergePhases(history, 8);
    expect([merged.length, peakOf(merged)]).toEqual([8, 500]);
    expect(averagePhase(merged).updatesPerSecond).toBeCloseTo(averagePhase(history).updatesPerSecond);
  });

  it.each([3600, 100_000, 3_000_000])("brings its peak into a run of %i seconds", (seconds) => {
    const phases = fitPhases(history, seconds);
    expect(totalSeconds(phases)).toBeCloseTo(seconds);
    expect(peakOf(phases)).toBe(500);
  });
});

describe("the plan", () => {
  it("gives a billion rows their 30 days", () => {
    const { plan } = scenarioOf({ rows: 1e9, updatesPerSecond: 10_000, duration: "30d" });
    expect(plan.seconds).toBe(30 * 86_400);
    expect(1e9 / plan.scale).toBeGreaterThan(1000);
  });

  it("shortens the run of a small busy table, and says so", () => {
    const { plan, notes } = scenarioOf({ rows: 5000, updatesPerSecond: 100, duration: "30d" });
    expect(plan.scale).toBeLessThan(5);
    expect(notes).toMatch(/The run covers 60 minutes, not 30 days/);
  });

  it("shortens a run that would use xids without end", () => {
    expect(scenarioOf({ rows: 1e6, xidsPerSecond: 1e6, duration: "365d" }).plan.seconds).toBe(40_000);
  });

  it("warns when few rows are left to get the updates", () => {
    expect(scenarioOf({ rows: 1e9, updatesPerSecond: 100, updatedRowShare: 1e-5 }).notes).toMatch(/figures are rough/);
  });
});

describe("scaling", () => {
  const table = { rows: 1e8, updatesPerSecond: 1000, indexedUpdateShare: 1, duration: "36h", scale: 20_000 };

  it("keeps a throttled vacuum's pace in real time, far below the cost limit's floor", async () => {
    const settings = { autovacuum_vacuum_cost_delay: 5 };
    const [small, large] = [
      await simulate({ ...table, settings }),
      await simulate({ ...table, settings, scale: 10_000 }),
    ];
    expect(large.vacuumSleepShare).toBeGreaterThan(0.01);
    for (const figure of ["tableBytes", "peakDeadTuples", "vacuumsPerDay", "vacuumSleepShare"]) {
      expect(Math.abs(small[figure] / large[figure] - 1), figure).toBeLessThan(0.2);
    }
  });

  it("applies the trigger's maximum to the full-size table", async () => {
    const { peakDeadTuples } = await simulate({ ...table, settings: { autovacuum_vacuum_max_threshold: 5e6 } });
    expect(peakDeadTuples).toBeGreaterThan(5e6);
    expect(peakDeadTuples).toBeLessThan(1e7);
  });

  it("runs out of maintenance_work_mem as the full-size table would", async () => {
    expect((await simulate(table)).indexPassesPerVacuum).toBe(1);
    expect(
      (await simulate({ ...table, settings: { maintenance_work_mem: "2MB" } })).indexPassesPerVacuum,
    ).toBeGreaterThan(2);
  });

  it("keeps xid age real", async () => {
    const { peakXidAge, forcedVacuums } = await simulate({
      rows: 1e8,
      xidsPerSecond: 3000,
      duration: "2d",
      scale: 1e5,
    });
    expect(forcedVacuums).toBe(2);
    expect(peakXidAge / 2e8).toBeCloseTo(1, 1);
  });
});
