import { invariant, type Page } from "@mvcc-lab/core";
import type { Backend } from "../backend/backend.js";
import { copyBytes, PAGE_BYTES, readTid, scratchPage, writeBlock, writeTid } from "../page/bytes.js";
import { freeBytes, itemAt, slotCount } from "../page/slotted-page.js";
import type { Wal } from "../wal/wal.js";
import type { BTree } from "./btree.js";
import {
  BTP_LEAF,
  BTP_ROOT,
  firstDataSlot,
  HIGH_KEY,
  isRightmost,
  levelOf,
  NO_PAGE,
  nextPage,
  previousPage,
  treeFlags,
} from "./btree-page.js";
import { downlink, itemBytes, writeBareDownlink } from "./index-tuple.js";
import { FILL_PAGE, INSERT_ITEM, KEEP_LEFT_HALF, SET_PREVIOUS, swapIntoPosting } from "./page-changes.js";
import { chooseSplit } from "./split-point.js";

/** What a split needs to know of an index. */
interface FilledTree {
  readonly tree: BTree;
  readonly fillfactor: number;
}

/** A copy of the page being split, followed by room for the items that are not on it. */
const work = scratchPage(3 * PAGE_BYTES);
const NEW_ITEM = PAGE_BYTES;
const SEPARATOR = 2 * PAGE_BYTES;
const BARE_DOWNLINK = 3 * PAGE_BYTES - 8;

const logItem = (wal: Wal, item: number): Wal => wal.copy(work.view, item, itemBytes(work.view, item));

/** The page on the level above that holds the downlink to a child, and its slot there. The last descent passed near it. */
export function findParent(tree: BTree, child: Page): { parent: Page; slot: number } {
  for (let block = tree.path[levelOf(child.view) + 1]; ; ) {
    invariant(block !== NO_PAGE, "every page but the root has a parent");
    const parent = tree.read(block);
    for (let slot = firstDataSlot(parent.view); slot <= slotCount(parent.view); slot++) {
      if (downlink(parent.view, itemAt(parent.view, slot)) === child.number) return { parent, slot };
    }
    block = nextPage(parent.view);
  }
}

/**
 * Inserts an item into a leaf that has no room for it, splitting pages as far up as it takes.
 * Recovery replays the whole of that or none, so it never finds a split unfinished.
 * @param intoPosting the item's TID falls within the posting list at `slot`
 */
export function splitAndInsert(
  backend: Backend,
  index: FilledTree,
  leaf: Page,
  slot: number,
  entry: DataView,
  intoPosting: boolean,
): void {
  const { wal } = backend;
  copyBytes(entry, 0, work.view, NEW_ITEM, itemBytes(entry, 0));
  wal.atomically(() => {
    let wasRoot = (treeFlags(leaf.view) & BTP_ROOT) !== 0;
    splitPage(backend, index, leaf, slot, intoPosting);
    for (let page = leaf; ; ) {
      if (wasRoot) return growRoot(backend, index.tree, page);
      const { parent, slot: childSlot } = findParent(index.tree, page);
      if (freeBytes(parent.view) >= itemBytes(work.view, NEW_ITEM)) {
        logItem(
          wal
            .begin(backend.xidForWrite(parent.file))
            .block(parent, INSERT_ITEM)
            .uint16(childSlot + 1),
          NEW_ITEM,
        )
          .apply()
          .end();
        return;
      }
      wasRoot = (treeFlags(parent.view) & BTP_ROOT) !== 0;
      splitPage(backend, index, parent, childSlot + 1, false);
      page = parent;
    }
  });
}

/** Splits a page around the item at NEW_ITEM, and leaves there the downlink that the parent now needs. */
function splitPage(backend: Backend, index: FilledTree, page: Page, slot: number, intoPosting: boolean): void {
  const { tree } = index;
  const { wal, counters, machine } = backend;
  const { view } = work;
  work.bytes.set(page.bytes);
  if (intoPosting) writeTid(view, NEW_ITEM, swapIntoPosting(work, itemAt(view, slot), readTid(view, NEW_ITEM)));
  const first = firstDataSlot(view);
  const newIndex = slot - first + Number(intoPosting);
  const items = Array.from({ length: slotCount(view) - first + 1 }, (_, each) => itemAt(view, first + each));
  items.splice(newIndex, 0, NEW_ITEM);
  const level = levelOf(view);
  const isLeaf = level === 0;
  const highKey = isRightmost(view) ? 0 : itemAt(view, HIGH_KEY);
  const at = chooseSplit({ keys: tree.keys, view, items, newIndex, highKey, isLeaf, leafFill: index.fillfactor / 100 });

  const rightItems = items.slice(at);
  if (isLeaf) tree.keys.formPivot(view, items[at - 1], view, items[at], view, SEPARATOR);
  else {
    copyBytes(view, items[at], view, SEPARATOR, itemBytes(view, items[at]));
    writeBareDownlink(view, BARE_DOWNLINK, downlink(view, items[at]));
    rightItems[0] = BARE_DOWNLINK;
  }
  const right = tree.allocatePage();
  const sibling = highKey === 0 ? undefined : tree.read(nextPage(view));
  const fill = (target: Page, previous: number, next: number, contents: number[]) => {
    wal
      .block(target, FILL_PAGE)
      .int32(previous)
      .int32(next)
      .uint16(level)
      .uint16(isLeaf ? BTP_LEAF : 0);
    for (const item of contents) logItem(wal, item);
  };

  wal.begin(backend.xidForWrite(tree.file));
  if (intoPosting && newIndex <= at) fill(page, previousPage(view), right.number, [SEPARATOR, ...items.slice(0, at)]);
  else {
    logItem(
      wal
        .block(page, KEEP_LEFT_HALF)
        .int32(right.number)
        .uint16(newIndex < at ? at - 1 : at),
      SEPARATOR,
    );
    if (newIndex < at) logItem(wal.uint16(newIndex), NEW_ITEM);
  }
  wal.apply();
  fill(right, page.number, nextPage(view), highKey === 0 ? rightItems : [highKey, ...rightItems]);
  wal.apply();
  if (sibling) wal.block(sibling, SET_PREVIOUS).int32(right.number).apply();
  wal.end();

  copyBytes(view, SEPARATOR, view, NEW_ITEM, itemBytes(view, SEPARATOR));
  writeBlock(view, NEW_ITEM, right.number);
  tree.predicateLocks.copyPage(page.number, right.number);
  tree.storage.onSplit?.(right.number);
  counters.indexPageSplits++;
  machine.work.versionsChecked += items.length;
}

function growRoot(backend: Backend, tree: BTree, oldRoot: Page): void {
  const root = tree.allocatePage();
  writeBareDownlink(work.view, BARE_DOWNLINK, oldRoot.number);
  const wal = backend.wal.begin(backend.xidForWrite(tree.file)).block(root, FILL_PAGE);
  wal
    .int32(NO_PAGE)
    .int32(NO_PAGE)
    .uint16(levelOf(oldRoot.view) + 1)
    .uint16(BTP_ROOT);
  logItem(logItem(wal, BARE_DOWNLINK), NEW_ITEM).apply();
  tree.logMeta(wal, root.number).end();
}
