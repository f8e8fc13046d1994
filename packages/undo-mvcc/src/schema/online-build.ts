/**
 * The time that a build takes, and what others may do meanwhile. The work is done at once, under the exclusive
 * metadata lock, and paid for under a weaker one:
 *
 *     exclusive | upgradable: others write, the row log fills and is applied | exclusive: the rest of it is applied
 *
 * Each exclusive lock waits for every open transaction that has used the table, and newcomers queue behind it.
 */
import type { Machine, Routine } from "@mvcc-lab/core";
import type { UndoTable } from "../dictionary/table.js";
import type { LockSystem } from "../locks/lock-system.js";
import { METADATA_EXCLUSIVE, NO_WRITE, UPGRADABLE } from "../locks/table-locks.js";
import type { Trx } from "../transactions/trx.js";
import type { TrxSystem } from "../transactions/trx-system.js";
import type { Versions } from "../versions/versions.js";
import { type BuiltIndex, CatchUp } from "./catch-up.js";

export class OnlineBuild {
  /** The exclusive lock under which the latest change was made. */
  private changedUnder: object | undefined = undefined;

  constructor(
    private readonly trx: Trx,
    private readonly machine: Machine,
    private readonly locks: LockSystem,
    private readonly transactions: TrxSystem,
    private readonly versions: Versions,
  ) {}

  noteChange({ metadataLock }: UndoTable): void {
    this.changedUnder = this.trx.tables.held(metadataLock, METADATA_EXCLUSIVE);
  }

  /** As ALGORITHM=COPY does. */
  *admitReaders(table: UndoTable): Routine {
    if (this.isHalfAltered(table)) return;
    this.trx.tables.downgrade(table.metadataLock, [UPGRADABLE, NO_WRITE]);
    if (this.machine.pay() === "wait") yield;
    yield* this.shutOut(table);
  }

  *admitWriters(table: UndoTable, indexes: readonly BuiltIndex[]): Routine {
    if (this.isHalfAltered(table)) return;
    const { trx, machine, transactions } = this;
    const catchUp = new CatchUp(table.clustered, indexes, transactions, this.versions);
    const firstId = transactions.nextId;
    transactions.openView(trx.view);
    table.rowLog = catchUp.log;
    try {
      trx.tables.downgrade(table.metadataLock, [UPGRADABLE]);
      if (machine.pay() === "wait") yield;
      // For as long as it gains on the writers.
      for (let last = Number.POSITIVE_INFINITY, rows = catchUp.apply(); rows > 0 && rows < last; ) {
        if (machine.pay() === "wait") yield;
        [last, rows] = [rows, catchUp.apply()];
      }
      yield* this.shutOut(table);
      catchUp.apply();
      if (machine.pay() === "wait") yield;
    } finally {
      table.rowLog = undefined;
    }
    // The new indexes have no history, so a view that misses any of those changes cannot use them.
    if (transactions.nextId === firstId) return;
    const builtBy = transactions.nextId++;
    for (const { loader } of indexes) loader.index.storage.builtBy = builtBy;
  }

  /** Nobody may see a table between the parts of one ALTER TABLE. The later parts are paid for after the lock is released. */
  private isHalfAltered({ metadataLock }: UndoTable): boolean {
    return this.trx.tables.held(metadataLock, METADATA_EXCLUSIVE) === this.changedUnder;
  }

  private *shutOut({ metadataLock }: UndoTable): Routine {
    while (this.trx.tables.acquire(this.locks, metadataLock, METADATA_EXCLUSIVE) === "wait") yield;
  }
}
