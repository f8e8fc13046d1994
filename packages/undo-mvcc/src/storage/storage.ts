import { BufferPool, type Machine, type Page, WriteAheadLog } from "@mvcc-lab/core";
import { Doublewrite } from "../buffer/doublewrite.js";
import { MidpointLru } from "../buffer/midpoint-lru.js";
import { type Block, PAGE_BYTES } from "../pages/block.js";
import { MiniTransaction } from "../redo/mini-transaction.js";
import type { UndoSettings } from "../settings.js";
import { Tablespace } from "./tablespace.js";

/** The log, the buffer pool and the open tablespaces. */
export class Storage {
  readonly log: WriteAheadLog;
  readonly pool: BufferPool;
  readonly mtr: MiniTransaction;
  readonly doublewrite: Doublewrite;
  readonly spaces = new Map<number, Tablespace>();
  readonly lru: MidpointLru;

  constructor(
    readonly machine: Machine,
    settings: UndoSettings,
  ) {
    this.log = new WriteAheadLog(machine);
    this.lru = new MidpointLru(machine, settings, (page) => this.needsWrite(page));
    this.doublewrite = new Doublewrite(machine, settings);
    this.pool = new BufferPool(machine, {
      pageBytes: PAGE_BYTES,
      capacityPages: () => this.lru.capacityPages,
      policy: this.lru,
      log: this.log,
      beforeWrite: (page) => this.doublewrite.protect(this.blockOf(page)),
    });
    this.mtr = new MiniTransaction(this.log, this.pool);
  }

  get dirtyPercent(): number {
    return (this.pool.dirtyPages.size * 100) / this.lru.capacityPages;
  }

  /** Where the redo of the oldest unwritten change starts, or else the end of the log. */
  get oldestDirtyLsn(): number {
    const [oldest] = this.pool.dirtyPages;
    return oldest ? this.blockOf(oldest).oldestLsn : this.log.insertLsn;
  }

  /** For a page whose turn has come. One that has been freed in its file stays dirty until then, and is then made clean. */
  needsWrite(page: Page): boolean {
    if (page.dirty && this.blockOf(page).state === "freed") {
      page.dirty = false;
      this.pool.dirtyPages.delete(page);
    }
    return page.dirty;
  }

  /** The tablespace, holding whatever the disk has of it. */
  open(id: number): Tablespace {
    const space = this.spaces.get(id) ?? new Tablespace(this.pool.open(id), this.mtr, this.pool, this.lru);
    this.spaces.set(id, space);
    return space;
  }

  remove(space: Tablespace): void {
    this.spaces.delete(space.file.id);
    this.pool.remove(space.file);
  }

  blockOf(page: Page): Block {
    return (this.spaces.get(page.file.id) as Tablespace).blocks[page.number];
  }

  flushLog(): void {
    this.log.flush(this.log.insertLsn);
  }
}
