/** How often a connection has taken each advisory lock, and for how long. It has the lock until all of them are over. */
import type { AdvisoryLocks, Progress } from "@mvcc-lab/core";
import { AdvisoryQueues } from "./advisory-queues.js";
import type { SessionState } from "./session-state.js";

export interface AdvisoryLock {
  readonly name: string;
  readonly shared: boolean;
}

export type Span = "session" | "transaction";

interface Holding extends AdvisoryLock, Record<Span, number> {}

const keyOf = ({ name, shared }: AdvisoryLock): string => `${shared ? "shared" : "exclusive"} ${name}`;

export class HeldAdvisoryLocks {
  private readonly holdings = new Map<string, Holding>();
  private readonly locks: AdvisoryLocks;
  private wait: { readonly lock: AdvisoryLock; readonly untilUs: number } | undefined = undefined;

  constructor(private readonly session: SessionState) {
    this.locks = session.transaction.advisoryLocks ?? new AdvisoryQueues(session);
    session.onDisconnect.push(() => this.releaseAll(() => true));
  }

  holds(lock: AdvisoryLock): boolean {
    return this.holdings.has(keyOf(lock));
  }

  /** "late": the time is up. After "wait", call it again. */
  acquire(lock: AdvisoryLock, span: Span, timeoutUs = Number.POSITIVE_INFINITY): Progress | "late" {
    const { session, locks } = this;
    const { process, machine } = session;
    if (this.wait && keyOf(this.wait.lock) !== keyOf(lock)) this.stopWaiting();
    this.wait ??= { lock, untilUs: machine.nowUs + timeoutUs };
    session.ownWait = {
      waitingFor: () => (locks instanceof AdvisoryQueues ? locks : session.connection).waitingFor(),
      abandon: () => this.stopWaiting(),
    };
    const isLate = machine.nowUs >= this.wait.untilUs;
    if (!isLate) {
      const { deadlineUs } = process;
      process.deadlineUs = Math.min(deadlineUs, this.wait.untilUs);
      const progress = locks.acquire(lock.name, lock.shared);
      process.deadlineUs = deadlineUs;
      if (progress === "wait") return progress;
    }
    const isTaken = this.tryAcquire(lock, span);
    this.stopWaiting();
    return isTaken ? "done" : "late";
  }

  tryAcquire(lock: AdvisoryLock, span: Span): boolean {
    if (!this.locks.tryAcquire(lock.name, lock.shared)) return false;
    const holding = this.holdings.get(keyOf(lock)) ?? { ...lock, session: 0, transaction: 0 };
    this.holdings.set(keyOf(lock), holding);
    holding[span]++;
    if (span === "transaction") this.session.effects.untilEnd(() => this.lower(holding, span, 1));
    return true;
  }

  /** False if the session has not taken it. A transaction's lock cannot be given back early. */
  release(lock: AdvisoryLock): boolean {
    const holding = this.holdings.get(keyOf(lock));
    if (!holding?.session) return false;
    this.lower(holding, "session", 1);
    return true;
  }

  /** Says how often the session had taken them. */
  releaseAll(matches: (name: string) => boolean): number {
    const holdings = [...this.holdings.values()].filter(({ name }) => matches(name));
    const count = holdings.reduce((sum, holding) => sum + holding.session, 0);
    for (const holding of holdings) this.lower(holding, "session", holding.session);
    return count;
  }

  private lower(holding: Holding, span: Span, count: number): void {
    holding[span] -= count;
    if (holding.session + holding.transaction > 0) return;
    this.holdings.delete(keyOf(holding));
    this.locks.release(holding.name, holding.shared);
  }

  private stopWaiting(): void {
    const lock = this.wait?.lock;
    this.wait = this.session.ownWait = undefined;
    if (lock && !this.holds(lock)) this.locks.release(lock.name, lock.shared);
  }
}
