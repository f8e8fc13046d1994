/**
 * Walks ahead of the clock hand and writes the dirty pages that the hand is about to take, so that a client seldom has to.
 *
 *        hand                     scout
 *         v                         v
 *   ... [ 0 ][ 2* ][ 0 ][ 1* ][ 0 ][ 0* ][ 3* ][ 0 ] ...      usage counts; * is dirty
 *
 * Three reusable buffers lie ready. If recent rounds took two each, and the multiplier is 2, it wants four:
 * it writes the page under the scout and stops. A page that is in use is never written.
 */
import type { BufferPool, ClockSweep, Machine, Process, Routine } from "@mvcc-lab/core";
import type { HeapSettings } from "../settings.js";

/** Its averages move a sixteenth of the way to each new reading. */
const SMOOTHING = 16;
/** However few buffers are taken, it goes round the pool in about this time. */
const SLOWEST_LAP_MS = 120_000;
const ROUNDS_PER_HIBERNATION = 50;

export class BackgroundWriter {
  /** Buffers taken in a round: it rises at once, and falls slowly. */
  private demand = 0;
  /** Buffers to pass for each that is reusable. */
  private spacing = 10;
  private seen = { passed: 0, taken: 0 };

  constructor(
    private readonly machine: Machine,
    private readonly settings: HeapSettings,
    private readonly pool: BufferPool,
    private readonly clock: ClockSweep,
  ) {}

  /** Until the hand first moves, no page's usage count is zero, so a pool that never fills never wakes it. */
  *serve(process: Process): Routine {
    const { machine, settings, clock } = this;
    this.seen = { passed: clock.passed, taken: clock.taken };
    for (;;) {
      const fromUs = machine.nowUs;
      clock.onNextVictim = () => process.wake();
      process.block();
      yield;
      // A scaled model takes buffers that much more seldom.
      const roundUs = settings.bgwriter_delay * 1000 * settings.model_scale;
      this.demand *= (1 - 1 / SMOOTHING) ** Math.floor((machine.nowUs - fromUs) / (roundUs * ROUNDS_PER_HIBERNATION));
      while (this.runRound()) {
        if (machine.pay() === "wait") yield;
        if (process.sleep(roundUs) === "wait") yield;
      }
    }
  }

  /** Whether another round could do anything, if no buffer is taken meanwhile. */
  private runRound(): boolean {
    const { clock, seen } = this;
    const taken = clock.taken - seen.taken;
    this.observe(clock.passed - seen.passed, taken);
    this.seen = { passed: clock.passed, taken: clock.taken };
    this.demand += taken >= this.demand ? taken - this.demand : (taken - this.demand) / SMOOTHING;
    if (this.settings.bgwriter_lru_maxpages === 0) return taken > 0;
    return this.cleanAhead() > 0 || taken > 0;
  }

  /** Returns how many buffers it passed. */
  private cleanAhead(): number {
    const { clock, pool, settings } = this;
    const ready = Math.floor(clock.lead / this.spacing);
    const atLeast = Math.floor((pool.residentPages * settings.bgwriter_delay) / SLOWEST_LAP_MS);
    const wanted = Math.max(atLeast, Math.floor(this.demand * settings.bgwriter_lru_multiplier) - ready);
    let [passed, found, written] = [0, 0, 0];
    while (found < wanted && written < settings.bgwriter_lru_maxpages && clock.lead < pool.residentPages) {
      const page = clock.scoutNext();
      passed++;
      if (page.usage > 0 || page.pins > 0) continue;
      found++;
      if (page.dirty) written++;
      pool.write(page, "background");
    }
    this.observe(passed, found);
    return passed;
  }

  private observe(passed: number, reusable: number): void {
    if (passed > 0 && reusable > 0) this.spacing += (passed / reusable - this.spacing) / SMOOTHING;
  }
}
