/**
 * The disk takes transfers in turn, at its IOPS.
 *
 * Its times first become fractions at the first write, which can be late in a run. V8 then discards all code that has
 * touched the object that holds them. Were that `Machine`, the whole run would warm up a second time.
 */
export class DiskQueue {
  /** What processes have waited beyond their transfers' own latencies. */
  waitedUs = 0;
  private freeAtUs = 0;

  constructor(private readonly hardware: { readonly iops: number }) {}

  /** Returns the wait that the queue adds to the transfers' own latencies. */
  join(nowUs: number, transfers: number, latenciesUs: number): number {
    const startUs = Math.max(nowUs, this.freeAtUs);
    const spacingUs = 1e6 / this.hardware.iops;
    this.freeAtUs = startUs + transfers * spacingUs;
    const lastStartUs = this.freeAtUs - spacingUs;
    const queueUs = Math.max(startUs, lastStartUs + latenciesUs / transfers - latenciesUs) - nowUs;
    this.waitedUs += queueUs;
    return queueUs;
  }
}
