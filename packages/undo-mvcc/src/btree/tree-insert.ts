/** Inserting into a B+tree, with InnoDB's rules for when and where a page splits. They decide how full pages end up. */
import { inheritGap, moveSupremumLocks } from "../locks/lock-inheritance.js";
import { type Block, NO_PAGE, PAGE_BYTES } from "../pages/block.js";
import {
  directoryBytes,
  EMPTY_PAGE_ROOM,
  GARBAGE_BYTES,
  INFIMUM,
  LAST_INSERT,
  LEVEL,
  levelOf,
  liveBytes,
  nextPageOf,
  previousPageOf,
  recordAfter,
  recordBefore,
  recordCount,
  roomAfterReorganizing,
  roomOnHeap,
  SUPREMUM,
  userRecords,
} from "../pages/index-page.js";
import type { RecordImage } from "../records/record-layout.js";
import type { Neighbourhood } from "../storage/extents.js";
import { allocateIndexPage, type BTree, ROOT_PAGE } from "./btree.js";
import {
  copyRecords,
  deleteRecordAfter,
  fillPage,
  findPointerTo,
  hasPlaceFor,
  insertIfItFits,
  linkPages,
  placeRecord,
  reorganize,
} from "./page-moves.js";
import type { TreeCursor } from "./tree-cursor.js";

/** A page that would have less room than this is split rather than reorganized. */
export const REORGANIZE_LIMIT_BYTES = PAGE_BYTES / 32;
/** Sequential inserts leave this much of a clustered leaf free, for its rows to grow into. */
export const UPDATE_RESERVE_BYTES = PAGE_BYTES / 16;

/** The first `keptLeft` records end up in the left page. The new page is the left one if `newPageIsLeft`. */
interface SplitPlan {
  readonly keptLeft: number;
  readonly newPageIsLeft: boolean;
  readonly insertsLeft: boolean;
}

type Planner = (cursor: TreeCursor, image: RecordImage) => SplitPlan;

/** Inserts after the cursor, and leaves it on the new record. */
export function insertAfter(cursor: TreeCursor, image: RecordImage): void {
  if (isTooFull(cursor, image.totalBytes) || !insertIfItFits(cursor, image)) splitAndInsert(cursor, image);
}

/** For a bulk load: appends to the last leaf, or starts a new one if less than the reserve would be left. */
export function append(cursor: TreeCursor, image: RecordImage, reserveBytes: number): void {
  const records = recordCount(cursor.block);
  const fits = records < 2 || roomOnHeap(cursor.block, 1) >= image.totalBytes + reserveBytes;
  if (fits && insertIfItFits(cursor, image)) return;
  if (cursor.block.number === ROOT_PAGE) raiseRoot(cursor);
  split(cursor, image, { keptLeft: records, newPageIsLeft: false, insertsLeft: false }, { direction: "up" });
}

export function splitAndInsert(cursor: TreeCursor, image: RecordImage, plan: Planner = planSplit): void {
  if (cursor.block.number === ROOT_PAGE) raiseRoot(cursor);
  if (!insertIntoRightSibling(cursor, image)) split(cursor, image, plan(cursor, image));
}

/** Gives a page's node pointer the key of a record that is, or is about to be, the page's first. */
export function rekey(tree: BTree, block: Block, first: RecordImage): void {
  const pointer = tree.pointerTo(block, first);
  const parent = findPointerTo(tree, block);
  parent.record = recordBefore(parent.block, parent.record);
  if (parent.record === INFIMUM && previousPageOf(parent.block) !== NO_PAGE) rekey(tree, parent.block, pointer);
  deleteRecordAfter(tree, parent.block, parent.record);
  insertAfter(parent, pointer);
}

function isTooFull({ tree, block, record }: TreeCursor, bytes: number): boolean {
  const room = roomAfterReorganizing(block, 1);
  if (room >= bytes + UPDATE_RESERVE_BYTES || recordCount(block) < 2) return false;
  if (room < bytes) return true;
  const hasGarbage = block.view.getUint16(GARBAGE_BYTES) > 0;
  if (hasGarbage && room < REORGANIZE_LIMIT_BYTES && roomOnHeap(block, 1) < bytes) return true;
  return tree.clustered && levelOf(block) === 0 && insertTrend(block, record) !== "random";
}

function insertTrend(block: Block, after: number): "ascending" | "descending" | "random" {
  const lastInsert = block.view.getUint16(LAST_INSERT);
  return lastInsert === after ? "ascending" : lastInsert === recordAfter(block, after) ? "descending" : "random";
}

