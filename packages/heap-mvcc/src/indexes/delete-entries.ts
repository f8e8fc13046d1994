/**
 * Two ways for a full leaf to shed dead entries without a vacuum. Both ask the heap, and spend few page visits on it.
 * Simple deletion starts from the entries that scans have marked dead. Bottom-up deletion bets on duplicates, which
 * pile up when updates of another column are not HOT:
 *
 *     leaf    7 -> (1,1)   7 -> (1,5)   7 -> (2,3)   8 -> (9,2)    full, and one more 7 arrives
 *     heap    page 1 has the most duplicates, so it is visited first: both of its versions are dead
 *     leaf    7 -> (2,3)   7 -> (2,8)   8 -> (9,2)                 no split
 */
import type { Page } from "@mvcc-lab/core";
import type { Backend } from "../backend/backend.js";
import { firstDataSlot, isMarkedDead } from "../btree/btree-page.js";
import { itemBytes, tidCount } from "../btree/index-tuple.js";
import { type EntryRef, LeafCensus, positionOf, slotOf } from "../btree/leaf-census.js";
import { PARTLY, REMOVE_ITEMS } from "../btree/page-changes.js";
import type { HeapIndex } from "../catalog/relations.js";
import { isChainRemovable } from "../heap/hot-chain.js";
import { PAGE_BYTES, TID_BYTES, type Tid, tidBlock } from "../page/bytes.js";
import { exactFreeBytes, itemAt, LINE_POINTER_BYTES, slotCount } from "../page/slotted-page.js";
import { NO_XID } from "../page/xid.js";
import type { HeapFile } from "../storage/heap-file.js";

const MAX_BOTTOM_UP_BLOCKS = 6;
/** Blocks this close together are cheap to visit one after another. */
const NEIGHBOURING_BLOCKS = 3;
/** Up to this many promising entries on a block say nothing in particular. */
const FEW_PROMISING = 4;

/** Scratch space, never in use across calls. */
const census = new LeafCensus();

/** @param entries ascending */
export function removeEntries({ machine, wal }: Backend, leaf: Page, entries: readonly EntryRef[]): void {
  if (entries.length === 0) return;
  wal.begin(NO_XID).block(leaf, REMOVE_ITEMS);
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
  machine.work.recordsWritten++;
}

/** @param ioBefore the server's I/O before the search for these entries began */
function removeInPassing(backend: Backend, leaf: Page, entries: readonly EntryRef[], ioBefore: number): void {
  removeEntries(backend, leaf, entries);
  backend.counters.indexEntriesDeleted += entries.length;
  backend.counters.cleanupIoBytes += backend.serverIoBytes - ioBefore;
}

/**
 * Simple deletion: drops the items that scans have marked dead. Their heap blocks must be visited anyway,
 * so every other entry that points into those blocks is checked too. Returns whether any item was marked.
 */
export function deleteMarkedEntries(backend: Backend, index: HeapIndex, leaf: Page, newTid: Tid): boolean {
  const { view } = leaf;
  const { file } = index.table;
  if (!hasMarkedItem(view)) return false;
  const ioBefore = backend.serverIoBytes;
  census.take(view, file.main.pageCount);
  const { refs, blocks, starts, marks } = census;
  for (let slot = firstDataSlot(view), last = slotCount(view); slot <= last; slot++) {
    if (!isMarkedDead(view, slot)) continue;
    for (let each = starts[slot]; each < starts[slot + 1]; each++)
      if (marks[blocks[each]]++ === 0) file.read(blocks[each]);
  }
  const newBlock = tidBlock(newTid);
  if (marks[newBlock] === 0) file.read(newBlock);
  const dead: EntryRef[] = [];
  for (let each = 0; each < census.length; each++) {
    if (marks[blocks[each]] === 0 && blocks[each] !== newBlock) continue;
    if (isMarkedDead(view, slotOf(refs[each])) || isRemovable(backend, file, each)) dead.push(refs[each]);
  }
  removeInPassing(backend, leaf, dead, ioBefore);
  return true;
}

/** The page's garbage flag would not do: a torn write can keep a mark and lose the flag. */
function hasMarkedItem(view: DataView): boolean {
  for (let slot = slotCount(view); slot > 0; slot--) if (isMarkedDead(view, slot)) return true;
  return false;
}

