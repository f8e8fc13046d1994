/**
 * A lock is on a record, on the gap before it, or on both (a next-key lock). The supremum stands for the gap at the end
 * of its page. Gap locks never conflict with one another: all that they do is hold up inserts.
 *
 * One lock object serves a transaction for all the records of one page that it locks in the same way, with a bit for each
 * heap number. A page's locks form one queue, in the order of their arrival.
 */
import type { Block } from "../pages/block.js";
import { SUPREMUM_HEAP_NUMBER } from "../pages/index-page.js";
import type { LockOwner } from "./lock-owner.js";

export const SHARED = 0;
export const EXCLUSIVE = 1;

export const NEXT_KEY = 0;
export const GAP = 2;
export const RECORD_ONLY = 4;
export const INSERT_INTENTION = 8;

export class RecordLock {
  /** Undefined once the lock has left its queue. */
  block: Block | undefined = undefined;
  /** SHARED or EXCLUSIVE, with the extent. */
  mode = SHARED;
  waiting = false;
  next: RecordLock | undefined = undefined;
  private readonly words: number[] = [];
  private wordsUsed = 0;

  constructor(readonly trx: LockOwner) {}

  covers(heapNumber: number): boolean {
    return heapNumber >> 5 < this.wordsUsed && (this.words[heapNumber >> 5] & (1 << heapNumber)) !== 0;
  }

  add(heapNumber: number): void {
    const word = heapNumber >> 5;
    if (word >= this.wordsUsed) this.extendTo(word);
    this.words[word] |= 1 << heapNumber;
    this.trx.rowsLocked++;
  }

  drop(heapNumber: number): void {
    this.words[heapNumber >> 5] &= ~(1 << heapNumber);
    this.trx.rowsLocked--;
  }

  heapNumbers(): number[] {
    const numbers: number[] = [];
    for (let word = 0; word < this.wordsUsed; word++) {
      for (let bits = this.words[word]; bits !== 0; bits &= bits - 1)
        numbers.push(word * 32 + 31 - Math.clz32(bits & -bits));
    }
    return numbers;
  }

  /** Joins the end of a page's queue. */
  enqueue(block: Block, mode: number, heapNumber: number): void {
    this.block = block;
    this.mode = mode;
    this.waiting = false;
    this.next = undefined;
    this.wordsUsed = 0;
    this.add(heapNumber);
    relink(block, undefined, this);
    this.trx.lockObjects++;
  }

  dequeue(): void {
    relink(this.block as Block, this, this.next);
    this.block = undefined;
    this.trx.lockObjects--;
  }

  private extendTo(word: number): void {
    while (this.wordsUsed <= word) this.words[this.wordsUsed++] = 0;
  }
}

export function firstLockOn(block: Block): RecordLock | undefined {
  return block.firstLock as RecordLock | undefined;
}

/** Makes the link that leads to `from` lead to `to`. */
function relink(block: Block, from: RecordLock | undefined, to: RecordLock | undefined): void {
  let previous: RecordLock | undefined;
  for (let lock = firstLockOn(block); lock && lock !== from; lock = lock.next) previous = lock;
  if (previous) previous.next = to;
  else block.firstLock = to;
}

/** Whether a request in this mode must wait for another transaction's lock on the same record. */
export function conflicts(mode: number, heapNumber: number, otherMode: number): boolean {
  if (!((mode | otherMode) & EXCLUSIVE) || otherMode & INSERT_INTENTION) return false;
  if (mode & INSERT_INTENTION) return !(otherMode & RECORD_ONLY);
  return heapNumber !== SUPREMUM_HEAP_NUMBER && !((mode | otherMode) & GAP);
}

/** The owner of the first lock, granted or not, that a request must wait for. Even a holder's upgrade queues behind waiters. */
export function findBlocker(trx: LockOwner, block: Block, heapNumber: number, mode: number): LockOwner | undefined {
  for (let lock = firstLockOn(block); lock && lock !== trx.awaitedLock; lock = lock.next) {
    if (lock.trx !== trx && lock.covers(heapNumber) && conflicts(mode, heapNumber, lock.mode)) return lock.trx;
  }
  return undefined;
}

/** A granted lock of the transaction's that is at least as strong and as wide as `mode`. */
export function findHeld(trx: LockOwner, block: Block, heapNumber: number, mode: number): RecordLock | undefined {
  for (let lock = firstLockOn(block); lock; lock = lock.next) {
    if (lock.trx !== trx || lock.waiting || lock.mode & INSERT_INTENTION || !lock.covers(heapNumber)) continue;
    const strongEnough = (lock.mode & EXCLUSIVE) >= (mode & EXCLUSIVE);
    if (strongEnough && (lock.mode & (GAP | RECORD_ONLY) & ~mode) === 0) return lock;
  }
  return undefined;
}

/** The supremum has only a gap, so its locks do not say so. */
const modeOn = (heapNumber: number, mode: number): number => (heapNumber === SUPREMUM_HEAP_NUMBER ? mode & ~GAP : mode);

/** Grants a lock without looking for conflicts. It shares a lock object unless that would put it ahead of a waiter. */
export function grant(trx: LockOwner, block: Block, heapNumber: number, requested: number): void {
  const mode = modeOn(heapNumber, requested);
  let similar: RecordLock | undefined;
  let hasWaiter = false;
  for (let lock = firstLockOn(block); lock && !hasWaiter; lock = lock.next) {
    if (lock.waiting) hasWaiter = lock.covers(heapNumber);
    else if (lock.trx === trx && lock.mode === mode) similar ??= lock;
  }
  if (similar && !hasWaiter) similar.add(heapNumber);
  else trx.newLock().enqueue(block, mode, heapNumber);
}

/** The usual request, which one look at the queue settles: nobody has or awaits a lock on the record. */
export function grantIfUnlocked(trx: LockOwner, block: Block, heapNumber: number, requested: number): boolean {
  const mode = modeOn(heapNumber, requested);
  let similar: RecordLock | undefined;
  for (let lock = firstLockOn(block); lock !== undefined; lock = lock.next) {
    if (lock.covers(heapNumber)) return false;
    if (lock.trx === trx && lock.mode === mode && !lock.waiting) similar ??= lock;
  }
  if (similar) similar.add(heapNumber);
  else trx.newLock().enqueue(block, mode, heapNumber);
  return true;
}

/** Whether another transaction has or awaits a lock on the page. */
export function hasRivalOn(trx: LockOwner, block: Block): boolean {
  for (let lock = firstLockOn(block); lock; lock = lock.next) if (lock.trx !== trx) return true;
  return false;
}

export function enqueueWaiting(trx: LockOwner, block: Block, heapNumber: number, mode: number): void {
  const lock = trx.newLock();
  lock.enqueue(block, modeOn(heapNumber, mode), heapNumber);
  lock.waiting = true;
  trx.awaitedLock = lock;
  trx.awaitedHeapNumber = heapNumber;
}

export function endWait(lock: RecordLock): void {
  const { trx } = lock;
  lock.waiting = false;
  trx.awaitedLock = undefined;
  trx.blocker = undefined;
  trx.process.wake();
}