/** Random inserts split a page in the middle. Sequential ones split it where they go, and so leave full pages behind. */
function planSplit({ block, record }: TreeCursor): SplitPlan {
  const count = recordCount(block);
  const position = userRecords(block).indexOf(record) + 1;
  const at = (keptLeft: number, newPageIsLeft = false) => ({
    keptLeft,
    newPageIsLeft,
    insertsLeft: position <= keptLeft,
  });
  const atNewRecord = { keptLeft: position, newPageIsLeft: false, insertsLeft: false };
  const trend = insertTrend(block, record);
  if (trend === "ascending") return count - position < 2 ? atNewRecord : at(position + 1);
  if (trend === "descending") return at(position > 1 ? position - 1 : position, true);
  if (count > 1) return at(count >> 1);
  return position === 0 ? at(0) : atNewRecord;
}

/** When a split has not made room, as may happen among long records, the next one halves the page's bytes. */
function planSplitBySize({ tree, block, record }: TreeCursor, image: RecordImage): SplitPlan {
  const records = userRecords(block);
  const position = records.indexOf(record) + 1;
  const sizes = records.map((each) => tree.imageOf(block, each).totalBytes).toSpliced(position, 0, image.totalBytes);
  const half = (liveBytes(block) + image.totalBytes + directoryBytes(sizes.length)) >> 1;
  let count = 0;
  let bytes = 0;
  while (bytes + directoryBytes(count) < half) bytes += sizes[count++];
  if (count === sizes.length || bytes + directoryBytes(count) > EMPTY_PAGE_ROOM) count--;
  const insertsLeft = position < count;
  return { keptLeft: insertsLeft ? count - 1 : count, newPageIsLeft: false, insertsLeft };
}

function split(
  cursor: TreeCursor,
  image: RecordImage,
  { keptLeft, newPageIsLeft, insertsLeft }: SplitPlan,
  where: Neighbourhood = { beside: cursor.block.number, direction: newPageIsLeft ? "down" : "up" },
): void {
  const { tree, block } = cursor;
  const records = userRecords(block);
  const position = records.indexOf(cursor.record) + 1;
  const parent = findPointerTo(tree, block);
  const fresh = allocateIndexPage(tree.space, levelOf(block), where);
  const [left, right] = newPageIsLeft ? [fresh, block] : [block, fresh];
  const firstOnRight = !insertsLeft && position === keptLeft ? image : tree.imageOf(block, records[keptLeft]);
  const pointer = tree.pointerTo(right, firstOnRight);

  const [outerLeft, outerRight] = [previousPageOf(block), nextPageOf(block)];
  linkPages(tree, outerLeft, left.number);
  linkPages(tree, left.number, right.number);
  linkPages(tree, right.number, outerRight);
  tree.setChild(parent.block, parent.record, left);
  insertAfter(parent, pointer);

  if (newPageIsLeft) {
    copyRecords(tree, block, records.slice(0, keptLeft), fresh, INFIMUM);
    for (let moved = 0; moved < keptLeft; moved++) deleteRecordAfter(tree, block, INFIMUM);
  } else {
    // The tail is cut off as it lies. With its heap still full, the page will split again a little before it must.
    fillPage(tree, block, records.slice(keptLeft), fresh);
    tree.mtr.abandonTail(block, records[keptLeft - 1] ?? INFIMUM, liveBytes(fresh));
    moveSupremumLocks(left, right);
  }
  inheritGap(left, SUPREMUM, right, recordAfter(right, INFIMUM), "split");
  tree.counters.pageSplits++;

  const target = insertsLeft ? left : right;
  cursor.moveTo(target, userRecords(target)[position - (insertsLeft ? 0 : keptLeft) - 1] ?? INFIMUM);
  if (insertIfItFits(cursor, image)) return;
  cursor.record = reorganize(tree, target, cursor.record);
  splitAndInsert(cursor, image, planSplitBySize);
}

/** A record that belongs at the very end of a full leaf can just as well start the next one. */
function insertIntoRightSibling(cursor: TreeCursor, image: RecordImage): boolean {
  const { tree, block } = cursor;
  if (levelOf(block) > 0 || recordAfter(block, cursor.record) !== SUPREMUM || nextPageOf(block) === NO_PAGE)
    return false;
  const sibling = tree.space.read(nextPageOf(block));
  if (!hasPlaceFor(tree, sibling, image)) return false;
  rekey(tree, sibling, image);
  cursor.moveTo(sibling, placeRecord(tree, sibling, INFIMUM, image));
  return true;
}

/** Moves the root's records, and the cursor, to a new only child. */
function raiseRoot(cursor: TreeCursor): void {
  const { tree, block: root } = cursor;
  const { mtr } = tree;
  const records = userRecords(root);
  const child = allocateIndexPage(tree.space, levelOf(root));
  fillPage(tree, root, records, child);
  moveSupremumLocks(root, child);
  mtr.emptyIndexPage(root);
  mtr.writeInteger(root, LEVEL, 2, levelOf(child) + 1);
  placeRecord(tree, root, INFIMUM, tree.pointerTo(child, tree.imageOf(child, recordAfter(child, INFIMUM))));
  cursor.moveTo(child, userRecords(child)[records.indexOf(cursor.record)] ?? INFIMUM);
}
