import { build, type Histogram } from "hdr-histogram-js";

/** Latencies in whole microseconds, to a fixed number of significant digits. */
export class Latencies {
  private readonly histogram: Histogram;

  constructor(significantDigits: 2 | 3) {
    this.histogram = build({ numberOfSignificantValueDigits: significantDigits, bitBucketSize: 64, autoResize: true });
  }

  record(latencyUs: number): void {
    this.histogram.recordValue(Math.round(latencyUs));
  }

  add(other: Latencies): void {
    this.histogram.add(other.histogram);
  }

  /** Zero if nothing was recorded. */
  percentileUs(percent: number): number {
    return this.histogram.totalCount === 0 ? 0 : this.histogram.getValueAtPercentile(percent);
  }

  get meanUs(): number {
    return Math.round(this.histogram.mean);
  }

  reset(): void {
    if (this.histogram.totalCount > 0) this.histogram.reset();
  }
}
