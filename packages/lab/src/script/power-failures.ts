import { DatabaseError, PowerLoss } from "@mvcc-lab/core";
import type { Database } from "../engines/database.js";

/** The failures that `crash_after()` has asked for. Each counts its writes from the one before, so it can hit a recovery. */
export class PowerFailures {
  private planned: { readonly writes: number; readonly share: number }[] = [];

  constructor(private readonly database: Database) {}

  plan(writes: number, share: number): void {
    if (this.planned.push({ writes, share }) === 1) this.armNext();
  }

  cancel(): void {
    this.planned = [];
    this.armNext();
  }

  /** If the power fails during the work, recovers and returns the error that its client would get. */
  survive<Result>(work: () => Result): Result | DatabaseError {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof PowerLoss) || this.planned.length === 0) throw error;
      this.planned.shift();
      this.armNext();
      this.survive(() => this.database.crash());
      return new DatabaseError("connection_failure", "the power failed during a write, and the server has recovered");
    }
  }

  private armNext(): void {
    const { writes, share } = this.planned.at(0) ?? { writes: Number.POSITIVE_INFINITY, share: 0 };
    this.database.machine.disk.losePowerAfter(writes, share);
  }
}
