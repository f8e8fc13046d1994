/** A run's samples, scaled back to full size. */
import { PAGE_BYTES } from "@mvcc-lab/heap-mvcc";
import type { EngineRun, Figures } from "@mvcc-lab/lab/toolkit";
import type { TwinIndex } from "./indexes.js";
import { builtHeapBytes } from "./plan.js";
import type { Scenario } from "./scenario.js";
import { startingIndexBytes } from "./start.js";
import { Twin } from "./twin.js";
import { indexFates } from "./workload.js";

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

/**
 * Files do not shrink by themselves, so space that the twin could not build, or that holds nothing which it models,
 * stays as it was observed until a rebuild.
 */
function spaceNotBuilt(twin: Twin) {
  const { start, table, indexes, scenario } = twin;
  const { dropped, rebuilt } = indexFates(twin);
  const sizes = startingIndexBytes(twin);
  const bytesOf = (keeps: (index: TwinIndex) => boolean) =>
    indexes.reduce((sum, index, at) => sum + (keeps(index) && !dropped.includes(index) ? (sizes[at] ?? 0) : 0), 0);
  const stays = scenario.applied?.rewrite ? 0 : 1;
  return {
    moreHeapBytes: stays * ((start.heapBytes ?? 0) - builtHeapBytes(table, scenario.profile, start)),
    leastToastBytes: stays * (start.toastBytes ?? 0),
    moreIndexBytes: bytesOf(({ isBuilt }) => !isBuilt),
    leastIndexBytes: bytesOf((index) => index.isBuilt && !rebuilt.includes(index)),
    trees: indexes.filter((index) => index.isBuilt && !dropped.includes(index)).length,
  };
}

export function fullSizes(scenario: Scenario): (figures: Figures) => Sizes {
  const { scale } = scenario.plan;
  const { moreHeapBytes, leastToastBytes, moreIndexBytes, leastIndexBytes, trees } = spaceNotBuilt(new Twin(scenario));
  // However large an index is, it has one metapage and one root.
  const scaleUp = (bytes: number, indexes: number) => {
    const unscaledBytes = Math.max(0, Math.min(2 * indexes * PAGE_BYTES, bytes - indexes * PAGE_BYTES));
    return (bytes - unscaledBytes) * scale + unscaledBytes;
  };
  return ({ tableBytes, largeValueBytes, indexBytes }) => {
    const toastBytes = Math.max(leastToastBytes, scaleUp(largeValueBytes, 1));
    return {
      tableBytes: (tableBytes - largeValueBytes) * scale + moreHeapBytes + toastBytes,
      toastBytes,
      indexBytes: Math.round(Math.max(leastIndexBytes, scaleUp(indexBytes, trees)) + moreIndexBytes),
    };
  };
}

export function courseOf({ samples }: EngineRun, scenario: Scenario): Course {
  const { scale } = scenario.plan;
  const sizesOf = fullSizes(scenario);
  return samples.map((sample) => ({
    seconds: sample.timeSeconds,
    ...sizesOf(sample),
    deadTuples: sample.deadVersions * scale,
    updates: sample.updates * scale,
    hotUpdates: sample.hotUpdates * scale,
    vacuums: sample.cleanupRuns,
    xidAge: sample.xidAge,
  }));
}
