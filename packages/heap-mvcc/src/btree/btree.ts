import { type BufferPool, NO_GUESS, nextProbe, type Page, type PagedFile } from "@mvcc-lab/core";
import { PAGE_BYTES, scratchPage, type Tid } from "../page/bytes.js";
import { isNewPage, itemAt, slotCount } from "../page/slotted-page.js";
import type { FullXid } from "../page/xid.js";
import { PredicateLocks } from "../ssi/predicate-locks.js";
import { FreeSpaceMap, NO_BLOCK } from "../storage/free-space-map.js";
import { FORKS, fileIdOf } from "../wal/record.js";
import type { Wal } from "../wal/wal.js";
import { firstDataSlot, isDeleted, levelOf, META_DELETED_PAGES, META_ROOT, NO_PAGE, SAFE_XID } from "./btree-page.js";
import { type IndexKeys, leadingInteger } from "./index-keys.js";
import { downlink, heapTid, lastHeapTid, pivotColumns, pivotTid } from "./index-tuple.js";
import { WRITE_META } from "./page-changes.js";
import { guessSlot } from "./search-hints.js";

/* In place of a heap TID: the search is for a place before, or after, all entries with the key. */
export const BEFORE_EQUALS: Tid = -1;
export const AFTER_EQUALS: Tid = 2 ** 48;

/** Zero if the TID lies within the item's posting list. */
function compareTid(tid: Tid, view: DataView, item: number): number {
  if (tid === BEFORE_EQUALS) return -1;
  if (tid === AFTER_EQUALS) return 1;
  return tid < heapTid(view, item, 0) ? -1 : tid > lastHeapTid(view, item) ? 1 : 0;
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

  /** The first slot from `first` on whose item the key is not past. */
  private search(key: SearchKey, view: DataView, first: number, isLeaf: boolean): number {
    const { view: keyView } = key.page;
    const hasInteger = key.columns > 0 && this.keys.startsWithInteger(keyView, 0);
    const guess = hasInteger ? guessSlot(leadingInteger(keyView, 0), view, first) : NO_GUESS;
    let low = first - 1;
    let high = slotCount(view) + 1;
    while (high - low > 1) {
      const slot = nextProbe(guess, low, high);
      const item = itemAt(view, slot);
      if (isLeaf ? this.compareToEntry(key, view, item) > 0 : this.isPastPivot(key, view, item)) low = slot;
      else high = slot;
    }
    return high;
  }
}
