import { type BTree, SearchKey } from "../btree/btree.js";
import {
  firstDataSlot,
  HIGH_KEY,
  isDeleted,
  isMarkedDead,
  isRightmost,
  levelOf,
  NO_PAGE,
  nextPage,
  previousPage,
} from "../btree/btree-page.js";
import { downlink, heapTids, itemBytes } from "../btree/index-tuple.js";
import { copyBytes, PAGE_BYTES, type Tid } from "../page/bytes.js";
import { itemAt, slotCount } from "../page/slotted-page.js";

export type Report = (block: number, fault: string) => void;

export interface LeafEntry {
  readonly view: DataView;
  readonly item: number;
  readonly isMarkedDead: boolean;
}

interface Pivot {
  readonly view: DataView;
  readonly item: number;
}

/** Walks the tree from its root, checking order, bounds and links. Returns the leaves' entries by heap TID. */
export function checkTree(tree: BTree, report: Report): Map<Tid, LeafEntry> {
  const entries = new Map<Tid, LeafEntry>();
  const lastOnLevel: number[] = [];
  const key = new SearchKey(PAGE_BYTES);
  key.columns = tree.keys.count;
  const viewOf = (block: number) => tree.file.pages[block].view;

  function checkLeaf(block: number, view: DataView, bounds: { low?: Pivot; high?: Pivot }): void {
    for (let slot = firstDataSlot(view); slot <= slotCount(view); slot++) {
      const item = itemAt(view, slot);
      copyBytes(view, item, key.page.view, 0, itemBytes(view, item));
      for (const [position, tid] of heapTids(view, item).entries()) {
        const follows = position > 0 ? tid > key.tid : undefined;
        key.tid = tid;
        const isInOrder =
          follows ?? (slot === firstDataSlot(view) || tree.compareToEntry(key, view, itemAt(view, slot - 1)) > 0);
        const isPast = (pivot: Pivot | undefined) => pivot && tree.isPastPivot(key, pivot.view, pivot.item);
        const highKey = isRightmost(view) ? undefined : { view, item: itemAt(view, HIGH_KEY) };
        if (!isInOrder) report(block, `slot ${slot} is out of order`);
        if (isPast(bounds.low) === false || isPast(bounds.high) || isPast(highKey))
          report(block, `slot ${slot} is out of bounds`);
        if (entries.has(tid)) report(block, `slot ${slot} repeats a heap TID`);
        entries.set(tid, { view, item, isMarkedDead: isMarkedDead(view, slot) });
      }
    }
  }

  function visit(block: number, level: number, bounds: { low?: Pivot; high?: Pivot }): void {
    const view = tree.file.pages.at(block)?.view;
    if (!view || isDeleted(view) || levelOf(view) !== level) {
      report(block, `a downlink expects a page of level ${level}`);
      return;
    }
    const left = lastOnLevel[level] ?? NO_PAGE;
    if (previousPage(view) !== left || (left !== NO_PAGE && nextPage(viewOf(left)) !== block)) {
      report(block, "its sibling links disagree with its parent");
    }
    lastOnLevel[level] = block;
    if (level === 0) checkLeaf(block, view, bounds);
    for (let slot = firstDataSlot(view); level > 0 && slot <= slotCount(view); slot++) {
      const low = slot === firstDataSlot(view) ? bounds.low : { view, item: itemAt(view, slot) };
      const high = slot === slotCount(view) ? bounds.high : { view, item: itemAt(view, slot + 1) };
      visit(downlink(view, itemAt(view, slot)), level - 1, { low, high });
    }
  }

  if (tree.root !== NO_PAGE) visit(tree.root, levelOf(viewOf(tree.root)), {});
  for (const block of lastOnLevel) if (!isRightmost(viewOf(block))) report(block, "its right sibling has no downlink");
  return entries;
}
