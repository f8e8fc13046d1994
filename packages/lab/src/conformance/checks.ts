import assert from "node:assert/strict";
import type { EnginePlugin } from "@mvcc-lab/core";
import { loadParser } from "@mvcc-lab/sql";
import { Database } from "../engines/database.js";
import { type EngineChoice, resolveEngines } from "../engines/resolve.js";
import { runWorkload } from "../run/run-workload.js";
import { parseScript } from "../script/parse.js";
import { ScriptPlayer, type Step } from "../script/player.js";
import type { WorkloadDefinition } from "../workload/definition.js";
import { FIGURE_CHECKS } from "./figures.js";
import { CONFORMANCE_SCRIPTS } from "./scripts.js";

export interface ConformanceCheck {
  readonly name: string;
  /** Rejects with an AssertionError that names the statement, if the engine does not conform. */
  run(): Promise<void>;
}

/** Transfers keep the total, so the auditor divides by zero if it ever sees half of one. */
const TRANSFERS: WorkloadDefinition = {
  duration: "3s",
  setup: "create table t (id int primary key, v int); insert into t select n, 0 from generate_series(1, 8) as n;",
  clients: [
    {
      connections: 4,
      rate: 200,
      script: `\\set a random(1, 8)\n\\set b random(1, 8)
        begin; update t set v = v - 1 where id = :a; update t set v = v + 1 where id = :b; commit;`,
    },
    { name: "auditor", rate: 20, script: "select 1 / (case when sum(v) = 0 then 1 else 0 end) from t;" },
  ],
};

/** The checks that every engine must pass, for any test runner: `for (const { name, run } of checks) test(name, run)`. */
export function conformanceChecks(engine: EngineChoice): ConformanceCheck[] {
  const check = (name: string, run: (plugin: EnginePlugin) => Promise<void> | void): ConformanceCheck => ({
    name,
    async run() {
      const [[plugin]] = await Promise.all([resolveEngines([engine]), loadParser()]);
      await run(plugin);
    },
  });
  return [
    ...Object.entries(CONFORMANCE_SCRIPTS).map(([name, script]) =>
      check(name, (plugin) => checkScript(plugin, script)),
    ),
    check("reports every metric that it declares", checkMetrics),
    ...Object.entries(FIGURE_CHECKS).map(([name, run]) => check(name, run)),
    check("keeps transactions whole under load, and repeats a run exactly", checkWorkload),
  ];
}

function checkScript(plugin: EnginePlugin, script: string): void {
  const database = new Database(plugin);
  const player = new ScriptPlayer(database);
  for (const line of parseScript(script)) player.play(line);
  const lines = script.split("\n");
  for (const step of player.steps) {
    assert.notEqual(step.finishedAt, null, `${step.sql}: never finished`);
    const expected = /=> (.*)$/.exec(lines[step.line - 1])?.[1];
    if (expected === undefined) assert.equal(step.error, undefined, `${step.sql}: ${step.error?.message}`);
    if (expected === undefined || expected === "either may fail") continue;
    // Whether a reader waits is the engine's choice.
    const actual = `${step.blocked && expected.startsWith("waits") ? "waits " : ""}${describeOutcome(step)}`;
    assert.equal(actual, expected, `${step.sql}: expected ${expected}, got ${actual} ${step.error?.message ?? ""}`);
  }
  assert.deepEqual(database.engine.checkStructure(), []);
}

function describeOutcome({ error, rows, count }: Step): string {
  if (error) return "fails";
  return rows ? rows.map((row) => row.join("|")).join(", ") : `count ${count}`;
}

function checkMetrics(plugin: EnginePlugin): void {
  const readings = new Database(plugin).readMetrics();
  for (const name of Object.keys({ ...plugin.storage.metrics, ...plugin.cleanup.metrics })) {
    assert.ok(Number.isFinite(readings[name]), `the metric ${name} is declared, but reads ${readings[name]}`);
  }
}

async function checkWorkload(plugin: EnginePlugin): Promise<void> {
  const run = async () => (await runWorkload(TRANSFERS, { engines: [plugin] })).runs[0];
  const first = await run();
  assert.deepEqual(first.failures, []);
  assert.ok(first.summary.transactions > 0, "no transaction completed");
  assert.deepEqual(await run(), first);
}
