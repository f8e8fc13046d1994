import {
  type BufferPool,
  interpolate,
  NO_GUESS,
  type Page,
  type PagedFile,
  prefetch,
  prefetchRow,
} from "@mvcc-lab/core";
import { PAGE_BYTES, scratchPage, type Tid } from "../page/bytes.js";
import { isNewPage, itemAt, LINE_POINTER_BYTES, linePointerAt, lower, slotCount, upper } from "../page/slotted-page.js";
import type { FullXid } from "../page/xid.js";
import { PredicateLocks } from "../ssi/predicate-locks.js";
import { FreeSpaceMap, NO_BLOCK } from "../storage/free-space-map.js";
import { FORKS, fileIdOf } from "../wal/record.js";
import type { Wal } from "../wal/wal.js";
import {
  firstDataSlot,
  HIGH_KEY,
  isDeleted,
  isRightmost,
  levelOf,
  META_DELETED_PAGES,
  META_ROOT,
  NO_PAGE,
  SAFE_XID,
} from "./btree-page.js";
import { type IndexKeys, leadingInteger } from "./index-keys.js";
import { downlink, heapTid, lastHeapTid, pivotColumns, pivotTid } from "./index-tuple.js";
import { WRITE_META } from "./page-changes.js";

/* In place of a heap TID: the search is for a place before, or after, all entries with the key. */
export const BEFORE_EQUALS: Tid = -1;
export const AFTER_EQUALS: Tid = 2 ** 48;

const NEARBY_BYTES = 128;

/** Zero if the TID lies within the item's posting list. */
function compareTid(tid: Tid, view: DataView, item: number): number {
  if (tid === BEFORE_EQUALS) return -1;
  if (tid === AFTER_EQUALS) return 1;
  return tid < heapTid(view, item, 0) ? -1 : tid > lastHeapTid(view, item) ? 1 : 0;
}

/** A null in either end item makes for a poor guess, and no more. */
function guessSlot(wanted: number, view: DataView, first: number, end: number): number {
  if (first >= end) return NO_GUESS;
  const last = isRightmost(view) ? end - 1 : end;
  const highest = leadingInteger(view, itemAt(view, last === end ? HIGH_KEY : last));
  return interpolate(wanted, leadingInteger(view, itemAt(view, first)), highest, first, last);
}

/** Items mostly lie in slot order from the page's end, so those near a guess need not wait for their line pointers. */
function prefetchItems(view: DataView, guess: number): void {
  if (guess === NO_GUESS) {
    prefetch(view, 0, lower(view));
    prefetch(view, upper(view), PAGE_BYTES);
    return;
  }
  const item = PAGE_BYTES - (((guess * (PAGE_BYTES - upper(view))) / slotCount(view)) | 0);
  prefetchRow(view, linePointerAt(guess), LINE_POINTER_BYTES);
  prefetch(view, Math.max(0, item - NEARBY_BYTES), Math.min(PAGE_BYTES, item + NEARBY_BYTES));
}

/** An update looks its key up to find the row, to check that it is unique, and to insert it. */
class RecentSearch {
  view: DataView | undefined = undefined;
  wanted = 0;
  slot = 0;
}

/** A place in the tree's order: the first `columns` of the item at the start of `page`, then a heap TID. */
export class SearchKey {
  page: Page;
  columns = 0;
  tid: Tid = AFTER_EQUALS;

  constructor(bytes: number) {
    this.page = scratchPage(bytes);
  }
}

/** One index's storage. It outlives the `BTree`s over it, whose keys follow the table's definition. */
export class TreeStorage {
  readonly file: PagedFile;
  readonly freeSpace: FreeSpaceMap;
  readonly predicateLocks = new PredicateLocks();
  /** A vacuum that is under way is told of each new right half, which may lie behind it. */
  onSplit: ((block: number) => void) | undefined = undefined;
  /** Counts the pages that vacuums have visited. While it stands still, no entry's TID is given to another row. */
  pagesVacuumed = 0;
  /** Those that have left the tree and await reuse. Only the metrics ask. */
  readonly deletedBlocks = new Set<number>();

  constructor(
    pool: BufferPool,
    wal: Wal,
    readonly node: number,
  ) {
    this.file = pool.open(fileIdOf(node, FORKS.main));
    this.freeSpace = new FreeSpaceMap(pool.open(fileIdOf(node, FORKS.fsm)), this.file, pool, wal);
  }

  /** After recovery. The first page is the metapage. */
  findDeletedBlocks(): void {
    for (const { number, view } of this.file.pages.slice(1)) if (isDeleted(view)) this.deletedBlocks.add(number);
  }
}

/**
 * How to find a place in an index. The heap TID counts as a last key column, so no two entries are equal.
 * No operation waits halfway, so a descent never has to move right, and there is no "fast root".
 */
export class BTree {
  readonly node: number;
  readonly file: PagedFile;
  readonly freeSpace: FreeSpaceMap;
  readonly predicateLocks: PredicateLocks;
  /** The inner pages that the last descent passed, by level. */
  readonly path: number[] = [NO_PAGE];
  private readonly leafSearch = new RecentSearch();
  private readonly innerSearch = new RecentSearch();

