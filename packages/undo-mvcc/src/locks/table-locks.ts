/**
 * Metadata locks keep a table's definition still while a transaction uses it. InnoDB's own table locks here are the
 * AUTO_INC lock, and the intention locks, which conflict with nothing but add to a transaction's weight in a deadlock.
 */
import { LockQueue, type LockRequest, type Progress, type TableLockMode, TIME_UNITS } from "@mvcc-lab/core";
import { deadlockFound, lockWaitTimeout } from "../errors.js";
import type { LockOwner } from "./lock-owner.js";
import type { LockSystem } from "./lock-system.js";
import { EXCLUSIVE } from "./record-lock.js";

export const SHARED_READ = 0;
export const SHARED_WRITE = 1;
const READ_ONLY = 2;
export const NO_WRITE = 3;
export const METADATA_EXCLUSIVE = 4;
/** The one mode of a table's other queue, for its AUTO_INCREMENT counter. */
export const AUTO_INC = 5;
/** What a schema change holds while it lets readers and writers in. It keeps other schema changes out. */
export const UPGRADABLE = 6;

/** For each mode, a bit for each mode that it conflicts with. */
const CONFLICTS = [0b10000, 0b11100, 0b11010, 0b1011110, 0b1011111, 0b100000, 0b1011000];

export const LOCK_TABLE_MODES: Record<TableLockMode, number> = {
  "access share": SHARED_READ,
  "row share": SHARED_WRITE,
  "row exclusive": SHARED_WRITE,
  "share update exclusive": SHARED_WRITE,
  share: READ_ONLY,
  "share row exclusive": NO_WRITE,
  exclusive: NO_WRITE,
  "access exclusive": METADATA_EXCLUSIVE,
};

export const newTableLock = (): LockQueue<LockOwner> =>
  new LockQueue<LockOwner>(CONFLICTS, (request) => {
    const { owner } = request;
    owner.awaitedTable = undefined;
    owner.tables.requests.push(request);
    owner.process.wake();
  });

/** The table locks of one transaction. */
export class TableLocks {
  readonly requests: LockRequest<LockOwner>[] = [];
  /** Each is a table's id times two, plus the strength of the record locks that it announces. */
  private readonly intentions: number[] = [];

  constructor(private readonly trx: LockOwner) {}

  /** InnoDB's own table locks, held or awaited. It knows nothing of metadata locks. */
  get count(): number {
    const asksForCounter = [...this.requests, this.trx.awaitedTable].some((request) => request?.mode === AUTO_INC);
    return this.intentions.length + (asksForCounter ? 1 : 0);
  }

  listIntentions(): { tableId: number; mode: "IS" | "IX" }[] {
    return this.intentions.map((each) => ({ tableId: each >> 1, mode: each & EXCLUSIVE ? "IX" : "IS" }));
  }

  intend(tableId: number, strength: number): void {
    const { intentions } = this;
    for (let at = 0; at < intentions.length; at++) {
      if (intentions[at] >> 1 === tableId && (intentions[at] & EXCLUSIVE) >= strength) return;
    }
    intentions.push(tableId * 2 + strength);
  }

  acquire(locks: LockSystem, queue: LockQueue<LockOwner>, mode: number, nowait = false): Progress {
    const { trx, requests } = this;
    if (locks.resume(trx) === "wait") return "wait";
    for (let at = 0; at < requests.length; at++) {
      if (requests[at].queue === queue && (CONFLICTS[mode] & ~CONFLICTS[requests[at].mode]) === 0) return "done";
    }
    if (queue.waiting.length > 0 && this.wouldQueueBehindOwnWaiter(queue, mode)) throw deadlockFound();
    const request = queue.request(trx, mode);
    if (request.granted) {
      requests.push(request);
      return "done";
    }
    const timeoutSeconds = mode === AUTO_INC ? trx.settings.innodb_lock_wait_timeout : trx.settings.lock_wait_timeout;
    const timeoutUs = nowait ? 0 : timeoutSeconds * TIME_UNITS.s;
    if (timeoutUs === 0) {
      queue.release(request);
      throw lockWaitTimeout();
    }
    trx.awaitedTable = request;
    locks.startWait(trx, "table", timeoutUs);
    return locks.resume(trx);
  }

  held(queue: LockQueue<LockOwner>, mode: number): LockRequest<LockOwner> | undefined {
    return this.requests.find((request) => request.queue === queue && request.mode === mode);
  }

  /** Swaps the exclusive lock for weaker ones, with nobody getting in between. */
  downgrade(queue: LockQueue<LockOwner>, modes: readonly number[]): void {
    const { requests } = this;
    for (const mode of modes) requests.push(queue.request(this.trx, mode));
    const exclusive = this.held(queue, METADATA_EXCLUSIVE) as LockRequest<LockOwner>;
    requests.splice(requests.indexOf(exclusive), 1);
    queue.release(exclusive);
  }

  releaseAutoIncrement(): void {
    const { requests } = this;
    for (let at = requests.length - 1; at >= 0; at--) {
      if (requests[at].mode === AUTO_INC) for (const request of requests.splice(at, 1)) request.queue.release(request);
    }
  }

  releaseAll(): void {
    const { requests, intentions } = this;
    for (let request = requests.pop(); request; request = requests.pop()) request.queue.release(request);
    while (intentions.length > 0) intentions.pop();
  }

  /** The queue would let a holder go ahead of a schema change that waits for it. MariaDB lets only another schema change, and else deadlocks. */
  private wouldQueueBehindOwnWaiter(queue: LockQueue<LockOwner>, mode: number): boolean {
    if (this.held(queue, UPGRADABLE)) return false;
    return queue.waiting.some(
      (waiter) => CONFLICTS[mode] & (1 << waiter.mode) && queue.blockersOf(waiter).includes(this.trx),
    );
  }
}
