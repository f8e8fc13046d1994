import { type MetricDefinition, TIME_UNITS } from "@mvcc-lab/core";
import type { ScaleOptions } from "@observablehq/plot";

export type Unit = MetricDefinition["unit"];

/** A suffix, and its size in the unit. */
type Multiple = readonly [string, number];

const PLAIN: readonly Multiple[] = ["", "k", "M", "bn", "tn"].map((suffix, power) => [suffix, 1000 ** power]);
const MULTIPLES: Readonly<Record<Unit, readonly Multiple[]>> = {
  bytes: [" B", " KiB", " MiB", " GiB", " TiB"].map((suffix, power) => [suffix, 1024 ** power]),
  us: Object.entries(TIME_UNITS).map(([name, size]) => [` ${name.replace("us", "µs")}`, size]),
  count: PLAIN,
  ratio: PLAIN,
  perSecond: PLAIN.map(([suffix, size]) => [`${suffix}/s`, size]),
};

/** A scale that leaves zero still spans a twentieth of its height, so that noise does not look like a trend. */
const MAX_ZOOM_START = 0.95;

const label = (value: number, [suffix, size]: Multiple) =>
  value === 0 ? "0" : `${Number((value / size).toPrecision(6))}${suffix}`;

/** With ticks that are round in the unit that a reader expects: MiB, minutes, thousands. */
export function linearScale(unit: Unit, highest: number, { lowest = 0, steps = 4, padded = true } = {}): ScaleOptions {
  const end = highest > 0 ? highest : 1;
  const start = Math.min(lowest, MAX_ZOOM_START * end);
  const multiple = MULTIPLES[unit].findLast(([, size]) => 1.5 * size <= end) ?? MULTIPLES[unit][0];
  const rough = Math.max((end - start) / multiple[1] / (steps + 1), unit === "count" && multiple[1] === 1 ? 1 : 0);
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = ([1, 2, 5].find((digit) => digit * decade >= rough) ?? 10) * decade * multiple[1];
  const first = Math.floor(start / step);
  const last = padded ? Math.ceil(end / step) : Math.floor(end / step);
  return {
    type: "linear",
    label: null,
    domain: [first * step, padded ? last * step : end],
    ticks: Array.from({ length: last - first + 1 }, (_, at) => (first + at) * step),
    tickFormat: (value: number) => label(value, multiple),
  };
}

/** For times, which span many powers of ten. */
export function logTimeScale(valuesUs: readonly number[]): ScaleOptions {
  const low = Math.floor(Math.log10(Math.min(...valuesUs)));
  const high = Math.max(low + 1, Math.ceil(Math.log10(Math.max(...valuesUs))));
  const ticks = Array.from({ length: high - low + 1 }, (_, at) => 10 ** (low + at));
  const decimal = MULTIPLES.us.filter(([, size]) => size <= TIME_UNITS.s);
  return {
    type: "log",
    label: null,
    domain: [10 ** low, 10 ** high],
    ticks,
    tickFormat: (value: number) => label(value, decimal.findLast(([, size]) => size <= value) ?? decimal[0]),
  };
}

/** Evenly spaced places, one for each label. */
export const placeScale = (labels: readonly string[]): ScaleOptions => ({
  type: "point",
  label: null,
  domain: [...labels.keys()],
  tickFormat: (at: number) => labels[at],
});
