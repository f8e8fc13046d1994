import { type BufferPool, type Machine, type Page, type PagedFile, WriteAheadLog } from "@mvcc-lab/core";
import { copyBytes, maxAlign, PAGE_BYTES } from "../page/bytes.js";
import { lower, setPageLsn, upper } from "../page/slotted-page.js";
import { NO_XID, type Xid } from "../page/xid.js";
import type { HeapSettings } from "../settings.js";
import { Signal } from "../signal.js";
import { Fronts } from "./fronts.js";
import type { Note } from "./notes.js";
import {
  BLOCK_FORK_MASK,
  BLOCK_HAS_IMAGE,
  BLOCK_SAME_RELATION,
  HEADER_CONTINUES,
  HEADER_KIND,
  HEADER_PREVIOUS,
  HEADER_XID,
  IMAGE_HEADER_BYTES,
  NOTE_RECORD,
  nodeOf,
  PAGES_RECORD,
  type PageChange,
  pageChange,
  RECORD_HEADER_BYTES,
  RELATION_BYTES,
  RecordReader,
} from "./record.js";

const MAX_BLOCKS = 4;
const BLOCK_HEADER_BYTES = 4;
const MAX_PAGES_RECORD_BYTES = MAX_BLOCKS * (PAGE_BYTES + 64);
const XIDS_PER_COMMIT_GROUP_SHIFT = 5;

/** Logs the page as it stands. */
export const PAGE_IMAGE = pageChange(0, () => {});

/**
 * Writes log records, and makes the changes that they describe:
 *
 *     wal.begin(xid).block(page, CHANGE).uint16(slot).apply().end();
 *
 * The first change to a page after a checkpoint is logged as an image of the page, which mends a torn write.
 * A record for an unlogged relation is built and applied like any other, and then thrown away.
 */
export class Wal {
  readonly log: WriteAheadLog;
  /** Where recovery would start if the latest checkpoint to begin were to finish. */
  redoLsn = 0;
  imageBytes = 0;
  /** The checkpointer is told when the log reaches this position. */
  alarmLsn = Number.POSITIVE_INFINITY;
  onAlarm: () => void = () => {};
  readonly asyncCommitted = new Signal();
  readonly unloggedNodes = new Set<number>();
  /** Only in a scaled model, and one that cannot crash, since recovery needs every image and note. */
  readonly fronts: Fronts | undefined;

  private readonly reader = new RecordReader();
  private readonly pages: Page[] = [];
  private view: DataView;
  private blocks = 0;
  private recordAt = 0;
  private blockAt = 0;
  private dataAt = 0;
  private at = 0;
  private change = PAGE_IMAGE;
  private previousLsn = 0;
  private inGroup = false;
  /** For each 32 xids, the end of their newest commit record that was not waited for. */
  private readonly asyncCommitLsns = new Map<number, number>();
  private newestAsyncCommitLsn = 0;

  constructor(
    machine: Machine,
    private readonly settings: HeapSettings,
    private readonly pool: () => BufferPool,
  ) {
    this.log = new WriteAheadLog(machine);
    this.view = this.log.view;
    this.fronts = settings.model_scale > 1 && !machine.disk.keepsBytes ? new Fronts(settings) : undefined;
  }

  isLogged(file: PagedFile): boolean {
    return this.unloggedNodes.size === 0 || !this.unloggedNodes.has(nodeOf(file.id));
  }

  begin(xid: Xid): this {
    return this.beginRecord(PAGES_RECORD, xid, MAX_PAGES_RECORD_BYTES);
  }

  beginRecord(kind: number, xid: Xid, maxDataBytes: number): this {
    const at = this.log.reserve(RECORD_HEADER_BYTES + maxAlign(maxDataBytes + 2));
    const { view } = this.log;
    view.setInt32(at + HEADER_XID, xid, true);
    view.setFloat64(at + HEADER_PREVIOUS, this.previousLsn, true);
    view.setUint8(at + HEADER_KIND, kind);
    view.setUint8(at + HEADER_CONTINUES, this.inGroup ? 1 : 0);
    this.view = view;
    this.recordAt = at;
    this.at = at + RECORD_HEADER_BYTES + 2;
    this.blocks = 0;
    this.reader.xid = xid;
    return this;
  }

  /** Starts the change to one page. Its data follows, then `apply`. */
  block(page: Page, change: PageChange): this {
    const node = nodeOf(page.file.id);
    const sameRelation = this.blocks > 0 && nodeOf(this.pages[0].file.id) === node;
    if (this.blocks === 0) this.reader.firstBlock = page.number;
    this.pages[this.blocks++] = page;
    this.change = change;
    const { view, at } = this;
    const dataAt = at + BLOCK_HEADER_BYTES + (sameRelation ? 0 : RELATION_BYTES) + 4;
    view.setUint8(at, change.code);
    view.setUint8(at + 1, (page.file.id & BLOCK_FORK_MASK) | (sameRelation ? BLOCK_SAME_RELATION : 0));
    if (!sameRelation) view.setInt32(at + BLOCK_HEADER_BYTES, node, true);
    view.setInt32(dataAt - 4, page.number, true);
    this.blockAt = at;
    this.at = this.dataAt = dataAt;
    return this;
  }

  uint8(value: number): this {
    this.view.setUint8(this.at++, value);
    return this;
  }

  uint16(value: number): this {
    this.view.setUint16(this.at, value, true);
    this.at += 2;
    return this;
  }

  int32(value: number): this {
    this.view.setInt32(this.at, value, true);
    this.at += 4;
    return this;
  }

