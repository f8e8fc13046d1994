import type { Routine } from "./process.js";

/** Runs the work, and tells `add` how much a shared counter grows while the work runs, but not while it waits. */
export function* countingGrowth(work: Routine, read: () => number, add: (growth: number) => void): Routine {
  for (let resume = () => work.next(); ; ) {
    const before = read();
    try {
      if (resume().done) return;
    } finally {
      add(read() - before);
    }
    try {
      yield;
      resume = () => work.next();
    } catch (cancellation) {
      resume = () => work.throw(cancellation);
    }
  }
}
