/** A history or a run as a few points for a chart. */
import { PAGE_BYTES } from "@mvcc-lab/heap-mvcc";
import type { Point } from "./result.js";
import type { StatsSample } from "./sources/sample.js";

const MAX_POINTS = 160;

/** Each stretch keeps its fewest and its most dead tuples, so that a sawtooth keeps its height. */
export function thinned(points: readonly Point[]): Point[] {
  const size = Math.ceil((2 * points.length) / MAX_POINTS);
  const kept = Array.from({ length: Math.ceil(points.length / size) }, (_, at) => {
    const stretch = points.slice(at * size, (at + 1) * size).sort((a, b) => a.deadTuples - b.deadTuples);
    return [...new Set([stretch[0], stretch[stretch.length - 1]])].sort((a, b) => a.seconds - b.seconds);
  });
  return kept.flat().map(({ seconds, deadTuples, tableBytes, indexBytes, xidAge }) => ({
    seconds,
    deadTuples,
    tableBytes,
    indexBytes,
    xidAge,
  }));
}

export const observedCourse = (samples: readonly StatsSample[]): Point[] =>
  thinned(
    samples.map(({ timeSeconds, deadTuples, pages, toastBytes = 0, indexBytes, frozenXidAge, ...sample }) => {
      const heapBytes = sample.tableBytes ?? (pages === undefined ? undefined : pages * PAGE_BYTES);
      return {
        seconds: Number((timeSeconds - samples[0].timeSeconds).toFixed(3)),
        deadTuples,
        tableBytes: heapBytes === undefined ? undefined : heapBytes + toastBytes,
        indexBytes,
        xidAge: frozenXidAge,
      };
    }),
  );
