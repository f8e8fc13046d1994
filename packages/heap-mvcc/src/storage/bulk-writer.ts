import type { BufferPool, Page } from "@mvcc-lab/core";
import type { Proc } from "../transactions/proc.js";

const BATCH_PAGES = 32;

/** For a file that is built from scratch: its pages are logged whole and written past the buffer pool. */
export class BulkWriter {
  private readonly batch: Page[] = [];

  constructor(
    private readonly backend: Proc,
    private readonly pool: BufferPool,
  ) {}

  write(page: Page): void {
    this.backend.wal.logImage(page, this.backend.xidForWrite());
    if (this.batch.push(page) === BATCH_PAGES) this.flush();
  }

  flush(): void {
    const { pool } = this;
    for (const page of this.batch.splice(0)) {
      pool.write(page, "rewrite");
      pool.evict(page);
    }
  }
}
