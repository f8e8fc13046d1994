/** Each figure of an excerpt, observed and predicted, and how far chance alone may set the two apart. */
import { PAGE_BYTES } from "@mvcc-lab/heap-mvcc";
import type { Course } from "../model/course.js";
import { effectiveSettings } from "../settings.js";
import { growthOf } from "../sources/intervals.js";
import type { StatsSample } from "../sources/sample.js";
import type { Excerpt } from "./excerpt.js";
import type { ComparedFigure, FigureName } from "./result.js";
import { knownSizes } from "./sizes.js";

type Allowance = NonNullable<ComparedFigure["allowance"]>;

interface Pair {
  readonly observed: number;
  readonly predicted: number;
  /** The largest of them counts. */
  readonly allowances: readonly Allowance[];
}

/** Gives the reason instead, if the excerpt cannot show its figure. */
type Measure = (excerpt: Excerpt, course: Course) => Pair | string;

export interface Comparison {
  readonly figures: readonly (ComparedFigure & {
    /** The gap as a share of the widest that agrees. */
    readonly strain: number;
  })[];
  readonly notCompared: readonly { readonly name: FigureName; readonly reason: string }[];
}

const TOLERANCE = 0.35;
/** How often a true model may fail by the moments of the samples alone. */
const BAD_LUCK = 0.05;
/** Below these shares of the table, a figure changes no verdict. */
const SLIGHT_DEAD_SHARE = 0.02;
const SLIGHT_GROWTH_SHARE = 0.05;
const SLIGHT_HOT_SHARE = 0.05;
const FEW_DEAD_TUPLES = 500;
const FEW_PAGES = 8;
const ENOUGH_UPDATES = 20;
const ENOUGH_SAMPLES = 10;
const MOMENTS_PER_CYCLE = 3;

const highest = (values: readonly number[]) => values.reduce((most, value) => Math.max(most, value), 0);
const mean = (values: readonly number[]) => values.reduce((sum, value) => sum + value, 0) / values.length;
const ends = <T>(list: readonly T[]): [T, T] => [list[0], list[list.length - 1]];

/** The model's moment that covers a sample. */
export function momentAt(course: Course, { samples }: Excerpt, { timeSeconds }: StatsSample): Course[number] {
  const seconds = timeSeconds - samples[0].timeSeconds;
  return course.find((moment) => moment.seconds >= seconds) ?? course[course.length - 1];
}

function deadTuplesOf(excerpt: Excerpt, course: Course) {
  const { samples, intervals, profile, plan } = excerpt;
  const [start, end] = ends(course);
  const observed = samples.map(({ deadTuples }) => deadTuples);
  const died = growthOf(intervals, "updates") + growthOf(intervals, "deletes");
  const sawVacuum = intervals.some(
    ({ from, to }) => to.deadTuples < from.deadTuples / 2 || to.autovacuums !== from.autovacuums,
  );
  const few = Math.max(FEW_DEAD_TUPLES, Math.min(SLIGHT_DEAD_SHARE * profile.rows, died));
  const cycles = Math.max(end.vacuums - start.vacuums, Number(sawVacuum));
  // A sample a minute and a visit a minute keep step, so every sample may come just after a vacuum, or just before.
  const inOneNap = cycles === 0 ? 0 : (died / plan.seconds) * effectiveSettings(profile.settings).naptimeSeconds;
  return {
    observed,
    predicted: samples.map((sample) => momentAt(course, excerpt, sample).deadTuples),
    levels: course.map(({ deadTuples }) => deadTuples),
    cycles,
    usual: [
      { amount: few, reason: "so few dead tuples matter to no verdict" },
      { amount: 2 * Math.sqrt(highest(observed) * plan.scale), reason: "the scaled model has few dead tuples" },
      { amount: inOneNap, reason: "that many die between two visits of autovacuum, whose moments are not known" },
    ],
  };
}

/**
 * Samples catch a sawtooth at chance moments. All n of them fall within the lowest share q of the time with chance
 * q^n, so the highest of them may be anywhere from that level to the very top.
 */
const peakDeadTuples: Measure = (excerpt, course) => {
  const { levels, cycles, usual, ...atSamples } = deadTuplesOf(excerpt, course);
  const [observed, predicted] = [highest(atSamples.observed), highest(atSamples.predicted)];
  const share = BAD_LUCK ** (1 / excerpt.intervals.length);
  const top = highest(levels);
  const lowest = Math.min(levels.toSorted((a, b) => a - b)[Math.floor(share * (levels.length - 1))], share * top);
  const amount = cycles === 0 ? 0 : observed < predicted ? predicted - lowest : top - predicted;
  const reason = "the samples catch the rise and fall between vacuums at chance moments";
  return { observed, predicted, allowances: [...usual, { amount, reason }] };
};

