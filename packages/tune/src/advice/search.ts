/**
 * Starts from what the evidence asks for, and asks whether the trouble has a cause that no setting reaches.
 * Then tries one lever at a time, in pairs of runs, and keeps what helps.
 */
import type { TableProfile } from "../profile.js";
import { reachingToast } from "../settings.js";
import { examineHold, examineIndex, type Held, type Indexed, type Simulate, suspectsIndex } from "./causes.js";
import { type Goal, peakBytes } from "./goal.js";
import { LEVERS, type Lever, naptime, rescue, type Standing, staysWritable } from "./levers.js";
import { combine, isUnchanged, type Trial, UNCHANGED, type Variant } from "./variant.js";

/** What the evidence asks of the search. */
export interface Brief {
  readonly change: Variant;
  /** What the change's rewrite or REINDEX is to give back. */
  readonly wastedBytes: number;
  /** Writes are about to stop, and lesser matters can wait. */
  readonly isUrgent: boolean;
  /** The holder is there now, and nothing can be gained or measured until it goes. */
  readonly isHeld: boolean;
}

export interface Study {
  readonly current: Trial;
  /** The current one, if no change was simulated or none helped. */
  readonly best: Trial;
  readonly aims: readonly string[];
  readonly held?: Held;
  readonly indexed?: Indexed;
  /** The run with the evidence's rewrite or REINDEX, if it ends up hardly smaller than the one without. */
  readonly regrown?: Trial;
}

const NO_BRIEF: Brief = { change: UNCHANGED, wastedBytes: 0, isUrgent: false, isHeld: false };
/** A rebuild must keep this share of the waste away to be worth its while. */
const LASTING_SHARE = 1 / 3;

export async function search(profile: TableProfile, goal: Goal, run: Simulate, brief = NO_BRIEF): Promise<Study> {
  const simulate = remembering(run);
  const start = brief.isHeld ? UNCHANGED : reach(profile, brief.change);
  const withoutIndex: Variant[] =
    suspectsIndex(profile) && !brief.isUrgent && !brief.isHeld ? [{ settings: {}, without: "index" }] : [];
  const [current, dropped] = await simulate([UNCHANGED, ...(withoutIndex.length > 0 ? withoutIndex : [start])]);
  const held = await examineHold(profile, current, goal, simulate);
  if (brief.isHeld || held?.isWholeCause) return { current, best: current, aims: [], held };
  const isUrgent = brief.isUrgent || !staysWritable(current.outcome);
  const indexed = dropped.without && !isUrgent ? examineIndex(profile, current, dropped, goal) : undefined;

  // What the holder keeps is beyond any setting, so it comes on top of the goal.
  const deadTuples = goal.deadTuples + (held?.eager.outcome.peakDeadTuples ?? 0);
  const aims = new Set<string>();
  let [best] = await simulate([start]);
  for (const lever of isUrgent ? [rescue] : indexed?.isMainCause ? LEVERS : [...LEVERS, naptime]) {
    const settings = { ...profile.settings, ...best.settings };
    const standing = { profile, settings, best, rows: goal.rows, goal: deadTuples };
    const variants = lever.propose(standing).map((change) => reach(profile, combine(best, change)));
    const chosen = choose(lever, standing, await simulate(variants));
    if (chosen !== best) aims.add(lever.aim);
    best = chosen;
  }
  const study = { current, best, aims: [...aims], held, indexed };
  const savedBytes = peakBytes(current.outcome) - peakBytes(best.outcome);
  const isInVain = brief.wastedBytes > 0 && savedBytes < LASTING_SHARE * brief.wastedBytes;
  if (!isInVain || "fillfactor" in best.settings) return study;
  // A REINDEX blocks nothing and can be repeated, so only a rewrite is withdrawn.
  if (!best.rewrite) return { ...study, regrown: best };
  const [unrebuilt] = await simulate([combine(UNCHANGED, { settings: best.settings, vacuum: best.vacuum })]);
  return { ...study, best: unrebuilt, regrown: best };
}

const reach = (profile: TableProfile, variant: Variant): Variant =>
  isUnchanged(variant) ? UNCHANGED : { ...variant, settings: reachingToast(profile.settings, variant.settings) };

/** Each stronger change has to improve on the gentler one before it. */
function choose(lever: Lever, standing: Standing, trials: readonly Trial[]): Trial {
  let chosen = standing.best;
  for (const trial of trials) {
    if (chosen !== standing.best && lever.suffices(chosen.outcome, standing.goal)) break;
    if (trial !== chosen && lever.helps(chosen, trial, standing)) chosen = trial;
  }
  return chosen;
}

/** No variant is run twice, and equal variants give the very same trial. */
function remembering(run: Simulate): Simulate {
  const done = new Map<string, Trial>();
  const keyOf = (variant: Variant) => JSON.stringify(variant);
  return async (variants) => {
    const fresh = new Map(variants.flatMap((each) => (done.has(keyOf(each)) ? [] : [[keyOf(each), each] as const])));
    const trials = fresh.size > 0 ? await run([...fresh.values()]) : [];
    for (const [at, key] of [...fresh.keys()].entries()) done.set(key, trials[at]);
    return variants.map((variant) => done.get(keyOf(variant)) as Trial);
  };
}
