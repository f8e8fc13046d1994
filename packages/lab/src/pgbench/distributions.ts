import type { Random } from "@mvcc-lab/core";

/* pgbench's skewed distributions. Each draws an offset in [0, size). */

/** A normal curve centred on the range and cut off at `spread` standard deviations. */
export function gaussian(random: Random, size: number, spread: number): number {
  for (;;) {
    const deviations = Math.sqrt(-2 * Math.log(1 - random.next())) * Math.sin(2 * Math.PI * random.next());
    if (Math.abs(deviations) < spread) return Math.floor((size * (deviations + spread)) / (2 * spread));
  }
}

/** The density falls by a factor of e^decay from the first value to the last. */
export function exponential(random: Random, size: number, decay: number): number {
  const cutOff = Math.exp(-decay);
  return Math.floor((size * -Math.log(cutOff + (1 - cutOff) * (1 - random.next()))) / decay);
}

/** Rank k is drawn in proportion to k^-skew, by Devroye's rejection method. */
export function zipfian(random: Random, size: number, skew: number): number {
  if (size === 1) return 0;
  const bound = 2 ** (skew - 1);
  // Proposals are drawn inside the range, so that a skew near 1 does not waste nearly all of them.
  const tail = (size + 1) ** (1 - skew);
  for (;;) {
    const rank = Math.floor((1 - random.next() * (1 - tail)) ** (-1 / (skew - 1)));
    const ratio = (1 + 1 / rank) ** (skew - 1);
    if (rank <= size && (random.next() * rank * (ratio - 1)) / (bound - 1) <= ratio / bound) return rank - 1;
  }
}
