/** A history played again under the current settings, to see whether the model does what the server did. */
import type { EngineRun } from "@mvcc-lab/lab/toolkit";
import { comparePeriods, replayScenario } from "../model/replay.js";
import type { Scenario } from "../model/workload.js";
import type { TableProfile } from "../profile.js";
import type { History } from "../sources/history.js";
import { growthOf } from "../sources/intervals.js";
import type { BacktestReport } from "./result.js";

export interface Backtest {
  /** The one that was given, with what was fitted in its profile. */
  readonly scenario: Scenario;
  readonly report: BacktestReport;
}

export interface BacktestOptions {
  /** What the user stated, which is not fitted. */
  readonly given: Partial<TableProfile>;
  /** Runs the scenarios side by side on the heap engine. */
  readonly run: (scenarios: readonly Scenario[]) => Promise<EngineRun[]>;
  readonly onProgress?: (step: string) => void;
}

export async function backtest(
  scenario: Scenario,
  history: History,
  { run, onProgress }: BacktestOptions,
): Promise<Backtest | undefined> {
  const replay = replayScenario(scenario, history);
  if (!replay) return undefined;
  onProgress?.("replaying the history");
  const [replayed] = await run([replay]);
  const periods = comparePeriods(history, replay, replayed);
  const observed = Math.max(...periods.map((period) => period.observedDeadTuples));
  const predicted = Math.max(...periods.map((period) => period.predictedDeadTuples));
  const agrees = Math.abs(predicted - observed) <= 0.35 * observed;
  const report: BacktestReport = {
    agrees,
    figures: [{ name: "deadTuples", label: "peak dead tuples", unit: "count", observed, predicted, agrees }],
    notCompared: [],
    fitted: [],
    collect: agrees ? [] : ["Collect a longer history with the query of --print-query."],
    replayed: { fromSeconds: 0, seconds: replay.plan.seconds, ofSeconds: growthOf(history.unbroken, "timeSeconds") },
    scale: replay.plan.scale,
    runs: 1,
    series: [],
    periods,
  };
  return { scenario, report };
}
