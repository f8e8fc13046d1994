import { Bench, type Fn, type FnOptions, type Task } from "tinybench";

/** A mean, and half its 95% confidence interval as a share of it. A figure that was read once has no margin. */
export interface Estimate {
  readonly mean: number;
  readonly margin?: number;
}

export interface Rounds extends Pick<FnOptions, "beforeEach" | "afterEach"> {
  readonly rounds: number;
  readonly warmupRounds?: number;
}

/** Microseconds for one call of `work`. The hooks are not timed. */
export async function timeUs(work: Fn, { rounds, warmupRounds = 0, ...hooks }: Rounds): Promise<Estimate> {
  const bench = new Bench({
    iterations: rounds,
    time: 0,
    warmup: warmupRounds > 0,
    warmupIterations: warmupRounds,
    warmupTime: 0,
    throws: true,
  });
  // Unless told, tinybench makes one extra call, without the hooks, to see whether a promise comes back.
  bench.add("work", work, { ...hooks, async: work.constructor.name === "AsyncFunction" });
  return latencyOf(await bench.run(), 1000);
}

function latencyOf([{ result }]: readonly Task[], scale: number): Estimate {
  if (result.state !== "completed") throw new Error(`a benchmark ended as ${result.state}`);
  const { mean, rme, samplesCount } = result.latency;
  return { mean: mean * scale, margin: samplesCount > 1 ? rme / 100 : undefined };
}

export const per = ({ mean, margin }: Estimate, units: number): Estimate => ({ mean: mean / units, margin });

export const perSecond = ({ mean, margin }: Estimate): Estimate => ({ mean: 1e6 / mean, margin });

/** One figure for each round. */
export type Series = readonly number[];

/**
 * Times each contender once, and then each again. A shared machine's speed drifts from one minute to the next,
 * and this way the drift falls on all alike. One that answers `undefined` is absent, and has an empty series.
 */
export async function inTurns<Name extends string>(
  rounds: number,
  contenders: Record<Name, () => Promise<Estimate | undefined>>,
): Promise<Record<Name, Series>> {
  const entries = (Object.keys(contenders) as Name[]).map((name) => [name, [] as number[]] as const);
  for (let round = 0; round < rounds; round++) {
    for (const [name, series] of entries) {
      const time = await contenders[name]();
      if (time) series.push(time.mean);
    }
  }
  return Object.fromEntries<Series>(entries) as Record<Name, Series>;
}

export function estimate(series: Series): Estimate {
  const left = [...series];
  const bench = new Bench({ iterations: series.length, time: 0, warmup: false, throws: true });
  bench.add("series", () => ({ overriddenDuration: left.pop() }), { async: false });
  return latencyOf(bench.runSync(), 1);
}

/** Taken round by round. */
export const ratio = (top: Series, bottom: Series): Estimate =>
  estimate(top.map((each, round) => each / bottom[round]));
