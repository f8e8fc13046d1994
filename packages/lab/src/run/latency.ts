import { build, type Histogram } from "hdr-histogram-js";

/** Nearly all latencies are below this, and fall on a few values. */
const TALLIED_BELOW_US = 1024;

/** Latencies in whole microseconds, to a fixed number of significant digits. */
export class Latencies {
  private readonly recorded: Histogram;
  /** The histogram takes a logarithm for each value, so short ones are counted here until it is read. */
  private readonly tally = new Float64Array(TALLIED_BELOW_US);
  private readonly tallied: number[] = [];

  constructor(significantDigits: 2 | 3) {
    this.recorded = build({ numberOfSignificantValueDigits: significantDigits, bitBucketSize: 64, autoResize: true });
  }

  record(latencyUs: number): void {
    const wholeUs = Math.round(latencyUs);
    if (wholeUs >= TALLIED_BELOW_US) this.recorded.recordValue(wholeUs);
    else if (this.tally[wholeUs]++ === 0) this.tallied.push(wholeUs);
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

  private get histogram(): Histogram {
    for (const wholeUs of this.tallied.splice(0)) {
      this.recorded.recordValueWithCount(wholeUs, this.tally[wholeUs]);
      this.tally[wholeUs] = 0;
    }
    return this.recorded;
  }
}
