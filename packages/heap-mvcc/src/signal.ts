import type { Process } from "@mvcc-lab/core";

/** Lets background processes block while there is nothing to do, so that idle time costs nothing. */
export class Signal {
  private readonly waiting: Process[] = [];

  wait(process: Process, timeoutUs?: number): void {
    if (!this.waiting.includes(process)) this.waiting.push(process);
    process.block(timeoutUs);
  }

  raise(): void {
    while (this.waiting.length > 0) this.waiting.pop()?.wake();
  }
}
