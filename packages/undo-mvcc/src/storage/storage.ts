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
  private readonly lru: MidpointLru;

  constructor(
    readonly machine: Machine,
    private readonly settings: UndoSettings,
  ) {
    this.log = new WriteAheadLog(machine);
    this.lru = new MidpointLru(machine, settings);
    this.doublewrite = new Doublewrite(machine, settings);
    this.pool = new BufferPool(machine, {
      pageBytes: PAGE_BYTES,
      capacityPages: () => this.capacityPages,
      policy: this.lru,
      log: this.log,
      beforeWrite: (page) => this.doublewrite.protect(this.blockOf(page)),
    });
    this.mtr = new MiniTransaction(this.log, this.pool);
  }

  get capacityPages(): number {
    return Math.floor(this.settings.innodb_buffer_pool_size / PAGE_BYTES);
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
