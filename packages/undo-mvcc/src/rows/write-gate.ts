import type { Machine, Progress } from "@mvcc-lab/core";
import type { Counters } from "../metrics.js";
import type { PageCleaner } from "../storage/page-cleaner.js";
import type { Trx } from "../transactions/trx.js";
import type { History } from "../undo/history.js";

/** What comes before each row that a statement writes: the delay that lets purge catch up, and room in the redo log. */
export class WriteGate {
  constructor(
    private readonly machine: Machine,
    private readonly history: History,
    private readonly cleaner: PageCleaner,
    private readonly counters: Counters,
  ) {}

  pass(trx: Trx): Progress {
    const { writerDelayUs } = this.history;
    if (writerDelayUs > 0 && !trx.hasSleptForPurge && this.machine.workTakesTime) {
      this.counters.purgeDelayUs += writerDelayUs;
      trx.hasSleptForPurge = true;
      if (trx.process.sleep(writerDelayUs) === "wait") return "wait";
    }
    trx.hasSleptForPurge = false;
    this.cleaner.makeLogRoom();
    return "done";
  }
}
