/** Advisory locks for an engine that has none. As in MariaDB, a deadlock is found only if it runs through them alone. */
import {
  type AdvisoryLocks,
  DatabaseError,
  findDeadlock,
  type LockQueue,
  type LockRequest,
  NamedLocks,
  type Progress,
  type StorageEngine,
} from "@mvcc-lab/core";
import type { SessionState } from "./session-state.js";

const queuesByEngine = new WeakMap<StorageEngine, Map<string, LockQueue<AdvisoryQueues>>>();

/** It fails one statement, where a deadlock of the engine's own would end the transaction. */
export class AdvisoryDeadlock extends DatabaseError {
  readonly forEngine = new DatabaseError("lock_not_available", this.message);

  constructor() {
    super("deadlock_detected", "deadlock detected among advisory locks");
  }
}

export class AdvisoryQueues implements AdvisoryLocks {
  private readonly locks: NamedLocks<AdvisoryQueues>;
  private awaited: LockRequest<AdvisoryQueues> | undefined = undefined;

  constructor(private readonly session: SessionState) {
    const queues = queuesByEngine.get(session.engine) ?? new Map();
    queuesByEngine.set(session.engine, queues);
    this.locks = new NamedLocks<AdvisoryQueues>(queues, this, ({ owner }) => owner.session.process.wake());
  }

  blockers(): AdvisoryQueues[] {
    return this.awaited?.queue.blockersOf(this.awaited) ?? [];
  }

  waitingFor(): string[] {
    return [...new Set(this.blockers().map(({ session }) => session.connection.client.name))];
  }

  acquire(name: string, shared: boolean): Progress {
    this.awaited = this.locks.request(name, shared);
    if (this.awaited.granted) return "done";
    if (findDeadlock<AdvisoryQueues>(this)) throw new AdvisoryDeadlock();
    return this.session.process.block();
  }

  tryAcquire(name: string, shared: boolean): boolean {
    return this.locks.tryAcquire(name, shared);
  }

  release(name: string, shared: boolean): void {
    this.awaited = undefined;
    this.locks.release(name, shared);
  }
}
