import * as Plot from "@observablehq/plot";
import type { Figure } from "../document.js";
import { CHARACTER_WIDTH, dotStyle, draw, FAINT_INK, lineStyle, type Series, shortened } from "./frame.js";
import { linearScale, logTimeScale, placeScale, type Unit } from "./scales.js";

const MAX_LANE_CHARACTERS = 26;
/** Ticks of one lane that would fall on the same pixel are drawn once. */
const TICKS_PER_LANE = 300;

/** The time axis that all of a run's charts share, and the moments to mark on it. They are numbered from 1. */
export interface Timeline {
  readonly endSeconds: number;
  readonly markedSeconds: readonly number[];
}

export interface Curve {
  readonly series: Series;
  /** Seconds and a value. The line passes over a NaN. */
  readonly points: readonly (readonly [number, number])[];
}

const toUs = (seconds: number) => seconds * 1e6;
const timeScale = ({ endSeconds }: Timeline) => linearScale("us", toUs(endSeconds), { steps: 5, padded: false });

const milestones = ({ markedSeconds }: Timeline): Plot.Markish => [
  Plot.ruleX(markedSeconds.map(toUs), { stroke: FAINT_INK, strokeWidth: 0.7, strokeDasharray: "2 2" }),
  Plot.text(markedSeconds, { x: toUs, text: (_, at) => `${at + 1}`, frameAnchor: "top", dy: -13, fontSize: 11 }),
];

/** Every engine on one pair of axes. Times go on a logarithmic scale, or one spike would flatten the rest. */
export function chartOverTime(title: string, unit: Unit, curves: readonly Curve[], timeline: Timeline): Figure {
  const values = curves.flatMap(({ points }) => points.map(([, value]) => value)).filter((value) => value > 0);
  const isLogarithmic = unit === "us" && Math.max(...values) > 20 * Math.min(...values);
  return draw({
    title: isLogarithmic ? `${title}, log scale` : title,
    legend: { series: curves.map(({ series }) => series), lines: true, dots: false },
    headroom: timeline.markedSeconds.length > 0 ? 8 : 0,
    x: timeScale(timeline),
    y: { ...(isLogarithmic ? logTimeScale(values) : linearScale(unit, Math.max(0, ...values))), grid: true },
    marks: [
      milestones(timeline),
      ...curves.map(({ series, points }) => {
        const measured = points.filter(([, value]) => (isLogarithmic ? value > 0 : value >= 0));
        const at = { x: measured.map(([seconds]) => toUs(seconds)), y: measured.map(([, value]) => value) };
        // A lone point makes no line.
        return measured.length === 1
          ? Plot.dot(measured, { ...at, ...dotStyle(series) })
          : Plot.line(measured, { ...at, ...lineStyle(series) });
      }),
    ],
  });
}

export interface Lane {
  readonly name: string;
  readonly colour: string;
  readonly seconds: readonly number[];
}

/** A tick for each event, and a lane for each kind. */
export function chartEvents(title: string, lanes: readonly Lane[], timeline: Timeline): Figure {
  const names = lanes.map(({ name }) => shortened(name, MAX_LANE_CHARACTERS));
  const grain = timeline.endSeconds / TICKS_PER_LANE || 1;
  const ticks = lanes.map(({ seconds, colour }, lane) => {
    const distinct = [...new Set(seconds.map((at) => toUs(Math.floor(at / grain) * grain)))];
    return Plot.vector(distinct, {
      x: (at) => at,
      y: () => lane,
      shape: "spike",
      r: 0,
      length: 11,
      anchor: "middle",
      stroke: colour,
    });
  });
  return draw({
    title,
    height: 20 * lanes.length,
    headroom: 6,
    marginLeft: 12 + CHARACTER_WIDTH * Math.max(...names.map(({ length }) => length)),
    x: timeScale(timeline),
    y: { ...placeScale(names), grid: true, tickSize: 0 },
    marks: [milestones(timeline), ...ticks],
  });
}
