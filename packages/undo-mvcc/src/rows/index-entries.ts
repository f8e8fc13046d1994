/** Adding a record to an index, or delete-marking one, on a transaction's behalf. */
import type { Progress } from "@mvcc-lab/core";
import type { TreeCursor } from "../btree/tree-cursor.js";
import { insertAfter } from "../btree/tree-insert.js";
import { rewriteRecord, setDeleteMark } from "../btree/tree-update.js";
import type { SecondaryIndex } from "../dictionary/secondary-index.js";
import { divideGap } from "../locks/lock-inheritance.js";
import type { LockSystem } from "../locks/lock-system.js";
import { EXCLUSIVE, NEXT_KEY, SHARED } from "../locks/record-lock.js";
import { recordAfter } from "../pages/index-page.js";
import { heapNumberOf, RecordImage } from "../records/record-layout.js";
import type { Tuple } from "../records/tuple.js";
import type { Trx } from "../transactions/trx.js";
import type { RecordLocker } from "./record-locking.js";
import { checkKeySize } from "./row-checks.js";

export type WriteOutcome = Progress | "duplicate";

/** Scratch space, never in use across calls. */
const image = new RecordImage();

export function mayInsertAfter(locks: LockSystem, trx: Trx, { block, record }: TreeCursor): boolean {
  return locks.mayInsertBefore(trx, block, heapNumberOf(block.bytes, recordAfter(block, record)));
}

export function insertAt(cursor: TreeCursor, entry: Tuple): void {
  insertAfter(cursor, cursor.tree.leaf.encode(entry, image));
  divideGap(cursor.block, cursor.record);
}

/** It is marked already if the write has since had to wait for a row's children. */
export function markEntry({ locks }: RecordLocker, trx: Trx, { probe, tree }: SecondaryIndex, entry: Tuple): Progress {
  probe.find(entry);
  if (probe.deleteMarked) return "done";
  if (!locks.mayModify(trx, probe.block, probe.heapNumber)) return locks.wait(trx);
  setDeleteMark(probe, true);
  tree.noteChangeBy(probe.block, trx.id);
  tree.work.recordsWritten++;
  return "done";
}

/** Unmarks the entry at the index's probe. One that only equals this one, as 'a' does 'A', takes on its bytes. */
export function reviveEntry(index: SecondaryIndex, entry: Tuple, trxId: number): void {
  const { probe, tree } = index;
  setDeleteMark(probe, false);
  if (!index.hasSpellings) return;
  const found = index.newTuple();
  probe.parse(found);
  if (found.hasBytesOf(entry)) return;
  tree.noteChangeBy(probe.block, trxId);
  rewriteRecord(probe, found, entry);
  probe.find(entry);
}

/** Inserts the entry, or unmarks it if an earlier version of the row left it behind. */
export function addEntry(locker: RecordLocker, trx: Trx, index: SecondaryIndex, entry: Tuple): WriteOutcome {
  const { probe, tree, definition } = index;
  const { locks } = locker;
  checkKeySize(index, entry);
  if (definition.unique && !entry.hasNullIn(definition.columns.length)) {
    const outcome = checkUnique(locker, trx, index, entry);
    if (outcome !== "done") return outcome;
  }
  if (probe.find(entry)) {
    if (!locks.mayModify(trx, probe.block, probe.heapNumber)) return locks.wait(trx);
    reviveEntry(index, entry, trx.id);
  } else {
    if (!mayInsertAfter(locks, trx, probe)) return locks.wait(trx);
    insertAt(probe, entry);
  }
  tree.noteChangeBy(probe.block, trx.id);
  tree.work.recordsWritten++;
  return "done";
}

/**
 * Many delete-marked entries may share a unique key. If there are any, they are all locked with their gaps, and so is
 * the entry after them, at every isolation level: nobody else may slip the key in among them.
 */
function checkUnique(locker: RecordLocker, trx: Trx, index: SecondaryIndex, entry: Tuple): WriteOutcome {
  const { probe } = index;
  const fields = index.definition.columns.length;
  const mode = (trx.updatesDuplicates ? EXCLUSIVE : SHARED) | NEXT_KEY;
  probe.seek(entry, fields, false);
  const { block, record } = probe;
  while (probe.next() && !probe.onUserRecord);
  if (!probe.onUserRecord || probe.compare(entry, fields) !== 0) return "done";

  for (probe.moveTo(block, record); probe.next(); ) {
    if (locker.lock(trx, index, probe, mode) === "conflict") return locker.locks.wait(trx);
    if (!probe.onUserRecord) continue;
    if (probe.compare(entry, fields) !== 0) break;
    if (!probe.deleteMarked) return "duplicate";
  }
  return "done";
}
