/** Placing records in pages and moving them between pages. Their locks go with them. */
import { Page, PagedFile } from "@mvcc-lab/core";
import { moveLocks } from "../locks/lock-inheritance.js";
import { Block, NO_PAGE, PAGE_BODY, PAGE_BYTES, PAGE_NEXT, PAGE_PREVIOUS, PAGE_TRAILER } from "../pages/block.js";
import {
  FREE_LIST,
  HEAP_START,
  HEAP_TOP,
  INFIMUM,
  LAST_INSERT,
  levelOf,
  MAX_TRX_ID,
  maxTrxIdOf,
  previousPageOf,
  recordAfter,
  roomAfterReorganizing,
  roomOnHeap,
  SLOT_COUNT,
  slotOffset,
  userRecords,
} from "../pages/index-page.js";
import { emptyIndexPage, insertRecord } from "../pages/page-edits.js";
import { heapNumberOf, RECORD_HEADER_BYTES, RecordImage } from "../records/record-layout.js";
import { Tuple } from "../records/tuple.js";
import type { BTree } from "./btree.js";
import { TreeCursor } from "./tree-cursor.js";

/** Scratch space, never in use across calls. */
const freeImage = new RecordImage();
const movedImage = new RecordImage();
const rebuilt = new Block(new Page(new PagedFile(0), 0, Buffer.alloc(PAGE_BYTES)));

/** Only the record deleted last is considered for reuse. Zero if there is none, or it is too small. */
function reusableHeaderBytes(tree: BTree, block: Block, image: RecordImage): number {
  const record = block.view.getUint16(FREE_LIST);
  return record !== 0 && tree.imageOf(block, record, freeImage).totalBytes >= image.totalBytes
    ? freeImage.headerBytes
    : 0;
}

/** Whether the record fits without a reorganization. */
export const hasPlaceFor = (tree: BTree, block: Block, image: RecordImage): boolean =>
  roomOnHeap(block, 1) >= image.totalBytes || reusableHeaderBytes(tree, block, image) > 0;

export function placeRecord(tree: BTree, block: Block, after: number, image: RecordImage): number {
  return tree.mtr.insertRecord(block, after, image, reusableHeaderBytes(tree, block, image));
}

/** Inserts after the cursor and moves it to the new record, reorganizing the page if that makes room. */
export function insertIfItFits(cursor: TreeCursor, image: RecordImage): boolean {
  const { tree, block } = cursor;
  if (!hasPlaceFor(tree, block, image)) {
    if (roomAfterReorganizing(block, 1) < image.totalBytes) return false;
    cursor.record = reorganize(tree, block, cursor.record);
  }
  cursor.record = placeRecord(tree, block, cursor.record, image);
  return true;
}

/** Packs the records in key order, which turns garbage into free space. Returns where `tracked` has gone. */
export function reorganize(tree: BTree, block: Block, tracked = INFIMUM): number {
  const { mtr, counters, work } = tree;
  const moves = new Map<number, number>();
  let last = INFIMUM;
  let moved = tracked;
  emptyIndexPage(rebuilt);
  for (const record of userRecords(block)) {
    last = insertRecord(rebuilt, last, tree.imageOf(block, record, movedImage), 0);
    if (record === tracked) moved = last;
    if (block.firstLock) moves.set(heapNumberOf(block.bytes, record), heapNumberOf(rebuilt.bytes, last));
    work.versionsChecked++;
  }
  const directory = slotOffset(rebuilt.view.getUint16(SLOT_COUNT) - 1);
  const copy = (from: number, to: number) => mtr.write(block, from, rebuilt.bytes, from, to - from);
  copy(PAGE_BODY, MAX_TRX_ID);
  copy(INFIMUM - RECORD_HEADER_BYTES, HEAP_START);
  copy(HEAP_START, rebuilt.view.getUint16(HEAP_TOP));
  copy(directory, PAGE_TRAILER);
  moveLocks(block, block, moves);
  block.modifyClock++;
  counters.pageReorganizations++;
  return moved;
}

/** Copies consecutive records to a page that has room for them, and moves their locks. */
export function copyRecords(tree: BTree, from: Block, records: readonly number[], to: Block, after: number): void {
  const moves = new Map<number, number>();
  let last = after;
  for (const record of records) {
    last = placeRecord(tree, to, last, tree.imageOf(from, record, movedImage));
    if (from.firstLock) moves.set(heapNumberOf(from.bytes, record), heapNumberOf(to.bytes, last));
  }
  tree.work.versionsChecked += records.length;
  tree.noteChangeBy(to, maxTrxIdOf(from));
  moveLocks(from, to, moves);
}

/** Copies records to an empty page, which is not to take them for sequential inserts. */
export function fillPage(tree: BTree, from: Block, records: readonly number[], to: Block): void {
  copyRecords(tree, from, records, to, INFIMUM);
  tree.mtr.writeInteger(to, LAST_INSERT, 2, 0);
}

export function deleteRecordAfter(tree: BTree, block: Block, before: number): void {
  tree.mtr.deleteRecord(block, before, tree.imageOf(block, recordAfter(block, before), movedImage));
}

/** Makes two pages of a level neighbours. Either may be NO_PAGE. */
export function linkPages({ mtr, space }: BTree, left: number, right: number): void {
  if (left !== NO_PAGE) mtr.writeInteger(space.read(left), PAGE_NEXT, 4, right);
  if (right !== NO_PAGE) mtr.writeInteger(space.read(right), PAGE_PREVIOUS, 4, left);
}

/** A cursor on the node pointer to a page, which must not be the root, nor empty. */
export function findPointerTo(tree: BTree, block: Block): TreeCursor {
  const parent = new TreeCursor(tree);
  if (previousPageOf(block) === NO_PAGE) {
    parent.seekEnd("first", levelOf(block) + 1);
    parent.next();
  } else {
    const key = new Tuple(tree.keyFields);
    tree.layoutOf(block).parse(block.bytes, recordAfter(block, INFIMUM), key, tree.keyFields);
    parent.seek(key, tree.keyFields, true, levelOf(block) + 1);
  }
  return parent;
}
