/**
 * A file of pages, and which of them are in use. Every 16,384th page holds a bitmap of the pages that follow it.
 * Page 0 also holds the file's size, how much of it is in use, and some numbers for the file's owner. A file grows by a page, and `Extents` says what InnoDB would reserve.
 */
import type { BufferPool, PagedFile } from "@mvcc-lab/core";
import type { MidpointLru } from "../buffer/midpoint-lru.js";
import { isBlobPage } from "../pages/blob-page.js";
import { Block, PAGE_BODY, PAGE_BYTES } from "../pages/block.js";
import { readUint64 } from "../records/bytes.js";
import type { MiniTransaction } from "../redo/mini-transaction.js";
import { Extents, type Placement } from "./extents.js";

const FILE_PAGES = PAGE_BODY + 8;
const USED_PAGES = PAGE_BODY + 20;
const OWNER_NUMBERS = 128;
const OWNER_NUMBER_BYTES = 8;
export const PAGES_PER_BITMAP = 16_384;
const BITMAP = 12_288;

export class Tablespace {
  /** Index this directly only to inspect: `read` is what counts the access. */
  readonly blocks: Block[];
  /** Knows only the pages that were allocated with a placement, which are those of indexes. */
  readonly extents = new Extents();
  blobPages = 0;
  private freePages: number[] = [];

  constructor(
    readonly file: PagedFile,
    readonly mtr: MiniTransaction,
    private readonly pool: BufferPool,
    private readonly lru: MidpointLru,
  ) {
    this.blocks = file.pages.map((page) => new Block(page));
  }

  /** The pages that hold or once held data: all but the bitmaps. */
  get sizeBytes(): number {
    return (this.blocks.length - Math.ceil(this.blocks.length / PAGES_PER_BITMAP)) * PAGE_BYTES;
  }

  get freeBytes(): number {
    return this.sizeBytes - this.blocks[0].view.getUint32(USED_PAGES) * PAGE_BYTES;
  }

  read(pageNumber: number): Block {
    this.pool.read(this.file, pageNumber);
    return this.blocks[pageNumber];
  }

  /** An empty page: the one freed last, or a new one at the end. */
  allocate(placement?: Placement): Block {
    const pageNumber = this.freePages.pop() ?? this.grow();
    const block = this.blocks[pageNumber];
    this.markUsed(pageNumber, true);
    this.initialize(block);
    if (placement) this.extents.place(pageNumber, placement);
    return block;
  }

  free(block: Block): void {
    this.markUsed(block.number, false);
    this.mtr.freePage(block);
    this.freePages.push(block.number);
    this.extents.release(block.number);
  }

  /** After a restart, lays an index's pages out afresh. */
  placePages(isLeaf: (block: Block) => boolean): void {
    for (const block of this.blocks) {
      if (block.number % PAGES_PER_BITMAP === 0 || !this.isUsed(block.number)) continue;
      if (isBlobPage(block)) this.blobPages++;
      this.extents.place(block.number, { isLeaf: isBlobPage(block) || isLeaf(block) });
    }
  }

  isUsed(pageNumber: number): boolean {
    const place = pageNumber % PAGES_PER_BITMAP;
    return place === 0 || (this.blocks[pageNumber - place].bytes[BITMAP + (place >> 3)] & (1 << (place & 7))) !== 0;
  }

  ownerNumber(slot: number): number {
    return readUint64(this.blocks[0].bytes, OWNER_NUMBERS + slot * OWNER_NUMBER_BYTES);
  }

  setOwnerNumber(slot: number, value: number): void {
    this.mtr.writeInteger(this.read(0), OWNER_NUMBERS + slot * OWNER_NUMBER_BYTES, OWNER_NUMBER_BYTES, value);
  }

  /** Makes the file one empty header page. Once the log is flushed, `fitToHeader` cuts off the rest. */
  format(): void {
    for (const block of this.blocks.slice(1)) if (this.isUsed(block.number)) this.mtr.freePage(block);
    this.initialize(this.reach(0));
    this.mtr.writeInteger(this.blocks[0], FILE_PAGES, 4, 1);
  }

  /** The block of this number, even if the file is not yet that long. */
  reach(pageNumber: number): Block {
    while (this.blocks.length <= pageNumber) this.blocks.push(new Block(this.pool.extend(this.file)));
    return this.blocks[pageNumber];
  }

  /** Gives the file the size that its header states, and finds its free pages. */
  fitToHeader(): void {
    const pages = this.blocks[0].view.getUint32(FILE_PAGES);
    this.reach(pages - 1);
    if (this.blocks.length > pages) {
      this.pool.truncate(this.file, pages);
      this.blocks.length = pages;
    }
    this.freePages = [];
    for (let pageNumber = pages - 1; pageNumber > 0; pageNumber--) {
      if (!this.isUsed(pageNumber)) this.freePages.push(pageNumber);
    }
  }

  private grow(): number {
    if (this.blocks.length % PAGES_PER_BITMAP === 0) this.initialize(this.reach(this.blocks.length));
    const { number } = this.reach(this.blocks.length);
    this.mtr.writeInteger(this.read(0), FILE_PAGES, 4, number + 1);
    return number;
  }

  /** A page that is made, not read, goes to the young end of the pool. */
  private initialize(block: Block): void {
    this.mtr.initializePage(block);
    this.lru.makeYoung(block.page);
  }

  private markUsed(pageNumber: number, used: boolean): void {
    const place = pageNumber % PAGES_PER_BITMAP;
    const bitmap = this.read(pageNumber - place);
    const at = BITMAP + (place >> 3);
    const bit = 1 << (place & 7);
    this.mtr.writeInteger(bitmap, at, 1, used ? bitmap.bytes[at] | bit : bitmap.bytes[at] & ~bit);
    const header = place === pageNumber ? bitmap : this.read(0);
    this.mtr.writeInteger(header, USED_PAGES, 4, header.view.getUint32(USED_PAGES) + (used ? 1 : -1));
  }
}
