/** A history played again under the current settings, to see whether the model does what the server did. */
import type { EngineRun } from "@mvcc-lab/lab/toolkit";
import { ratesFrom } from "../profile.js";
import { type History, phaseOf } from "../sources/history.js";
import { growthOf } from "../sources/intervals.js";
import { averagePhase, firstSeconds, MAX_PHASES, mergePhases } from "./phases.js";
import { planRun } from "./plan.js";
import type { Scenario } from "./workload.js";

export interface ReplayPeriod {
  /** Since the first sample that was replayed. */
  readonly untilSeconds: number;
  /** The highest in the period, at the moments of the samples. */
  readonly observedDeadTuples: number;
  readonly predictedDeadTuples: number;
}

const MIN_INTERVALS = 3;
const PERIODS = 12;

export function replayScenario({ profile, machine }: Scenario, history: History): Scenario | undefined {
  const { unbroken, holds } = history;
  if (unbroken.length < MIN_INTERVALS) return undefined;
  const { from: first } = unbroken[0];
  const phases = unbroken.map(phaseOf);
  const average = averagePhase(phases);
  const added = growthOf(unbroken, "inserts") - growthOf(unbroken, "deletes");
  const then = {
    ...profile,
    ...ratesFrom((name) => average[name]),
    rows: first.liveTuples > first.inserts - first.deletes ? first.liveTuples : Math.max(0, profile.rows - added),
    xidAge: first.frozenXidAge ?? 0,
  };
  const plan = planRun(then, average.seconds, { insist: true, deadTuples: first.deadTuples });
  const spans = holds
    .map((hold) => ({
      startSeconds: Math.max(0, hold.startSeconds - first.timeSeconds),
      stopSeconds: hold.stopSeconds - first.timeSeconds + (hold.forGood ? plan.seconds : 0),
    }))
    .filter(({ startSeconds, stopSeconds }) => stopSeconds - startSeconds >= 1);
  return {
    profile: then,
    plan,
    phases: mergePhases(firstSeconds(phases, plan.seconds), MAX_PHASES),
    machine,
    replay: { deadTuples: first.deadTuples, holds: spans },
  };
}

export function comparePeriods({ unbroken }: History, { plan }: Scenario, { samples }: EngineRun): ReplayPeriod[] {
  const startSeconds = unbroken[0].from.timeSeconds;
  const points = unbroken
    .map(({ to }) => ({ seconds: to.timeSeconds - startSeconds, observed: to.deadTuples }))
    .filter(({ seconds }) => seconds <= plan.seconds + 1);
  const predictedAt = (seconds: number) =>
    (samples.find(({ timeSeconds }) => timeSeconds >= seconds) ?? samples[samples.length - 1]).deadVersions *
    plan.scale;
  const count = Math.min(PERIODS, points.length);
  const boundary = (at: number) => Math.round((at * points.length) / count);
  return Array.from({ length: count }, (_, at) => {
    const period = points.slice(boundary(at), boundary(at + 1));
    return {
      untilSeconds: Math.round(period[period.length - 1].seconds),
      observedDeadTuples: period.reduce((most, { observed }) => Math.max(most, observed), 0),
      predictedDeadTuples: period.reduce((most, { seconds }) => Math.max(most, predictedAt(seconds)), 0),
    };
  });
}
