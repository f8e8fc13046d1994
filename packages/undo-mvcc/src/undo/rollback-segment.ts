import { DatabaseError } from "@mvcc-lab/core";
import { type Block, NO_PAGE, PAGE_BODY } from "../pages/block.js";
import { LOG_COMMIT_NUMBER, LOG_HISTORY_NODE } from "../pages/undo-page.js";
import { FileList } from "../storage/file-list.js";
import type { Tablespace } from "../storage/tablespace.js";
import { ACTIVE, CACHED, TO_PURGE, UndoSegment } from "./undo-segment.js";

const HISTORY_LIST = PAGE_BODY + 8;
const SLOTS = PAGE_BODY + 34;
const SLOT_BYTES = 4;
const SLOT_COUNT = 1024;
const NO_SLOT = -1;

/** One header page: a slot for each undo segment that is active or cached, and a list of the committed undo logs. */
export class RollbackSegment {
  readonly cached: UndoSegment[] = [];
  private readonly history: FileList;

  /** @param segments the tablespace's undo segments, by the number of their first page */
  constructor(
    readonly id: number,
    readonly space: Tablespace,
    private readonly header: Block,
    private readonly segments: (UndoSegment | undefined)[],
  ) {
    this.history = new FileList(space, header, HISTORY_LIST);
  }

  startLog(trxId: number): UndoSegment {
    const segment = this.cached.pop() ?? this.createSegment();
    segment.startLog(trxId);
    return segment;
  }

  /** This is the commit: once it is durable, recovery no longer rolls the transaction back. */
  commitLog(segment: UndoSegment, commitNumber: number): void {
    const { header, lastLog } = segment;
    if (segment.isReusable) {
      this.cache(segment);
    } else {
      segment.state = TO_PURGE;
      this.setSlot(segment.slot, NO_PAGE);
    }
    this.space.mtr.writeInteger(header, lastLog + LOG_COMMIT_NUMBER, 6, commitNumber);
    this.space.read(this.header.number);
    this.history.append(header, lastLog + LOG_HISTORY_NODE);
    segment.logsInHistory++;
  }

  /** Ends a log that has no records, and so no place in the history. */
  discardLog(segment: UndoSegment): void {
    if (segment.logsInHistory === 0) {
      this.freeSegment(segment);
    } else {
      segment.dropLastLog();
      this.cache(segment);
    }
  }

  /** Removes a purged log from the history. Its pages are freed with the segment's last log. */
  removeLog(segment: UndoSegment, log: number): void {
    this.history.remove(segment.header, log + LOG_HISTORY_NODE);
    if (--segment.logsInHistory > 0 || segment.state === ACTIVE) return;
    if (segment.state === CACHED) this.cached.splice(this.cached.indexOf(segment), 1);
    this.freeSegment(segment);
  }

  /** After a restart, finds the segments again. Returns the active ones, and the committed logs. */
  load(): { active: UndoSegment[]; committed: { segment: UndoSegment; log: number }[] } {
    const open = (pageNumber: number, slot: number) => {
      this.segments[pageNumber] ??= new UndoSegment(this, this.space.read(pageNumber), slot);
      return this.segments[pageNumber];
    };
    const active: UndoSegment[] = [];
    for (let slot = 0; slot < SLOT_COUNT; slot++) {
      if (this.slotPage(slot) === NO_PAGE) continue;
      const segment = open(this.slotPage(slot), slot);
      (segment.state === ACTIVE ? active : this.cached).push(segment);
    }
    const committed = this.history.nodes().map(({ block, offset }) => {
      const segment = open(block.number, NO_SLOT);
      segment.logsInHistory++;
      return { segment, log: offset - LOG_HISTORY_NODE };
    });
    return { active, committed };
  }

  private cache(segment: UndoSegment): void {
    segment.state = CACHED;
    this.cached.push(segment);
  }

  private createSegment(): UndoSegment {
    let slot = 0;
    while (slot < SLOT_COUNT && this.slotPage(slot) !== NO_PAGE) slot++;
    if (slot === SLOT_COUNT) {
      throw new DatabaseError("program_limit_exceeded", "Too many active concurrent transactions", "1637");
    }
    const segment = new UndoSegment(this, this.space.allocate(), slot);
    segment.format();
    this.segments[segment.header.number] = segment;
    this.setSlot(slot, segment.header.number);
    return segment;
  }

  private freeSegment(segment: UndoSegment): void {
    if (segment.state !== TO_PURGE) this.setSlot(segment.slot, NO_PAGE);
    this.segments[segment.header.number] = undefined;
    segment.free();
  }

  private slotPage(slot: number): number {
    return this.header.view.getUint32(SLOTS + slot * SLOT_BYTES);
  }

  private setSlot(slot: number, pageNumber: number): void {
    this.space.mtr.writeInteger(this.space.read(this.header.number), SLOTS + slot * SLOT_BYTES, SLOT_BYTES, pageNumber);
  }
}
