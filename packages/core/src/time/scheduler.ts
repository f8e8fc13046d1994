import { Process } from "./process.js";
import { ProcessQueue } from "./process-queue.js";

/**
 * A discrete-event scheduler. One process runs at a time, and the clock jumps to the next one due,
 * so idle time is free and the same input always gives the same interleaving.
 */
export class Scheduler {
  nowUs = 0;
  /** The process that is running. Between steps it is the one that ran last. */
  current = new Process(this, "idle", () => {});

  private readonly queue = new ProcessQueue();
  private limitUs = 0;
  private tickets = 0;
  private sleepers = 0;

  /** @param afterStep is told of each process as it hands control back */
  constructor(private readonly afterStep: (process: Process) => void = () => {}) {}

  /** Runs all that is due up to `limitUs` and leaves the clock there, unless a process calls `interrupt`. */
  runUntil(limitUs: number): void {
    this.limitUs = limitUs;
    for (let next = this.queue.first; next && next.dueUs <= this.limitUs; next = this.queue.first) this.run(next);
    this.nowUs = Math.max(this.nowUs, this.limitUs);
  }

  /** Runs until every process is idle or blocked. A timeout fires only if some sleeper moves the clock past it. */
  runUntilBlocked(): void {
    this.limitUs = Number.POSITIVE_INFINITY;
    while (this.sleepers > 0) this.run(this.queue.first as Process);
  }

  /** Makes `runUntil` return at the present moment. */
  interrupt(): void {
    this.limitUs = this.nowUs;
  }

  /** When the next process is due, or infinity. */
  get nextDueUs(): number {
    return this.queue.first?.dueUs ?? Number.POSITIVE_INFINITY;
  }

  /** Moves the clock if nobody else is due first, which spares the running process a trip through the queue. */
  tryAdvance(timeUs: number): boolean {
    if (timeUs <= this.nowUs) return true;
    if (timeUs > this.limitUs || timeUs >= this.nextDueUs) return false;
    this.nowUs = timeUs;
    return true;
  }

  /** For `Process` alone. */
  enqueue(process: Process, state: Process["state"], dueUs: number): void {
    if (process.state === "sleeping") this.sleepers--;
    if (state === "sleeping") this.sleepers++;
    if (process.queuePosition >= 0) this.queue.remove(process);
    process.state = state;
    if (dueUs === Number.POSITIVE_INFINITY) return;
    process.dueUs = Math.max(dueUs, this.nowUs);
    process.ticket = this.tickets++;
    this.queue.add(process);
  }

  private run(process: Process): void {
    if (process.state === "blocked") process.timedOut = true;
    this.nowUs = process.dueUs;
    this.enqueue(process, "running", Number.POSITIVE_INFINITY);
    this.current = process;
    process.step();
    if (process.state === "running") process.state = "idle";
    this.afterStep(process);
  }
}
