import { Bench, type Fn, type FnOptions } from "tinybench";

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
  const [{ result }] = await bench.run();
  if (result.state !== "completed") throw new Error(`a benchmark ended as ${result.state}`);
  return { mean: result.latency.mean * 1000, margin: rounds > 1 ? result.latency.rme / 100 : undefined };
}

export const per = ({ mean, margin }: Estimate, units: number): Estimate => ({ mean: mean / units, margin });

export const perSecond = ({ mean, margin }: Estimate): Estimate => ({ mean: 1e6 / mean, margin });

/** The two were measured apart, so their margins add in quadrature. */
export const ratio = (top: Estimate, bottom: Estimate): Estimate => ({
  mean: top.mean / bottom.mean,
  margin: top.margin && bottom.margin && Math.hypot(top.margin, bottom.margin),
});
