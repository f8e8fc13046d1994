/** Removing records from a B+tree. A page that falls below half full is merged into a neighbour that has room. */
import { forgetPage, handOverGap, moveSupremumLocks } from "../locks/lock-inheritance.js";
import { type Block, NO_PAGE, PAGE_BYTES } from "../pages/block.js";
import {
  INFIMUM,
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
import { type BTree, ROOT_PAGE } from "./btree.js";
import { copyRecords, deleteRecordAfter, fillPage, findPointerTo, linkPages, reorganize } from "./page-moves.js";
import type { TreeCursor } from "./tree-cursor.js";
import { rekey } from "./tree-insert.js";

export const MERGE_THRESHOLD_BYTES = PAGE_BYTES / 2;

/** Removes the cursor's record for good. Its locks pass to the gap that it leaves. The cursor is spent. */
export function removeRecord({ tree, block, record }: TreeCursor): void {
  const next = recordAfter(block, record);
  handOverGap(block, next, block, record);
  if (recordCount(block) === 1 && block.number !== ROOT_PAGE) {
    discardPage(tree, block);
    return;
  }
  const before = recordBefore(block, record);
  if (levelOf(block) > 0 && before === INFIMUM && previousPageOf(block) !== NO_PAGE) {
    rekey(tree, block, tree.imageOf(block, next));
  }
  deleteRecordAfter(tree, block, before);
  mergeIfUseful(tree, block);
}

export function mergeIfUseful(tree: BTree, block: Block): void {
  if (block.number === ROOT_PAGE) return;
  const left = previousPageOf(block);
  const right = nextPageOf(block);
  if (left === NO_PAGE && right === NO_PAGE) liftPage(tree, block);
  else if (liveBytes(block) >= MERGE_THRESHOLD_BYTES) return;
  else if (makeRoomIn(tree, left, block)) mergeLeft(tree, block, tree.space.blocks[left]);
  else if (makeRoomIn(tree, right, block)) mergeRight(tree, block, tree.space.blocks[right]);
}

function makeRoomIn(tree: BTree, pageNumber: number, guest: Block): boolean {
  if (pageNumber === NO_PAGE) return false;
  const host = tree.space.read(pageNumber);
  if (liveBytes(guest) > roomAfterReorganizing(host, recordCount(guest))) return false;
  if (liveBytes(guest) > roomOnHeap(host, recordCount(guest))) reorganize(tree, host);
  tree.counters.pageMerges++;
  return true;
}

function mergeLeft(tree: BTree, block: Block, left: Block): void {
  const pointer = findPointerTo(tree, block);
  const lastOnLeft = recordBefore(left, SUPREMUM);
  copyRecords(tree, block, userRecords(block), left, lastOnLeft);
  handOverGap(left, recordAfter(left, lastOnLeft), left, SUPREMUM);
  moveSupremumLocks(block, left);
  freePage(tree, block);
  removeRecord(pointer);
}

/** The page's own pointer has the right key for the merged page, so that is the one kept. */
function mergeRight(tree: BTree, block: Block, right: Block): void {
  const pointer = findPointerTo(tree, block);
  const rightPointer = findPointerTo(tree, right);
  const firstOnRight = recordAfter(right, INFIMUM);
  copyRecords(tree, block, userRecords(block), right, INFIMUM);
  handOverGap(right, firstOnRight, block, SUPREMUM);
  tree.setChild(pointer.block, pointer.record, right);
  freePage(tree, block);
  removeRecord(rightPointer);
}

/** Drops a page together with its one record. */
function discardPage(tree: BTree, block: Block): void {
  const left = previousPageOf(block);
  const right = nextPageOf(block);
  tree.counters.pageDiscards++;
  if (left === NO_PAGE && right === NO_PAGE) {
    deleteRecordAfter(tree, block, INFIMUM);
    liftPage(tree, block);
    return;
  }
  const pointer = findPointerTo(tree, block);
  const heir = tree.space.read(left || right);
  handOverGap(heir, left === NO_PAGE ? recordAfter(heir, INFIMUM) : SUPREMUM, block, SUPREMUM);
  freePage(tree, block);
  removeRecord(pointer);
}

/** A page that is alone on its level becomes the root. Its ancestors have one pointer each, and go. */
function liftPage(tree: BTree, block: Block): void {
  const { mtr } = tree;
  const root = tree.space.read(ROOT_PAGE);
  const childOf = (node: Block) => tree.space.read(tree.childOf(node, recordAfter(node, INFIMUM)));
  for (let node = childOf(root); node !== block; node = childOf(node)) tree.space.free(node);
  mtr.emptyIndexPage(root);
  mtr.writeInteger(root, LEVEL, 2, levelOf(block));
  fillPage(tree, block, userRecords(block), root);
  moveSupremumLocks(block, root);
  freePage(tree, block);
}

function freePage(tree: BTree, block: Block): void {
  linkPages(tree, previousPageOf(block), nextPageOf(block));
  forgetPage(block);
  tree.space.free(block);
}
