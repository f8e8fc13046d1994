/**
 * Locks are tied to records, so they must follow when records arrive, move or go: no locked gap may ever open.
 * A gap lock sits on the record after its gap:
 *
 *     T1 locks the gap (10, 30)    10 ---------- [30] ----- 40
 *     T1 inserts 20                10 -- [20] -- [30] ----- 40      20 inherits, or 15 could go in
 *     purge removes 30             10 -- [20] ------------ [40]     40 inherits, and the gap widens
 */
import type { Block } from "../pages/block.js";
import { recordAfter, SUPREMUM_HEAP_NUMBER } from "../pages/index-page.js";
import { heapNumberOf } from "../records/record-layout.js";
import {
  EXCLUSIVE,
  endWait,
  enqueueWaiting,
  firstLockOn,
  GAP,
  grant,
  INSERT_INTENTION,
  RECORD_ONLY,
  type RecordLock,
  SHARED,
} from "./record-lock.js";

function locksOn(block: Block, record: number): RecordLock[] {
  const heapNumber = heapNumberOf(block.bytes, record);
  const locks: RecordLock[] = [];
  for (let lock = firstLockOn(block); lock; lock = lock.next) if (lock.covers(heapNumber)) locks.push(lock);
  return locks;
}

function grantGap({ trx, mode }: RecordLock, block: Block, record: number): void {
  grant(trx, block, heapNumberOf(block.bytes, record), (mode & EXCLUSIVE) | GAP);
}

/** A new record cuts a gap in two, and both halves stay locked. */
export function divideGap(block: Block, record: number): void {
  if (!block.firstLock) return;
  for (const lock of locksOn(block, recordAfter(block, record))) {
    if (!(lock.mode & (INSERT_INTENTION | RECORD_ONLY))) grantGap(lock, block, record);
  }
}

/** The heir gets a gap lock for each lock on the donor. */
export function inheritGap(
  heirBlock: Block,
  heir: number,
  block: Block,
  donor: number,
  why: "split" | "removal",
): void {
  for (const lock of locksOn(block, donor)) {
    const { trx, mode } = lock;
    if (mode & INSERT_INTENTION) continue;
    if (!trx.locksGaps) {
      // Below REPEATABLE READ only duplicate checks need their gaps, and they lock in a mode of their own.
      if ((mode & EXCLUSIVE) !== (trx.updatesDuplicates ? EXCLUSIVE : SHARED)) continue;
      if (why === "split" && mode & RECORD_ONLY) continue;
    }
    grantGap(lock, heirBlock, heir);
  }
}

/** The donor is going. The heir inherits its locks, and those who waited for it wake up to look again. */
export function handOverGap(heirBlock: Block, heir: number, block: Block, donor: number): void {
  if (!block.firstLock) return;
  inheritGap(heirBlock, heir, block, donor, "removal");
  for (const lock of locksOn(block, donor)) {
    lock.drop(heapNumberOf(block.bytes, donor));
    if (lock.waiting) endWait(lock);
  }
}

/** @param moves each moved record's new heap number by its old one */
export function moveLocks(from: Block, to: Block, moves: ReadonlyMap<number, number>): void {
  const moved: { lock: RecordLock; heapNumber: number; waiting: boolean }[] = [];
  for (let lock = firstLockOn(from); lock; lock = lock.next) {
    for (const oldNumber of lock.heapNumbers()) {
      const heapNumber = moves.get(oldNumber);
      if (heapNumber === undefined) continue;
      moved.push({ lock, heapNumber, waiting: lock.waiting });
      lock.drop(oldNumber);
      lock.waiting = false;
    }
  }
  for (const { lock, heapNumber, waiting } of moved) {
    if (waiting) enqueueWaiting(lock.trx, to, heapNumber, lock.mode);
    else grant(lock.trx, to, heapNumber, lock.mode);
  }
}

const SUPREMUM_STAYS = new Map([[SUPREMUM_HEAP_NUMBER, SUPREMUM_HEAP_NUMBER]]);

export function moveSupremumLocks(from: Block, to: Block): void {
  moveLocks(from, to, SUPREMUM_STAYS);
}

/** For a page that is freed, once its locks have been moved or handed over. */
export function forgetPage(block: Block): void {
  for (let lock = firstLockOn(block); lock; lock = firstLockOn(block)) lock.dequeue();
}
