import type { Scheduler } from "./scheduler.js";

/**
 * How a call that may have to wait ended. On "wait" the callee has arranged for the current process to be woken.
 * The caller returns to the scheduler, and once woken makes the same call again with the same arguments.
 */
export type Progress = "done" | "wait";

/** Longer work, written as a generator. It yields whenever a call of its own answers "wait". */
export type Routine<Result = void> = Generator<void, Result, void>;

/** One thread of control in virtual time: a client connection, a vacuum worker, a checkpointer. */
export class Process {
  /** A sleeper wakes by the clock. A blocked process needs someone to wake it, or its timeout. */
  state: "idle" | "running" | "sleeping" | "blocked" = "idle";
  /** Whether the last `block` ended by its timeout. */
  timedOut = false;
  /** No `block` outlasts this moment, and a sleep that reaches it answers "wait", so that the caller gets to notice. */
  deadlineUs = Number.POSITIVE_INFINITY;
  /** Of two processes due at the same moment, the lower rank runs first. */
  rank = 0;

  /** Modelled time for work done and not yet paid for. Kept by the machine. */
  owedCpuUs = 0;
  owedIoUs = 0;
  owedTransfers = 0;

  /** Kept by the scheduler. */
  dueUs = 0;
  ticket = 0;
  queuePosition = -1;

  /** @param step runs until the process has to wait or has nothing left to do */
  constructor(
    private readonly scheduler: Scheduler,
    readonly name: string,
    readonly step: () => void,
  ) {}

  /** Unlike other waits, a sleep is over once the process is woken: do not repeat the call. */
  sleep(durationUs: number): Progress {
    return this.sleepUntil(this.scheduler.nowUs + durationUs);
  }

  sleepUntil(timeUs: number): Progress {
    if (this.state === "running" && timeUs < this.deadlineUs && this.scheduler.tryAdvance(timeUs)) return "done";
    this.scheduler.enqueue(this, "sleeping", timeUs);
    return "wait";
  }

  block(timeoutUs = Number.POSITIVE_INFINITY): "wait" {
    this.timedOut = false;
    this.scheduler.enqueue(this, "blocked", Math.min(this.scheduler.nowUs + timeoutUs, this.deadlineUs));
    return "wait";
  }

  /** Makes a blocked or idle process run at the present moment. One that is sleeping or running is left alone. */
  wake(): void {
    if (this.state === "blocked" || this.state === "idle")
      this.scheduler.enqueue(this, "sleeping", this.scheduler.nowUs);
  }

  /** Like `wake`, for those who have queued: they run in the order in which they are woken, whatever their ranks were. */
  wakeInTurn(): void {
    if (this.state === "blocked") this.rank = 0;
    this.wake();
  }

  /** Forgets whatever the process was waiting for. */
  cancel(): void {
    this.scheduler.enqueue(this, "idle", Number.POSITIVE_INFINITY);
  }
}
