import type { BufferPool, Page, WriteAheadLog } from "@mvcc-lab/core";
import { type Block, PAGE_TRAILER } from "../pages/block.js";
import { abandonTail, deleteRecord, emptyIndexPage, insertRecord } from "../pages/page-edits.js";
import { appendUndoRecord, emptyUndoPage, FRAME_BYTES } from "../pages/undo-page.js";
import { copyBytes, varintBytes, writeInteger, writeVarint } from "../records/bytes.js";
import { RECORD_FLAGS, RECORD_HEADER_BYTES, type RecordImage } from "../records/record-layout.js";
import * as Redo from "./redo-format.js";

/** The first byte, four numbers, and room to write a last word whole. */
const MAX_RECORD_HEAD_BYTES = 24;
const NO_OFFSET = -1;

/** What `writeVarint` makes of a number below 2^14, as a little-endian word. */
const shortVarint = (value: number): number => (value < 0x80 ? value : (value & 0x7f) | 0x80 | ((value >> 7) << 8));

/** Scratch space, never in use across calls. */
const wideInteger = Buffer.alloc(8);

/**
 * Changes pages and logs each change. All that is done between two calls of `commit` survives a crash together or
 * not at all. One process runs at a time and none waits before it commits, so one object serves the whole engine.
 */
export class MiniTransaction {
  onCleanPageChanged = (_page: Page): void => {};
  private readonly blocks: Block[] = [];
  private blockCount = 0;
  private lastBlock: Block | undefined = undefined;
  /** Where in that page the last record ended. */
  private lastOffset = 0;
  private startLsn = 0;
  /** The log's memory and its size, where the next record goes, and how much of it the log has been told of. */
  private out: DataView;
  private outBytes = 0;
  private at = 0;
  private appendedTo = 0;

