import type { Progress } from "@mvcc-lab/core";
import type { Parts } from "../parts.js";
import type { Trx } from "../transactions/trx.js";

/** What comes before each row that a statement writes: the delay that lets purge catch up, and room in the redo log. */
export function passWriteGate(parts: Parts, trx: Trx): Progress {
  const { writerDelayUs } = parts.history;
  if (writerDelayUs > 0 && !trx.hasSleptForPurge && parts.machine.workTakesTime) {
    parts.counters.purgeDelayUs += writerDelayUs;
    trx.hasSleptForPurge = true;
    if (trx.process.sleep(writerDelayUs) === "wait") return "wait";
  }
  trx.hasSleptForPurge = false;
  parts.cleaner.makeLogRoom();
  return "done";
}
