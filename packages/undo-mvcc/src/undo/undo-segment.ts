import { type Block, NO_LINK } from "../pages/block.js";
import * as Undo from "../pages/undo-page.js";
import { readUint48 } from "../records/bytes.js";
import { FileList, formatList, pageAfterNode } from "../storage/file-list.js";
import type { Tablespace } from "../storage/tablespace.js";
import type { RollbackSegment } from "./rollback-segment.js";
import { addressOf, NO_UNDO, offsetOf, pageNumberOf, type UndoAddress } from "./undo-address.js";

/** In use by a transaction; waiting for the next one; or too full for another, and waiting for purge. */
export const ACTIVE = 1;
export const CACHED = 2;
export const TO_PURGE = 4;

/** A one-page segment takes further transactions until it is this full. */
const REUSE_LIMIT_BYTES = 12_288;

/** The pages that one transaction at a time writes its undo log to. */
export class UndoSegment {
  /** Its committed logs that have not been removed. */
  logsInHistory = 0;
  private readonly space: Tablespace;
  private readonly pages: FileList;

  /** @param slot its place in the rollback segment's header, which it keeps while active or cached */
  constructor(
    readonly owner: RollbackSegment,
    readonly header: Block,
    readonly slot: number,
  ) {
    this.space = owner.space;
    this.pages = new FileList(this.space, header, Undo.SEGMENT_PAGE_LIST);
  }

  get state(): number {
    return this.header.view.getUint16(Undo.SEGMENT_STATE);
  }

  set state(state: number) {
    this.space.mtr.writeInteger(this.header, Undo.SEGMENT_STATE, 2, state);
  }

  /** The offset of the newest log's header. */
  get lastLog(): number {
    return this.header.view.getUint16(Undo.SEGMENT_LAST_LOG);
  }

  get pageCount(): number {
    return this.pages.length;
  }

  get isReusable(): boolean {
    return this.pages.length === 1 && Undo.undoPageFree(this.header) < REUSE_LIMIT_BYTES;
  }

  trxIdOf(log: number): number {
    return readUint48(this.header.bytes, log + Undo.LOG_TRX_ID);
  }

  commitNumberOf(log: number): number {
    return readUint48(this.header.bytes, log + Undo.LOG_COMMIT_NUMBER);
  }

  /** Makes a fresh header page an empty segment. */
  format(): void {
    const { header, space } = this;
    space.mtr.emptyUndoPage(header);
    space.mtr.writeInteger(header, Undo.UNDO_PAGE_FREE, 2, Undo.SEGMENT_HEADER_END);
    formatList(space.mtr, header, Undo.SEGMENT_PAGE_LIST);
    this.pages.append(header, Undo.UNDO_PAGE_NODE);
  }

  startLog(trxId: number): void {
    const { mtr } = this.space;
    const header = this.space.read(this.header.number);
    const previous = this.lastLog;
    const log = Undo.undoPageFree(header);
    const records = log + Undo.LOG_HEADER_BYTES;
    mtr.fill(header, Undo.UNDO_PAGE_START, 4, records, 2);
    this.writePair(Undo.SEGMENT_STATE, ACTIVE, log);
    if (previous !== 0) mtr.writeInteger(header, previous + Undo.LOG_NEXT, 2, log);
    mtr.writeInteger(header, log + Undo.LOG_TRX_ID, 6, trxId);
    this.writePair(log + Undo.LOG_NEEDS_PURGE, 1, records);
    if (previous === 0) {
      mtr.fill(header, log + Undo.LOG_FLAGS, Undo.LOG_XA_ID - Undo.LOG_FLAGS, 0);
      return;
    }
    mtr.fill(header, log + Undo.LOG_FLAGS, Undo.LOG_PREVIOUS - Undo.LOG_FLAGS, 0);
    mtr.writeInteger(header, log + Undo.LOG_PREVIOUS, 2, previous);
    mtr.fill(header, log + Undo.LOG_HISTORY_NODE, Undo.LOG_XA_ID - Undo.LOG_HISTORY_NODE, 0);
  }

  /** Ends the newest log, which must be empty, and takes it back unless it is the segment's first. */
  dropLastLog(): void {
    const { header, lastLog } = this;
    const previous = header.view.getUint16(lastLog + Undo.LOG_PREVIOUS);
    if (previous === 0) {
      this.state = CACHED;
      return;
    }
    this.writePair(Undo.UNDO_PAGE_START, previous + Undo.LOG_HEADER_BYTES, lastLog);
    this.writePair(Undo.SEGMENT_STATE, CACHED, previous);
    this.space.mtr.writeInteger(header, previous + Undo.LOG_NEXT, 2, 0);
    this.space.mtr.fill(header, lastLog, Undo.LOG_HEADER_BYTES, 0);
  }

  append(record: Buffer, length: number): UndoAddress {
    const { space, pages } = this;
    let block = space.read(pages.lastPage);
    if (!Undo.hasRoomForUndo(block, length)) {
      block = this.owner.files.addPage(this.header, Undo.SEGMENT_INODE);
      space.mtr.emptyUndoPage(block);
      pages.append(block, Undo.UNDO_PAGE_NODE);
    }
    return addressOf(block, space.mtr.appendUndoRecord(block, record, length));
  }

  /** The newest log's last record, or NO_UNDO. */
  topRecord(): UndoAddress {
    const block = this.space.blocks[this.pages.lastPage];
    const free = Undo.undoPageFree(block);
    if (free === block.view.getUint16(Undo.UNDO_PAGE_START)) return NO_UNDO;
    return addressOf(block, block.view.getUint16(free - Undo.FRAME_BYTES));
  }

  dropTopRecord(): void {
    const block = this.space.blocks[this.pages.lastPage];
    const top = offsetOf(this.topRecord());
    if (top > Undo.UNDO_PAGE_HEADER_END) {
      this.space.mtr.writeInteger(block, Undo.UNDO_PAGE_FREE, 2, top);
    } else {
      this.pages.remove(block, Undo.UNDO_PAGE_NODE);
      this.freePage(block);
    }
  }

  firstRecord(log: number): UndoAddress {
    return this.recordFrom(log, this.header, log + Undo.LOG_HEADER_BYTES);
  }

  /** NO_UNDO at the end of the log. */
  recordAfter(log: number, record: UndoAddress): UndoAddress {
    const block = this.space.blocks[pageNumberOf(record)];
    return this.recordFrom(log, block, block.view.getUint16(offsetOf(record)));
  }

  free(): void {
    for (const { block } of this.pages.nodes().reverse()) this.freePage(block);
  }

  private recordFrom(log: number, block: Block, offset: number): UndoAddress {
    const nextLog = this.header.view.getUint16(log + Undo.LOG_NEXT);
    if (offset < (nextLog || Undo.undoPageFree(block))) return addressOf(block, offset);
    const nextPage = nextLog ? NO_LINK : pageAfterNode(block, Undo.UNDO_PAGE_NODE);
    return nextPage === NO_LINK ? NO_UNDO : addressOf(this.space.blocks[nextPage], Undo.UNDO_PAGE_HEADER_END);
  }

  private freePage(block: Block): void {
    this.owner.files.freePage(this.header, Undo.SEGMENT_INODE, block);
  }

  /** Two fields of two bytes that lie side by side in the first page. */
  private writePair(offset: number, first: number, second: number): void {
    this.space.mtr.writeInteger(this.header, offset, 4, (first << 16) | second);
  }
}
