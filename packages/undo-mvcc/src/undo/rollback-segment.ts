import { DatabaseError } from "@mvcc-lab/core";
import { type Block, NO_LINK, PAGE_BODY } from "../pages/block.js";
import { LOG_COMMIT_NUMBER, LOG_HISTORY_NODE, SEGMENT_INODE } from "../pages/undo-page.js";
import { readUint48 } from "../records/bytes.js";
import { FileList, formatList } from "../storage/file-list.js";
import type { FileSegments } from "../storage/file-segments.js";
import type { Tablespace } from "../storage/tablespace.js";
import { ACTIVE, CACHED, TO_PURGE, UndoSegment } from "./undo-segment.js";

/** The pages of the segments that take no more logs, and wait for purge. */
const HISTORY_PAGES = PAGE_BODY + 4;
const HISTORY_LIST = PAGE_BODY + 8;
const SLOTS = PAGE_BODY + 34;
const SLOT_BYTES = 4;
const SLOT_COUNT = 1024;
const NO_SLOT = -1;
/** No log that has been removed had a higher id or commit number. The low six bytes of eight. */
const MAX_TRX_ID = SLOTS + SLOT_COUNT * SLOT_BYTES + 2;

/** One header page: a slot for each undo segment that is active or cached, and a list of the committed undo logs, newest first. */
export class RollbackSegment {
  /** The transactions that are writing to it, and the highest id of any that has. */
  writers = 0;
  newestTrxId = 0;
  private readonly cached: UndoSegment[] = [];
  private readonly history: FileList;

  /** @param segments the tablespace's undo segments, by the number of their first page */
  constructor(
    readonly id: number,
    readonly space: Tablespace,
    readonly files: FileSegments,
    private readonly header: Block,
    private readonly segments: (UndoSegment | undefined)[],
  ) {
    this.history = new FileList(space, header, HISTORY_LIST);
  }

  get maxTrxId(): number {
    return readUint48(this.header.bytes, MAX_TRX_ID);
  }

  /** Cached segments that only rollbacks have used. Each keeps its page for the next transaction. */
  get emptySegments(): number {
    return this.cached.filter((segment) => segment.logsInHistory === 0).length;
  }

  /** For a fresh header page. */
  format(): void {
    formatList(this.space.mtr, this.header, HISTORY_LIST);
    this.space.mtr.fill(this.header, SLOTS, SLOT_COUNT * SLOT_BYTES, 0xff);
  }

  startLog(trxId: number): UndoSegment {
    const segment = this.cached.pop() ?? this.createSegment();
    segment.startLog(trxId);
    this.noteWriter(trxId);
    return segment;
  }

  /** This is the commit: once it is durable, recovery no longer rolls the transaction back. */
  commitLog(segment: UndoSegment, commitNumber: number): void {
    const { header, lastLog, isReusable } = segment;
    this.space.read(this.header.number);
    if (isReusable) {
      this.cached.push(segment);
    } else {
      this.clearSlot(segment);
      this.addHistoryPages(segment.pageCount);
      this.raiseMaxTrxId(commitNumber);
    }
    this.history.prepend(header, lastLog + LOG_HISTORY_NODE);
    segment.state = isReusable ? CACHED : TO_PURGE;
    this.space.mtr.writeInteger(header, lastLog + LOG_COMMIT_NUMBER, 6, commitNumber);
    segment.logsInHistory++;
    this.writers--;
  }

  /** Ends a log that has no records, and so no place in the history. */
  discardLog(segment: UndoSegment): void {
    this.space.read(this.header.number);
    segment.dropLastLog();
    this.cached.push(segment);
    this.raiseMaxTrxId(this.newestTrxId);
    this.writers--;
  }

  /** The commit number of the oldest log in the history, or infinity. */
  readOldestCommit(): number {
    const { space } = this;
    space.read(this.header.number);
    const page = this.history.lastPage;
    if (page !== NO_LINK) space.read(page);
    return this.oldestCommit;
  }

