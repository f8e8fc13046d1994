import type { MetricDefinitions, Readings } from "@mvcc-lab/core";
import type { Latencies } from "./latency.js";
import type { Figures, Sample, SampleState } from "./result.js";

/** Levels are polled several times a sample, so that a sawtooth does not hide between two of them. */
const POLLS_PER_SAMPLE = 4;
const SAMPLES_PER_RUN = 300;
/** A run of unknown length starts fine, and halves its resolution whenever it has twice the samples wanted. */
const FIRST_INTERVAL_US = 1000;

export interface Observation {
  readonly readings: Readings;
  readonly state: SampleState;
}

const rounded = (value: number) => Math.round(value * 1000) / 1000;

/** The figures of the interval between two sets of readings, in the order of their definitions. */
export function figuresBetween(
  definitions: MetricDefinitions,
  earlier: Readings | undefined,
  readings: Readings,
  seconds: number,
): Figures {
  const growth = (name: string) => (readings[name] ?? 0) - (earlier?.[name] ?? 0);
  const all: Readings = {
    ...readings,
    versionsPerRead: growth("versionsExamined") / Math.max(1, growth("rowsRead")),
    transactionsPerSecond: seconds && growth("transactions") / seconds,
  };
  return Object.fromEntries(Object.keys(definitions).map((name) => [name, rounded(all[name] ?? 0)])) as Figures;
}

/** Keeps a bounded number of samples, however long the run, without losing their peaks. */
export class Sampler {
  samples: Sample[] = [];
  intervalUs: number;
  /** Since the start of the run. */
  nextPollUs = 0;

  private polls = 0;
  private highest: Readings = {};
  private readonly gauges: readonly string[];

  constructor(
    private readonly definitions: MetricDefinitions,
    private readonly recentLatencies: Latencies,
    durationUs: number | undefined,
  ) {
    this.intervalUs = durationUs === undefined ? FIRST_INTERVAL_US : Math.ceil(durationUs / SAMPLES_PER_RUN);
    this.gauges = Object.keys(definitions).filter((name) => definitions[name].kind === "gauge");
  }

  get pollIntervalUs(): number {
    return this.intervalUs / POLLS_PER_SAMPLE;
  }

  poll(observation: Observation): void {
    if (this.polls++ % POLLS_PER_SAMPLE === 0) this.sample(observation);
    else this.highest = this.higherLevels(observation.readings, this.highest);
    if (this.samples.length > 2 * SAMPLES_PER_RUN) this.thin();
    this.nextPollUs += this.pollIntervalUs;
  }

  /** Closes the interval under way, if there is one. */
  sample({ readings, state }: Observation): void {
    const previous = this.samples.at(-1);
    if (previous?.timeSeconds === state.timeSeconds) return;
    const levels = this.higherLevels(readings, this.highest);
    for (const name of this.gauges) {
      // Where the engine keeps an exact peak, a new record belongs to this interval even if no poll saw it.
      const peak = `peak${name[0].toUpperCase()}${name.slice(1)}`;
      if (previous && readings[peak] > previous[peak]) levels[name] = readings[peak];
    }
    levels.latencyP50Us = this.recentLatencies.percentileUs(50);
    levels.latencyP99Us = this.recentLatencies.percentileUs(99);
    this.samples.push(this.build(previous, { ...readings, ...levels }, state));
    this.recentLatencies.reset();
    this.highest = {};
  }

  private build(previous: Sample | undefined, readings: Readings, state: SampleState): Sample {
    const { timeSeconds, oldestSnapshotHolder, cleanupActivity } = state;
    const figures = figuresBetween(this.definitions, previous, readings, timeSeconds - (previous?.timeSeconds ?? 0));
    return Object.assign({ timeSeconds }, figures, { oldestSnapshotHolder, cleanupActivity });
  }

  private higherLevels(first: Readings, second: Readings): Readings {
    const levels: Readings = {};
    for (const name of this.gauges) levels[name] = Math.max(first[name] ?? 0, second[name] ?? 0);
    return levels;
  }

  private thin(): void {
    const thinned = [this.samples[0]];
    for (let at = 2; at < this.samples.length; at += 2) {
      const later = this.samples[at];
      thinned.push(this.build(thinned.at(-1), { ...later, ...this.higherLevels(this.samples[at - 1], later) }, later));
    }
    this.samples = thinned;
    this.intervalUs *= 2;
  }
}
