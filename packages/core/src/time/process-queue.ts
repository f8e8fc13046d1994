import type { Process } from "./process.js";

const runsBefore = (a: Process, b: Process): boolean =>
  a.dueUs !== b.dueUs ? a.dueUs < b.dueUs : a.rank !== b.rank ? a.rank < b.rank : a.ticket < b.ticket;

/** A binary heap whose members know their position, so that a wake-up can pull one from the middle. */
export class ProcessQueue {
  private readonly heap: Process[] = [];

  get first(): Process | undefined {
    return this.heap.length > 0 ? this.heap[0] : undefined;
  }

  add(process: Process): void {
    this.heap.push(process);
    this.settle(process, this.heap.length - 1);
  }

  remove(process: Process): void {
    const last = this.heap.pop() as Process;
    if (last !== process) this.settle(last, process.queuePosition);
    process.queuePosition = -1;
  }

  private settle(process: Process, from: number): void {
    const heap = this.heap;
    let at = from;
    while (at > 0 && runsBefore(process, heap[(at - 1) >> 1])) {
      this.place(heap[(at - 1) >> 1], at);
      at = (at - 1) >> 1;
    }
    for (let child = 2 * at + 1; child < heap.length; child = 2 * at + 1) {
      if (child + 1 < heap.length && runsBefore(heap[child + 1], heap[child])) child++;
      if (!runsBefore(heap[child], process)) break;
      this.place(heap[child], at);
      at = child;
    }
    this.place(process, at);
  }

  private place(process: Process, at: number): void {
    this.heap[at] = process;
    process.queuePosition = at;
  }
}
