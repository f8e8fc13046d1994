/**
 * SIREAD locks: a record of what serializable transactions have read. They block nobody.
 * A target is a tuple, a page or the whole relation, and many small locks are traded for one that covers them.
 */
import { makeTid, type Tid, tidBlock, tidSlot } from "../page/bytes.js";
import type { HeapSettings } from "../settings.js";
import type { SerializableXact } from "./serializable-xact.js";

export type Target = Tid;
export const WHOLE_RELATION: Target = -1;
export const pageTarget = (block: number): Target => makeTid(block, 0);

const isTuple = (target: Target): boolean => target !== WHOLE_RELATION && tidSlot(target) !== 0;

function relationLimit(settings: HeapSettings): number {
  const limit = settings.max_pred_locks_per_relation;
  return limit < 0 ? Math.floor(settings.max_pred_locks_per_transaction / -limit) - 1 : limit;
}

/** The locks on one table or index. */
export class PredicateLocks {
  private readonly readers = new Map<Target, Set<SerializableXact>>();

  readersOf(target: Target): ReadonlySet<SerializableXact> | undefined {
    return this.readers.get(target);
  }

  acquire(reader: SerializableXact, target: Target, settings: HeapSettings): void {
    const page = pageTarget(tidBlock(target));
    const before = reader.locks.get(this);
    if (before?.has(WHOLE_RELATION) || before?.has(target) || (isTuple(target) && before?.has(page))) return;
    const held = this.add(reader, target);
    if (target === WHOLE_RELATION) {
      for (const finer of held) if (finer !== target) this.release(reader, finer);
    } else if (held.size > relationLimit(settings)) {
      this.acquire(reader, WHOLE_RELATION, settings);
    } else {
      const tuples = [...held].filter((each) => isTuple(each) && tidBlock(each) === tidBlock(target));
      if (target === page) for (const tuple of tuples) this.release(reader, tuple);
      else if (tuples.length > settings.max_pred_locks_per_page) this.acquire(reader, page, settings);
    }
  }

  release(reader: SerializableXact, target: Target): void {
    reader.locks.get(this)?.delete(target);
    const readers = this.readers.get(target);
    if (readers?.delete(reader) && readers.size === 0) this.readers.delete(target);
  }

  /** Keys have moved from one index page to another, and whoever read the first has read them. */
  copyPage(from: number, to: number): void {
    for (const reader of this.readers.get(pageTarget(from)) ?? []) this.add(reader, pageTarget(to));
  }

  /** The targets are losing their meaning, so their readers lock the whole table. */
  promoteTo(table: PredicateLocks): void {
    for (const readers of [...this.readers.values()]) for (const reader of readers) table.add(reader, WHOLE_RELATION);
  }

  private add(reader: SerializableXact, target: Target): Set<Target> {
    const held = reader.locks.get(this) ?? new Set();
    reader.locks.set(this, held.add(target));
    this.readers.set(target, (this.readers.get(target) ?? new Set()).add(reader));
    return held;
  }
}
