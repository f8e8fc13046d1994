/** Two ways for a full leaf to shed dead entries without a vacuum. Both ask the heap, and spend few page visits on it. */
import type { Page } from "@mvcc-lab/core";
import type { HeapIndex } from "../catalog/relations.js";
import { isChainRemovable } from "../heap/hot-chain.js";
import { PAGE_BYTES, readBlock, TID_BYTES, type Tid, tidBlock, tidSlot } from "../page/bytes.js";
import { exactFreeBytes, itemAt, LINE_POINTER_BYTES, slotCount } from "../page/slotted-page.js";
import type { Backend } from "../transactions/backend.js";
import { NO_XID } from "../transactions/xid.js";
import { firstDataSlot, isMarkedDead } from "./btree-page.js";
import { heapTid, itemBytes, tidCount, tidPosition } from "./index-tuple.js";
import { PARTLY, REMOVE_ITEMS } from "./page-changes.js";

const MAX_BOTTOM_UP_BLOCKS = 6;
/** Blocks this close together are cheap to visit one after another. */
const NEIGHBOURING_BLOCKS = 3;
/** Up to this many promising entries on a block say nothing in particular. */
const FEW_PROMISING = 4;

/** One heap TID on a leaf: an item's slot, and a position within its posting list. They sort in page order. */
export type EntryRef = number;
export const entryRef = (slot: number, position: number): EntryRef => (slot << 12) | position;
const slotOf = (ref: EntryRef): number => ref >> 12;
const positionOf = (ref: EntryRef): number => ref & 0xfff;

const heapBlock = (view: DataView, item: number, position: number): number =>
  readBlock(view, tidPosition(view, item, position));

/** @param entries ascending */
export function removeEntries({ instance }: Backend, leaf: Page, entries: readonly EntryRef[]): void {
  if (entries.length === 0) return;
  const wal = instance.wal.begin(NO_XID).block(leaf, REMOVE_ITEMS);
  for (let first = 0, end = 0; first < entries.length; first = end) {
    const slot = slotOf(entries[first]);
    while (end < entries.length && slotOf(entries[end]) === slot) end++;
    if (end - first === tidCount(leaf.view, itemAt(leaf.view, slot))) wal.uint16(slot);
    else {
      wal.uint16(slot | PARTLY).uint16(end - first);
      for (let each = first; each < end; each++) wal.uint16(positionOf(entries[each]));
    }
  }
  wal.apply().end();
  instance.machine.work.recordsWritten++;
}

/**
 * Simple deletion: drops the items that scans have marked dead. Their heap blocks must be visited anyway,
 * so every other entry that points into those blocks is checked too. Returns whether any item was marked.
 */
export function deleteMarkedEntries(backend: Backend, index: HeapIndex, leaf: Page, newTid: Tid): boolean {
  const { view } = leaf;
  const last = slotCount(view);
  const blocks = new Map<number, Page>();
  const visit = (block: number) => blocks.has(block) || blocks.set(block, index.table.file.read(block));
  for (let slot = firstDataSlot(view); slot <= last; slot++) {
    if (!isMarkedDead(view, slot)) continue;
    const item = itemAt(view, slot);
    for (let position = 0; position < tidCount(view, item); position++) visit(heapBlock(view, item, position));
  }
  if (blocks.size === 0) return false;
  visit(tidBlock(newTid));
  const dead: EntryRef[] = [];
  for (let slot = firstDataSlot(view); slot <= last; slot++) {
    const item = itemAt(view, slot);
    for (let position = 0, count = tidCount(view, item); position < count; position++) {
      const page = blocks.get(heapBlock(view, item, position));
      if (
        page &&
        (isMarkedDead(view, slot) || isChainRemovable(backend, page, tidSlot(heapTid(view, item, position))))
      ) {
        dead.push(entryRef(slot, position));
      }
    }
  }
  backend.instance.counters.indexEntriesDeleted += dead.length;
  removeEntries(backend, leaf, dead);
  return true;
}

interface HeapBlock {
  readonly number: number;
  readonly entries: EntryRef[];
  /** Entries that have a duplicate, and so are likely to be old versions. */
  promising: number;
}

