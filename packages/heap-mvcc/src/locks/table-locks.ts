/**
 * The eight modes of table lock. The three that queries and writes take never conflict with each other, so they are
 * only noted by their backend (the fast path), and move to the table's queue when somebody asks for a stronger one.
 */
import { type LockRequest, type Progress, TABLE_LOCK_MODES } from "@mvcc-lab/core";
import { type LockingProc, newLockQueue, type Waits } from "./waits.js";

export const ACCESS_SHARE = TABLE_LOCK_MODES.indexOf("access share");
export const ROW_SHARE = TABLE_LOCK_MODES.indexOf("row share");
export const ROW_EXCLUSIVE = TABLE_LOCK_MODES.indexOf("row exclusive");
export const ACCESS_EXCLUSIVE = TABLE_LOCK_MODES.indexOf("access exclusive");
const SHARE = TABLE_LOCK_MODES.indexOf("share");

/** For each mode, a bit for each mode that it conflicts with; the weakest is on the right. */
const CONFLICTS = [0b10000000, 0b11000000, 0b11110000, 0b11111000, 0b11101100, 0b11111100, 0b11111110, 0b11111111];

export class TableLock {
  readonly queue = newLockQueue(CONFLICTS);
  /** Requests, granted or not, that conflict with a fast-path mode. */
  strongRequests = 0;
}

interface Hold {
  lock: TableLock;
  mode: number;
  request: LockRequest<Waits> | undefined;
}

/** One backend's locks, in the order taken. The entries are reused, since nearly every statement takes one. */
export class TableLocks {
  count = 0;
  private readonly holds: Hold[] = [];

  constructor(private readonly backend: LockingProc) {}

  has(lock: TableLock, mode: number): boolean {
    const hold = this.find(lock, mode);
    return hold !== undefined && (!hold.request || hold.request.granted);
  }

  acquire(lock: TableLock, mode: number): Progress {
    const { request } = this.find(lock, mode) ?? this.add(lock, mode);
    if (!request || request.granted) return "done";
    const { machine, settings, waits } = this.backend;
    const deadlineUs = machine.nowUs + settings.deadlock_timeout * 1000;
    for (const { backend } of request.queue.blockersOf(request)) {
      backend.inTheWayFromUs = Math.min(backend.inTheWayFromUs, deadlineUs);
    }
    return waits.forLock(request);
  }

  tryAcquire(lock: TableLock, mode: number): boolean {
    if (this.has(lock, mode)) return true;
    const { request } = this.add(lock, mode);
    if (!request || request.granted) return true;
    this.releaseFrom(this.count - 1);
    return false;
  }

  anyQueued(): boolean {
    for (let each = 0; each < this.count; each++) if (this.holds[each].lock.queue.waiting.length > 0) return true;
    return false;
  }

  /** Releases all but the first `count`. */
  releaseFrom(count: number): void {
    while (this.count > count) {
      const hold = this.holds[--this.count];
      if (!hold.request) continue;
      if (hold.mode >= SHARE) hold.lock.strongRequests--;
      hold.lock.queue.release(hold.request);
      hold.request = undefined;
    }
  }

  private find(lock: TableLock, mode: number): Hold | undefined {
    for (let each = 0; each < this.count; each++) {
      const hold = this.holds[each];
      if (hold.lock === lock && hold.mode === mode) return hold;
    }
    return undefined;
  }

  private add(lock: TableLock, mode: number): Hold {
    if (mode >= SHARE && lock.strongRequests++ === 0) {
      for (const backend of this.backend.procs.backends) backend?.tableLocks.leaveFastPath(lock);
    }
    if (this.count === this.holds.length) this.holds.push({ lock, mode, request: undefined });
    const hold = this.holds[this.count++];
    hold.lock = lock;
    hold.mode = mode;
    if (mode > ROW_EXCLUSIVE || lock.strongRequests > 0) hold.request = lock.queue.request(this.backend.waits, mode);
    return hold;
  }

  private leaveFastPath(lock: TableLock): void {
    for (const hold of this.holds.slice(0, this.count)) {
      if (hold.lock === lock) hold.request ??= lock.queue.request(this.backend.waits, hold.mode);
    }
  }
}
