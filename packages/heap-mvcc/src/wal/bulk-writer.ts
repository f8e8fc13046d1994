import type { Page } from "@mvcc-lab/core";
import type { Backend } from "../transactions/backend.js";

const BATCH_PAGES = 32;

/** For a file that is built from scratch: its pages are logged whole and written past the buffer pool. */
export class BulkWriter {
  private readonly batch: Page[] = [];

  constructor(private readonly backend: Backend) {}

  write(page: Page): void {
    this.backend.instance.wal.logImage(page, this.backend.xidForWrite());
    if (this.batch.push(page) === BATCH_PAGES) this.flush();
  }

  flush(): void {
    const { pool } = this.backend.instance;
    for (const page of this.batch.splice(0)) {
      pool.write(page, "rewrite");
      pool.evict(page);
    }
  }
}
