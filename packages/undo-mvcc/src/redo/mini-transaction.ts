import type { BufferPool, WriteAheadLog } from "@mvcc-lab/core";
import { type Block, PAGE_TRAILER } from "../pages/block.js";
import { deleteRecord, emptyIndexPage, insertRecord } from "../pages/page-edits.js";
import { appendUndoRecord } from "../pages/undo-page.js";
import { copyBytes, varintBytes, writeInteger, writeVarint, zeroBytes } from "../records/bytes.js";
import { isDeleteMarked, RECORD_HEADER_BYTES, type RecordImage } from "../records/record-layout.js";
import * as Redo from "./redo-format.js";

/** The first byte, and three numbers of five bytes at most. */
const MAX_RECORD_HEAD_BYTES = 16;

/**
 * Changes pages and logs each change. All that is done between two calls of `commit` survives a crash together or
 * not at all. One process runs at a time and none waits before it commits, so one object serves the whole engine.
 */
export class MiniTransaction {
  private readonly blocks: Block[] = [];
  private blockCount = 0;
  private lastBlock: Block | undefined = undefined;
  private startLsn = 0;
  /** The log's memory, where the next byte goes, and how much of it the log has been told of. */
  private out: Buffer = Buffer.alloc(0);
  private at = 0;
  private appendedTo = 0;

  constructor(
    private readonly log: WriteAheadLog,
    private readonly pool: BufferPool,
  ) {}

  /** Here and in `write`, leading bytes that do not change are not logged. */
  writeInteger(block: Block, offset: number, width: number, value: number): void {
    const { bytes } = block;
    let changed = 0;
    for (let place = 1, word = value | 0; place <= width; place++, word >>= 8) {
      if (place === 5) word = Math.floor(value / 2 ** 32);
      if (bytes[offset + width - place] === (word & 0xff)) continue;
      bytes[offset + width - place] = word;
      changed = place;
    }
    if (changed > 0) this.logWrite(block, offset + width - changed, changed);
  }

  write(block: Block, offset: number, source: Buffer, from: number, length: number): void {
    const { bytes } = block;
    let same = 0;
    while (same < length && bytes[offset + same] === source[from + same]) same++;
    if (same === length) return;
    copyBytes(source, from + same, bytes, offset + same, length - same);
    this.logWrite(block, offset + same, length - same);
  }

  zero(block: Block, offset: number, length: number): void {
    zeroBytes(block.bytes, offset, length);
    this.open(block, Redo.ZERO, varintBytes(offset) + varintBytes(length));
    this.putNumber(offset);
    this.putNumber(length);
  }

  initializePage(block: Block): void {
    block.reset();
    this.open(block, Redo.INIT_PAGE, 0);
  }

  freePage(block: Block): void {
    block.state = "freed";
    block.modifyClock++;
    this.open(block, Redo.FREE_PAGE, 0);
  }

  emptyIndexPage(block: Block): void {
    emptyIndexPage(block);
    this.openExtended(block, Redo.EMPTY_INDEX_PAGE, 0);
  }

  insertRecord(block: Block, after: number, image: RecordImage, reusedHeaderBytes: number): number {
    const { bytes, origin, dataBytes } = image;
    const comparable = Math.min(dataBytes, PAGE_TRAILER - after);
    let shared = 0;
    while (shared < comparable && bytes[origin + shared] === block.bytes[after + shared]) shared++;
    const varyingHeaderBytes = image.headerBytes - RECORD_HEADER_BYTES;
    const header = varyingHeaderBytes * 2 + (isDeleteMarked(bytes, origin) ? 1 : 0);
    const numberBytes = varintBytes(after) + varintBytes(reusedHeaderBytes) + varintBytes(header) + varintBytes(shared);
    this.openExtended(block, Redo.INSERT_RECORD, numberBytes + varyingHeaderBytes + dataBytes - shared);
    this.putNumber(after);
    this.putNumber(reusedHeaderBytes);
    this.putNumber(header);
    this.putNumber(shared);
    this.putBytes(bytes, origin - image.headerBytes, varyingHeaderBytes);
    this.putBytes(bytes, origin + shared, dataBytes - shared);
    return insertRecord(block, after, image, reusedHeaderBytes);
  }