const meanDeadTuples: Measure = (excerpt, course) => {
  const count = excerpt.samples.length;
  if (count < ENOUGH_SAMPLES) return `An average needs ${ENOUGH_SAMPLES} samples.`;
  const { levels, cycles, usual, observed } = deadTuplesOf(excerpt, course);
  if (cycles > levels.length / MOMENTS_PER_CYCLE) return "The replay keeps only the peaks between so many vacuums.";
  // Each level is the highest of its moment, so where two moments meet it is at most the lower of the two.
  const troughs = course.map((moment, at) => ({
    ...moment,
    deadTuples: Math.min(levels[at], levels[at + 1] ?? levels[at]),
  }));
  const predicted = excerpt.samples.map((sample) => momentAt(troughs, excerpt, sample).deadTuples);
  const amount = cycles === 0 ? 0 : highest(levels) * Math.max(0.25 / cycles, 0.5 / Math.sqrt(count));
  const allowances = [...usual, { amount, reason: "few samples or few vacuums make the average" }];
  return { observed: mean(observed), predicted: mean(predicted), allowances };
};

const hotShare: Measure = ({ samples, intervals, plan }, course) => {
  const updates = growthOf(intervals, "updates");
  const [start, end] = ends(course);
  const modelled = (end.updates - start.updates) / plan.scale;
  if (samples[0].hotUpdates === undefined) return "The history has no n_tup_hot_upd.";
  if (updates < ENOUGH_UPDATES) return "There were too few updates.";
  if (modelled < ENOUGH_UPDATES) return "The history is too short for the scaled model to make enough updates.";
  const observed = growthOf(intervals, "hotUpdates") / updates;
  const predicted = (end.hotUpdates - start.hotUpdates) / (end.updates - start.updates);
  const between = Math.min(1, (observed + predicted) / 2);
  const allowances = [
    { amount: SLIGHT_HOT_SHARE, reason: "hardly any update is HOT in either" },
    { amount: 2 * Math.sqrt((between * (1 - between)) / modelled), reason: "the model makes few updates" },
  ];
  return { observed, predicted, allowances };
};

const vacuums: Measure = ({ samples, profile, plan }, course) => {
  const [[first, last], [start, end]] = [ends(samples), ends(course)];
  if (first.autovacuums === undefined || last.autovacuums === undefined) return "The history has no autovacuum_count.";
  const isBrief = plan.seconds < effectiveSettings(profile.settings).naptimeSeconds;
  const reason = isBrief ? "autovacuum's next visit may fall outside it" : "one vacuum may fall just outside it";
  return {
    observed: last.autovacuums - first.autovacuums,
    predicted: end.vacuums - start.vacuums,
    allowances: [{ amount: 1, reason }],
  };
};

const growth: Measure = (excerpt, course) => {
  const sizes = knownSizes(excerpt.samples);
  const [first, last] = ends(sizes);
  const isExact = excerpt.samples[0].tableBytes !== undefined;
  if (!isExact && excerpt.samples[0].pages === undefined) return "The history has no sizes.";
  if (sizes.length < 2) return "relpages moves only at a vacuum or an analyze, and there were fewer than two.";
  const predictedAt = (sample: StatsSample) => {
    const { tableBytes, toastBytes } = momentAt(course, excerpt, sample);
    return isExact && sample.toastBytes !== undefined ? tableBytes : tableBytes - toastBytes;
  };
  const largestFall = (values: readonly number[]) => highest(values.slice(1).map((next, at) => values[at] - next));
  const predicted = sizes.map(({ sample }) => predictedAt(sample));
  const swing = Math.min(largestFall(sizes.map(({ bytes }) => bytes)), highest(predicted));
  const allowances = [
    { amount: SLIGHT_GROWTH_SHARE * last.bytes, reason: "that is little beside the table's size" },
    { amount: FEW_PAGES * PAGE_BYTES * Math.sqrt(excerpt.plan.scale), reason: "that is a few of the model's pages" },
    { amount: swing, reason: "the size swings by as much, as vacuum cuts off the table's end" },
  ];
  return { observed: last.bytes - first.bytes, predicted: predictedAt(last.sample) - predicted[0], allowances };
};

const FIGURES: readonly (readonly [FigureName, label: string, ComparedFigure["unit"], Measure])[] = [
  ["deadTuples", "peak dead tuples", "count", peakDeadTuples],
  ["meanDeadTuples", "average dead tuples", "count", meanDeadTuples],
  ["hotShare", "HOT share", "share", hotShare],
  ["vacuums", "vacuums", "count", vacuums],
  ["growth", "table growth", "bytes", growth],
];

export function compare(excerpt: Excerpt, course: Course): Comparison {
  const measured = FIGURES.map(([name, label, unit, measure]) => ({
    name,
    label,
    unit,
    pair: measure(excerpt, course),
  }));
  return {
    figures: measured.flatMap(({ pair, ...named }) => (typeof pair === "string" ? [] : { ...named, ...judge(pair) })),
    notCompared: measured.flatMap(({ name, pair }) => (typeof pair === "string" ? { name, reason: pair } : [])),
  };
}

function judge({ observed, predicted, allowances }: Pair) {
  const allowance = allowances.reduce((most, each) => (each.amount > most.amount ? each : most));
  const [gap, tolerated] = [Math.abs(predicted - observed), TOLERANCE * Math.abs(observed)];
  const strain = gap / (tolerated + allowance.amount);
  const agrees = strain <= 1;
  return { observed, predicted, agrees, strain, ...(agrees && gap > tolerated && { allowance }) };
}
