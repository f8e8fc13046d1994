import type { EngineRun, WorkloadDefinition } from "@mvcc-lab/lab/toolkit";
import { heapEngine, runMany, VERSION } from "@mvcc-lab/lab/toolkit";
import { tableAssumptions } from "./advice/assumptions.js";
import { applyVariant, type Findings, search, type Trial, type Variant } from "./advice/search.js";
import { giveVerdict, type Verdict } from "./advice/verdict.js";
import { measureOutcome, type Outcome, overcountedWalShare } from "./model/outcome.js";
import { rowsAfter } from "./model/plan.js";
import { comparePeriods, type ReplayPeriod, replayScenario } from "./model/replay.js";
import { buildWorkload, type Scenario } from "./model/workload.js";
import { checkOptions, type TuneOptions } from "./options.js";
import { describeVariant } from "./output/variant.js";
import { type TableProfile, writesPerSecond } from "./profile.js";
import { buildScenario, gatherHistory } from "./scenario.js";
import { statementsFor, type TuneSettings } from "./settings.js";
import type { History, Observed } from "./sources/history.js";
import { amount, percent } from "./words.js";

/** What `tune --format json` prints. Every outcome is simulated. */
export interface TuneResult {
  readonly format: 1;
  readonly kind: "tune";
  /** Of MVCC Lab. */
  readonly version: string;
  readonly verdict: Verdict;
  readonly profile: TableProfile;
  /** One simulated row stood for this many. */
  readonly scale: number;
  readonly simulatedSeconds: number;
  readonly before: Outcome;
  /** Absent if no change of settings is advised. */
  readonly advice?: { readonly settings: TuneSettings; readonly sql: string; readonly after: Outcome };
  /** The current settings, without the holder or the index that the verdict speaks of. */
  readonly withoutHolder?: Outcome;
  readonly withoutIndex?: Outcome;
  /** Every run, the current settings first. */
  readonly trials: readonly Trial[];
  readonly observed?: Observed;
  readonly replay?: readonly ReplayPeriod[];
  readonly assumptions: readonly string[];
  /** The table under its current settings, for `runWorkload` on the heap engine. */
  readonly workload: WorkloadDefinition;
}

/** However small the table, fewer dead tuples than this are not worth a setting. */
const FEWEST_DEAD_TUPLES = 10_000;
const NOTABLE_OVERCOUNT = 0.25;

/** Simulates one PostgreSQL table under its current autovacuum settings and others. Throws an InputError for bad input. */
export async function tune(options: TuneOptions): Promise<TuneResult> {
  const checked = checkOptions(options);
  const assumptions: string[] = [];
  const note = (assumption: string) => void assumptions.push(assumption);
  const history = await gatherHistory(options, checked, note);
  const scenario = buildScenario(checked, history, note);
  const { profile, plan } = scenario;

  const rows = Math.max(profile.rows, rowsAfter(profile, plan.seconds));
  const share = checked.deadTupleGoal;
  const goal = { rows, share, deadTuples: Math.max(FEWEST_DEAD_TUPLES, share * rows) };
  note(
    `The goal is at most ${amount(goal.deadTuples)} dead tuples: ${percent(share)} of the rows, or 10,000 if that is more (--dead-goal).`,
  );
  const trials: Trial[] = [];
  const findings = await search(profile, goal, async (variants) => {
    if (variants.length > 0) options.onProgress?.(`simulating ${variants.map(describeVariant).join("; ")}`);
    const fresh = await runVariants(scenario, variants, options.signal, note);
    trials.push(...fresh);
    return fresh;
  });
  return {
    format: 1,
    kind: "tune",
    version: VERSION,
    verdict: giveVerdict(profile, findings, goal),
    profile,
    scale: plan.scale,
    simulatedSeconds: plan.seconds,
    ...outcomesOf(profile, findings),
    trials,
    observed: history?.observed,
    replay: history && (await replayHistory(scenario, history, options)),
    assumptions: [...new Set([...assumptions, ...tableAssumptions(scenario, findings.best.settings)])],
    workload: buildWorkload(scenario),
  };
}

function outcomesOf({ table }: TableProfile, { current, best, held, indexed }: Findings) {
  const sql = statementsFor(table, best.settings).join("\n");
  return {
    before: current.outcome,
    advice: best === current ? undefined : { settings: best.settings, sql, after: best.outcome },
    withoutHolder: held?.released.outcome,
    withoutIndex: indexed?.dropped.outcome,
  };
}

async function runScenarios(scenarios: readonly Scenario[], signal: AbortSignal | undefined): Promise<EngineRun[]> {
  const runs = new Map<number, EngineRun>();
  const jobs = scenarios.map((scenario) => ({ workload: buildWorkload(scenario), engines: [heapEngine.name] }));
  await runMany(jobs, { signal, onResult: (result, at) => runs.set(at, result.runs[0]) });
  signal?.throwIfAborted();
  return jobs.map((_, at) => runs.get(at) as EngineRun);
}

async function runVariants(
  scenario: Scenario,
  variants: readonly Variant[],
  signal: AbortSignal | undefined,
  note: (assumption: string) => void,
): Promise<Trial[]> {
  const scenarios = variants.map((variant) => ({ ...scenario, profile: applyVariant(scenario.profile, variant) }));
  const runs = await runScenarios(scenarios, signal);
  const { phases, plan } = scenario;
  const writes = phases.reduce((sum, phase) => sum + writesPerSecond(phase) * phase.seconds, 0) / plan.scale;
  for (const [at, { summary, events }] of runs.entries()) {
    if (overcountedWalShare(runs[at], scenarios[at]) > NOTABLE_OVERCOUNT) {
      note(
        "At this scale WAL and vacuum I/O come out too high, perhaps several times over, since the pages at the ends " +
          "of the table and its indexes do not shrink in number. A smaller --scale or --duration lessens that.",
      );
    }
    if (events.some(({ kind }) => kind === "wraparound-stop")) {
      note("In some runs xid age reached the point at which the server refuses to write, so they wrote less.");
    } else if (summary.transactions < 0.9 * writes - 4 * Math.sqrt(writes)) {
      note(
        "In some runs the modelled server could not keep up with the rates, so their figures are too low (--scale).",
      );
    }
  }
  return runs.map((run, at) => ({ ...variants[at], outcome: measureOutcome(run, scenarios[at]) }));
}

async function replayHistory(scenario: Scenario, history: History, { signal, onProgress }: TuneOptions) {
  const replay = replayScenario(scenario, history);
  if (!replay) return undefined;
  onProgress?.("replaying the history");
  const [run] = await runScenarios([replay], signal);
  return comparePeriods(history, replay, run);
}
