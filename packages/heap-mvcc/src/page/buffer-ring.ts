import type { BufferPool, Page, PagedFile } from "@mvcc-lab/core";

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
    return this.pool.read(file, block);
  }
}
