import type { MetricDefinitions, Readings } from "@mvcc-lab/core";
import type { Database } from "../engines/database.js";
import { readMachine } from "./metrics.js";

/** Reads a database's metrics as of the end of setup, and carries them over a crash, which resets the engine's own. */
export class Meter {
  private readonly counterOffsets = new Map<string, number>();
  private readonly earlierPeaks = new Map<string, number>();
  private readonly names: readonly string[];
  private readonly readings: Readings = {};

  constructor(
    private readonly database: Database,
    private readonly definitions: MetricDefinitions,
  ) {
    this.names = Object.keys(definitions);
    database.engine.startMeasuring();
    for (const [name, value] of Object.entries(this.read())) {
      if (definitions[name]?.kind === "counter") this.counterOffsets.set(name, -value);
    }
  }

  /** Valid until the next call: a run is polled thousands of times, and an object this wide is slow to build. */
  read(): Readings {
    const { readings, database } = this;
    for (const name of this.names) readings[name] = 0;
    Object.assign(database.readMetrics(readings), readMachine(database.machine));
    for (const [name, offset] of this.counterOffsets) readings[name] += offset;
    for (const [name, peak] of this.earlierPeaks) readings[name] = Math.max(readings[name], peak);
    return readings;
  }

  carryOver(lastReadings: Readings): void {
    const { counterOffsets, earlierPeaks } = this;
    for (const [name, value] of Object.entries(lastReadings)) {
      const kind = this.definitions[name]?.kind;
      if (kind === "counter") counterOffsets.set(name, value + (counterOffsets.get(name) ?? 0));
      if (kind === "peak") earlierPeaks.set(name, Math.max(value, earlierPeaks.get(name) ?? 0));
    }
  }
}
