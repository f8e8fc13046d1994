/** Vacuum's steps on one B-tree page. Pages are never merged: only one that is wholly empty leaves the tree. */
import type { Page } from "@mvcc-lab/core";
import type { Backend } from "../backend/backend.js";
import { type BTree, SearchKey } from "../btree/btree.js";
import {
  firstDataSlot,
  HIGH_KEY,
  isDeleted,
  isRightmost,
  levelOf,
  NO_PAGE,
  nextPage,
  previousPage,
} from "../btree/btree-page.js";
import { heapTid, itemBytes, pivotColumns, pivotTid, tidCount } from "../btree/index-tuple.js";
import { type EntryRef, entryRef } from "../btree/leaf-census.js";
import { DELETE_PAGE, DROP_DOWNLINK, SET_NEXT, SET_PREVIOUS } from "../btree/page-changes.js";
import { findParent } from "../btree/split.js";
import { copyBytes, PAGE_BYTES, type Tid } from "../page/bytes.js";
import { isNewPage, itemAt, slotCount } from "../page/slotted-page.js";
import { NO_XID } from "../page/xid.js";
import { removeEntries } from "./delete-entries.js";

export interface IndexTally {
  entriesRemoved: number;
  entriesKept: number;
  /** Deleted by this vacuum. They cannot be reused yet. */
  readonly newlyDeleted: Set<number>;
  /** All deleted pages, and those of them that were offered for reuse. */
  pagesDeleted: number;
  pagesFree: number;
}

const highKey = new SearchKey(PAGE_BYTES);

export function vacuumIndexPage(
  backend: Backend,
  tree: BTree,
  page: Page,
  isDead: (tid: Tid) => boolean,
  tally: IndexTally,
): void {
  tree.storage.pagesVacuumed++;
  const { view } = page;
  if (isNewPage(view) || isDeleted(view)) {
    if (tally.newlyDeleted.has(page.number)) return;
    tally.pagesDeleted++;
    offerForReuse(tree, page, tally);
    return;
  }
  if (levelOf(view) > 0) return;
  const dead: EntryRef[] = [];
  for (let slot = firstDataSlot(view), last = slotCount(view); slot <= last; slot++) {
    const item = itemAt(view, slot);
    for (let position = 0, count = tidCount(view, item); position < count; position++) {
      if (isDead(heapTid(view, item, position))) dead.push(entryRef(slot, position));
      else tally.entriesKept++;
    }
  }
  backend.machine.work.versionsChecked += slotCount(view);
  tally.entriesRemoved += dead.length;
  removeEntries(backend, page, dead);
  for (let leaf = page; isEmpty(leaf.view) && deleteLeaf(backend, tree, leaf, tally); ) {
    // Its right sibling may be empty too, and was perhaps spared only for being a last child.
    leaf = tree.read(nextPage(leaf.view));
  }
}

export function offerForReuse(tree: BTree, page: Page, tally: IndexTally): void {
  if (!tree.isRecyclable(page)) return;
  tree.freeSpace.record(page.number, PAGE_BYTES - 1);
  tally.pagesFree++;
}

const isEmpty = (view: DataView): boolean => firstDataSlot(view) > slotCount(view);

/** A page's keys pass to its right sibling, which must have the same parent. An only child takes its parent with it. */
function deleteLeaf(backend: Backend, tree: BTree, leaf: Page, tally: IndexTally): boolean {
  if (isRightmost(leaf.view)) return false;
  const bound = itemAt(leaf.view, HIGH_KEY);
  copyBytes(leaf.view, bound, highKey.page.view, 0, itemBytes(leaf.view, bound));
  highKey.columns = pivotColumns(leaf.view, bound);
  highKey.tid = pivotTid(leaf.view, bound);
  tree.descend(highKey);

  const branch = [leaf];
  let { parent, slot } = findParent(tree, leaf);
  while (slot === slotCount(parent.view)) {
    if (slot !== firstDataSlot(parent.view) || isRightmost(parent.view)) return false;
    branch.push(parent);
    ({ parent, slot } = findParent(tree, parent));
  }
  const { wal } = backend;
  tree.predicateLocks.copyPage(leaf.number, nextPage(leaf.view));
  wal.atomically(() => {
    wal.begin(NO_XID).block(parent, DROP_DOWNLINK).uint16(slot).apply().end();
    for (const page of branch) unlink(backend, tree, page);
  });
  for (const page of branch) tally.newlyDeleted.add(page.number);
  tally.pagesDeleted += branch.length;
  return true;
}

function unlink({ machine, wal, xids }: Backend, tree: BTree, page: Page): void {
  const [previous, next, level] = [previousPage(page.view), nextPage(page.view), levelOf(page.view)];
  wal.begin(NO_XID);
  wal.block(page, DELETE_PAGE).int32(previous).int32(next).int32(level).float64(xids.nextFull).apply();
  if (previous !== NO_PAGE) wal.block(tree.read(previous), SET_NEXT).int32(next).apply();
  wal.block(tree.read(next), SET_PREVIOUS).int32(previous).apply().end();
  machine.work.recordsWritten++;
  tree.storage.deletedBlocks.add(page.number);
}
