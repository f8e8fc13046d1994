/**
 * The changes to an index page that redo describes by what was done and not byte by byte. The engine and recovery
 * both run them, so they depend on nothing but the page and their arguments.
 */
import { copyBytes } from "../records/bytes.js";
import {
  heapNumberOf,
  OWNED_MASK,
  RECORD_FLAGS,
  RECORD_HEAP_NUMBER,
  RECORD_NEXT,
  type RecordImage,
} from "../records/record-layout.js";
import { type Block, PAGE_BODY } from "./block.js";
import {
  FIRST_HEAP_NUMBER,
  FREE_LIST,
  GARBAGE_BYTES,
  HEAP_COUNT,
  HEAP_START,
  HEAP_TOP,
  INFIMUM,
  LAST_INSERT,
  MAX_OWNED,
  MAX_TRX_ID,
  MIN_OWNED,
  ownedBy,
  ownerOf,
  RECORD_COUNT,
  recordAfter,
  SLOT_BYTES,
  SLOT_COUNT,
  SUPREMUM,
  SUPREMUM_HEAP_NUMBER,
  slotOf,
  slotOffset,
  slotRecord,
} from "./index-page.js";

/** Drops every record. The page keeps its level, its neighbours and its newest transaction id. */
export function emptyIndexPage(block: Block): void {
  const { bytes, view } = block;
  bytes.fill(0, PAGE_BODY, MAX_TRX_ID);
  view.setUint16(SLOT_COUNT, 2);
  view.setUint16(HEAP_TOP, HEAP_START);
  view.setUint16(HEAP_COUNT, FIRST_HEAP_NUMBER);
  bytes.write("infimum", INFIMUM);
  bytes.write("supremum", SUPREMUM);
  view.setUint16(SUPREMUM - RECORD_HEAP_NUMBER, SUPREMUM_HEAP_NUMBER << 3);
  link(block, INFIMUM, SUPREMUM);
  setOwner(block, 0, INFIMUM, 1);
  setOwner(block, 1, SUPREMUM, 1);
  block.modifyClock++;
}

/**
 * Adds a record, for which there must be room, and returns its origin.
 * @param reusedHeaderBytes the header size of the first deleted record, to take its place; zero to grow the heap
 */
export function insertRecord(block: Block, after: number, image: RecordImage, reusedHeaderBytes: number): number {
  const { bytes, view } = block;
  let start: number;
  let heapNumber: number;
  if (reusedHeaderBytes > 0) {
    const reused = view.getUint16(FREE_LIST);
    const nextFree = recordAfter(block, reused);
    start = reused - reusedHeaderBytes;
    heapNumber = heapNumberOf(bytes, reused);
    view.setUint16(FREE_LIST, nextFree === reused ? 0 : nextFree);
    add(block, GARBAGE_BYTES, -image.totalBytes);
  } else {
    start = view.getUint16(HEAP_TOP);
    heapNumber = view.getUint16(HEAP_COUNT);
    add(block, HEAP_TOP, image.totalBytes);
    add(block, HEAP_COUNT, 1);
  }
  const record = start + image.headerBytes;
  copyBytes(image.bytes, image.origin - image.headerBytes, bytes, start, image.totalBytes);
  bytes[record - RECORD_FLAGS] &= ~OWNED_MASK;
  view.setUint16(record - RECORD_HEAP_NUMBER, heapNumber << 3);
  link(block, record, recordAfter(block, after));
  link(block, after, record);
  add(block, RECORD_COUNT, 1);
  view.setUint16(LAST_INSERT, record);

  const owner = ownerOf(block, record);
  setOwned(block, owner, ownedBy(block, owner) + 1);
  if (ownedBy(block, owner) > MAX_OWNED) splitSlot(block, slotOf(block, owner));
  return record;
}

