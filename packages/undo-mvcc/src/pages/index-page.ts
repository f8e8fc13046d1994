/**
 * Reading a B+tree page. Records lie in a heap in the order of their arrival, and are linked in key order from the
 * infimum to the supremum. A directory at the end of the page points at every fourth to eighth record, its "owner".
 *
 *     header | infimum | supremum | heap of records -> ... free ... <- directory | trailer
 */
import { invariant } from "@mvcc-lab/core";
import { readUint48 } from "../records/bytes.js";
import { OWNED_MASK, RECORD_FLAGS, RECORD_NEXT } from "../records/record-layout.js";
import { type Block, PAGE_BODY, PAGE_NEXT, PAGE_PREVIOUS, PAGE_TRAILER } from "./block.js";

export const SLOT_COUNT = PAGE_BODY;
export const HEAP_TOP = PAGE_BODY + 2;
export const HEAP_COUNT = PAGE_BODY + 4;
/** The first of the deleted records, and the bytes that they take. */
export const FREE_LIST = PAGE_BODY + 6;
export const GARBAGE_BYTES = PAGE_BODY + 8;
/** The record inserted last, or zero if one was deleted since. It reveals sequential inserts. */
export const LAST_INSERT = PAGE_BODY + 10;
export const RECORD_COUNT = PAGE_BODY + 16;
/** On a secondary leaf, the newest transaction that changed it. The low six bytes of eight. */
export const MAX_TRX_ID = PAGE_BODY + 20;
export const LEVEL = PAGE_BODY + 26;

export const INFIMUM = 99;
export const SUPREMUM = 112;
export const HEAP_START = 120;
export const INFIMUM_HEAP_NUMBER = 0;
export const SUPREMUM_HEAP_NUMBER = 1;
export const FIRST_HEAP_NUMBER = 2;

export const SLOT_BYTES = 2;
export const MIN_OWNED = 4;
export const MAX_OWNED = 8;

export const EMPTY_PAGE_ROOM = PAGE_TRAILER - HEAP_START - 2 * SLOT_BYTES;
/** Any two records must fit in one page. */
export const MAX_RECORD_BYTES = EMPTY_PAGE_ROOM / 2 - 1;

export const slotOffset = (slot: number): number => PAGE_TRAILER - SLOT_BYTES * (slot + 1);
export const slotRecord = ({ view }: Block, slot: number): number => view.getUint16(slotOffset(slot));
export const ownedBy = ({ bytes }: Block, record: number): number => bytes[record - RECORD_FLAGS] & OWNED_MASK;
export const recordAfter = ({ view }: Block, record: number): number => record + view.getInt16(record - RECORD_NEXT);

export const recordCount = ({ view }: Block): number => view.getUint16(RECORD_COUNT);
export const levelOf = ({ view }: Block): number => view.getUint16(LEVEL);
export const maxTrxIdOf = ({ bytes }: Block): number => readUint48(bytes, MAX_TRX_ID);
export const previousPageOf = ({ view }: Block): number => view.getUint32(PAGE_PREVIOUS);
export const nextPageOf = ({ view }: Block): number => view.getUint32(PAGE_NEXT);

export const liveBytes = ({ view }: Block): number =>
  view.getUint16(HEAP_TOP) - HEAP_START - view.getUint16(GARBAGE_BYTES);

export const directoryBytes = (records: number): number => Math.ceil((records * SLOT_BYTES) / MIN_OWNED);

/** The bytes that so many more records may take at the top of the heap. */
export function roomOnHeap({ view }: Block, newRecords: number): number {
  const records = view.getUint16(HEAP_COUNT) - FIRST_HEAP_NUMBER + newRecords;
  return EMPTY_PAGE_ROOM - (view.getUint16(HEAP_TOP) - HEAP_START) - directoryBytes(records);
}

export function roomAfterReorganizing(block: Block, newRecords: number): number {
  return EMPTY_PAGE_ROOM - liveBytes(block) - directoryBytes(recordCount(block) + newRecords);
}

export function ownerOf(block: Block, record: number): number {
  let owner = record;
  while (ownedBy(block, owner) === 0) owner = recordAfter(block, owner);
  return owner;
}

export function slotOf(block: Block, owner: number): number {
  const last = block.view.getUint16(SLOT_COUNT) - 1;
  let slot = Math.min(block.recentSlot + 1, last);
  for (let untried = last; slotRecord(block, slot) !== owner; untried--) {
    invariant(untried > 0, "every owner has a slot in the directory");
    slot = slot > 0 ? slot - 1 : last;
  }
  block.recentSlot = slot;
  return slot;
}

export function recordBefore(block: Block, record: number): number {
  let before = slotRecord(block, slotOf(block, ownerOf(block, record)) - 1);
  for (let next = recordAfter(block, before); next !== record; next = recordAfter(block, next)) before = next;
  return before;
}

/** In key order, without the infimum and the supremum. */
export function userRecords(block: Block): number[] {
  const records: number[] = [];
  for (let record = recordAfter(block, INFIMUM); record !== SUPREMUM; record = recordAfter(block, record)) {
    records.push(record);
  }
  return records;
}
