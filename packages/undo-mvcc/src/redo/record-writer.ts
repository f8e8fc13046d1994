import type { BufferPool, Page, WriteAheadLog } from "@mvcc-lab/core";
import type { Block } from "../pages/block.js";
import { varintBytes, writeVarint } from "../records/bytes.js";
import * as Redo from "./redo-format.js";

/** The first byte, four numbers, and room to write a last word whole. */
const MAX_RECORD_HEAD_BYTES = 24;
const MAX_SHORT_BODY_BYTES = Redo.MAX_SHORT_LENGTH - 2;
const SHORT_RECORD_ROOM = MAX_RECORD_HEAD_BYTES + Redo.MAX_SHORT_LENGTH;
export const NO_OFFSET = -1;

/** What `writeVarint` makes of a number below 2^14, as a little-endian word. */
export const shortVarint = (value: number): number =>
  value < 0x80 ? value : (value & 0x7f) | 0x80 | ((value >> 7) << 8);

/** Scratch space, never in use across calls. */
const address = Buffer.alloc(4);

/** Returns the length of the page's address, and keeps it in the block if it fits a word. */
function noteAddress(block: Block): number {
  const { spaceId, number } = block;
  const bytes = varintBytes(spaceId) + varintBytes(number);
  if (bytes > 4) return bytes;
  writeVarint(address, writeVarint(address, 0, spaceId), number);
  block.address = address.readInt32LE(0);
  block.addressBytes = bytes;
  return bytes;
}

/** Frames redo records straight into the log's memory, and at `commit` makes their pages dirty. */
export class RecordWriter {
  onCleanPageChanged = (_page: Page): void => {};
  private readonly blocks: Block[] = [];
  private blockCount = 0;
  private lastBlock: Block | undefined = undefined;
  /** Where in that page the last record ended. */
  private lastOffset = 0;
  protected startLsn = 0;
  /** The log's memory and its size, where the next record goes, and how much of it the log has been told of. */
  protected out: DataView;
  private outBytes = 0;
  private at = 0;
  private appendedTo = 0;

  constructor(
    private readonly log: WriteAheadLog,
    private readonly pool: BufferPool,
  ) {
    this.out = log.view;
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
  protected openAt(block: Block, type: number, offset: number, length: number, bodyBytes: number): number {
    const { at } = this;
    const step = offset - this.lastOffset;
    const isUsual = block === this.lastBlock && step >= 0 && bodyBytes <= MAX_SHORT_BODY_BYTES;
    if (!isUsual || at + SHORT_RECORD_ROOM > this.outBytes) return this.turnTo(block, type, offset, length, bodyBytes);
    const stepBytes = step < 0x80 ? 1 : 2;
    this.out.setInt32(at, Redo.SAME_PAGE | type | (stepBytes + bodyBytes) | (shortVarint(step) << 8), true);
    this.lastOffset = offset + length;
    this.at = at + 1 + stepBytes + bodyBytes;
    return at + 1 + stepBytes;
  }

  /** The next most usual: a short record that names its page. */
  private turnTo(block: Block, type: number, offset: number, length: number, bodyBytes: number): number {
    const { at, out } = this;
    const { addressBytes } = block;
    const headBytes = addressBytes + (offset < 0x80 ? 1 : 2);
    const isShort = addressBytes > 0 && headBytes + bodyBytes <= Redo.MAX_SHORT_LENGTH;
    let body = at + 1 + headBytes;
    if (isShort && at + SHORT_RECORD_ROOM <= this.outBytes) {
      if (!block.inMiniTransaction) this.enlist(block);
      out.setUint8(at, type | (headBytes + bodyBytes));
      out.setInt32(at + 1, block.address, true);
      out.setUint16(at + 1 + addressBytes, shortVarint(offset), true);
      this.lastBlock = block;
      this.at = body + bodyBytes;
    } else {
      body = this.openAny(block, type, offset, bodyBytes);
    }
    this.lastOffset = offset + length;
    return body;
  }

  private enlist(block: Block): void {
    if (this.blockCount === 0) this.startLsn = this.log.insertLsn;
    block.inMiniTransaction = true;
    this.blocks[this.blockCount++] = block;
  }

  protected openAny(block: Block, type: number, offset: number, bodyBytes: number): number {
    if (!block.inMiniTransaction) this.enlist(block);
    this.makeRoom(MAX_RECORD_HEAD_BYTES + bodyBytes);
    const samePage = block === this.lastBlock && (type === Redo.EXTENDED || offset >= this.lastOffset);
    const step = samePage ? offset - this.lastOffset : offset;
    let length = offset === NO_OFFSET ? bodyBytes : varintBytes(step) + bodyBytes;
    if (!samePage) length += block.addressBytes || noteAddress(block);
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

  protected openExtended(block: Block, operation: number, argumentBytes: number): number {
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
  protected putNumber(at: number, value: number): number {
    if (value >= 0x4000) return writeVarint(this.log.bytes, at, value);
    this.out.setUint16(at, shortVarint(value), true);
    return at + (value < 0x80 ? 1 : 2);
  }

  /** Copies whole words, for which a page's trailer leaves room. */
  protected putBytes(at: number, page: DataView, from: number, length: number): number {
    const { out } = this;
    for (let done = 0; done < length; done += 4) out.setInt32(at + done, page.getInt32(from + done, true), true);
    return at + length;
  }
}
