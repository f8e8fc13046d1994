import type { Outcome } from "../model/outcome.js";
import { rowsAfter } from "../model/plan.js";
import type { Scenario } from "../model/scenario.js";

export interface Goal {
  /** The most that the table has during a run. */
  readonly rows: number;
  readonly share: number;
  readonly deadTuples: number;
}

/** However small the table, fewer dead tuples than this are not worth a setting. */
export const FEWEST_DEAD_TUPLES = 10_000;
/** A trigger that is set at the goal overshoots it a little, by more in one run than in another. */
const MARGIN = 1.15;

export function goalFor({ profile, plan }: Scenario, share: number): Goal {
  const rows = Math.max(profile.rows, rowsAfter(profile, plan.seconds));
  return { rows, share, deadTuples: Math.max(FEWEST_DEAD_TUPLES, share * rows) };
}

/* A change is sought only for a clear miss, and is then carried on until the goal is met. */

export const missesGoal = (outcome: Outcome, goal: number): boolean =>
  isKnown("peakDeadTuples", outcome) && outcome.peakDeadTuples > MARGIN * goal;
export const meetsGoal = ({ peakDeadTuples }: Outcome, goal: number): boolean => peakDeadTuples <= goal;

export const peakBytes = ({ peakTableBytes, peakIndexBytes }: Outcome): number => peakTableBytes + peakIndexBytes;

export const peakAge = ({ peakXidAge, peakMultiXactAge }: Outcome): number => Math.max(peakXidAge, peakMultiXactAge);

/** Whether all these runs can give the figure at their scale. */
export const isKnown = (figure: keyof Outcome, ...outcomes: readonly Outcome[]): boolean =>
  outcomes.every(({ leftOut }) => leftOut.every((each) => each.figure !== figure));
