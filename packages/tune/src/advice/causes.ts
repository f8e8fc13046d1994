/** The two causes that no setting reaches, each put to the test by running the table without it. */
import type { TableProfile } from "../profile.js";
import { effectiveSettings } from "../settings.js";
import { type Goal, missesGoal } from "./goal.js";
import { switchedOn } from "./levers.js";
import type { Trial, Variant } from "./variant.js";

export type Simulate = (variants: readonly Variant[]) => Promise<Trial[]>;

/** A held horizon keeps even the most eager autovacuum from the goal. */
export interface Held {
  readonly eager: Trial;
  readonly released: Trial;
  readonly isWholeCause: boolean;
}

/** Dropping the index on the changing column would make many updates HOT. */
export interface Indexed {
  readonly dropped: Trial;
  readonly isMainCause: boolean;
}

const NOTABLE_INDEXED_SHARE = 0.2;
const MAIN_INDEXED_SHARE = 0.75;
/** Full pages are never the reason for all updates, since each that moves leaves room for the next. */
const CERTAIN_INDEXED_SHARE = 0.95;

export async function examineHold(
  profile: TableProfile,
  current: Trial,
  goal: Goal,
  simulate: Simulate,
): Promise<Held | undefined> {
  const forGood = profile.holder?.forGood === true;
  const diedMeanwhile = (profile.updatesPerSecond + profile.deletesPerSecond) * profile.longestTransactionSeconds;
  const isSuspect = diedMeanwhile >= goal.deadTuples / 2 && missesGoal(current.outcome, goal.deadTuples);
  if (!forGood && !isSuspect && !(current.outcome.writesStop && profile.longestTransactionSeconds > 0))
    return undefined;
  const settings = {
    ...switchedOn(profile.settings),
    autovacuum_vacuum_threshold: 0,
    autovacuum_vacuum_scale_factor: Math.min(effectiveSettings(profile.settings).scaleFactor, goal.share / 5),
    autovacuum_vacuum_cost_delay: 0,
  };
  const [eager, released] = await simulate([{ settings }, { settings: {}, without: "holder" }]);
  if (forGood || (eager.outcome.writesStop && !released.outcome.writesStop))
    return { eager, released, isWholeCause: true };
  const kept = eager.outcome.peakDeadTuples;
  // An eager vacuum can miss the goal for other reasons, such as the naptime or the disk.
  if (kept <= goal.deadTuples || diedMeanwhile < kept / 2) return undefined;
  return { eager, released, isWholeCause: kept > (2 / 3) * current.outcome.peakDeadTuples };
}

export const suspectsIndex = (profile: TableProfile): boolean =>
  profile.updatesPerSecond > 0 && profile.indexedUpdateShare >= NOTABLE_INDEXED_SHARE;

export function examineIndex(profile: TableProfile, current: Trial, dropped: Trial, goal: Goal): Indexed | undefined {
  const [before, after] = [current.outcome, dropped.outcome];
  if ((after.hotShare ?? 0) - (before.hotShare ?? 0) < NOTABLE_INDEXED_SHARE / 2) return undefined;
  const isMostly =
    profile.indexedUpdateShare >= (profile.indexedShareIsUpperBound ? CERTAIN_INDEXED_SHARE : MAIN_INDEXED_SHARE);
  const hasTrouble = before.peakDeadTuples > goal.share * goal.rows * profile.updatedRowShare;
  return { dropped, isMainCause: isMostly && hasTrouble && after.peakDeadTuples < before.peakDeadTuples / 2 };
}
