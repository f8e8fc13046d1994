import type { Machine } from "../machine.js";
import type { WriteCause } from "./disk.js";
import { Page, PagedFile } from "./page.js";
import { SlabAllocator } from "./slab.js";
import type { WriteAheadLog } from "./write-ahead-log.js";

export interface ReplacementPolicy {
  /** The page has come into the pool. */
  admit(page: Page): void;
  /** A resident page was used again. */
  touch(page: Page): void;
  /** The resident page to evict next. */
  victim(): Page;
  /** The page has left the pool. */
  forget(page: Page): void;
}

export interface BufferPoolOptions {
  readonly pageBytes: number;
  /** Asked at each eviction, so a changed setting takes effect. */
  readonly capacityPages: () => number;
  readonly policy: ReplacementPolicy;
  readonly log: WriteAheadLog;
  /** Runs after the log is flushed and before the page goes to its file: the place for checksums and doublewrite. */
  readonly beforeWrite?: (page: Page) => void;
}

/**
 * Decides which accesses cost a read, and when changed pages reach the disk.
 *
 * Every page's current bytes stay in the host's memory; "resident" says whether the modelled server would have them.
 * The pool may overshoot during an operation and evicts at the next `Machine.pay`, so a half-made change is never written.
 */
export class BufferPool {
  /** Counters that cost-based delays can take differences of. */
  hits = 0;
  misses = 0;
  pagesDirtied = 0;
  residentPages = 0;
  /** In the order in which they became dirty. */
  readonly dirtyPages = new Set<Page>();

  private readonly files = new Map<number, PagedFile>();
  private readonly slabs: SlabAllocator;
  private readonly policy: ReplacementPolicy;

  constructor(
    private readonly machine: Machine,
    private readonly options: BufferPoolOptions,
  ) {
    this.slabs = new SlabAllocator(options.pageBytes, machine.memory);
    this.policy = options.policy;
    machine.attach(this);
  }

  /** The file with this id, holding whatever the disk has of it: nothing, if it is new. */
  open(fileId: number): PagedFile {
    const known = this.files.get(fileId);
    if (known) return known;
    const { disk } = this.machine;
    const file = new PagedFile(fileId);
    while (file.pageCount < disk.pageCount(fileId)) {
      const page = this.allocate(file);
      page.bytes.set(disk.readPage(fileId, page.number) ?? []);
    }
    this.files.set(fileId, file);
    return file;
  }

  read(file: PagedFile, pageNumber: number): Page {
    const page = file.pages[pageNumber];
    this.machine.work.pagesTouched++;
    if (page.resident) {
      this.hits++;
      this.policy.touch(page);
    } else {
      this.misses++;
      this.machine.disk.readBytes += page.bytes.length;
      this.machine.disk.transfers++;
      this.machine.ioUs += this.machine.hardware.readLatencyUs;
      this.admit(page);
    }
    return page;
  }

  /** Adds a zeroed page to the end of the file. The disk learns of it when it is first written. */
  extend(file: PagedFile): Page {
    const page = this.allocate(file);
    this.machine.work.pagesTouched++;
    this.admit(page);
    return page;
  }

  /** @param lsn the end of the log record that describes the change; zero for a change that is not logged */
  markDirty(page: Page, lsn: number): void {
    if (lsn > page.newestLsn) page.newestLsn = lsn;
    if (page.dirty) return;
    if (!page.resident) this.admit(page);
    page.dirty = true;
    page.dirtiedAt = ++this.pagesDirtied;
    this.dirtyPages.add(page);
  }

  /** Writes the page if it is dirty, and its log first. */
  write(page: Page, cause: WriteCause): void {
    if (!page.dirty) return;
    this.options.log.flush(page.newestLsn);
    this.options.beforeWrite?.(page);
    this.machine.disk.writePage(page.file.id, page.number, page.bytes, cause);
    this.machine.ioUs += this.machine.hardware.writeLatencyUs;
    page.dirty = false;
    this.dirtyPages.delete(page);
  }

  /** Pushes one page out, as a ring buffer does with its own. */
  evict(page: Page): void {
    this.write(page, "eviction");
    this.drop(page);
  }

  evictExcess(): void {
    while (this.residentPages > this.options.capacityPages()) this.evict(this.policy.victim());
  }

  /** Cuts the file here and on the disk. The pages cut off must not be used again. */
  truncate(file: PagedFile, pageCount: number): void {
    this.machine.disk.truncate(file.id, pageCount);
    for (const page of file.pages.splice(pageCount)) {
      page.dirty = false;
      this.dirtyPages.delete(page);
      this.drop(page);
      this.slabs.release(page.bytes);
    }
  }

  remove(file: PagedFile): void {
    this.truncate(file, 0);
    this.files.delete(file.id);
  }

  /** For `Machine` alone: the power has failed. */
  abandon(): void {
    this.slabs.abandon();
  }

  private allocate(file: PagedFile): Page {
    const page = new Page(file, file.pageCount, this.slabs.allocate());
    file.pages.push(page);
    return page;
  }

  private admit(page: Page): void {
    page.resident = true;
    this.residentPages++;
    this.policy.admit(page);
  }

  private drop(page: Page): void {
    if (!page.resident) return;
    page.resident = false;
    this.residentPages--;
    this.policy.forget(page);
  }
}
