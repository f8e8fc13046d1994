import { formatMetric } from "@mvcc-lab/lab/toolkit";
import * as Plot from "@observablehq/plot";
import type { Figure } from "../document.js";
import { CHARACTER_WIDTH, dotStyle, draw, lineStyle, type Series, shortened } from "./frame.js";
import { linearScale, logTimeScale, placeScale, type Unit } from "./scales.js";

const MAX_LABEL_CHARACTERS = 24;
const AXIS_CHARACTERS = 50;
const BAR_HEIGHT = 15;

export interface BarGroup {
  readonly label: string;
  readonly bars: readonly { readonly series: Series; readonly value: number }[];
}

/** Each bar is labelled with its series and value, so it needs no legend and no axis. */
export function chartBars(title: string, unit: Unit, groups: readonly BarGroup[]): Figure {
  let top = 0;
  const laidOut = groups.map(({ label, bars }) => {
    const start = top;
    top += bars.length + 0.6;
    const text = shortened(label, MAX_LABEL_CHARACTERS);
    return { text, middle: start + bars.length / 2, bars: bars.map((bar, at) => ({ ...bar, top: start + at })) };
  });
  const bars = laidOut.flatMap((group) => group.bars);
  const captions = bars.map(({ series, value }) => `${shortened(series.name, 14)} ${formatMetric(unit, value)}`);
  const room = (texts: readonly string[]) => 10 + CHARACTER_WIDTH * Math.max(...texts.map(({ length }) => length));
  return draw({
    title,
    height: BAR_HEIGHT * top,
    marginLeft: room(laidOut.map(({ text }) => text)),
    marginRight: room(captions),
    marginBottom: 0,
    x: { axis: null, domain: [0, Math.max(...bars.map(({ value }) => value)) || 1] },
    y: { axis: null, domain: [top, 0] },
    marks: [
      ...bars.map(({ series, value, top }) =>
        Plot.rect([value], { x1: 0, x2: value, y1: top + 0.08, y2: top + 0.92, fill: series.colour }),
      ),
      Plot.text(bars, { x: "value", y: ({ top }) => top + 0.5, text: captions, textAnchor: "start", dx: 5 }),
      Plot.text(laidOut, { x: 0, y: "middle", text: "text", textAnchor: "end", dx: -7 }),
      Plot.ruleX([0], { y1: 0, y2: top - 0.6 }),
    ],
  });
}

export interface Profile {
  readonly series: Series;
  /** One for each place, or undefined where nothing was measured. */
  readonly points: readonly ({ readonly value: number; readonly low: number; readonly high: number } | undefined)[];
}

/** Lines across evenly spaced places, such as percentiles or a setting's values, with whiskers from low to high. */
export function chartProfiles(
  title: string,
  unit: Unit,
  places: { readonly name: string; readonly labels: readonly string[] },
  profiles: readonly Profile[],
): Figure {
  const extremes = profiles.flatMap(({ points }) => points.flatMap((point) => (point ? [point.low, point.high] : [])));
  const [lowest, highest] = [Math.min(...extremes), Math.max(...extremes)];
  const isLogarithmic = unit === "us" && lowest > 0 && highest > 20 * lowest;
  const labels = places.labels.map((place) => shortened(place, MAX_LABEL_CHARACTERS / 2));
  const stride = Math.ceil((labels.length * (1 + Math.max(...labels.map(({ length }) => length)))) / AXIS_CHARACTERS);
  return draw({
    title: isLogarithmic ? `${title}, log scale` : title,
    legend: { series: profiles.map(({ series }) => series), lines: true, dots: true },
    marginBottom: 42,
    x: {
      ...placeScale(labels),
      label: shortened(places.name, AXIS_CHARACTERS),
      labelOffset: 38,
      ticks: [...labels.keys()].filter((at) => at % stride === 0),
    },
    y: { ...(isLogarithmic ? logTimeScale(extremes) : linearScale(unit, highest)), grid: true },
    marks: profiles.map(({ series, points }, order) => {
      const measured = points.flatMap((point, place) => (point ? { ...point, place } : []));
      // A little apart, so that one engine's whisker does not hide another's.
      const at = { x: "place", dx: 5 * (order - (profiles.length - 1) / 2) };
      return [
        Plot.ruleX(measured, { ...at, y1: "low", y2: "high", stroke: series.colour }),
        Plot.line(measured, { ...at, y: "value", ...lineStyle(series) }),
        Plot.dot(measured, { ...at, y: "value", ...dotStyle(series) }),
      ];
    }),
  });
}
