/**
 * Locking an index record. A write takes no lock object: the transaction id that it leaves in the row is an implicit
 * exclusive lock. Whoever comes to lock the record next turns that into an explicit one, and so has a queue to join.
 */
import type { TreeCursor } from "../btree/tree-cursor.js";
import { ClusteredIndex, type UndoIndex } from "../dictionary/indexes.js";
import type { SecondaryIndex } from "../dictionary/secondary-index.js";
import { recordChanged } from "../errors.js";
import type { LockOutcome, LockSystem } from "../locks/lock-system.js";
import { EXCLUSIVE, findHeld, GAP, grant, RECORD_ONLY } from "../locks/record-lock.js";
import type { Block } from "../pages/block.js";
import { maxTrxIdOf } from "../pages/index-page.js";
import type { ActiveWriters } from "../transactions/active-writers.js";
import type { Trx } from "../transactions/trx.js";
import type { Versions } from "../versions/versions.js";

export class RecordLocker {
  constructor(
    readonly locks: LockSystem,
    private readonly writers: ActiveWriters,
    private readonly versions: Versions,
  ) {}

  implicitHolder(asker: Trx, index: UndoIndex, at: TreeCursor): Trx | undefined {
    const { writers } = this;
    if (index instanceof ClusteredIndex) return writers.find(index.writerAt(at.block, at.record));
    return writers.hasAnyUpTo(maxTrxIdOf(at.block))
      ? this.versions.activeWriterOf(index as SecondaryIndex, at, asker)
      : undefined;
  }

  /** False if `mayHaveWriter` need be asked of none of the page's records. */
  mayHaveWriterOn(index: UndoIndex, block: Block): boolean {
    return index instanceof ClusteredIndex ? this.writers.anyHasChanges : this.writers.hasAnyUpTo(maxTrxIdOf(block));
  }

  /** False if the record is older than every active transaction, and so has no implicit holder. */
  mayHaveWriter(index: UndoIndex, block: Block, record: number): boolean {
    return this.writers.hasAnyUpTo(index instanceof ClusteredIndex ? index.writerAt(block, record) : maxTrxIdOf(block));
  }

  /** Locks the record or supremum at the cursor. */
  lock(trx: Trx, index: UndoIndex, at: TreeCursor, mode: number): LockOutcome {
    const { block, heapNumber } = at;
    if (at.onUserRecord) {
      const holder = this.implicitHolder(trx, index, at);
      if (holder === trx) {
        if (mode & RECORD_ONLY) return "held";
      } else if (holder) {
        const implicit = EXCLUSIVE | RECORD_ONLY;
        if (!findHeld(holder, block, heapNumber, implicit)) grant(holder, block, heapNumber, implicit);
      } else if (trx.view.isOpen && !(mode & GAP) && trx.settings.innodb_snapshot_isolation) {
        const isNewer = index instanceof ClusteredIndex && !trx.view.judge(index.writerAt(block, at.record)).visible;
        if (isNewer) throw recordChanged(index.table.name);
      }
    }
    return this.locks.lock(trx, block, heapNumber, mode);
  }
}
