/** Advisory locks go through the same waits as any other, and so meet `lock_timeout` and the search for deadlocks. */
import { type AdvisoryLocks, type LockQueue, NamedLocks, type Progress } from "@mvcc-lab/core";
import type { ProcArray } from "../transactions/proc-array.js";
import type { Waits } from "./waits.js";

const queuesByServer = new WeakMap<ProcArray, Map<string, LockQueue<Waits>>>();

export class HeapAdvisoryLocks extends NamedLocks<Waits> implements AdvisoryLocks {
  constructor(private readonly waits: Waits) {
    const { procs } = waits.backend;
    const queues = queuesByServer.get(procs) ?? new Map();
    queuesByServer.set(procs, queues);
    super(queues, waits, ({ owner }) => owner.wake());
  }

  acquire(name: string, shared: boolean): Progress {
    return this.waits.forLock(this.request(name, shared));
  }

  override release(name: string, shared: boolean): void {
    this.waits.stopWaiting();
    super.release(name, shared);
  }

  anyQueued(): boolean {
    for (const { request } of this.all()) if (request.queue.waiting.length > 0) return true;
    return false;
  }
}
