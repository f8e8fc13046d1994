import type { BufferPool, Page, PagedFile } from "@mvcc-lab/core";
import type { TupleLocks } from "../locks/waits.js";
import { maxAlign, PAGE_BYTES } from "../page/bytes.js";
import { heapFreeBytes, MAX_TUPLE_BYTES, MAX_TUPLES_PER_PAGE } from "../page/heap-page.js";
import { initPage, isNewPage, LINE_POINTER_BYTES, upper } from "../page/slotted-page.js";
import { FORKS, fileIdOf } from "../wal/record.js";
import type { Wal } from "../wal/wal.js";
import { FreeSpaceMap, NO_BLOCK } from "./free-space-map.js";
import { SettledSlots } from "./settled-slots.js";
import { VisibilityMap } from "./visibility-map.js";

/** A page with this much room takes any tuple, whatever the fillfactor. */
const NEARLY_EMPTY_BYTES = MAX_TUPLE_BYTES - Math.floor(MAX_TUPLES_PER_PAGE / 8) * LINE_POINTER_BYTES;

function roomFor(tupleBytes: number, reservedBytes: number): number {
  const length = maxAlign(tupleBytes);
  return Math.min(length + reservedBytes, Math.max(length, NEARLY_EMPTY_BYTES));
}

const holdsNoTuple = (view: DataView): boolean => isNewPage(view) || upper(view) === PAGE_BYTES;

/** The block into which one connection last put a tuple, and which it tries first. */
interface InsertionTarget {
  block: number;
  invalidations: number;
}

/** One table's storage: its pages and their two maps. TRUNCATE and VACUUM FULL give the table a new one. */
export class HeapFile {
  readonly main: PagedFile;
  readonly freeSpace: FreeSpaceMap;
  readonly visibility: VisibilityMap;
  readonly settled = new SettledSlots();
  readonly tupleLocks: TupleLocks = new Map();
  /** Those that cleanup has left without a tuple, or that never had one. Only the metrics ask. */
  readonly emptyBlocks = new Set<number>();
  /** By backend slot. */
  private readonly targets: (InsertionTarget | undefined)[] = [];
  private invalidations = 0;

  constructor(
    private readonly pool: BufferPool,
    private readonly wal: Wal,
    readonly node: number,
  ) {
    this.main = pool.open(fileIdOf(node, FORKS.main));
    this.freeSpace = new FreeSpaceMap(pool.open(fileIdOf(node, FORKS.fsm)), this.main, pool, wal);
    this.visibility = new VisibilityMap(pool.open(fileIdOf(node, FORKS.vm)), pool);
  }

  read(block: number): Page {
    return this.pool.read(this.main, block);
  }

  /** The server asks again for a page that it has pinned. That is a hit, and adds nothing to the page's usage count. */
  countRepeatedRequest(): void {
    this.pool.hits++;
  }

  /** A tuple was written or given an xmax, which takes these bits from its page in the visibility map. */
  noteChange(block: number, slot: number, lostMapBits: number): void {
    this.settled.delete(block, slot);
    this.visibility.clear(block, lostMapBits);
  }

  /** Tells the free space map of a page that cleanup is done with. */
  offerRoom({ number, view }: Page): void {
    this.freeSpace.record(number, heapFreeBytes(view));
    if (holdsNoTuple(view)) this.emptyBlocks.add(number);
  }

  /** After recovery. */
  findEmptyBlocks(): void {
    for (const { number, view } of this.main.pages) if (holdsNoTuple(view)) this.emptyBlocks.add(number);
  }

  /** Grows the visibility map to cover the block, which connections hear of as they would of a catalog change. */
  mapPageFor(block: number): Page {
    if (!this.visibility.covers(block)) this.invalidate();
    return this.visibility.pageFor(block);
  }

  /** The table's catalog row has changed. Connections will drop what they cache of it, their targets included. */
  invalidate(): void {
    this.invalidations++;
  }

  /** A connection reads such news when it starts a statement. */
  acceptInvalidations(slot: number): void {
    const target = this.targets[slot];
    if (target && target.invalidations !== this.invalidations) this.forgetTarget(slot);
  }

  forgetTarget(slot: number): void {
    this.targets[slot] = undefined;
  }

  /** A page for a new tuple: the connection's target, else one that the map offers, else a new one. */
  pageWithRoom(slot: number, tupleBytes: number, reservedBytes: number): Page {
    const { main, freeSpace } = this;
    const needed = roomFor(tupleBytes, reservedBytes);
    this.targets[slot] ??= { block: NO_BLOCK, invalidations: this.invalidations };
    const target = this.targets[slot];
    let block = target.block < main.pageCount ? target.block : NO_BLOCK;
    if (block === NO_BLOCK) block = freeSpace.search(needed);
    if (block === NO_BLOCK) block = main.pageCount - 1;
    while (block !== NO_BLOCK) {
      const page = this.inUse(this.read(block));
      const free = heapFreeBytes(page.view);
      if (free >= needed) {
        target.block = block;
        return page;
      }
      block = freeSpace.recordAndSearch(block, free, needed);
    }
    target.block = main.pageCount;
    return this.inUse(this.pool.extend(main));
  }

  /**
   * For a rewrite, which fills a new file from the front. The file doubles whenever it is full, by `maxGrowth` pages at most,
   * so it is left with blank pages at its end.
   * @param previous the block of the tuple before, or NO_BLOCK
   */
  nextPageWithRoom(previous: number, tupleBytes: number, reservedBytes: number, maxGrowth: number): Page {
    const { main } = this;
    const page = previous === NO_BLOCK ? undefined : this.read(previous);
    if (page && heapFreeBytes(page.view) >= roomFor(tupleBytes, reservedBytes)) return page;
    const block = page ? previous + 1 : 0;
    const end = block < main.pageCount ? 0 : block + Math.max(1, Math.min(block, maxGrowth));
    while (main.pageCount < end) this.emptyBlocks.add(this.pool.extend(main).number);
    return this.inUse(main.pages[block]);
  }

  /** Cuts off empty pages. The caller holds the table exclusively. */
  truncate(blocks: number): void {
    const { wal } = this;
    const before = this.main.pageCount;
    if (wal.isLogged(this.main)) wal.log.flush(wal.note(0, { kind: "truncate", node: this.node, blocks }));
    this.replayTruncate(blocks);
    this.freeSpace.forgetFrom(blocks, before);
    this.invalidate();
  }

  replayTruncate(blocks: number): void {
    for (let block = blocks; block < this.main.pageCount; block++) this.emptyBlocks.delete(block);
    this.pool.truncate(this.main, blocks);
    this.visibility.forgetFrom(blocks);
  }

  /** A blank page gets its header when it is first wanted. */
  private inUse(page: Page): Page {
    if (this.emptyBlocks.size > 0) this.emptyBlocks.delete(page.number);
    if (!isNewPage(page.view)) return page;
    initPage(page, 0);
    this.pool.markDirty(page, 0);
    return page;
  }
}
