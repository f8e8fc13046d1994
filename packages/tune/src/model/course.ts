/** A run's samples, scaled back to full size. */
import { PAGE_BYTES } from "@mvcc-lab/heap-mvcc";
import type { EngineRun, Figures } from "@mvcc-lab/lab/toolkit";
import type { Scenario } from "./scenario.js";

interface Sizes {
  /** With its TOAST table, as `pg_table_size` has it. */
  readonly tableBytes: number;
  readonly toastBytes: number;
  readonly indexBytes: number;
}

/** Levels are the highest since the moment before, and counts are totals since the start. */
interface Moment extends Sizes {
  readonly seconds: number;
  readonly deadTuples: number;
  readonly updates: number;
  readonly hotUpdates: number;
  readonly vacuums: number;
  readonly xidAge: number;
}

export type Course = readonly Moment[];

export function sizesOf({ tableBytes, largeValueBytes, indexBytes }: Figures, { profile, plan }: Scenario): Sizes {
  // However large an index is, it has one metapage and one root.
  const onePageEach = profile.indexes * PAGE_BYTES;
  const unscaledBytes = Math.max(0, Math.min(2 * onePageEach, indexBytes - onePageEach));
  return {
    tableBytes: tableBytes * plan.scale,
    toastBytes: largeValueBytes * plan.scale,
    indexBytes: (indexBytes - unscaledBytes) * plan.scale + unscaledBytes,
  };
}

export const courseOf = ({ samples }: EngineRun, scenario: Scenario): Course =>
  samples.map((sample) => ({
    seconds: sample.timeSeconds,
    ...sizesOf(sample, scenario),
    deadTuples: sample.deadVersions * scenario.plan.scale,
    updates: sample.updates * scenario.plan.scale,
    hotUpdates: sample.hotUpdates * scenario.plan.scale,
    vacuums: sample.cleanupRuns,
    xidAge: sample.xidAge,
  }));
