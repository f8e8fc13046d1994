export interface LockRequest<Owner> {
  readonly queue: LockQueue<Owner>;
  readonly owner: Owner;
  readonly mode: number;
  granted: boolean;
  /** Its place among the holders, so that a release need not search a thousand of them. */
  slot: number;
}

/** A fair lock on one thing, such as a table. Modes are small integers; an owner never conflicts with itself. */
export class LockQueue<Owner> {
  readonly holders: LockRequest<Owner>[] = [];
  readonly waiting: LockRequest<Owner>[] = [];
  private readonly holdersByMode: number[];
  private heldModes = 0;

  /**
   * @param conflicts for each mode, a bit mask of the modes that it conflicts with
   * @param onGrant is told when a request that had to wait is granted
   */
  constructor(
    private readonly conflicts: readonly number[],
    private readonly onGrant: (request: LockRequest<Owner>) => void,
  ) {
    this.holdersByMode = conflicts.map(() => 0);
  }

  /** Grants the lock or queues for it: see `granted`. Either way, `release` the request in the end. */
  request(owner: Owner, mode: number): LockRequest<Owner> {
    const request: LockRequest<Owner> = { queue: this, owner, mode, granted: false, slot: -1 };
    if (this.waiting.length === 0 && (this.heldModes & this.conflicts[mode]) === 0) {
      this.grant(request);
      return request;
    }
    // To queue behind someone who waits for this very owner would be a needless deadlock.
    const held = this.holders.filter((holder) => holder.owner === owner);
    const overtaken = this.waiting.findIndex((other) => held.some((holder) => this.clash(holder, other)));
    this.waiting.splice(overtaken < 0 ? this.waiting.length : overtaken, 0, request);
    if (this.blockersOf(request).length === 0) {
      this.waiting.splice(this.waiting.indexOf(request), 1);
      this.grant(request);
    }
    return request;
  }

  /** Gives up a lock or a place in the queue, and grants what can now be granted. */
  release(request: LockRequest<Owner>): void {
    if (request.granted) {
      const last = this.holders.pop() as LockRequest<Owner>;
      if (last !== request) this.holders[request.slot] = last;
      last.slot = request.slot;
      if (--this.holdersByMode[request.mode] === 0) this.heldModes &= ~(1 << request.mode);
    } else {
      this.waiting.splice(this.waiting.indexOf(request), 1);
    }
    this.grantWaiters();
  }

  /** Also for a caller that has put `waiting` in another order. */
  grantWaiters(): void {
    for (let at = 0; at < this.waiting.length; ) {
      const next = this.waiting[at];
      if (this.isBlocked(next, at)) {
        at++;
        continue;
      }
      this.waiting.splice(at, 1);
      this.grant(next);
      this.onGrant(next);
    }
  }

  /** The holders and earlier waiters that a waiting request conflicts with. */
  blockersOf(request: LockRequest<Owner>): Owner[] {
    if (request.granted) return [];
    const ahead = [...this.holders, ...this.waiting.slice(0, this.waiting.indexOf(request))];
    return ahead.filter((other) => this.clash(other, request)).map((other) => other.owner);
  }

  private isBlocked(request: LockRequest<Owner>, position: number): boolean {
    if (this.holders.some((holder) => this.clash(holder, request))) return true;
    for (let at = 0; at < position; at++) if (this.clash(this.waiting[at], request)) return true;
    return false;
  }

  clash(a: LockRequest<Owner>, b: LockRequest<Owner>): boolean {
    return a.owner !== b.owner && (this.conflicts[a.mode] & (1 << b.mode)) !== 0;
  }

  private grant(request: LockRequest<Owner>): void {
    request.granted = true;
    request.slot = this.holders.push(request) - 1;
    this.holdersByMode[request.mode]++;
    this.heldModes |= 1 << request.mode;
  }
}

const SHARED = 0;
const EXCLUSIVE = 1;
const SHARED_OR_EXCLUSIVE = [0b10, 0b11];

/** One owner's requests for shared and exclusive locks on names. A name has a queue only while it has requests. */
export class NamedLocks<Owner> {
  private readonly byMode = [new Map<string, LockRequest<Owner>>(), new Map<string, LockRequest<Owner>>()];

  /** @param queues common to all owners */
  constructor(
    private readonly queues: Map<string, LockQueue<Owner>>,
    private readonly owner: Owner,
    private readonly onGrant: (request: LockRequest<Owner>) => void,
  ) {}

  *all(): Generator<{ name: string; shared: boolean; request: LockRequest<Owner> }> {
    for (const requests of this.byMode) {
      for (const [name, request] of requests) yield { name, shared: request.mode === SHARED, request };
    }
  }

  /** Gives the same request until it is released. */
  request(name: string, shared: boolean): LockRequest<Owner> {
    const mode = shared ? SHARED : EXCLUSIVE;
    const queue = this.queues.get(name) ?? new LockQueue(SHARED_OR_EXCLUSIVE, this.onGrant);
    const request = this.byMode[mode].get(name) ?? queue.request(this.owner, mode);
    this.queues.set(name, queue);
    this.byMode[mode].set(name, request);
    return request;
  }

  tryAcquire(name: string, shared: boolean): boolean {
    const { granted } = this.request(name, shared);
    if (!granted) this.release(name, shared);
    return granted;
  }

  release(name: string, shared: boolean): void {
    const requests = this.byMode[shared ? SHARED : EXCLUSIVE];
    const request = requests.get(name);
    if (!request) return;
    requests.delete(name);
    request.queue.release(request);
    if (request.queue.holders.length === 0) this.queues.delete(name);
  }
}
