/**
 * Where each sequence stands. In MariaDB a sequence is a table of one row, written with redo and without undo each time
 * that its cache runs out. Here the rows share one tablespace, which is made with the first of them.
 */
import { type SavedSequence, SequenceCounters } from "@mvcc-lab/core";
import { PAGE_BODY, PAGE_TRAILER } from "../pages/block.js";
import type { Storage } from "../storage/storage.js";
import type { Tablespace } from "../storage/tablespace.js";
import type { Dictionary } from "./dictionary.js";

/** A row is one of these states, then the value in eight bytes. */
const UNUSED = 0;
const NOT_CALLED = 1;
const CALLED = 2;
const ROW_BYTES = 9;
const ROWS_PER_PAGE = Math.floor((PAGE_TRAILER - PAGE_BODY) / ROW_BYTES);

const pageOf = (id: number): number => 1 + Math.floor(id / ROWS_PER_PAGE);
const offsetOf = (id: number): number => PAGE_BODY + (id % ROWS_PER_PAGE) * ROW_BYTES;

export class SequenceStore {
  readonly counters = new SequenceCounters();
  private space: Tablespace | undefined = undefined;

  constructor(
    private readonly storage: Storage,
    private readonly dictionary: Dictionary,
  ) {}

  /** Once the pages have been recovered. */
  load(): void {
    const { sequenceSpaceId } = this.dictionary.files;
    if (sequenceSpaceId === undefined) return;
    this.space = this.storage.open(sequenceSpaceId);
    for (let id = 0; pageOf(id) < this.space.blocks.length; id++) {
      const { bytes } = this.space.blocks[pageOf(id)];
      const state = bytes[offsetOf(id)];
      if (state === UNUSED) return;
      this.counters.restore({ id, value: String(bytes.readBigInt64BE(offsetOf(id) + 1)), isCalled: state === CALLED });
    }
  }

  write({ id, value, isCalled }: SavedSequence): void {
    const { mtr } = this.storage;
    this.space ??= this.createSpace();
    const block = pageOf(id) < this.space.blocks.length ? this.space.read(pageOf(id)) : this.space.allocate();
    const row = Buffer.alloc(ROW_BYTES, isCalled ? CALLED : NOT_CALLED);
    row.writeBigInt64BE(BigInt(value), 1);
    mtr.write(block, offsetOf(id), row, 0, ROW_BYTES);
    mtr.commit();
  }

  private createSpace(): Tablespace {
    const { storage, dictionary } = this;
    const space = dictionary.createSpace();
    storage.mtr.commit();
    storage.flushLog();
    dictionary.files.writeHead(space.file.id);
    return space;
  }
}
