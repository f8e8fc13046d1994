/**
 * Looking for the rows at the other end of a foreign key. Like any locking read it ignores the read view, and its
 * shared locks stay to the end of the transaction. A search for 4, from REPEATABLE READ up:
 *
 *     2 | 4, delete-marked | 4 | 6
 *         next-key           record    gap, if the search gets this far
 *
 * Below that level the records are locked all the same, but no gap.
 */
import type { ForeignKey } from "@mvcc-lab/core";
import { TreeCursor } from "../btree/tree-cursor.js";
import type { UndoIndex } from "../dictionary/indexes.js";
import type { KeyEnd } from "../dictionary/key-links.js";
import { missingKeyIndex } from "../errors.js";
import { GAP, NEXT_KEY, RECORD_ONLY, SHARED } from "../locks/record-lock.js";
import { SHARED_READ } from "../locks/table-locks.js";
import { NULL_LENGTH, Tuple } from "../records/tuple.js";
import type { Trx } from "../transactions/trx.js";
import { carry, isStoredAlike } from "./key-values.js";
import type { RecordLocker } from "./record-locking.js";

export type SearchOutcome = "found" | "none" | "wait";

export const hasNullKey = (version: Tuple, { table, columns }: KeyEnd): boolean =>
  columns.some((column) => version.fields[table.clustered.fieldOfColumn[column]].length === NULL_LENGTH);

export class KeySearch {
  readonly index: UndoIndex;
  /** After "found", on the live record. */
  readonly cursor: TreeCursor;
  private readonly sought: Tuple;
  private readonly sharesBytes: readonly boolean[];

  constructor(
    key: ForeignKey,
    private readonly from: KeyEnd,
    private readonly to: KeyEnd,
    private readonly trx: Trx,
    private readonly locker: RecordLocker,
  ) {
    if (!to.index) throw missingKeyIndex(key, to.table.name);
    this.index = to.index;
    this.cursor = new TreeCursor(to.index.tree);
    this.sought = new Tuple(to.columns.length);
    this.sharesBytes = to.columns.map((_, part) => isStoredAlike(from, to, part));
  }

  /** Looks for the key that this version has, which must be without nulls. After a wait, start again from here. */
  first(version: Tuple): SearchOutcome {
    const { trx, to, sought } = this;
    if (trx.tables.acquire(this.locker.locks, to.table.metadataLock, SHARED_READ) === "wait") return "wait";
    trx.tables.intend(to.table.id, SHARED);
    if (!this.takeKey(version)) return "none";
    this.cursor.seek(sought, sought.fields.length, false);
    return this.next();
  }

  next(): SearchOutcome {
    const { trx, cursor, sought, index, locker } = this;
    const { locksGaps } = trx;
    const { counters } = index.tree;
    while (cursor.next()) {
      const isMatch = cursor.onUserRecord && cursor.compare(sought, sought.fields.length) === 0;
      if (!isMatch) {
        if (locksGaps) locker.lock(trx, index, cursor, SHARED | GAP);
        if (cursor.onUserRecord) break;
        continue;
      }
      index.tree.work.versionsChecked++;
      const extent = cursor.deleteMarked && locksGaps ? NEXT_KEY : RECORD_ONLY;
      if (locker.lock(trx, index, cursor, SHARED | extent) === "conflict") return locker.locks.wait(trx);
      counters.versionsExamined++;
      if (!cursor.deleteMarked) {
        counters.rowsRead++;
        return "found";
      }
      if (index !== index.table.clustered) counters.indexEntriesSkipped++;
    }
    return "none";
  }

  /** False if the other end's columns cannot hold it. */
  private takeKey(version: Tuple): boolean {
    const { from, to, index, sought } = this;
    sought.clear();
    for (let part = 0; part < to.columns.length; part++) {
      const field = index.fieldOfColumn[to.columns[part]];
      if (this.sharesBytes[part]) {
        sought.shareValue(field, version, from.table.clustered.fieldOfColumn[from.columns[part]]);
        continue;
      }
      const value = carry(version, from, to, part);
      if (value === undefined) return false;
      sought.set(field, index.fields[field].codec, value);
    }
    return true;
  }
}
