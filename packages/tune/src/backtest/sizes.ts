/** A table's size at those samples that show it. */
import { PAGE_BYTES } from "@mvcc-lab/heap-mvcc";
import type { StatsSample } from "../sources/sample.js";

export interface Size {
  readonly sample: StatsSample;
  readonly bytes: number;
}

/** relpages is as old as the last vacuum or analyze, so it counts only where one has just run. */
export function knownSizes(samples: readonly StatsSample[]): Size[] {
  return samples.flatMap((sample, at) => {
    const { tableBytes, toastBytes = 0, pages, estimatedRows, autovacuums } = sample;
    if (tableBytes !== undefined) return { sample, bytes: tableBytes + toastBytes };
    const before = samples[at - 1];
    if (pages === undefined || !before) return [];
    const isFresh =
      pages !== before.pages || estimatedRows !== before.estimatedRows || autovacuums !== before.autovacuums;
    return isFresh ? { sample, bytes: pages * PAGE_BYTES } : [];
  });
}