  constructor(
    private readonly pool: BufferPool,
    private readonly horizon: () => FullXid,
    readonly storage: TreeStorage,
    readonly keys: IndexKeys,
  ) {
    this.node = storage.node;
    this.file = storage.file;
    this.freeSpace = storage.freeSpace;
    this.predicateLocks = storage.predicateLocks;
  }

  /** NO_PAGE until the first entry. Backends cache the meta page, so reading it is free. */
  get root(): number {
    return this.file.pages[0].view.getInt32(META_ROOT, true);
  }

  get pagesAwaitingReuse(): number {
    return this.file.pages[0].view.getInt32(META_DELETED_PAGES, true);
  }

  /** Adds the meta page to the record being written. */
  logMeta(wal: Wal, root: number, pagesAwaitingReuse = this.pagesAwaitingReuse): Wal {
    return wal.block(this.file.pages[0], WRITE_META).int32(root).int32(pagesAwaitingReuse).apply();
  }

  read(block: number): Page {
    return this.pool.read(this.file, block);
  }

  /** The leaf on which the key belongs. The tree must have a root. */
  descend(key: SearchKey): Page {
    let page = this.read(this.root);
    for (let level = levelOf(page.view); level > 0; level--) {
      this.path[level] = page.number;
      page = this.read(this.childFor(key, page.view));
    }
    return page;
  }

  /** Like `descend`, but nothing is counted. */
  peek(key: SearchKey): Page {
    let page = this.file.pages[this.root];
    while (levelOf(page.view) > 0) page = this.file.pages[this.childFor(key, page.view)];
    return page;
  }

  /** Whether the key belongs to the right of a pivot. Columns that the pivot lacks count as minus infinity. */
  isPastPivot(key: SearchKey, view: DataView, pivot: number): boolean {
    const columns = pivotColumns(view, pivot);
    const order = this.keys.compare(key.page.view, 0, view, pivot, Math.min(columns, key.columns));
    if (order !== 0) return order > 0;
    if (key.columns !== columns) return key.columns > columns || key.tid === AFTER_EQUALS;
    return key.tid > pivotTid(view, pivot);
  }

  /** Zero if the key's TID lies within the item's posting list. */
  compareToEntry(key: SearchKey, view: DataView, item: number): number {
    return this.keys.compare(key.page.view, 0, view, item, key.columns) || compareTid(key.tid, view, item);
  }

  /** The first slot of a leaf whose item is not before the key. It may be the one after the last. */
  searchLeaf(key: SearchKey, view: DataView): number {
    return this.search(key, view, firstDataSlot(view), true);
  }

  /** A deleted page can be used again once no scan that may still hold a link to it is running. */
  isRecyclable({ view }: Page): boolean {
    return isNewPage(view) || (isDeleted(view) && view.getFloat64(SAFE_XID, true) < this.horizon());
  }

  allocatePage(): Page {
    for (;;) {
      const block = this.freeSpace.search(PAGE_BYTES / 2);
      if (block === NO_BLOCK) return this.pool.extend(this.file);
      this.freeSpace.record(block, 0);
      const page = this.read(block);
      if (!this.isRecyclable(page)) continue;
      this.storage.deletedBlocks.delete(block);
      return page;
    }
  }

  private childFor(key: SearchKey, view: DataView): number {
    return downlink(view, itemAt(view, this.search(key, view, firstDataSlot(view) + 1, false) - 1));
  }

  /**
   * The first slot from `first` on whose item the key is not past. Each probe is likely to miss the host's cache,
   * so where it can, the search starts from a guess and doubles its stride until it has overshot. Then it bisects.
   */
  private search(key: SearchKey, view: DataView, first: number, isLeaf: boolean): number {
    const hasInteger = key.columns > 0 && this.keys.startsWithInteger(key.page.view, 0);
    const wanted = hasInteger ? leadingInteger(key.page.view, 0) : 0;
    let low = first;
    let high = slotCount(view) + 1;
    const recent = isLeaf ? this.leafSearch : this.innerSearch;
    const isRepeated = view === recent.view && wanted === recent.wanted;
    let probe = !hasInteger ? NO_GUESS : isRepeated ? recent.slot - 1 : guessSlot(wanted, view, low, high);
    if (isLeaf && view !== recent.view) prefetchItems(view, probe);
    for (let stride = 1; low < high; stride <<= 1) {
      if (probe < low || probe >= high) {
        probe = (low + high) >> 1;
        stride = PAGE_BYTES;
      }
      const item = itemAt(view, probe);
      const isInteger = hasInteger && this.keys.startsWithInteger(view, item);
      const found = isInteger ? leadingInteger(view, item) : wanted;
      let isPast = wanted > found;
      if (wanted === found) {
        if (!isLeaf) isPast = this.isPastPivot(key, view, item);
        else if (isInteger && key.columns === 1) isPast = compareTid(key.tid, view, item) > 0;
        else isPast = this.compareToEntry(key, view, item) > 0;
      }
      if (isPast) low = probe + 1;
      else high = probe;
      probe += isPast ? stride : -stride;
    }
    recent.view = view;
    recent.wanted = wanted;
    recent.slot = low;
    return low;
  }
}
