/** A replay beside its history, over time. */
import type { Course } from "../model/course.js";
import type { Excerpt } from "./excerpt.js";
import { momentAt } from "./figures.js";
import type { ReplayPeriod, ReplayPoint } from "./result.js";
import { knownSizes } from "./sizes.js";

const MOST_POINTS = 300;
const MIN_INTERVALS = 3;
const PERIODS = 12;

/** Neighbours become one point, with their highest levels. */
function condense(points: readonly ReplayPoint[], most: number): ReplayPoint[] {
  const count = Math.min(most, points.length);
  const boundary = (at: number) => Math.round((at * points.length) / count);
  return Array.from({ length: count }, (_, at) =>
    points.slice(boundary(at), boundary(at + 1)).reduce((earlier, later) => ({
      ...later,
      observedDeadTuples: Math.max(earlier.observedDeadTuples, later.observedDeadTuples),
      predictedDeadTuples: Math.max(earlier.predictedDeadTuples, later.predictedDeadTuples),
      observedTableBytes: later.observedTableBytes ?? earlier.observedTableBytes,
    })),
  );
}

export function seriesOf(excerpt: Excerpt, course: Course): { series: ReplayPoint[]; periods?: ReplayPeriod[] } {
  const { samples, intervals } = excerpt;
  const sizes = new Map(knownSizes(samples).map(({ sample, bytes }) => [sample, bytes]));
  const points = samples.map((sample) => {
    const { deadTuples, tableBytes } = momentAt(course, excerpt, sample);
    return {
      seconds: Math.round(sample.timeSeconds - samples[0].timeSeconds),
      observedDeadTuples: Math.round(sample.deadTuples),
      predictedDeadTuples: deadTuples,
      observedTableBytes: sizes.get(sample),
      predictedTableBytes: tableBytes,
    };
  });
  const periods = condense(points.slice(1), PERIODS).map(({ seconds, observedDeadTuples, predictedDeadTuples }) => ({
    untilSeconds: seconds,
    observedDeadTuples,
    predictedDeadTuples,
  }));
  return { series: condense(points, MOST_POINTS), periods: intervals.length < MIN_INTERVALS ? undefined : periods };
}
