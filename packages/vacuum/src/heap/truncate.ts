import type { Routine } from "@mvcc-lab/core";
import { isEmptyPage } from "@mvcc-lab/heap-mvcc";
import type { Job } from "./job.js";

const ALWAYS_WORTH_PAGES = 1000;
const WORTHWHILE_FRACTION = 16;
const LOCK_RETRY_US = 50_000;
const LOCK_ATTEMPTS = 100;

/**
 * Cuts empty pages off the table's end. That needs an exclusive lock, for which vacuum never queues:
 * it tries for five seconds, and settles for less as soon as a client wants the table.
 * @param pages the table's size when it was scanned
 * @param usedPages how far the scan found tuples
 */
export function* truncateTail(job: Job, pages: number, usedPages: number): Routine {
  const { transaction, table, backend, instance } = job;
  const empty = pages - usedPages;
  if (empty === 0 || (empty < ALWAYS_WORTH_PAGES && empty < Math.floor(pages / WORTHWHILE_FRACTION))) return;
  job.enter("truncating", 0);
  job.status.progress?.enter("truncating heap");
  for (let attempt = 1; !transaction.tryLockTable(table, "access exclusive"); attempt++) {
    if (attempt === LOCK_ATTEMPTS || !instance.machine.workTakesTime) return;
    yield* job.sleep(LOCK_RETRY_US, "VacuumTruncate");
  }
  if (instance.xids.available > 0) backend.xidForWrite();
  if (table.file.main.pageCount !== pages) return;
  let end = pages;
  while (end > usedPages && table.lock.queue.waiting.length === 0 && isEmptyPage(table.file.read(end - 1).view)) {
    end--;
    // Those who write chunks do not wait for the lock, so none may come between the look and the cut.
    if (!table.owner) yield* job.sleep(0);
  }
  if (end < pages) table.file.truncate(end);
}
