/** Two bits a heap block: all of its tuples are visible to everyone, and all are frozen. A clear bit promises nothing. */
import type { BufferPool, Page, PagedFile } from "@mvcc-lab/core";
import { PAGE_BYTES } from "../page/bytes.js";
import { PAGE_HEADER_BYTES } from "../page/slotted-page.js";

export const ALL_VISIBLE = 1;
export const ALL_FROZEN = 2;

const BLOCKS_PER_PAGE = (PAGE_BYTES - PAGE_HEADER_BYTES) * 4;

const byteOf = (block: number): number => PAGE_HEADER_BYTES + ((block % BLOCKS_PER_PAGE) >> 2);
const shiftOf = (block: number): number => (block & 3) * 2;

export function setMapBits(mapPage: Page, block: number, bits: number): void {
  mapPage.bytes[byteOf(block)] |= bits << shiftOf(block);
}

export class VisibilityMap {
  constructor(
    readonly file: PagedFile,
    private readonly pool: BufferPool,
  ) {}

  /** Costs nothing, as its callers keep the map page pinned from one block to the next. */
  bits(block: number): number {
    const number = (block / BLOCKS_PER_PAGE) | 0;
    return number < this.file.pageCount ? (this.file.pages[number].bytes[byteOf(block)] >> shiftOf(block)) & 3 : 0;
  }

  covers(block: number): boolean {
    return block < this.file.pageCount * BLOCKS_PER_PAGE;
  }

  /** The map page for a block, which is added if need be. */
  pageFor(block: number): Page {
    while (!this.covers(block)) this.pool.extend(this.file);
    return this.file.pages[Math.floor(block / BLOCKS_PER_PAGE)];
  }

  /** Has no log record of its own: replaying the change to the heap page clears the bits again. */
  clear(block: number, bits: number): void {
    if (!(this.bits(block) & bits)) return;
    const page = this.pool.read(this.file, Math.floor(block / BLOCKS_PER_PAGE));
    page.bytes[byteOf(block)] &= ~(bits << shiftOf(block));
    this.pool.markDirty(page, 0);
  }

  /** Forgets the blocks that a truncation has cut off. */
  forgetFrom(first: number): void {
    const pages = Math.ceil(first / BLOCKS_PER_PAGE);
    if (pages < this.file.pageCount) this.pool.truncate(this.file, pages);
    for (let block = first; this.covers(block); block++) this.clear(block, ALL_VISIBLE | ALL_FROZEN);
  }

  count(blocks: number): { allVisible: number; allFrozen: number } {
    const counts = { allVisible: 0, allFrozen: 0 };
    for (let block = 0; block < blocks; block++) {
      const bits = this.bits(block);
      if (bits & ALL_VISIBLE) counts.allVisible++;
      if (bits & ALL_FROZEN) counts.allFrozen++;
    }
    return counts;
  }
}
