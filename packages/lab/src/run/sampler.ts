import type { MetricDefinitions, Readings } from "@mvcc-lab/core";
import type { Latencies } from "./latency.js";
import type { Figures, Sample, SampleState } from "./result.js";

/** Levels are polled several times a sample, so that a sawtooth does not hide between two of them. */
const POLLS_PER_SAMPLE = 4;
const SAMPLES_PER_RUN = 300;
/** A run of unknown length starts fine, and halves its resolution whenever it has twice the samples wanted. */
const FIRST_INTERVAL_US = 1000;
/** The gauges that are worked out from the growth of counters. */
const RATES = ["versionsPerRead", "transactionsPerSecond"];

export interface Observation {
  readonly readings: Readings;
  readonly state: SampleState;
}

export const rounded = (value: number) => Math.round(value * 1000) / 1000;

/** The figures of the interval between two sets of readings, in the order of their definitions, after those `into` has. */
export function figuresBetween(
  definitions: MetricDefinitions,
  earlier: Readings | undefined,
  readings: Readings,
  seconds: number,
  into: Readings = {},
): Figures {
  const growth = (name: string) => (readings[name] ?? 0) - (earlier?.[name] ?? 0);
  for (const name of Object.keys(definitions)) into[name] = rounded(readings[name] ?? 0);
  into.versionsPerRead = rounded(growth("versionsExamined") / Math.max(1, growth("rowsRead")));
  into.transactionsPerSecond = rounded(seconds && growth("transactions") / seconds);
  return into as Figures;
}

/** Keeps a bounded number of samples, however long the run, without losing their peaks. */
export class Sampler {
  samples: Sample[] = [];
  intervalUs: number;
  /** Since the start of the run. */
  nextPollUs = 0;

  private polls = 0;
  private readonly gauges: readonly string[];
  /** For each gauge, the name that its peak would have, and its highest level in the interval under way. */
  private readonly peaks: readonly string[];
  private readonly highest: Float64Array;

  /** @param shortestUs how long a run without a duration will last at least, which spares it the samples it would thin */
  constructor(
    private readonly definitions: MetricDefinitions,
    private readonly recentLatencies: Latencies,
    durationUs: number | undefined,
    shortestUs = 0,
  ) {
    const halvings = Math.max(0, Math.floor(Math.log2(shortestUs / SAMPLES_PER_RUN / FIRST_INTERVAL_US)));
    this.intervalUs =
      durationUs === undefined ? FIRST_INTERVAL_US * 2 ** halvings : Math.ceil(durationUs / SAMPLES_PER_RUN);
    this.gauges = Object.keys(definitions).filter(
      (name) => definitions[name].kind === "gauge" && !RATES.includes(name),
    );
    this.peaks = this.gauges.map((name) => `peak${name[0].toUpperCase()}${name.slice(1)}`);
    this.highest = new Float64Array(this.gauges.length);
  }

  get pollIntervalUs(): number {
    return this.intervalUs / POLLS_PER_SAMPLE;
  }

  poll(observation: Observation): void {
    if (this.polls++ % POLLS_PER_SAMPLE === 0) this.sample(observation);
    else this.noteLevels(observation.readings);
    if (this.samples.length > 2 * SAMPLES_PER_RUN) this.thin();
    this.nextPollUs += this.pollIntervalUs;
  }

  /** Closes the interval under way, if there is one. */
  sample({ readings, state }: Observation): void {
    const previous = this.samples.at(-1);
    if (previous?.timeSeconds === state.timeSeconds) return;
    this.noteLevels(readings);
    this.peaks.forEach((peak, at) => {
      // Where the engine keeps an exact peak, a new record belongs to this interval even if no poll saw it.
      if (previous && readings[peak] > previous[peak]) this.highest[at] = readings[peak];
    });
    const latencyP50Us = this.recentLatencies.percentileUs(50);
    const latencyP99Us = this.recentLatencies.percentileUs(99);
    this.samples.push(Object.assign(this.build(previous, readings, state), { latencyP50Us, latencyP99Us }));
    this.recentLatencies.reset();
  }

  private noteLevels(readings: Readings): void {
    const { gauges, highest } = this;
    for (let at = 0; at < gauges.length; at++) highest[at] = Math.max(highest[at], readings[gauges[at]] ?? 0);
  }

  /** Uses up the levels that have been noted. */
  private build(previous: Sample | undefined, readings: Readings, state: SampleState): Sample {
    const { timeSeconds, oldestSnapshotHolder, cleanupActivity } = state;
    const seconds = timeSeconds - (previous?.timeSeconds ?? 0);
    const figures: Readings = figuresBetween(this.definitions, previous, readings, seconds, { timeSeconds });
    this.gauges.forEach((name, at) => {
      figures[name] = rounded(this.highest[at]);
    });
    this.highest.fill(0);
    return Object.assign(figures, { oldestSnapshotHolder, cleanupActivity }) as Sample;
  }

  private thin(): void {
    const thinned = [this.samples[0]];
    for (let at = 2; at < this.samples.length; at += 2) {
      this.noteLevels(this.samples[at - 1]);
      this.noteLevels(this.samples[at]);
      thinned.push(this.build(thinned.at(-1), this.samples[at], this.samples[at]));
    }
    this.samples = thinned;
    this.intervalUs *= 2;
  }
}
