import { type Progress, TIME_UNITS } from "@mvcc-lab/core";
import type { Parts } from "../parts.js";
import type { UndoSegment } from "../undo/undo-segment.js";
import type { Trx } from "./trx.js";

/** A rollback that takes this long is worth an event. */
const LONG_ROLLBACK_US = 100 * TIME_UNITS.ms;

/** Applies the transaction's newest undo record and drops it, atomically. */
export function rollBackOne({ applier, cleaner, mtr, counters }: Parts, trx: Trx): void {
  const segment = trx.undo as UndoSegment;
  cleaner.makeLogRoom();
  applier.rollBack(segment.topRecord(), trx.id);
  segment.dropTopRecord();
  mtr.commit();
  trx.undoCount--;
  counters.recordsRolledBack++;
}

/** Undoes a transaction's changes one by one, newest first, while others run. Its locks stay. */
export class Rollback {
  private spentUs = 0;
  private records = 0;

  constructor(
    private readonly parts: Parts,
    private readonly trx: Trx,
  ) {}

  /** @param undoCount how many undo records are to remain */
  downTo(undoCount: number): Progress {
    const { parts, trx } = this;
    const { machine, counters } = parts;
    trx.isRollingBack = true;
    while (trx.undoCount > undoCount) {
      const beforeUs = machine.spentUs;
      rollBackOne(parts, trx);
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
    this.parts.machine.onEvent({
      kind: "long-rollback",
      message: `rolling back ${records} rows took ${Math.round(durationUs / TIME_UNITS.ms)} ms (${this.trx.name})`,
      details: { connection: this.trx.name, records, durationUs },
    });
  }
}