/**
 * Bottom-up deletion: when updates that did not change this key have filled the leaf with versions, visits the heap
 * blocks that most duplicates point into, for as long as that pays. Returns whether deduplication should be skipped.
 */
export function deleteOldVersions(backend: Backend, index: HeapIndex, leaf: Page, newItemBytes: number): boolean {
  const { view } = leaf;
  const needed = newItemBytes + LINE_POINTER_BYTES;
  const { blocks, hasDuplicates } = groupByHeapBlock(index, view);
  const best = blocks.sort(byPromise).slice(0, MAX_BOTTOM_UP_BLOCKS);
  const dead: EntryRef[] = [];
  let targetBytes = Math.max(PAGE_BYTES / 16, needed);
  let freedBytes = 0;
  let areNeighbours = true;
  for (const [rank, block] of best.entries()) {
    areNeighbours &&= rank === 0 || Math.abs(block.number - best[rank - 1].number) <= NEIGHBOURING_BLOCKS;
    if (!areNeighbours) targetBytes >>= 1;
    const page = index.table.file.read(block.number);
    const freedBefore = freedBytes;
    for (const ref of block.entries) {
      const item = itemAt(view, slotOf(ref));
      if (!isChainRemovable(backend, page, tidSlot(heapTid(view, item, positionOf(ref))))) continue;
      dead.push(ref);
      freedBytes += tidCount(view, item) > 1 ? TID_BYTES : itemBytes(view, item) + LINE_POINTER_BYTES;
    }
    if (freedBytes === freedBefore || freedBytes >= targetBytes) break;
  }
  backend.instance.machine.work.versionsChecked += slotCount(view);
  backend.instance.counters.indexEntriesDeleted += dead.length;
  removeEntries(
    backend,
    leaf,
    dead.sort((a, b) => a - b),
  );
  return !hasDuplicates || exactFreeBytes(view) >= Math.max(Math.floor(PAGE_BYTES / 24), needed);
}

function groupByHeapBlock({ tree }: HeapIndex, view: DataView): { blocks: HeapBlock[]; hasDuplicates: boolean } {
  const blocks = new Map<number, HeapBlock>();
  const last = slotCount(view);
  let hasDuplicates = false;
  let equalsPrevious = false;
  let block: HeapBlock | undefined;
  for (let slot = firstDataSlot(view); slot <= last; slot++) {
    const item = itemAt(view, slot);
    const equalsNext = slot < last && tree.keys.equal(view, item, itemAt(view, slot + 1));
    const promising = equalsPrevious || equalsNext ? promisingPosition(view, item) : -1;
    hasDuplicates ||= equalsNext;
    equalsPrevious = equalsNext;
    for (let position = 0, count = tidCount(view, item); position < count; position++) {
      const number = heapBlock(view, item, position);
      if (block?.number !== number) block = blocks.get(number);
      if (!block) {
        block = { number, entries: [], promising: 0 };
        blocks.set(number, block);
      }
      block.entries.push(entryRef(slot, position));
      if (position === promising) block.promising++;
    }
  }
  return { blocks: [...blocks.values()], hasDuplicates };
}

/** A posting list is presumed to hold one changed row at most: at the end whose block has most of its TIDs. */
function promisingPosition(view: DataView, item: number): number {
  const count = tidCount(view, item);
  const middle = heapBlock(view, item, count >> 1);
  return heapBlock(view, item, 0) === middle ? 0 : heapBlock(view, item, count - 1) === middle ? count - 1 : -1;
}

/** Counts are compared by powers of two, so that near ties are settled by the order of the blocks. */
function byPromise(a: HeapBlock, b: HeapBlock): number {
  const magnitude = (count: number) => 32 - Math.clz32(count - 1);
  return (
    magnitude(Math.max(FEW_PROMISING, b.promising)) - magnitude(Math.max(FEW_PROMISING, a.promising)) ||
    magnitude(b.entries.length) - magnitude(a.entries.length) ||
    a.number - b.number
  );
}
