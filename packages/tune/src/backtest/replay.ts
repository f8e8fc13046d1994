/** An excerpt played again under the current settings, with a guess at what it does not state. */
import { PAGE_BYTES } from "@mvcc-lab/heap-mvcc";
import { mergePhases } from "../model/phases.js";
import type { Scenario } from "../model/scenario.js";
import { rowsPerPage, twinTable } from "../model/table.js";
import { type TableProfile, TUPLE_OVERHEAD_BYTES } from "../profile.js";
import { effectiveSettings } from "../settings.js";
import type { Hold } from "../sources/holds.js";
import type { Excerpt } from "./excerpt.js";

/** In seconds since an excerpt's first sample. */
export interface Span {
  readonly startSeconds: number;
  readonly stopSeconds: number;
}

export interface Guess extends Pick<TableProfile, "updatedRowShare" | "indexedUpdateShare" | "rowsPerTransaction"> {
  /** Free space at the start beyond what is known, as a share of the heap. */
  readonly freeShare: number;
  /** Of the pages at the start. From PostgreSQL 18 on, it moves the insert trigger. */
  readonly frozenShare?: number;
  /** One that no sample reports. */
  readonly hold?: Span;
}

export interface Clues {
  readonly excerpt: Excerpt;
  /** What the user stated stays as it is. */
  readonly given: Partial<TableProfile>;
  /** Those that the samples show. */
  readonly holds: readonly Span[];
}

/** Each is a client, which costs as much as some hundred writes. */
const MOST_PHASES = 96;
const MOST_HOLDS = 100;
const A_MOMENT_SECONDS = 0.01;

/** A hold that the next sample no longer shows is taken to end halfway to it, or after as long again if that is sooner. */
export function spansOf(holds: readonly Hold[], { samples }: Excerpt): Span[] {
  const [first, last] = [samples[0].timeSeconds, samples[samples.length - 1].timeSeconds];
  const lengthOf = ({ startSeconds, stopSeconds }: Hold) => stopSeconds - startSeconds;
  return holds
    .filter((hold) => hold.stopSeconds >= first && hold.startSeconds < last && lengthOf(hold) >= 1)
    .toSorted((a, b) => lengthOf(b) - lengthOf(a))
    .slice(0, MOST_HOLDS)
    .map((hold) => {
      const next = samples.find(({ timeSeconds }) => timeSeconds > hold.stopSeconds);
      const more = next ? Math.min(lengthOf(hold), (next.timeSeconds - hold.stopSeconds) / 2) : 1;
      return { startSeconds: hold.startSeconds - first, stopSeconds: hold.stopSeconds + more - first };
    });
}

/** pg_stats or the user has told it. Otherwise it comes from the table's size, free space included, or is assumed. */
export const isWidthKnown = ({ samples }: Excerpt, given: Partial<TableProfile>): boolean =>
  (given.rowWidthBytes ?? samples[samples.length - 1].rowWidthBytes) !== undefined;

/** Room comes from narrower rows in a heap whose size alone is known, and otherwise from a larger heap. */
export function withGuess(profile: TableProfile, guess: Guess, keepsWidth: boolean): TableProfile {
  const { freeShare, frozenShare, hold: _, ...knobs } = guess;
  const { rows, rowWidthBytes, indexes, start, settings } = profile;
  const guessed = {
    ...profile,
    ...knobs,
    indexes: Math.max(indexes, knobs.indexedUpdateShare > 0 && !profile.shape ? 2 : 0),
    start: { ...start, frozenShare },
  };
  if (freeShare === 0) return guessed;
  if (start?.heapBytes !== undefined && !keepsWidth) {
    const tupleBytes = (rowWidthBytes + TUPLE_OVERHEAD_BYTES) / (1 + freeShare);
    return { ...guessed, rowWidthBytes: Math.max(1, Math.round(tupleBytes - TUPLE_OVERHEAD_BYTES)) };
  }
  const packedPages = rows / rowsPerPage(twinTable(profile), effectiveSettings(settings).fillfactor);
  const heapBytes = (start?.heapBytes ?? packedPages * PAGE_BYTES) * (1 + freeShare);
  return { ...guessed, start: { ...guessed.start, heapBytes } };
}

export function replayOf({ excerpt, holds, given }: Clues, guess: Guess, machine: Scenario["machine"]): Scenario {
  const { samples, profile, plan, phases } = excerpt;
  const [{ timeSeconds, deadTuples, insertsSinceVacuum }] = samples;
  // A hold from the first moment keeps all the dead tuples that the table starts with, which a young one does not.
  const keepsTheDead = ({ startSeconds, stopSeconds }: Span) =>
    startSeconds <= 0 &&
    samples.every((each) => each.timeSeconds - timeSeconds > stopSeconds || each.deadTuples >= deadTuples / 2);
  const spans = [...holds, ...(guess.hold ? [guess.hold] : [])].map((span) => ({
    startSeconds: keepsTheDead(span) ? 0 : Math.max(A_MOMENT_SECONDS, span.startSeconds),
    stopSeconds: span.stopSeconds,
  }));
  return {
    profile: withGuess(profile, guess, isWidthKnown(excerpt, given)),
    plan,
    phases: mergePhases(phases, MOST_PHASES),
    machine,
    replay: { deadTuples, insertsSinceVacuum, holds: spans },
  };
}
