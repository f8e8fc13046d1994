import { Random, TIME_UNITS } from "@mvcc-lab/core";
import type { ResolvedClient } from "../workload/definition.js";

/**
 * When scripts arrive, and the random values of each. Neither depends on how fast the engine serves them,
 * or on how many values an earlier script drew, so every engine gets the same.
 */
export class Arrivals {
  private readonly random: Random;
  private lastUs: number;

  /** @param rate scripts a second, as a Poisson process; without it, each arrives as soon as it is asked for */
  constructor(
    seed: number,
    label: string,
    private readonly startUs: number,
    private readonly rate: number | undefined,
  ) {
    this.random = new Random(seed, label);
    this.lastUs = startUs;
  }

  /** Gives the next script's values to `scriptRandom`, and returns its arrival, which is past if there is a backlog. */
  take(nowUs: number, scriptRandom: Random): number {
    scriptRandom.splitFrom(this.random);
    if (this.rate === undefined) return Math.max(nowUs, this.startUs);
    this.lastUs -= (Math.log(1 - this.random.next()) * TIME_UNITS.s) / this.rate;
    return this.lastUs;
  }
}

/** By connection. With a rate, they serve one queue, as a pool does. Back to back, each has a stream of its own. */
export function arrivalsOf(
  { name, rate }: ResolvedClient,
  seed: number,
  startUs: number,
): (connection: number) => Arrivals {
  const shared = new Arrivals(seed, name, startUs, rate);
  return (connection) =>
    rate === undefined ? new Arrivals(seed, `${name}#${connection}`, startUs, undefined) : shared;
}