  float64(value: number): this {
    this.view.setFloat64(this.at, value, true);
    this.at += 8;
    return this;
  }

  copy(from: DataView, at: number, length: number): this {
    copyBytes(from, at, this.view, this.at, length);
    this.at += length;
    return this;
  }

  apply(): this {
    const { reader, change } = this;
    const page = this.pages[this.blocks - 1];
    reader.view = this.view;
    reader.at = this.dataAt;
    reader.end = this.at;
    change.apply(page, reader);
    const isImage = change === PAGE_IMAGE ? this.isLogged(page.file) : !change.initializes && this.needsImage(page);
    if (isImage) this.replaceDataWithImage(page);
    this.fronts?.follow(page, change, this.log.insertLsn);
    this.view.setUint16(this.blockAt + 2, this.at - this.dataAt, true);
    return this;
  }

  /** Ends with a change that has no data, and that a torn write can harm only by failing the page's checksum. */
  endWithHint(page: Page, change: PageChange): void {
    this.block(page, change);
    if (this.settings.data_checksums) return void this.apply().end();
    change.apply(page, this.reader);
    this.view.setUint16(this.blockAt + 2, 0, true);
    // The page keeps its LSN, so that its next real change is still logged as an image.
    this.end(this.blocks - 1);
    this.pool().markDirty(page, 0);
  }

  /** Returns the LSN of the record's end, which its first `stamped` pages take. */
  end(stamped = this.blocks): number {
    if (this.blocks > 0 && !this.isLogged(this.pages[0].file)) return this.discard();
    const length = this.at - this.recordAt;
    this.view.setInt32(this.recordAt, length, true);
    this.view.setUint16(this.recordAt + RECORD_HEADER_BYTES, this.blocks, true);
    this.previousLsn = this.log.insertLsn;
    const lsn = this.log.advance(maxAlign(length));
    for (let block = 0; block < stamped; block++) {
      setPageLsn(this.pages[block].view, lsn);
      this.pool().markDirty(this.pages[block], lsn);
    }
    if (lsn >= this.alarmLsn) this.onAlarm();
    return lsn;
  }

  /** @param recordBytes the size of the server's record, which a shorter note is padded to */
  note(xid: Xid, note: Note, recordBytes = 0): number {
    if (this.fronts?.leavesOut(note)) return this.log.insertLsn;
    const json = JSON.stringify(note).padEnd(recordBytes - RECORD_HEADER_BYTES - 2);
    this.beginRecord(NOTE_RECORD, xid, Buffer.byteLength(json));
    this.at += this.log.bytes.write(json, this.at);
    return this.end();
  }

  logImage(page: Page, xid: Xid): void {
    this.begin(xid).block(page, PAGE_IMAGE).apply().end();
  }

  /** Recovery replays all of the records that `write` makes, or none. They cannot be flushed in between. */
  atomically(write: () => void): void {
    this.inGroup = true;
    write();
    this.inGroup = false;
    this.view.setUint8(this.recordAt + HEADER_CONTINUES, 0);
  }

  needsImage(page: Page): boolean {
    const { newestLsn } = page;
    if (newestLsn > this.redoLsn || (this.fronts?.has(page) && newestLsn > this.fronts.redoLsn)) return false;
    return this.settings.full_page_writes && this.isLogged(page.file);
  }

  hintNeedsImage(page: Page): boolean {
    return this.needsImage(page) && this.settings.data_checksums;
  }

  /** For a change that may be lost. A torn write of it would still fail the checksum, hence the image. */
  markHinted(page: Page): void {
    if (page.dirty) return;
    if (this.hintNeedsImage(page)) this.logImage(page, NO_XID);
    else this.pool().markDirty(page, 0);
  }

  get hasUnflushedCommit(): boolean {
    return this.newestAsyncCommitLsn > this.log.flushedLsn;
  }

  recordAsyncCommit(xid: Xid, lsn: number): void {
    if (!this.hasUnflushedCommit) this.asyncCommitLsns.clear();
    this.asyncCommitLsns.set(xid >>> XIDS_PER_COMMIT_GROUP_SHIFT, lsn);
    this.newestAsyncCommitLsn = lsn;
    this.asyncCommitted.raise();
  }

  /** A page must not say "committed" on the disk while a crash could still undo that commit. */
  mayHintCommit(xid: Xid, page: Page): boolean {
    if (!this.hasUnflushedCommit) return true;
    const commitLsn = this.asyncCommitLsns.get(xid >>> XIDS_PER_COMMIT_GROUP_SHIFT) ?? 0;
    return commitLsn <= this.log.flushedLsn || commitLsn <= page.newestLsn || !this.isLogged(page.file);
  }

  private discard(): number {
    for (let block = 0; block < this.blocks; block++) this.pool().markDirty(this.pages[block], 0);
    return 0;
  }

  /** The free space in the middle of the page is left out. */
  private replaceDataWithImage({ bytes, view }: Page): void {
    const holeStart = lower(view);
    const holeEnd = upper(view);
    this.view.setUint8(this.blockAt + 1, this.view.getUint8(this.blockAt + 1) | BLOCK_HAS_IMAGE);
    this.at = this.dataAt;
    this.uint16(holeStart).uint16(holeEnd).at = this.dataAt + IMAGE_HEADER_BYTES;
    this.at += bytes.copy(this.log.bytes, this.at, 0, holeStart);
    this.at += bytes.copy(this.log.bytes, this.at, holeEnd);
    this.imageBytes += this.at - this.dataAt;
  }
}
