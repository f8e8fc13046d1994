import { type Machine, type Progress, TIME_UNITS } from "@mvcc-lab/core";
import type { Counters } from "../metrics.js";
import type { UndoApplier } from "../rows/undo-applier.js";
import type { Trx } from "../transactions/trx.js";

/** A rollback that takes this long is worth an event. */
const LONG_ROLLBACK_US = 100 * TIME_UNITS.ms;

/** Undoes a transaction's changes one by one, newest first, while others run. Its locks stay. */
export class Rollback {
  private spentUs = 0;
  private records = 0;

  constructor(
    private readonly trx: Trx,
    private readonly applier: UndoApplier,
    private readonly machine: Machine,
    private readonly counters: Counters,
  ) {}

  /** @param undoCount how many undo records are to remain */
  downTo(undoCount: number): Progress {
    const { trx, applier, machine, counters } = this;
    trx.isRollingBack = true;
    while (trx.undoCount > undoCount) {
      const beforeUs = machine.spentUs;
      applier.rollBackOne(trx);
      const costUs = machine.spentUs - beforeUs;
      counters.rollbackUs += costUs;
      this.spentUs += costUs;
      this.records++;
      if (machine.payIfSliceIsOver() === "wait") return "wait";
    }
    trx.isRollingBack = false;
    counters.longestRollbackUs = Math.max(counters.longestRollbackUs, this.spentUs);
    if (this.spentUs >= LONG_ROLLBACK_US) this.report();
    this.spentUs = 0;
    this.records = 0;
    return "done";
  }

  private report(): void {
    const { records } = this;
    const durationUs = Math.round(this.spentUs);
    this.machine.onEvent({
      kind: "long-rollback",
      message: `rolling back ${records} rows took ${Math.round(durationUs / TIME_UNITS.ms)} ms (${this.trx.name})`,
      details: { connection: this.trx.name, records, durationUs },
    });
  }
}
