/** The old versions of one table, or of a whole database, counted alike for every engine. */
export class VersionTally {
  deadVersions = 0;
  peakDeadVersions = 0;
  versionsCleaned = 0;

  /** @param whole is told of every change too */
  constructor(private readonly whole?: VersionTally) {}

  /** @param count negative if they are no longer waiting */
  addDead(count: number): void {
    this.deadVersions += count;
    if (this.deadVersions > this.peakDeadVersions) this.peakDeadVersions = this.deadVersions;
    this.whole?.addDead(count);
  }

  addCleaned(count: number): void {
    this.versionsCleaned += count;
    this.whole?.addCleaned(count);
  }

  startMeasuring(): void {
    this.peakDeadVersions = this.deadVersions;
    this.versionsCleaned = 0;
  }

  read() {
    const { deadVersions, peakDeadVersions, versionsCleaned } = this;
    return { deadVersions, peakDeadVersions, versionsCleaned };
  }
}
