/** The records that locks are on, for the views and the status text that list them. */
import type { Dictionary } from "../dictionary/dictionary.js";
import type { UndoIndex } from "../dictionary/indexes.js";
import type { LockOwner } from "../locks/lock-owner.js";
import { conflicts, firstLockOn, type RecordLock } from "../locks/record-lock.js";
import type { Block } from "../pages/block.js";
import { SUPREMUM_HEAP_NUMBER, userRecords } from "../pages/index-page.js";
import { heapNumberOf } from "../records/record-layout.js";
import { formatKey } from "./page-functions.js";
import { splitName } from "./table-function.js";

export interface LockedRecord {
  readonly lock: RecordLock;
  readonly block: Block;
  readonly heapNumber: number;
}

export const recordsOf = (lock: RecordLock): LockedRecord[] =>
  lock.heapNumbers().map((heapNumber) => ({ lock, block: lock.block as Block, heapNumber }));

export const awaitedBy = ({ awaitedLock }: LockOwner): LockedRecord[] => (awaitedLock ? recordsOf(awaitedLock) : []);

export function inTheWayOf({ lock, block, heapNumber }: LockedRecord): LockedRecord[] {
  const ahead: LockedRecord[] = [];
  for (let other = firstLockOn(block); other && other !== lock; other = other.next) {
    const isInTheWay =
      other.trx !== lock.trx && other.covers(heapNumber) && conflicts(lock.mode, heapNumber, other.mode);
    if (isInTheWay) ahead.push({ lock: other, block, heapNumber });
  }
  return ahead;
}

export const lockedIndex = (dictionary: Dictionary, { block }: LockedRecord): UndoIndex =>
  dictionary.indexInSpace(block.spaceId) as UndoIndex;

export function lockedKey(dictionary: Dictionary, locked: LockedRecord): string {
  const { block, heapNumber } = locked;
  if (heapNumber === SUPREMUM_HEAP_NUMBER) return "supremum pseudo-record";
  const record = userRecords(block).find((each) => heapNumberOf(block.bytes, each) === heapNumber) as number;
  return formatKey(lockedIndex(dictionary, locked), block, record);
}

export function quotedTable({ table }: UndoIndex): string {
  const { database, name } = splitName(table.name);
  return `\`${database}\`.\`${name}\``;
}
