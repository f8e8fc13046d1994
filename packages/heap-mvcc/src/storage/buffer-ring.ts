import type { BufferPool, Page, PagedFile, WriteAheadLog } from "@mvcc-lab/core";

const SCAN_RING_PAGES = 32;

/** Lets a pass over a large file reuse a few buffers, so that it does not push everyone else's pages out. */
export class BufferRing {
  private readonly pages: Page[] = [];
  private next = 0;

  /** @param mayReuse is asked before a buffer is taken back; if it refuses, the page stays in the pool */
  constructor(
    private readonly pool: BufferPool,
    private readonly capacityPages: number,
    private readonly mayReuse: (page: Page) => boolean = () => true,
  ) {}

  /** May write a page, so every change must have been logged. */
  read(file: PagedFile, block: number): Page {
    const page = file.pages[block];
    if (!page.resident && this.capacityPages > 0) {
      const oldest = this.pages.at(this.next);
      const wantedByOthers = oldest && (oldest.usage > 1 || oldest.pins > 0);
      if (oldest?.resident && !wantedByOthers && this.mayReuse(oldest)) this.pool.evict(oldest);
      this.pages[this.next] = page;
      this.next = (this.next + 1) % this.capacityPages;
    }
    const usage = page.resident ? page.usage : 0;
    this.pool.read(file, block);
    // Passing over a page does not make it a popular one.
    if (this.capacityPages > 0) page.usage = Math.max(usage, 1);
    return page;
  }
}

/** A scan of more than a quarter of the pool gets a ring, which gives up a buffer rather than flush the log for it. */
export class ScanRings {
  constructor(
    private readonly pool: BufferPool,
    private readonly log: WriteAheadLog,
    private readonly poolPages: () => number,
  ) {}

  forScan(file: PagedFile): BufferRing {
    const poolPages = this.poolPages();
    const pages = file.pageCount > poolPages / 4 ? Math.min(SCAN_RING_PAGES, poolPages >> 3) : 0;
    return new BufferRing(this.pool, pages, (page) => page.newestLsn <= this.log.flushedLsn);
  }
}
