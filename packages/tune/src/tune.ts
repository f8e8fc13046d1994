/** One table: weigh the evidence, test the twin against the history, search for what helps, and give the verdict. */
import { InputError, VERSION } from "@mvcc-lab/lab/toolkit";
import { FEWEST_DEAD_TUPLES, type Goal, goalFor } from "./advice/goal.js";
import { type Study, search } from "./advice/search.js";
import { briefFrom, planSteps, runnableSql, type Step } from "./advice/steps.js";
import { changeOf, describeVariant, type Trial, UNCHANGED, type Variant } from "./advice/variant.js";
import { giveVerdict } from "./advice/verdict.js";
import { backtest } from "./backtest/backtest.js";
import type { BacktestReport } from "./backtest/result.js";
import { observedCourse, thinned } from "./courses.js";
import { gatherTable } from "./database/gather.js";
import { weighEvidence } from "./evidence/weigh.js";
import { twinAssumptions } from "./model/assumptions.js";
import type { Scenario } from "./model/scenario.js";
import { simulate } from "./model/simulate.js";
import { buildWorkload } from "./model/workload.js";
import { checkOptions, type TuneOptions } from "./options.js";
import type { Point, TuneResult } from "./result.js";
import { describeTable, planScenario } from "./scenario.js";
import { amount, percent } from "./words.js";

/** Advises on the vacuuming of one PostgreSQL table. Throws an InputError for bad input. */
export async function tune(options: TuneOptions): Promise<TuneResult> {
  const checked = checkOptions(options);
  if (options.postgres !== undefined && !checked.table) throw new InputError("--postgres needs --table");
  const notes: string[] = [];
  const note = (assumption: string) => void notes.push(assumption);
  const history = await gatherTable({ ...options, ...checked }, note);
  const stated = await describeTable(checked, history, note);
  const { findings, unknowns } = weighEvidence(stated, history);

  const { signal, onProgress } = options;
  const { profile = stated, report } =
    (history && (await backtest(stated, history, { ...checked, signal, onProgress }))) ?? {};

  const scenario = planScenario(profile, checked, history, note);
  const { plan } = scenario;
  const goal = goalFor(scenario, checked.deadTupleGoal);
  const runs = new Runs(scenario, options);
  const study =
    report?.agrees === false
      ? await runs.currentOnly()
      : await search(profile, goal, (variants) => runs.simulate(variants), briefFrom(profile, findings));
  const steps = planSteps(profile, findings, study, goal);
  return {
    format: 1,
    kind: "tune",
    version: VERSION,
    verdict: giveVerdict({ profile, goal, findings, unknowns, backtest: report, study, steps }),
    findings,
    unknowns,
    steps,
    sql: runnableSql(steps),
    profile,
    partitionOf: history?.partitioned?.table,
    scale: plan.scale,
    simulatedSeconds: plan.seconds,
    ...outcomesOf(study, steps),
    trials: [...runs.courses.keys()],
    observed: history?.observed,
    backtest: report,
    replay: report?.periods,
    courses: { observed: history && observedCourse(history.samples), ...runs.coursesOf(study) },
    assumptions: assumptionsOf([...notes, ...twinAssumptions(scenario)], goal, report),
    workload: buildWorkload(scenario),
  };
}

/** The runs of one scenario, in the order in which they were made. */
class Runs {
  readonly courses = new Map<Trial, readonly Point[]>();

  constructor(
    private readonly scenario: Scenario,
    private readonly options: TuneOptions,
  ) {}

  async simulate(variants: readonly Variant[]): Promise<Trial[]> {
    this.options.onProgress?.(`simulating ${variants.map(describeVariant).join("; ")}`);
    const scenarios = variants.map((variant) => ({ ...this.scenario, applied: changeOf(variant) }));
    return (await simulate(scenarios, this.options.signal)).map(({ outcome, course }, at) => {
      const trial = { ...variants[at], outcome };
      this.courses.set(trial, thinned(course));
      return trial;
    });
  }

  /** A twin that cannot reproduce the past is asked nothing about the future. */
  async currentOnly(): Promise<Study> {
    const [current] = await this.simulate([UNCHANGED]);
    return { current, best: current, aims: [] };
  }

  coursesOf({ current, best, held, indexed }: Study): TuneResult["courses"] {
    const of = (trial?: Trial) => trial && this.courses.get(trial);
    const after = best === current ? undefined : of(best);
    return { before: of(current), after, withoutHolder: of(held?.released), withoutIndex: of(indexed?.dropped) };
  }
}

function outcomesOf({ current, best, held, indexed }: Study, steps: readonly Step[]) {
  const sql = runnableSql(steps.filter(({ simulated }) => simulated));
  return {
    before: current.outcome,
    advice: best === current ? undefined : { settings: best.settings, sql, after: best.outcome },
    withoutHolder: held?.released.outcome,
    withoutIndex: indexed?.dropped.outcome,
  };
}

/** A value that the back-test fitted replaces the assumption that names the same flag. */
function assumptionsOf(notes: readonly string[], goal: Goal, report?: BacktestReport): string[] {
  const fitted = report?.fitted.map(({ text }) => text) ?? [];
  const flags = fitted.flatMap((text) => text.match(/\(--[\w-]+\)/g) ?? []);
  const aim =
    `The goal is at most ${amount(goal.deadTuples)} dead tuples: ${percent(goal.share)} of the rows, ` +
    `or ${amount(FEWEST_DEAD_TUPLES)} if that is more (--dead-goal).`;
  return [...new Set([...fitted, ...notes.filter((text) => !flags.some((flag) => text.includes(flag))), aim])];
}
