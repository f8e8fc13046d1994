/** First asks whether the trouble has a cause that no setting reaches. Then tries one lever at a time, and keeps what helps. */
import type { Outcome } from "../model/outcome.js";
import type { TableProfile } from "../profile.js";
import { effectiveSettings, type TuneSettings } from "../settings.js";
import { LEVERS, type Lever, naptime, switchedOn } from "./levers.js";

/** A difference from the table as it is. */
export interface Variant {
  readonly settings: TuneSettings;
  readonly without?: "holder" | "index";
}

export interface Trial extends Variant {
  readonly outcome: Outcome;
}

export type Simulate = (variants: readonly Variant[]) => Promise<Trial[]>;

export interface Findings {
  readonly current: Trial;
  /** The current one, if nothing helped. */
  readonly best: Trial;
  readonly aims: readonly string[];
  /** Present if a held horizon keeps even the most eager autovacuum from the goal. */
  readonly held?: { readonly eager: Trial; readonly released: Trial; readonly isWholeCause: boolean };
  /** Present if dropping the index on the changing column would make many updates HOT. */
  readonly indexed?: { readonly dropped: Trial; readonly isMainCause: boolean };
}

export interface Goal {
  readonly rows: number;
  readonly share: number;
  readonly deadTuples: number;
}

const NOTABLE_INDEXED_SHARE = 0.2;
const MAIN_INDEXED_SHARE = 0.75;
/** Full pages are never the reason for all updates, since each that moves leaves room for the next. */
const CERTAIN_INDEXED_SHARE = 0.95;

export function applyVariant(profile: TableProfile, { settings, without }: Variant): TableProfile {
  return {
    ...profile,
    settings: { ...profile.settings, ...settings },
    ...(without === "holder" && { longestTransactionSeconds: 0, holder: undefined }),
    ...(without === "index" && { indexedUpdateShare: 0, indexes: profile.indexes - 1 }),
  };
}

export async function search(profile: TableProfile, goal: Goal, simulate: Simulate): Promise<Findings> {
  const isHeld = profile.longestTransactionSeconds > 0 || profile.holder?.forGood === true;
  const isIndexed = profile.updatesPerSecond > 0 && profile.indexedUpdateShare >= NOTABLE_INDEXED_SHARE;
  const [current, dropped] = await simulate([
    { settings: {} },
    ...(isIndexed ? [{ settings: {}, without: "index" } as const] : []),
  ]);
  const held = isHeld ? await examineHold(profile, current, goal, simulate) : undefined;
  if (held?.isWholeCause) return { current, best: current, aims: [], held };
  const indexed = dropped && examineIndex(profile, current, dropped, goal);

  // What the holder keeps is beyond any setting, so it comes on top of the goal.
  const deadTupleGoal = goal.deadTuples + (held?.eager.outcome.peakDeadTuples ?? 0);
  const tried = new Set([JSON.stringify({})]);
  const aims = new Set<string>();
  let best = current;
  for (const lever of indexed?.isMainCause ? LEVERS : [...LEVERS, naptime]) {
    const settings = { ...profile.settings, ...best.settings };
    const variants = lever
      .propose({ settings, outcome: best.outcome, rows: goal.rows, deadTupleGoal })
      .map((change) => ({ settings: { ...best.settings, ...change } }))
      .filter((variant) => !tried.has(JSON.stringify(variant.settings)));
    for (const variant of variants) tried.add(JSON.stringify(variant.settings));
    const chosen = choose(lever, best, await simulate(variants), deadTupleGoal);
    if (chosen !== best) aims.add(lever.aim);
    best = chosen;
  }
  return { current, best, aims: [...aims], held, indexed };
}

/** Each stronger change has to improve on the gentler one before it. */
function choose(lever: Lever, start: Trial, trials: readonly Trial[], goal: number): Trial {
  let chosen = start;
  for (const trial of trials) {
    if (chosen !== start && lever.suffices(chosen.outcome, goal)) break;
    if (lever.helps(chosen.outcome, trial.outcome, goal)) chosen = trial;
  }
  return chosen;
}

async function examineHold(profile: TableProfile, current: Trial, goal: Goal, simulate: Simulate) {
  const { scaleFactor } = effectiveSettings(profile.settings);
  const forGood = profile.holder?.forGood === true;
  const diedMeanwhile = (profile.updatesPerSecond + profile.deletesPerSecond) * profile.longestTransactionSeconds;
  if (!forGood && (current.outcome.peakDeadTuples <= goal.deadTuples || diedMeanwhile < goal.deadTuples / 2))
    return undefined;
  const settings = {
    ...switchedOn(profile.settings),
    autovacuum_vacuum_threshold: 0,
    autovacuum_vacuum_scale_factor: Math.min(scaleFactor, goal.share / 5),
    autovacuum_vacuum_cost_delay: 0,
  };
  const [eager, released] = await simulate([{ settings }, { settings: {}, without: "holder" }]);
  const kept = eager.outcome.peakDeadTuples;
  if (forGood) return { eager, released, isWholeCause: true };
  // An eager vacuum can miss the goal for other reasons, such as the naptime or the disk.
  if (kept <= goal.deadTuples || diedMeanwhile < kept / 2) return undefined;
  return { eager, released, isWholeCause: kept > (2 / 3) * current.outcome.peakDeadTuples };
}

function examineIndex(profile: TableProfile, current: Trial, dropped: Trial, goal: Goal) {
  const [before, after] = [current.outcome, dropped.outcome];
  if ((after.hotShare ?? 0) - (before.hotShare ?? 0) < NOTABLE_INDEXED_SHARE / 2) return undefined;
  const isMostly =
    profile.indexedUpdateShare >= (profile.indexedShareIsUpperBound ? CERTAIN_INDEXED_SHARE : MAIN_INDEXED_SHARE);
  const hasTrouble = before.peakDeadTuples > goal.share * goal.rows * profile.updatedRowShare;
  return { dropped, isMainCause: isMostly && hasTrouble && after.peakDeadTuples < before.peakDeadTuples / 2 };
}
