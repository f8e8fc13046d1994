import type { MetricDefinitions, Readings } from "@mvcc-lab/core";
import type { Database } from "../engines/database.js";
import { readMachine } from "./metrics.js";

/** Reads a database's metrics as of the end of setup, and carries them over a crash, which resets the engine's own. */
export class Meter {
  private readonly counterOffsets: Readings = {};
  private readonly earlierPeaks: Readings = {};

  constructor(
    private readonly database: Database,
    private readonly definitions: MetricDefinitions,
  ) {
    database.engine.startMeasuring();
    for (const [name, value] of Object.entries(this.read())) {
      if (definitions[name]?.kind === "counter") this.counterOffsets[name] = -value;
    }
  }

  read(): Readings {
    const readings: Readings = Object.assign(this.database.readMetrics(), readMachine(this.database.machine));
    for (const name in this.counterOffsets) readings[name] += this.counterOffsets[name];
    for (const name in this.earlierPeaks) readings[name] = Math.max(readings[name], this.earlierPeaks[name]);
    return readings;
  }

  carryOver(lastReadings: Readings): void {
    for (const [name, value] of Object.entries(lastReadings)) {
      const kind = this.definitions[name]?.kind;
      if (kind === "counter") this.counterOffsets[name] += value;
      if (kind === "peak") this.earlierPeaks[name] = Math.max(value, this.earlierPeaks[name] ?? 0);
    }
  }
}
