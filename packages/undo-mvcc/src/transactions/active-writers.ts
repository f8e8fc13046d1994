import { findId, type ReadView } from "./read-view.js";
import type { Trx } from "./trx.js";

/** The transactions that have an id and have not ended, in order of id. The oldest and the newest leave in constant time. */
export class ActiveWriters {
  private readonly writers: Trx[] = [];
  private readonly ids: number[] = [];
  private start = 0;
  private end = 0;

  /** Its id must be the highest. */
  add(trx: Trx): void {
    if (this.start > this.end - this.start) this.moveToFront();
    this.writers[this.end] = trx;
    this.ids[this.end++] = trx.id;
  }

  remove(trx: Trx): void {
    const at = findId(this.ids, this.start, this.end, trx.id);
    if (at - this.start < this.end - 1 - at) {
      for (let to = at; to > this.start; to--) this.move(to - 1, to);
      this.start++;
    } else {
      this.end--;
      for (let to = at; to < this.end; to++) this.move(to + 1, to);
    }
  }

  get oldest(): Trx | undefined {
    return this.start < this.end ? this.writers[this.start] : undefined;
  }

  /** An id comes with the first lock, so many of them have changed nothing. */
  get anyHasChanges(): boolean {
    for (let at = this.start; at < this.end; at++) if (this.writers[at].undoCount > 0) return true;
    return false;
  }

  find(id: number): Trx | undefined {
    const at = this.hasAnyUpTo(id) ? findId(this.ids, this.start, this.end, id) : -1;
    return at < 0 ? undefined : this.writers[at];
  }

  hasAnyUpTo(id: number): boolean {
    return this.start < this.end && this.ids[this.start] <= id;
  }

  captureIn(view: ReadView, nextId: number): void {
    view.capture(this.ids, this.start, this.end, nextId);
  }

  private moveToFront(): void {
    for (let from = this.start; from < this.end; from++) this.move(from, from - this.start);
    this.end -= this.start;
    this.start = 0;
  }

  private move(from: number, to: number): void {
    this.writers[to] = this.writers[from];
    this.ids[to] = this.ids[from];
  }
}
