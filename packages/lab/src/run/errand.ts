import { Process } from "@mvcc-lab/core";
import type { Session, Statement } from "@mvcc-lab/sql";
import type { RunContext } from "./client-group.js";

/** A connection that belongs to no client, and runs the few statements that an event hands it, in order. */
export class Errand {
  private readonly process: Process;
  private session: Session | undefined;
  private queue: string[] = [];
  private running: Statement | undefined;

  constructor(
    private readonly run: RunContext,
    name: string,
  ) {
    this.process = new Process(run.database.machine.scheduler, name, () => this.step());
  }

  send(...statements: string[]): void {
    this.queue.push(...statements);
    if (!this.running) this.process.wake();
  }

  disconnect(): void {
    this.process.cancel();
    this.session = undefined;
    this.running = undefined;
    this.queue = [];
  }

  private step(): void {
    const { process, run } = this;
    this.session ??= run.database.openSession({ name: process.name, process, onNotice: () => {} });
    while (this.queue.length > 0) {
      this.running ??= this.session.prepare(this.queue[0], 1);
      if (this.running.run([]) === "wait") return;
      if (this.running.error) run.notice(`${process.name}: ${this.queue[0]}: ${this.running.error.message}`);
      this.running = undefined;
      this.queue.shift();
    }
  }
}