const isRemovable = (backend: Backend, file: HeapFile, entry: number): boolean =>
  isChainRemovable(backend, file, census.blocks[entry], census.heapSlots[entry]);

/**
 * Bottom-up deletion: when updates that did not change this key have filled the leaf with versions, visits the heap
 * blocks that most duplicates point into, for as long as that pays. Returns whether deduplication should be skipped.
 */
export function deleteOldVersions(backend: Backend, index: HeapIndex, leaf: Page, newItemBytes: number): boolean {
  const { view } = leaf;
  const { file } = index.table;
  const needed = newItemBytes + LINE_POINTER_BYTES;
  const ioBefore = backend.serverIoBytes;
  const hasDuplicates = markPromisingEntries(index, view);
  const best = mostPromisingBlocks();
  const dead: EntryRef[] = [];
  let targetBytes = Math.max(PAGE_BYTES / 16, needed);
  let freedBytes = 0;
  let areNeighbours = true;
  for (const [rank, block] of best.entries()) {
    areNeighbours &&= rank === 0 || Math.abs(block - best[rank - 1]) <= NEIGHBOURING_BLOCKS;
    if (!areNeighbours) targetBytes >>= 1;
    file.read(block);
    const freedBefore = freedBytes;
    for (let each = 0; each < census.length; each++) {
      if (census.blocks[each] !== block || !isRemovable(backend, file, each)) continue;
      const ref = census.refs[each];
      const item = itemAt(view, slotOf(ref));
      dead.push(ref);
      freedBytes += tidCount(view, item) > 1 ? TID_BYTES : itemBytes(view, item) + LINE_POINTER_BYTES;
    }
    if (freedBytes === freedBefore || freedBytes >= targetBytes) break;
  }
  backend.machine.work.versionsChecked += slotCount(view);
  dead.sort((a, b) => a - b);
  removeInPassing(backend, leaf, dead, ioBefore);
  return !hasDuplicates || exactFreeBytes(view) >= Math.max(Math.floor(PAGE_BYTES / 24), needed);
}

/** Takes the census, marking the entries that have a duplicate, and so are likely to be old versions. False if none has. */
function markPromisingEntries({ tree, table }: HeapIndex, view: DataView): boolean {
  census.take(view, table.file.main.pageCount);
  let hasDuplicates = false;
  let equalsPrevious = false;
  for (let slot = firstDataSlot(view), last = slotCount(view); slot <= last; slot++) {
    const equalsNext = slot < last && tree.keys.equal(view, itemAt(view, slot), itemAt(view, slot + 1));
    if (equalsPrevious || equalsNext) markPromisingEnd(census.starts[slot], census.starts[slot + 1]);
    hasDuplicates ||= equalsNext;
    equalsPrevious = equalsNext;
  }
  return hasDuplicates;
}

/** A posting list is presumed to hold one changed row at most: at the end whose block has most of its TIDs. */
function markPromisingEnd(first: number, end: number): void {
  const { blocks, marks } = census;
  const middle = blocks[(first + end) >> 1];
  if (blocks[first] === middle || blocks[end - 1] === middle) marks[middle]++;
}

function mostPromisingBlocks(): number[] {
  const best: number[] = [];
  for (let each = 0; each < census.distinctCount; each++) {
    const block = census.distinctBlocks[each];
    let rank = best.length;
    while (rank > 0 && byPromise(block, best[rank - 1]) < 0) rank--;
    if (rank === MAX_BOTTOM_UP_BLOCKS) continue;
    for (let at = Math.min(best.length, MAX_BOTTOM_UP_BLOCKS - 1); at > rank; at--) best[at] = best[at - 1];
    best[rank] = block;
  }
  return best;
}

const magnitude = (count: number): number => 32 - Math.clz32(count - 1);

/** Counts are compared by powers of two, so that near ties are settled by the order of the blocks. */
function byPromise(a: number, b: number): number {
  const { marks, entries } = census;
  return (
    magnitude(Math.max(FEW_PROMISING, marks[b])) - magnitude(Math.max(FEW_PROMISING, marks[a])) ||
    magnitude(entries[b]) - magnitude(entries[a]) ||
    a - b
  );
}
