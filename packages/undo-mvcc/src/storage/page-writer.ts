/**
 * The two orders in which the page cleaner writes: by age, to move the checkpoint, and from the old end of the LRU
 * list, to free pages. Either takes along the dirty pages that lie beside a page in its file. Each call writes about
 * one doublewrite batch, so that others can run in between. A batch's writes overlap, and whoever changes one of its
 * pages must wait for them to end.
 */
import { type Page, type Process, TIME_UNITS, type WriteCause } from "@mvcc-lab/core";
import type { UndoSettings } from "../settings.js";
import type { Storage } from "./storage.js";

const BATCH_PAGES = 128;
const MAX_NEIGHBOURHOOD_PAGES = 64;
const CONTIGUOUS_NEIGHBOURS = 1;

class Batch {
  readonly pages = new Set<Page>();
  oldestLsn = Number.POSITIVE_INFINITY;
  endsUs = 0;
  /** Those who have already paid for the time until then. */
  readonly waiters = new Set<Process>();
}

export class PageWriter {
  lruPagesWritten = 0;
  lruPagesFreed = 0;
  neighboursWritten = 0;
  /** The doublewrite area has two halves, so the last two batches are under way until the cleaner rests. */
  private batch = new Batch();
  private previous = new Batch();

  constructor(
    private readonly storage: Storage,
    private readonly settings: UndoSettings,
  ) {
    storage.mtr.onCleanPageChanged = (page) => this.awaitWrite(page);
  }

  /** The start of the oldest change that no finished write holds, and so where a checkpoint may be. */
  get unwrittenLsn(): number {
    return Math.min(this.previous.oldestLsn, this.batch.oldestLsn, this.storage.oldestDirtyLsn);
  }

  finishWrites(): void {
    this.startBatch();
    this.startBatch();
  }

  /** Returns how many pages it wrote. Zero means that none is left from before that position. */
  writeOldest(dirtyBeforeLsn: number, limit: number, cause: WriteCause): number {
    const { storage } = this;
    let written = 0;
    for (const page of storage.pool.dirtyPages) {
      if (written >= Math.min(limit, BATCH_PAGES) || storage.blockOf(page).oldestLsn >= dirtyBeforeLsn) break;
      if (written === 0) this.startBatch();
      written += this.writeWithNeighbours(page, limit - written, cause);
    }
    this.payForBatch(written);
    return written;
  }

  /**
   * Goes on from the list's `scanAt`, and clears that at the end. Only a clean page is freed. A dirty one is written
   * and stays, so a scan through dirty pages goes far, and writes more than it frees. Returns how many it wrote.
   */
  freeOldest(limit: number): number {
    const { storage, settings } = this;
    const { lru } = storage;
    let written = 0;
    while (lru.scanAt && written < BATCH_PAGES) {
      const page = lru.scanAt;
      const needsWrite = storage.needsWrite(page);
      const isOver = !lru.wantsFreePages || (needsWrite && written >= limit);
      lru.scanAt = isOver ? undefined : page.newer;
      if (isOver) break;
      if (needsWrite) {
        if (written === 0) this.startBatch();
        const isUrgent = lru.freePages * 2 < settings.innodb_lru_scan_depth;
        written += isUrgent
          ? this.write(page, "eviction")
          : this.writeWithNeighbours(page, limit - written, "eviction");
      } else if (!this.batch.pages.has(page) && !this.previous.pages.has(page)) {
        storage.pool.evict(page);
        this.lruPagesFreed++;
      }
    }
    this.lruPagesWritten += written;
    this.payForBatch(written);
    return written;
  }

  private startBatch(): void {
    this.previous = this.batch;
    this.batch = new Batch();
  }

  private writeWithNeighbours(page: Page, limit: number, cause: WriteCause): number {
    const { lru } = this.storage;
    const policy = this.settings.innodb_flush_neighbors;
    let written = this.write(page, cause);
    if (policy === 0 || !lru.hasOldPart) return written;
    const { pages } = page.file;
    const area = Math.min(MAX_NEIGHBOURHOOD_PAGES, 2 ** Math.ceil(Math.log2(lru.capacityPages >> 5)));
    const start = page.number - (page.number % area);
    const end = Math.min(start + area, pages.length);
    for (const step of [-1, 1]) {
      for (let at = page.number + step; at >= start && at < end && written < limit; at += step) {
        if (!pages[at].dirty && policy === CONTIGUOUS_NEIGHBOURS) break;
        const count = pages[at].dirty ? this.write(pages[at], cause) : 0;
        written += count;
        this.neighboursWritten += count;
      }
    }
    return written;
  }

  /** A page that has been freed in its file leaves the pool instead, and counts as none. */
  private write(page: Page, cause: WriteCause): number {
    const { storage, batch } = this;
    if (!storage.needsWrite(page)) {
      storage.pool.evict(page);
      return 0;
    }
    batch.pages.add(page);
    batch.oldestLsn = Math.min(batch.oldestLsn, storage.blockOf(page).oldestLsn);
    storage.log.flush(page.newestLsn);
    const { ioUs } = storage.machine;
    storage.pool.write(page, cause);
    // The batch has one latency, not each page.
    storage.machine.ioUs = ioUs;
    return 1;
  }

  /** The copies are written and flushed, and then the pages. The machine adds what the disk's IOPS make of that. */
  private payForBatch(pages: number): void {
    if (pages === 0) return;
    const { machine } = this.storage;
    const { writeLatencyUs, flushLatencyUs, iops } = machine.hardware;
    const latencyUs = (writeLatencyUs + flushLatencyUs) * (this.settings.innodb_doublewrite ? 2 : 1);
    machine.ioUs += latencyUs;
    this.batch.endsUs = machine.nowUs + Math.max(latencyUs, (pages * TIME_UNITS.s) / iops);
    this.batch.waiters.add(machine.scheduler.current);
  }

  private awaitWrite(page: Page): void {
    const { machine } = this.storage;
    const { endsUs, pages, waiters } = this.batch;
    if (endsUs <= machine.nowUs || !pages.has(page) || waiters.has(machine.scheduler.current)) return;
    waiters.add(machine.scheduler.current);
    machine.ioUs += endsUs - machine.nowUs;
  }
}
