/**
 * One byte a block says how much room it has, in 256 categories. Each map page is a binary tree of maxima, and the
 * pages form a tree of three levels. Only `propagate`, which vacuum calls, carries new room up to the root, so space
 * that pruning frees stays unknown until then. The map is a hint: it is not logged, and mends itself.
 */
import type { BufferPool, Page, PagedFile } from "@mvcc-lab/core";
import { PAGE_BYTES } from "../page/bytes.js";
import { MAX_TUPLE_BYTES } from "../page/heap-page.js";
import { PAGE_HEADER_BYTES } from "../page/slotted-page.js";
import type { Wal } from "../wal/wal.js";

export const NO_BLOCK = -1;

const CATEGORY_BYTES = 32;
const TOP_CATEGORY = 255;
const NEXT_SLOT = PAGE_HEADER_BYTES;
const NODES = NEXT_SLOT + 4;
const NODE_COUNT = PAGE_BYTES - NODES;
const INNER_NODES = PAGE_BYTES / 2 - 1;
const SLOTS = NODE_COUNT - INNER_NODES;
const ROOT_LEVEL = 2;

const categoryOf = (bytes: number): number =>
  bytes >= MAX_TUPLE_BYTES ? TOP_CATEGORY : Math.min(TOP_CATEGORY - 1, Math.floor(bytes / CATEGORY_BYTES));
const categoryFor = (neededBytes: number): number => Math.min(TOP_CATEGORY, Math.ceil(neededBytes / CATEGORY_BYTES));

const node = (page: Page, index: number): number => (index < NODE_COUNT ? page.bytes[NODES + index] : 0);
const largerChild = (page: Page, index: number): number =>
  Math.max(node(page, 2 * index + 1), node(page, 2 * index + 2));

/** Pages lie in the file in depth-first order. */
function positionOf(level: number, number: number): number {
  const firstLeaf = number * SLOTS ** level;
  return firstLeaf + Math.floor(firstLeaf / SLOTS) + ROOT_LEVEL - level;
}

export class FreeSpaceMap {
  constructor(
    readonly file: PagedFile,
    private readonly main: PagedFile,
    private readonly pool: BufferPool,
    private readonly wal: Wal,
  ) {}

  /** What the map believes of a block. For inspection: it costs nothing. */
  recordedBytes(block: number): number {
    const page = this.file.pages.at(positionOf(0, Math.floor(block / SLOTS)));
    return page ? node(page, INNER_NODES + (block % SLOTS)) * CATEGORY_BYTES : 0;
  }

  record(block: number, freeBytes: number): Page {
    const page = this.readOrExtend(0, Math.floor(block / SLOTS));
    this.setSlot(page, block % SLOTS, categoryOf(freeBytes));
    return page;
  }

  /** Corrects the entry of a block that proved too full, and looks for another, nearby first. */
  recordAndSearch(block: number, freeBytes: number, neededBytes: number): number {
    const slot = this.searchPage(this.record(block, freeBytes), categoryFor(neededBytes), true);
    const nearby = block - (block % SLOTS) + slot;
    return slot !== NO_BLOCK && nearby < this.main.pageCount ? nearby : this.search(neededBytes);
  }

  search(neededBytes: number): number {
    const category = categoryFor(neededBytes);
    for (let level = ROOT_LEVEL, number = 0; ; ) {
      const page = this.read(level, number);
      const slot = page ? this.searchPage(page, category, level === 0) : NO_BLOCK;
      if (slot !== NO_BLOCK && level > 0) {
        level--;
        number = number * SLOTS + slot;
        continue;
      }
      if (slot !== NO_BLOCK) {
        const block = number * SLOTS + slot;
        if (block < this.main.pageCount) return block;
        this.record(block, 0);
      } else if (level === ROOT_LEVEL) {
        return NO_BLOCK;
      } else {
        // The level above promised more than there is.
        this.setSlot(
          this.readOrExtend(level + 1, Math.floor(number / SLOTS)),
          number % SLOTS,
          page ? node(page, 0) : 0,
        );
      }
      level = ROOT_LEVEL;
      number = 0;
    }
  }

  /** Brings the upper levels up to date for the blocks from `first` up to, but without, `end`. */
  propagate(first: number, end: number): void {
    if (end > first) this.propagateFrom(ROOT_LEVEL, 0, first, end - 1);
  }

  /** Forgets the blocks that a truncation has cut off. */
  forgetFrom(first: number, end: number): void {
    for (let block = first; block < end; block++) if (this.recordedBytes(block) > 0) this.record(block, 0);
    const pages = positionOf(0, Math.floor(first / SLOTS)) + (first % SLOTS > 0 ? 1 : 0);
    if (pages < this.file.pageCount) this.pool.truncate(this.file, pages);
    this.propagate(first, end);
  }

  private propagateFrom(level: number, number: number, first: number, last: number): number {
    const page = this.read(level, number);
    if (!page) return 0;
    if (level > 0) {
      const blocksPerChild = SLOTS ** level;
      const lastChild = Math.min(Math.floor(last / blocksPerChild), (number + 1) * SLOTS - 1);
      for (let child = Math.max(Math.floor(first / blocksPerChild), number * SLOTS); child <= lastChild; child++) {
        this.setSlot(page, child % SLOTS, this.propagateFrom(level - 1, child, first, last));
      }
    }
    page.view.setInt32(NEXT_SLOT, 0, true);
    return node(page, 0);
  }

  /** The first slot with enough room from where the last search ended, wrapping round. That spreads inserters out. */
  private searchPage(page: Page, category: number, advance: boolean): number {
    if (node(page, 0) < category) return NO_BLOCK;
    let index = INNER_NODES + (page.view.getInt32(NEXT_SLOT, true) % SLOTS);
    while (index > 0 && node(page, index) < category) {
      const wraps = ((index + 2) & (index + 1)) === 0;
      const rightNeighbour = wraps ? index >> 1 : index + 1;
      index = (rightNeighbour - 1) >> 1;
    }
    while (index < INNER_NODES) {
      if (largerChild(page, index) < category) {
        this.rebuild(page);
        return this.searchPage(page, category, advance);
      }
      index = node(page, 2 * index + 1) >= category ? 2 * index + 1 : 2 * index + 2;
    }
    page.view.setInt32(NEXT_SLOT, index - INNER_NODES + (advance ? 1 : 0), true);
    return index - INNER_NODES;
  }

  private setSlot(page: Page, slot: number, category: number): void {
    let index = INNER_NODES + slot;
    if (node(page, index) === category && category <= node(page, 0)) return;
    page.bytes[NODES + index] = category;
    while (index > 0) {
      index = (index - 1) >> 1;
      page.bytes[NODES + index] = largerChild(page, index);
    }
    this.wal.markHinted(page);
  }

  /** A torn write can leave the inner nodes at odds with the leaves. */
  private rebuild(page: Page): void {
    for (let index = INNER_NODES - 1; index >= 0; index--) page.bytes[NODES + index] = largerChild(page, index);
    this.wal.markHinted(page);
  }

  private read(level: number, number: number): Page | undefined {
    const position = positionOf(level, number);
    return position < this.file.pageCount ? this.pool.read(this.file, position) : undefined;
  }

  private readOrExtend(level: number, number: number): Page {
    const position = positionOf(level, number);
    while (this.file.pageCount <= position) this.pool.extend(this.file);
    return this.pool.read(this.file, position);
  }
}
