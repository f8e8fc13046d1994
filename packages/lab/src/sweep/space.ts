import { countedMetric, type MetricDefinitions } from "@mvcc-lab/core";
import type { EngineRun, Figures } from "../run/result.js";

export const SPACE_METRICS = {
  peakSpaceBytes: countedMetric("peak", "bytes", "peak space", "Tables, indexes and undo together, at their largest."),
} satisfies MetricDefinitions;

export const spaceOf = ({ tableBytes, indexBytes, undoBytes }: Figures): number => tableBytes + indexBytes + undoBytes;

/** What the disk must hold. The size at the end would depend on where in a cleanup cycle the run stopped. */
export const peakSpaceOf = ({ summary, samples }: EngineRun): number => Math.max(...[summary, ...samples].map(spaceOf));
