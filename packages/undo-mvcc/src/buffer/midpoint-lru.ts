/**
 * InnoDB's policy. A page that is read joins the list at its midpoint, and becomes young only if it is used again some
 * time later, so one scan cannot push out the working set. The page cleaner frees pages from the old end.
 *
 *     newest [ young young young young young | old old old ] oldest        [ free free free ]
 *              ^ made, or used again           ^ read
 *
 * An old page's `usage` is the time from which it may become young. A young page's is the count of evictions when
 * it last moved to the front.
 */
import type { Machine, Page, ReplacementPolicy } from "@mvcc-lab/core";
import { PAGE_BYTES } from "../pages/block.js";
import type { UndoSettings } from "../settings.js";

const OLD = 0;
const YOUNG = 1;
/** The pool's memory comes in pieces, each of which gives up some pages to describe the others. */
const PIECE_PAGES = 512;
const DESCRIPTOR_PAGES = 5;
/** A shorter list has no old part. */
const MIN_SPLIT_LENGTH = 512;
/** The midpoint moves only once it is this far out. */
const MIDPOINT_TOLERANCE = 20;
/** A list of this length is no reason to wake the cleaner, however few pages are free. */
const SHORT_LENGTH = 256;
/** How far one who finds no free page looks for a clean one. */
const VICTIM_SEARCH_PAGES = 100;

export class MidpointLru implements ReplacementPolicy {
  length = 0;
  oldLength = 0;
  oldest: Page | undefined = undefined;
  /** Where the cleaner's scan goes on. It moves to the next newer page if this one leaves its place. */
  scanAt: Page | undefined = undefined;
  pagesMadeYoung = 0;
  waitsForFreePage = 0;
  onShortOfFreePages = (): void => {};

  private newest: Page | undefined = undefined;
  private midpoint: Page | undefined = undefined;
  private hasFilled = false;
  private evictions = 0;
  /** The youngest quarter is not worth reordering: a page stays in it for this many evictions. */
  private youngestPages = 0;

  /** @param needsWrite is asked of a page that is about to be evicted */
  constructor(
    private readonly machine: Machine,
    private readonly settings: UndoSettings,
    private readonly needsWrite: (page: Page) => boolean,
  ) {}

  get capacityPages(): number {
    const pages = Math.floor(this.settings.innodb_buffer_pool_size / PAGE_BYTES);
    return pages - DESCRIPTOR_PAGES * Math.ceil(pages / PIECE_PAGES);
  }

  get freePages(): number {
    return Math.max(0, this.capacityPages - this.length);
  }

  get hasOldPart(): boolean {
    return this.length >= MIN_SPLIT_LENGTH;
  }

  /** When the cleaner starts to free pages. */
  get isShortOfFreePages(): boolean {
    return this.length > SHORT_LENGTH && this.freePages < this.settings.innodb_lru_scan_depth >> 1;
  }

  /** Until when it goes on. In a pool that is smaller than innodb_lru_scan_depth, that leaves a twentieth of the pages. */
  get wantsFreePages(): boolean {
    const fewestPages = Math.min(Math.floor(this.capacityPages / 20) - 1, SHORT_LENGTH);
    return this.length > fewestPages && this.freePages < this.settings.innodb_lru_scan_depth;
  }

  admit(page: Page): void {
    const { midpoint } = this;
    if (midpoint) {
      this.link(page, OLD, this.nowMs + this.settings.innodb_old_blocks_time, midpoint, midpoint.older);
    } else {
      this.link(page, YOUNG, this.evictions, undefined, this.newest);
    }
    if (this.isShortOfFreePages) this.onShortOfFreePages();
  }

  touch(page: Page): void {
    // Until the pool has filled there is nothing to decide.
    if (!this.hasFilled) return;
    const isDue = page.zone === OLD ? this.nowMs >= page.usage : this.evictions - page.usage >= this.youngestPages;
    if (!isDue) return;
    if (page.zone === OLD) this.pagesMadeYoung++;
    this.makeYoung(page);
  }

  makeYoung(page: Page): void {
    this.unlink(page);
    this.link(page, YOUNG, this.evictions, undefined, this.newest);
  }

  /** For when the cleaner has fallen behind, or does not run. To write a dirty victim stands for waiting until the cleaner has. */
  victim(): Page {
    let page = this.oldest;
    for (let searched = 0; page && searched < VICTIM_SEARCH_PAGES; searched++, page = page.newer) {
      if (!this.needsWrite(page)) return page;
    }
    this.waitsForFreePage++;
    return this.oldest as Page;
  }

  forget(page: Page): void {
    this.hasFilled ||= this.wantsFreePages;
    this.evictions++;
    this.youngestPages = Math.floor((this.capacityPages * (100 - this.settings.innodb_old_blocks_pct)) / 400);
    this.unlink(page);
    this.moveMidpoint();
  }

  private get nowMs(): number {
    return Math.floor(this.machine.nowUs / 1000);
  }

  private link(page: Page, zone: number, usage: number, newer: Page | undefined, older: Page | undefined): void {
    page.zone = zone;
    page.usage = usage;
    this.join(newer, page);
    this.join(page, older);
    this.length++;
    if (zone === OLD) this.oldLength++;
    this.moveMidpoint();
  }

  private unlink(page: Page): void {
    if (page === this.scanAt) this.scanAt = page.newer;
    if (page === this.midpoint) this.midpoint = page.older;
    this.join(page.newer, page.older);
    page.newer = undefined;
    page.older = undefined;
    this.length--;
    if (page.zone === OLD) this.oldLength--;
  }

  private join(newer: Page | undefined, older: Page | undefined): void {
    if (newer) newer.older = older;
    else this.newest = older;
    if (older) older.newer = newer;
    else this.oldest = newer;
  }

  private moveMidpoint(): void {
    const wanted = this.hasOldPart ? Math.floor((this.length * this.settings.innodb_old_blocks_pct) / 100) : 0;
    const tolerance = this.hasOldPart ? MIDPOINT_TOLERANCE : 0;
    for (; this.oldLength < wanted - tolerance; this.oldLength++) {
      this.midpoint = (this.midpoint ? this.midpoint.newer : this.oldest) as Page;
      this.midpoint.zone = OLD;
      this.midpoint.usage = 0;
    }
    for (; this.midpoint && this.oldLength > wanted + tolerance; this.oldLength--) {
      // It has never been at the front, so its next use takes it there.
      this.midpoint.zone = YOUNG;
      this.midpoint.usage = 0;
      this.midpoint = this.midpoint.older;
    }
  }
}
