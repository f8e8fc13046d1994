import type { BufferPool, WriteAheadLog } from "@mvcc-lab/core";
import { type Block, PAGE_TRAILER } from "../pages/block.js";
import { deleteRecord, emptyIndexPage, insertRecord } from "../pages/page-edits.js";
import { appendUndoRecord } from "../pages/undo-page.js";
import { copyBytes, varintBytes, writeInteger, writeVarint, zeroBytes } from "../records/bytes.js";
import { isDeleteMarked, RECORD_HEADER_BYTES, type RecordImage } from "../records/record-layout.js";
import * as Redo from "./redo-format.js";

/** The first byte, and three numbers of five bytes at most. */
const MAX_RECORD_HEAD_BYTES = 16;

/** What `writeVarint` makes of an offset in a page, as a little-endian word. */
const shortVarint = (offset: number): number =>
  offset < 0x80 ? offset : (offset & 0x7f) | 0x80 | ((offset >> 7) << 8);

/** Scratch space, never in use across calls. */
const wideInteger = Buffer.alloc(8);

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

  /**
   * Here and in `write`, leading bytes that do not change are not logged. A transaction comes here twenty times,
   * so the last four bytes are compared, stored and logged as one word, whatever the width.
   */
  writeInteger(block: Block, offset: number, width: number, value: number): void {
    const { view } = block;
    const end = offset + width;
    if (width > 4 && (value > 0xffff_ffff || value < 0 || view.getInt32(offset) >>> (64 - 8 * width) !== 0)) {
      writeInteger(wideInteger, 0, width, value);
      this.write(block, offset, wideInteger, 0, width);
      return;
    }
    const word = view.getInt32(end - 4);
    const difference = (word ^ value) & (width < 4 ? (1 << (8 * width)) - 1 : -1);
    if (difference === 0) return;
    view.setInt32(end - 4, word ^ difference);
    const changed = 4 - (Math.clz32(difference) >> 3);
    const offsetBytes = end - changed < 0x80 ? 1 : 2;
    this.open(block, Redo.WRITE, offsetBytes + changed);
    const out = this.log.view;
    out.setUint16(this.at, shortVarint(end - changed), true);
    out.setInt32(this.at + offsetBytes, value << (32 - 8 * changed));
    this.at += offsetBytes + changed;
  }

  write(block: Block, offset: number, source: Buffer, from: number, length: number): void {
    const { bytes } = block;
    let same = 0;
    while (same < length && bytes[offset + same] === source[from + same]) same++;
    if (same === length) return;
    copyBytes(source, from + same, bytes, offset + same, length - same);
    this.open(block, Redo.WRITE, varintBytes(offset + same) + length - same);
    this.putNumber(offset + same);
    this.putBytes(bytes, offset + same, length - same);
  }

  zero(block: Block, offset: number, length: number): void {
    zeroBytes(block.view, offset, length);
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
    this.log.view.setUint32(this.at + 1, this.log.insertLsn + this.at - this.appendedTo - this.startLsn);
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

  /** Most records are short and follow another for the same page. This stays small, so that V8 inlines it. */
  private open(block: Block, type: number, bodyBytes: number): void {
    const isUsual = block === this.lastBlock && bodyBytes < Redo.LONG_BODY;
    if (isUsual && this.at + MAX_RECORD_HEAD_BYTES + bodyBytes <= this.out.length)
      this.out[this.at++] = Redo.SAME_PAGE | type | bodyBytes;
    else this.openAny(block, type, bodyBytes);
  }

  private openAny(block: Block, type: number, bodyBytes: number): void {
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
