import {
  type Client,
  DatabaseError,
  findDeadlock,
  LockQueue,
  type LockRequest,
  type WaitPolicy,
} from "mvcc-lab/plugin";

/** A table is locked in an intention mode by whoever locks keys in it. */
export const MODES = { intendShared: 0, intendExclusive: 1, shared: 2, exclusive: 3 };
const CONFLICTS = [0b1000, 0b1100, 0b1010, 0b1111];

export class LockManager {
  readonly queues = new Map<string, LockQueue<Locker>>();
  waits = 0;
}

/** One connection's locks. None is released before its transaction ends, which is what makes the locking strict. */
export class Locker {
  private readonly requests = new Map<string, { name: string; request: LockRequest<Locker> }>();
  private latest: LockRequest<Locker> | undefined;

  constructor(
    readonly client: Client,
    private readonly manager: LockManager,
  ) {}

  /** Asking again for a lock that is held costs nothing, so a caller that had to wait simply starts over. */
  acquire(name: string, mode: number, policy: WaitPolicy = "wait"): "done" | "wait" | "skipped" {
    const key = `${mode}${name}`;
    const request = this.requests.get(key)?.request ?? this.enqueue(name, mode);
    this.requests.set(key, { name, request });
    this.latest = request;
    if (request.granted) return "done";
    if (policy === "wait" && !findDeadlock<Locker>(this)) {
      this.manager.waits++;
      return this.client.process.block();
    }
    this.release(key);
    if (policy === "skip-locked") return "skipped";
    throw policy === "nowait"
      ? new DatabaseError("lock_not_available", "could not obtain a lock at once")
      : new DatabaseError("deadlock_detected", "deadlock detected");
  }

  blockers = (): Locker[] => this.latest?.queue.blockersOf(this.latest) ?? [];

  releaseAll(): void {
    for (const key of this.requests.keys()) this.release(key);
  }

  private enqueue(name: string, mode: number): LockRequest<Locker> {
    const { queues } = this.manager;
    const queue = queues.get(name) ?? new LockQueue<Locker>(CONFLICTS, ({ owner }) => owner.client.process.wake());
    queues.set(name, queue);
    return queue.request(this, mode);
  }

  private release(key: string): void {
    const { name, request } = this.requests.get(key) as { name: string; request: LockRequest<Locker> };
    this.requests.delete(key);
    this.latest = undefined;
    request.queue.release(request);
    if (request.queue.holders.length === 0) this.manager.queues.delete(name);
  }
}
