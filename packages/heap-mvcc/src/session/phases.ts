/** A command that runs as several transactions, and between them waits until all others have seen what it committed. */
import { type LockQueue, type Routine, TABLE_LOCK_MODES } from "@mvcc-lab/core";
import type { Backend } from "../backend/backend.js";
import type { HeapTable } from "../catalog/relations.js";
import type { Waits } from "../locks/waits.js";
import { precedes, type Xid } from "../page/xid.js";
import type { HeapTransaction } from "./transaction.js";

/** It keeps out vacuum and other schema changes, but no query or write. */
export const PHASE_LOCK = "share update exclusive";
const PHASE_MODE = TABLE_LOCK_MODES.indexOf(PHASE_LOCK);

export class Phases {
  private readonly backend: Backend;

  constructor(
    private readonly transaction: HeapTransaction,
    private readonly table: HeapTable,
  ) {
    this.backend = transaction.backend;
  }

  /** Commits, and begins the next transaction without ever letting go of the table, or of its TOAST table. */
  *next(): Routine {
    const { transaction, backend, table } = this;
    const held = [table, table.toast].filter(
      (each): each is HeapTable => !!each && backend.tableLocks.has(each.lock, PHASE_MODE),
    );
    const bridges = held.map(({ lock }) => lock.queue.request(backend.waits, PHASE_MODE));
    try {
      if (backend.machine.pay() === "wait") yield;
      while (transaction.commit() === "wait") yield;
      transaction.begin(transaction.mode);
      for (const each of held) yield* transaction.lockTable(each, PHASE_LOCK, false);
    } finally {
      for (const bridge of bridges) bridge.queue.release(bridge);
    }
  }

  /** Waits for the transactions that hold such a lock on the table at this moment. Later ones are not held up. */
  *outwait(holders: "writers" | "all"): Routine {
    const modes = holders === "all" ? [...TABLE_LOCK_MODES.keys()] : [TABLE_LOCK_MODES.indexOf("row exclusive")];
    const ends = this.endsOf(({ tableLocks }) => modes.some((mode) => tableLocks.has(this.table.lock, mode)));
    for (const end of ends) yield* this.backend.waits.forEnd(end);
  }

  /** Waits for the transactions, on whatever tables, that have a snapshot no newer than this xmin. */
  *outwaitSnapshots(limit: Xid): Routine {
    const hasOldSnapshot = ({ mayReadAnyIndex, ownSnapshot, cursorSnapshots }: Backend) =>
      mayReadAnyIndex && [ownSnapshot, ...cursorSnapshots].some(({ held, xmin }) => held && !precedes(limit, xmin));
    for (const end of this.endsOf(hasOldSnapshot)) {
      // It may have dropped its snapshot during the wait for another.
      if (this.endsOf(hasOldSnapshot).includes(end)) yield* this.backend.waits.forEnd(end);
    }
  }

  private endsOf(matters: (other: Backend) => boolean): LockQueue<Waits>[] {
    return this.backend.procs.backends.flatMap((other) =>
      other && other !== this.backend && matters(other) ? other.waits.endOfTransaction() : [],
    );
  }
}
