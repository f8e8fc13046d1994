import { TIME_UNITS } from "@mvcc-lab/core";

const MAX_TIMER_MS = 2 ** 31 - 1;

/** Real time since the start of a run. Stopping it wakes every sleeper. */
export class RunClock {
  stopped = false;
  private originMs = performance.now();
  private readonly wakers = new Set<() => void>();

  get nowUs(): number {
    return (performance.now() - this.originMs) * TIME_UNITS.ms;
  }

  start(): void {
    this.originMs = performance.now();
  }

  stop(): void {
    this.stopped = true;
    for (const wake of this.wakers) wake();
  }

  async sleepUntil(timeUs: number): Promise<void> {
    const delayMs = (timeUs - this.nowUs) / TIME_UNITS.ms;
    if (this.stopped || delayMs <= 0) return;
    await new Promise<void>((resolve) => {
      const wake = () => {
        clearTimeout(timer);
        this.wakers.delete(wake);
        resolve();
      };
      const timer = setTimeout(wake, Math.min(Math.ceil(delayMs), MAX_TIMER_MS));
      this.wakers.add(wake);
    });
  }
}
