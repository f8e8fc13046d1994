import type { Machine, Progress, WriteAheadLog } from "@mvcc-lab/core";
import type { UndoSettings } from "../settings.js";
import type { PageCleaner } from "../storage/page-cleaner.js";
import { NO_TRX, type Trx } from "../transactions/trx.js";
import type { TrxSystem } from "../transactions/trx-system.js";

/** Like InnoDB without a binary log, this releases the locks before the flush: any later commit flushes this one too. */
export class Commit {
  private phase: "working" | "paid" | "flushing" = "working";
  private lsn = 0;

  constructor(
    private readonly trx: Trx,
    private readonly transactions: TrxSystem,
    private readonly log: WriteAheadLog,
    private readonly cleaner: PageCleaner,
    private readonly machine: Machine,
    private readonly settings: UndoSettings,
  ) {}

  proceed(): Progress {
    const { trx, machine, log } = this;
    if (this.phase === "working" && trx.id !== NO_TRX) {
      // Locks are held for as long as the work under them takes.
      this.phase = "paid";
      if (machine.pay() === "wait") return "wait";
    }
    if (this.phase !== "flushing") {
      const hasChanges = trx.undoCount > 0 || trx.hasLoggedCounter;
      this.transactions.finish(trx);
      if (!hasChanges || !this.mustFlush()) return "done";
      this.phase = "flushing";
      this.lsn = log.insertLsn;
      if (log.awaitFlush(this.lsn) === "wait") return "wait";
    }
    log.finishFlush(this.lsn);
    return "done";
  }

  /** For the next transaction, however this one ended. */
  reset(): void {
    this.phase = "working";
    this.trx.hasLoggedCounter = false;
  }

  /** If not, leaves the flush to the background. */
  private mustFlush(): boolean {
    const { machine, settings, cleaner } = this;
    const policy = settings.innodb_flush_log_at_trx_commit;
    if (policy === 1 || policy === 3) return true;
    if (policy === 2) machine.ioUs += machine.hardware.writeLatencyUs;
    cleaner.flushLogSoon();
    return false;
  }
}
