import { DatabaseError, PowerLoss } from "@mvcc-lab/core";
import type { Database } from "../engines/database.js";
import { InputError } from "../input/input-error.js";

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
      this.survive(() => this.recover());
      return new DatabaseError("connection_failure", "the power failed during a write, and the server has recovered");
    }
  }

  /** With its guard against torn pages switched off, a server may never start again. */
  private recover(): void {
    try {
      this.database.crash();
    } catch (error) {
      if (!(error instanceof DatabaseError)) throw error;
      throw new InputError(`${this.database.plugin.name} cannot recover from crash_after(): ${error.message}`);
    }
  }

  private armNext(): void {
    const { writes, share } = this.planned.at(0) ?? { writes: Number.POSITIVE_INFINITY, share: 0 };
    this.database.machine.disk.losePowerAfter(writes, share);
  }
}