/** Removes the record that follows `before`. It becomes garbage, unless it is the top of a heap that may shrink. */
export function deleteRecord(
  block: Block,
  before: number,
  headerBytes: number,
  dataBytes: number,
  mayShrink: boolean,
): void {
  const { bytes, view } = block;
  const record = recordAfter(block, before);
  let owner = ownerOf(block, record);
  const stillOwned = ownedBy(block, owner) - 1;
  link(block, before, recordAfter(block, record));
  if (owner === record) {
    owner = before;
    setOwner(block, slotOf(block, record), owner, stillOwned);
  } else {
    setOwned(block, owner, stillOwned);
  }
  if (stillOwned < MIN_OWNED && owner !== SUPREMUM) refillSlot(block, slotOf(block, owner));

  if (mayShrink && heapNumberOf(bytes, record) === view.getUint16(HEAP_COUNT) - 1) {
    add(block, GARBAGE_BYTES, record + dataBytes - view.getUint16(HEAP_TOP));
    view.setUint16(HEAP_TOP, record - headerBytes);
    add(block, HEAP_COUNT, -1);
  } else {
    link(block, record, view.getUint16(FREE_LIST) || record);
    view.setUint16(FREE_LIST, record);
    add(block, GARBAGE_BYTES, headerBytes + dataBytes);
  }
  add(block, RECORD_COUNT, -1);
  view.setUint16(LAST_INSERT, 0);
  block.modifyClock++;
}

/** Removes all records after `before`, which take so many bytes. The heap does not shrink. */
export function abandonTail(block: Block, before: number, bytes: number): void {
  const predecessors: number[] = [];
  for (let at = before; recordAfter(block, at) !== SUPREMUM; at = recordAfter(block, at)) predecessors.push(at);
  for (const each of predecessors.reverse()) deleteRecord(block, each, 0, 0, false);
  add(block, GARBAGE_BYTES, bytes);
}

function splitSlot(block: Block, slot: number): void {
  const end = slotOffset(block.view.getUint16(SLOT_COUNT) - 1);
  let middle = slotRecord(block, slot - 1);
  for (let step = 0; step < MIN_OWNED; step++) middle = recordAfter(block, middle);
  setOwned(block, slotRecord(block, slot), MAX_OWNED + 1 - MIN_OWNED);
  block.bytes.copyWithin(end - SLOT_BYTES, end, slotOffset(slot - 1));
  add(block, SLOT_COUNT, 1);
  setOwner(block, slot, middle, MIN_OWNED);
}

/** Takes one record from the next slot, or joins it if it has none to spare. */
function refillSlot(block: Block, slot: number): void {
  const owner = slotRecord(block, slot);
  const nextOwner = slotRecord(block, slot + 1);
  const owned = ownedBy(block, owner);
  const nextOwned = ownedBy(block, nextOwner);
  setOwned(block, owner, 0);
  if (nextOwned > MIN_OWNED) {
    setOwner(block, slot, recordAfter(block, owner), owned + 1);
    setOwned(block, nextOwner, nextOwned - 1);
    return;
  }
  const end = slotOffset(block.view.getUint16(SLOT_COUNT) - 1);
  setOwned(block, nextOwner, nextOwned + owned);
  block.bytes.copyWithin(end + SLOT_BYTES, end, slotOffset(slot));
  add(block, SLOT_COUNT, -1);
}

function add({ view }: Block, offset: number, amount: number): void {
  view.setUint16(offset, view.getUint16(offset) + amount);
}

function link({ view }: Block, record: number, next: number): void {
  view.setInt16(record - RECORD_NEXT, next - record);
}

function setOwned({ bytes }: Block, record: number, owned: number): void {
  bytes[record - RECORD_FLAGS] = (bytes[record - RECORD_FLAGS] & ~OWNED_MASK) | owned;
}

function setOwner(block: Block, slot: number, record: number, owned: number): void {
  block.view.setUint16(slotOffset(slot), record);
  setOwned(block, record, owned);
}
