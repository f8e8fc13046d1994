import { type Block, PAGE_TRAILER } from "../pages/block.js";
import { abandonTail, deleteRecord, emptyIndexPage, insertRecord } from "../pages/page-edits.js";
import { appendUndoRecord, emptyUndoPage, FRAME_BYTES } from "../pages/undo-page.js";
import { copyBytes, varintBytes, writeInteger } from "../records/bytes.js";
import { RECORD_FLAGS, RECORD_HEADER_BYTES, type RecordImage } from "../records/record-layout.js";
import { NO_OFFSET, RecordWriter, shortVarint } from "./record-writer.js";
import * as Redo from "./redo-format.js";

/** Scratch space, never in use across calls. */
const wideInteger = Buffer.alloc(8);

/**
 * Changes pages and logs each change. All that is done between two calls of `commit` survives a crash together or
 * not at all. One process runs at a time and none waits before it commits, so one object serves the whole engine.
 */
export class MiniTransaction extends RecordWriter {
  pagesCreated = 0;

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

  /** Repeats a value of one or two bytes over an even length of four or more. */
  fill(block: Block, offset: number, length: number, value: number, width: 1 | 2 = 1): void {
    const { view } = block;
    const pair = width === 1 ? value * 0x101 : value;
    const word = (pair << 16) | pair;
    for (let done = 4; done < length; done += 4) view.setInt32(offset + done - 4, word);
    view.setInt32(offset + length - 4, word);
    const lengthBytes = length < 0x80 ? 1 : 2;
    const at = this.openAt(block, Redo.FILL, offset, length, lengthBytes + width);
    this.out.setUint16(at, shortVarint(length), true);
    this.out.setUint16(at + lengthBytes, pair);
  }

  /** Repeats the bytes that end at this offset. */
  repeatPreceding(block: Block, offset: number, length: number): void {
    copyBytes(block.bytes, offset - length, block.bytes, offset, length);
    const at = this.openAt(block, Redo.COPY, offset, length, 2 * varintBytes(length));
    this.putNumber(this.putNumber(at, length), length);
  }

  initializePage(block: Block): void {
    block.reset();
    this.pagesCreated++;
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
}
