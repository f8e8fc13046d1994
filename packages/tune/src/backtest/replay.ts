/** An excerpt played again under the current settings, with a guess at what it does not state. */
import type { Course } from "../model/course.js";
import { MAX_PHASES, mergePhases, type Phase } from "../model/phases.js";
import type { Scenario } from "../model/scenario.js";
import { type TableProfile, TUPLE_OVERHEAD_BYTES } from "../profile.js";
import { effectiveSettings } from "../settings.js";
import type { Hold } from "../sources/holds.js";
import type { Excerpt } from "./excerpt.js";
import { heapBytesAt } from "./sizes.js";

/** In seconds since an excerpt's first sample. */
export interface Span {
  readonly startSeconds: number;
  readonly stopSeconds: number;
}

export interface Guess extends Pick<TableProfile, "updatedRowShare" | "indexedUpdateShare" | "rowsPerTransaction"> {
  /** Free space at the start beyond what is known, as a share of the heap. */
  readonly freeShare: number;
  /** One that no sample reports. */
  readonly hold?: Span;
}

const LEAST_LEAD_IN_SECONDS = 5;
const LEAD_IN_SHARE = 0.1;

/** A hold that was seen at one sample and gone at the next is taken to end halfway. */
export function spansOf(holds: readonly Hold[], { samples }: Excerpt): Span[] {
  const [first, last] = [samples[0].timeSeconds, samples[samples.length - 1].timeSeconds];
  return holds
    .filter(({ startSeconds, stopSeconds }) => stopSeconds >= first && startSeconds < last)
    .map(({ startSeconds, stopSeconds }) => {
      const next = samples.find(({ timeSeconds }) => timeSeconds > stopSeconds);
      const stop = next ? (stopSeconds + next.timeSeconds) / 2 : last + 1;
      return { startSeconds: startSeconds - first, stopSeconds: stop - first };
    })
    .filter(({ startSeconds, stopSeconds }) => stopSeconds - startSeconds >= 1);
}

const tupleBytes = ({ rowWidthBytes }: TableProfile) => rowWidthBytes + TUPLE_OVERHEAD_BYTES;

export const packedBytes = (profile: TableProfile): number =>
  (profile.rows * tupleBytes(profile) * 100) / effectiveSettings(profile.settings).fillfactor;

/**
 * What died under a hold that began before the excerpt must stay. So the replay begins early, and kills those rows then.
 *
 *     hold      |-----------------------------|
 *     replay                |- lead-in -|------- excerpt -------|
 */
function leadIn({ samples: [first], profile, plan }: Excerpt, holds: readonly Span[]): Phase | undefined {
  const { insertsPerSecond, updatesPerSecond, deletesPerSecond } = profile;
  const heldSeconds = Math.max(0, ...holds.map(({ startSeconds }) => -startSeconds));
  const dyingPerSecond = updatesPerSecond + deletesPerSecond;
  const kept = Math.min(first.deadTuples, heldSeconds * dyingPerSecond);
  if (kept < plan.scale) return undefined;
  const seconds = Math.max(LEAST_LEAD_IN_SECONDS, LEAD_IN_SHARE * plan.seconds);
  const haste = kept / dyingPerSecond / seconds;
  return {
    seconds,
    insertsPerSecond: haste * Math.min(insertsPerSecond, deletesPerSecond),
    updatesPerSecond: haste * updatesPerSecond,
    deletesPerSecond: haste * deletesPerSecond,
  };
}

export function replayOf(
  excerpt: Excerpt,
  known: readonly Span[],
  guess: Guess,
  machine: Scenario["machine"],
): Scenario {
  const { samples, plan } = excerpt;
  const [first] = samples;
  const { freeShare, hold, ...knobs } = guess;
  const holds = hold ? [...known, hold] : known;
  const lead = leadIn(excerpt, holds);
  const early = lead?.seconds ?? 0;
  const killedEarly = lead ? early * (lead.updatesPerSecond + lead.deletesPerSecond) : 0;
  const rows = excerpt.profile.rows + (lead ? early * (lead.deletesPerSecond - lead.insertsPerSecond) : 0);
  const profile = { ...excerpt.profile, ...knobs, rows };
  const deadTuples = Math.max(0, first.deadTuples - killedEarly);
  const observedBytes = heapBytesAt(first, rows);
  const heapBytes = observedBytes
    ? Math.max(0, observedBytes - killedEarly * tupleBytes(profile))
    : packedBytes(profile) + deadTuples * tupleBytes(profile);
  const { indexBytes, toastBytes, insertsSinceVacuum, pages, allFrozenPages } = first;
  const frozenShare = pages && allFrozenPages !== undefined ? allFrozenPages / pages : profile.start?.frozenShare;
  return {
    profile: { ...profile, start: { heapBytes: heapBytes * (1 + freeShare), indexBytes, toastBytes, frozenShare } },
    plan: { scale: plan.scale, seconds: early + plan.seconds },
    phases: [...(lead ? [lead] : []), ...mergePhases(excerpt.phases, MAX_PHASES)],
    machine,
    replay: {
      deadTuples,
      insertsSinceVacuum,
      holds: holds.map(({ startSeconds, stopSeconds }) => ({
        startSeconds: startSeconds > 0 ? early + startSeconds : 0,
        stopSeconds: early + stopSeconds,
      })),
    },
  };
}

/** A replay's course without its lead-in, in the excerpt's time. */
export function withoutLeadIn(course: Course, replay: Scenario, { plan }: Excerpt): Course {
  const early = replay.plan.seconds - plan.seconds;
  return course.filter(({ seconds }) => seconds >= early).map((each) => ({ ...each, seconds: each.seconds - early }));
}