  deleteRecord(block: Block, before: number, { headerBytes, dataBytes }: RecordImage, mayShrink: boolean): void {
    deleteRecord(block, before, headerBytes, dataBytes, mayShrink);
    this.openExtended(
      block,
      mayShrink ? Redo.DELETE_RECORD : Redo.ABANDON_RECORD,
      varintBytes(before) + varintBytes(headerBytes) + varintBytes(dataBytes),
    );
    this.putNumber(before);
    this.putNumber(headerBytes);
    this.putNumber(dataBytes);
  }

  appendUndoRecord(block: Block, source: Buffer, length: number): number {
    this.openExtended(block, Redo.APPEND_UNDO, length);
    this.putBytes(source, 0, length);
    return appendUndoRecord(block, source, 0, length);
  }

  commit(): void {
    if (this.blockCount === 0) return;
    this.makeRoom(Redo.END_BYTES);
    this.out[this.at] = Redo.END_MARK;
    writeInteger(this.out, this.at + 1, 4, this.log.insertLsn + this.at - this.appendedTo - this.startLsn);
    this.at += Redo.END_BYTES;
    const endLsn = this.log.advance(this.at - this.appendedTo);
    this.appendedTo = this.at;
    for (let each = 0; each < this.blockCount; each++) {
      const block = this.blocks[each];
      block.inMiniTransaction = false;
      this.markChanged(block, this.startLsn, endLsn);
    }
    this.blockCount = 0;
    this.lastBlock = undefined;
  }

  /** Tells the buffer pool of a change that the log holds between these positions. */
  markChanged(block: Block, startLsn: number, endLsn: number): void {
    const { page } = block;
    if (block.state === "freed") {
      page.dirty = false;
      this.pool.dirtyPages.delete(page);
      return;
    }
    if (!page.dirty) block.oldestLsn = startLsn;
    this.pool.markDirty(page, endLsn);
  }

  private logWrite(block: Block, offset: number, length: number): void {
    this.open(block, Redo.WRITE, varintBytes(offset) + length);
    this.putNumber(offset);
    this.putBytes(block.bytes, offset, length);
  }

  private open(block: Block, type: number, bodyBytes: number): void {
    if (this.blockCount === 0) this.startLsn = this.log.insertLsn;
    if (!block.inMiniTransaction) {
      block.inMiniTransaction = true;
      this.blocks[this.blockCount++] = block;
    }
    this.makeRoom(MAX_RECORD_HEAD_BYTES + bodyBytes);
    const samePage = block === this.lastBlock;
    this.out[this.at++] = (samePage ? Redo.SAME_PAGE : 0) | type | Math.min(bodyBytes, Redo.LONG_BODY);
    if (bodyBytes >= Redo.LONG_BODY) this.putNumber(bodyBytes);
    if (samePage) return;
    this.putNumber(block.spaceId);
    this.putNumber(block.number);
    this.lastBlock = block;
  }

  private openExtended(block: Block, operation: number, argumentBytes: number): void {
    this.open(block, Redo.EXTENDED, 1 + argumentBytes);
    this.out[this.at++] = operation;
  }

  private makeRoom(bytes: number): void {
    if (this.at + bytes <= this.out.length) return;
    this.log.advance(this.at - this.appendedTo);
    this.at = this.log.reserve(bytes);
    this.appendedTo = this.at;
    this.out = this.log.bytes;
  }

  private putNumber(value: number): void {
    this.at = writeVarint(this.out, this.at, value);
  }

  private putBytes(source: Buffer, from: number, length: number): void {
    copyBytes(source, from, this.out, this.at, length);
    this.at += length;
  }
}