  constructor(
    private readonly log: WriteAheadLog,
    private readonly pool: BufferPool,
  ) {
    this.out = log.view;
  }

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
    const at = this.openAt(block, Redo.WRITE, end - changed, changed, changed);
    this.out.setInt32(at, value << (32 - 8 * changed));
  }

  /** A page number and an offset in that page. The second is not logged unless it changes. */
  writeLink(block: Block, offset: number, page: number, node: number): void {
    const { view } = block;
    const difference = view.getInt32(offset) ^ page;
    if (difference === 0) {
      this.writeInteger(block, offset + 4, 2, node);
      return;
    }
    const same = Math.clz32(difference) >> 3;
    const length = (view.getUint16(offset + 4) === node ? 4 : 6) - same;
    view.setInt32(offset, page);
    view.setUint16(offset + 4, node);
    const at = this.openAt(block, Redo.WRITE, offset + same, length, length);
    this.out.setInt32(at, page << (8 * same));
    this.out.setUint16(at + 4 - same, node);
  }

  write(block: Block, offset: number, source: Buffer, from: number, length: number): void {
    const { bytes } = block;
    let same = 0;
    while (same < length && bytes[offset + same] === source[from + same]) same++;
    if (same < length) this.writeWhole(block, offset + same, source, from + same, length - same);
  }

  /** Logs every byte, changed or not. */
  writeWhole(block: Block, offset: number, source: Buffer, from: number, length: number): void {
    copyBytes(source, from, block.bytes, offset, length);
    this.putBytes(this.openAt(block, Redo.WRITE, offset, length, length), block.view, offset, length);
  }

  /** Repeats a value of one or two bytes over an even length. */
  fill(block: Block, offset: number, length: number, value: number, width: 1 | 2 = 1): void {
    const { view } = block;
    const pair = width === 1 ? value * 0x101 : value;
    for (let done = 0; done < length; done += 2) view.setUint16(offset + done, pair);
    const at = this.putNumber(this.openAt(block, Redo.FILL, offset, length, varintBytes(length) + width), length);
    this.out.setUint16(at, pair);
  }

  /** Repeats the bytes that end at this offset. */
  repeatPreceding(block: Block, offset: number, length: number): void {
    copyBytes(block.bytes, offset - length, block.bytes, offset, length);
    const at = this.openAt(block, Redo.COPY, offset, length, 2 * varintBytes(length));
    this.putNumber(this.putNumber(at, length), length);
  }

  initializePage(block: Block): void {
    block.reset();
    this.openAny(block, Redo.INIT_PAGE, NO_OFFSET, 0);
    // This brings it into the pool without a read.
    if (!block.page.resident) this.markChanged(block, this.startLsn, 0);
  }

  freePage(block: Block): void {
    block.state = "freed";
    block.modifyClock++;
    this.openAny(block, Redo.FREE_PAGE, NO_OFFSET, 0);
  }

  emptyUndoPage(block: Block): void {
    emptyUndoPage(block);
    this.openExtended(block, Redo.EMPTY_UNDO_PAGE, 0);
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
    const header = varyingHeaderBytes * 4 + (bytes[origin - RECORD_FLAGS] >> Redo.RECORD_FLAGS_SHIFT);
    const numberBytes = varintBytes(after) + varintBytes(reusedHeaderBytes) + varintBytes(header) + varintBytes(shared);
    const record = insertRecord(block, after, image, reusedHeaderBytes);
    let at = this.openExtended(block, Redo.INSERT_RECORD, numberBytes + varyingHeaderBytes + dataBytes - shared);
    at = this.putNumber(at, after);
    at = this.putNumber(at, reusedHeaderBytes);
    at = this.putNumber(at, header);
    at = this.putNumber(at, shared);
    at = this.putBytes(at, block.view, record - image.headerBytes, varyingHeaderBytes);
    this.putBytes(at, block.view, record + shared, dataBytes - shared);
    return record;
  }

  deleteRecord(block: Block, before: number, { headerBytes, dataBytes }: RecordImage): void {
    deleteRecord(block, before, headerBytes, dataBytes, true);
    let at = this.openExtended(
      block,
      Redo.DELETE_RECORD,
      varintBytes(before) + varintBytes(headerBytes) + varintBytes(dataBytes),
    );
    at = this.putNumber(at, before);
    at = this.putNumber(at, headerBytes);
    this.putNumber(at, dataBytes);
  }

  abandonTail(block: Block, before: number, bytes: number): void {
    abandonTail(block, before, bytes);
    const at = this.openExtended(block, Redo.ABANDON_TAIL, varintBytes(before) + varintBytes(bytes));
    this.putNumber(this.putNumber(at, before), bytes);
  }

  appendUndoRecord(block: Block, source: Buffer, length: number): number {
    const record = appendUndoRecord(block, source, 0, length);
    this.putBytes(this.openExtended(block, Redo.APPEND_UNDO, length), block.view, record + FRAME_BYTES, length);
    return record;
  }

  commit(): void {
    if (this.blockCount === 0) return;
    this.makeRoom(Redo.END_BYTES);
    this.out.setUint8(this.at, Redo.END_MARK);
    this.out.setUint32(this.at + 1, this.log.insertLsn + this.at - this.appendedTo - this.startLsn);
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
    if (block.state === "freed") return;
    if (!page.dirty) {
      block.oldestLsn = startLsn;
      this.onCleanPageChanged(page);
    }
    this.pool.markDirty(page, endLsn);
  }

  /**
   * Starts a record that changes `length` bytes of the page, and returns where its body goes. Most are short and
   * follow another for the same page. This stays small, so that V8 inlines it.
   */
  private openAt(block: Block, type: number, offset: number, length: number, bodyBytes: number): number {
    const { at } = this;
    const step = offset - this.lastOffset;
    const isUsual = block === this.lastBlock && step >= 0 && bodyBytes < Redo.MAX_SHORT_LENGTH - 1;
    if (!isUsual || at + MAX_RECORD_HEAD_BYTES + bodyBytes > this.outBytes) {
      const body = this.openAny(block, type, offset, bodyBytes);
      this.lastOffset = offset + length;
      return body;
    }
    const stepBytes = step < 0x80 ? 1 : 2;
    this.out.setUint32(at, Redo.SAME_PAGE | type | (stepBytes + bodyBytes) | (shortVarint(step) << 8), true);
    this.lastOffset = offset + length;
    this.at = at + 1 + stepBytes + bodyBytes;
    return at + 1 + stepBytes;
  }

  private openAny(block: Block, type: number, offset: number, bodyBytes: number): number {
    if (!block.inMiniTransaction) {
      if (this.blockCount === 0) this.startLsn = this.log.insertLsn;
      block.inMiniTransaction = true;
      this.blocks[this.blockCount++] = block;
    }
    this.makeRoom(MAX_RECORD_HEAD_BYTES + bodyBytes);
    const samePage = block === this.lastBlock && (type === Redo.EXTENDED || offset >= this.lastOffset);
    const step = samePage ? offset - this.lastOffset : offset;
    let length = offset === NO_OFFSET ? bodyBytes : varintBytes(step) + bodyBytes;
    if (!samePage) length += varintBytes(block.spaceId) + varintBytes(block.number);
    const isLong = length > Redo.MAX_SHORT_LENGTH;
    let { at } = this;
    this.out.setUint8(at++, (samePage ? Redo.SAME_PAGE : 0) | type | (isLong ? 0 : length));
    if (isLong) at = this.putNumber(at, length - Redo.MAX_SHORT_LENGTH);
    if (!samePage) at = this.putNumber(this.putNumber(at, block.spaceId), block.number);
    if (offset !== NO_OFFSET) at = this.putNumber(at, step);
    this.lastBlock = block;
    this.lastOffset = 0;
    this.at = at + bodyBytes;
    return at;
  }

  private openExtended(block: Block, operation: number, argumentBytes: number): number {
    const at = this.openAny(block, Redo.EXTENDED, NO_OFFSET, 1 + argumentBytes);
    this.out.setUint8(at, operation);
    return at + 1;
  }

  private makeRoom(bytes: number): void {
    if (this.at + bytes > this.outBytes) this.takeMoreRoom(bytes);
  }

  private takeMoreRoom(bytes: number): void {
    this.log.advance(this.at - this.appendedTo);
    this.at = this.log.reserve(bytes);
    this.appendedTo = this.at;
    this.out = this.log.view;
    this.outBytes = this.log.bytes.length;
  }

  /** Here and in `putBytes`, a few bytes too many may be written. What comes next overwrites them. */
  private putNumber(at: number, value: number): number {
    if (value >= 0x4000) return writeVarint(this.log.bytes, at, value);
    this.out.setUint16(at, shortVarint(value), true);
    return at + (value < 0x80 ? 1 : 2);
  }

  /** Copies whole words, for which a page's trailer leaves room. */
  private putBytes(at: number, page: DataView, from: number, length: number): number {
    const { out } = this;
    for (let done = 0; done < length; done += 4) out.setInt32(at + done, page.getInt32(from + done, true), true);
    return at + length;
  }
}