  /** Needs there to be no writer. Returns the commit number of the log that is then the oldest, or infinity. */
  removeOldestLog(): number {
    const { history } = this;
    const segment = this.segments[history.lastPage] as UndoSegment;
    const node = history.lastOffset;
    history.remove(segment.header, node);
    if (--segment.logsInHistory === 0) this.freeSegment(segment, node - LOG_HISTORY_NODE);
    return this.oldestCommit;
  }

  /** After a restart, finds the segments again. Returns the active ones, and the committed logs. */
  load(): { active: UndoSegment[]; committed: { segment: UndoSegment; log: number }[] } {
    const open = (pageNumber: number, slot: number) => {
      this.segments[pageNumber] ??= new UndoSegment(this, this.space.read(pageNumber), slot);
      return this.segments[pageNumber];
    };
    const active: UndoSegment[] = [];
    for (let slot = 0; slot < SLOT_COUNT; slot++) {
      if (this.slotPage(slot) === NO_LINK) continue;
      const segment = open(this.slotPage(slot), slot);
      (segment.state === ACTIVE ? active : this.cached).push(segment);
    }
    for (const segment of active) this.noteWriter(segment.trxIdOf(segment.lastLog));
    const committed = this.history
      .nodes()
      .map(({ block, offset }) => ({ segment: open(block.number, NO_SLOT), log: offset - LOG_HISTORY_NODE }));
    for (const { segment } of committed) segment.logsInHistory++;
    return { active, committed };
  }

  private get oldestCommit(): number {
    const { lastPage, lastOffset } = this.history;
    if (lastPage === NO_LINK) return Number.POSITIVE_INFINITY;
    return readUint48(this.space.blocks[lastPage].bytes, lastOffset - LOG_HISTORY_NODE + LOG_COMMIT_NUMBER);
  }

  /** With its last log. */
  private freeSegment(segment: UndoSegment, log: number): void {
    if (segment.state === TO_PURGE) {
      this.addHistoryPages(-segment.pageCount);
    } else {
      this.cached.splice(this.cached.indexOf(segment), 1);
      this.clearSlot(segment);
      this.raiseMaxTrxId(segment.commitNumberOf(log));
    }
    this.segments[segment.header.number] = undefined;
    segment.free();
  }

  private noteWriter(trxId: number): void {
    this.writers++;
    if (trxId > this.newestTrxId) this.newestTrxId = trxId;
  }

  private createSegment(): UndoSegment {
    const { space } = this;
    let slot = 0;
    while (slot < SLOT_COUNT && this.slotPage(slot) !== NO_LINK) slot++;
    if (slot === SLOT_COUNT) {
      throw new DatabaseError("program_limit_exceeded", "Too many active concurrent transactions", "1637");
    }
    const segment = new UndoSegment(this, this.files.create(SEGMENT_INODE), slot);
    segment.format();
    this.segments[segment.header.number] = segment;
    space.mtr.writeInteger(
      space.read(this.header.number),
      SLOTS + slot * SLOT_BYTES,
      SLOT_BYTES,
      segment.header.number,
    );
    return segment;
  }

  private slotPage(slot: number): number {
    return this.header.view.getInt32(SLOTS + slot * SLOT_BYTES);
  }

  private clearSlot({ slot }: UndoSegment): void {
    this.space.mtr.fill(this.header, SLOTS + slot * SLOT_BYTES, SLOT_BYTES, 0xff);
  }

  private addHistoryPages(count: number): void {
    this.space.mtr.writeInteger(this.header, HISTORY_PAGES, 4, this.header.view.getUint32(HISTORY_PAGES) + count);
  }

  private raiseMaxTrxId(id: number): void {
    if (id > this.maxTrxId) this.space.mtr.writeInteger(this.header, MAX_TRX_ID, 6, id);
  }
}
