/**
 * The undo tablespaces and their 128 rollback segments, which writing transactions take in turn.
 * A tablespace's header lists its rollback segments; each gets its page when it is first used.
 */

import { type Block, NO_PAGE, PAGE_BYTES } from "../pages/block.js";
import { FileSegments } from "../storage/file-segments.js";
import type { Storage } from "../storage/storage.js";
import type { Tablespace } from "../storage/tablespace.js";
import type { History } from "./history.js";
import { RollbackSegment } from "./rollback-segment.js";
import { addressOf, NO_UNDO, pageNumberOf, spaceIndexOf, UNDO_SPACE_IDS, type UndoAddress } from "./undo-address.js";
import type { UndoSegment } from "./undo-segment.js";

export const ROLLBACK_SEGMENTS = 128;
/** In a tablespace's header, after the rollback segments: no id that the rollback segments bear no witness to was this high. */
const TRX_ID_BOUND = ROLLBACK_SEGMENTS;

class UndoSpace {
  readonly segments: (UndoSegment | undefined)[] = [];
  readonly rollbackSegments: (RollbackSegment | undefined)[] = new Array(ROLLBACK_SEGMENTS).fill(undefined);

  private readonly files: FileSegments;

  constructor(readonly space: Tablespace) {
    this.files = new FileSegments(space);
  }

  /** The pages with undo logs in them. */
  get heldBytes(): number {
    const { space, files, rollbackSegments } = this;
    const spare = rollbackSegments.reduce((pages, each) => pages + (each ? 1 + each.emptySegments : 0), 0);
    return space.sizeBytes - space.freeBytes - (spare + files.inodePages) * PAGE_BYTES;
  }

  /** Above every id in the logs that have been removed. */
  get trxIdBound(): number {
    const bounds = this.rollbackSegments.map((each) => (each ? each.maxTrxId + 1 : 0));
    return Math.max(this.space.ownerNumber(TRX_ID_BOUND), ...bounds);
  }

  rollbackSegment(id: number): RollbackSegment {
    return this.rollbackSegments[id] ?? this.openRollbackSegment(id);
  }

  private openRollbackSegment(id: number): RollbackSegment {
    const { space } = this;
    const isNew = space.ownerNumber(id) === NO_PAGE;
    if (isNew) space.setOwnerNumber(id, space.allocate().number);
    const opened = new RollbackSegment(id, space, this.files, space.read(space.ownerNumber(id)), this.segments);
    if (isNew) opened.format();
    this.rollbackSegments[id] = opened;
    return opened;
  }
}

export class UndoSystem {
  truncations = 0;
  /** The rollback segment that takes no new transactions, so that its history can be truncated, or -1. */
  resting = -1;
  private spaces: UndoSpace[] = [];
  private nextRollbackSegment = 0;
  /** The tablespace that takes no new transactions, so that it can be truncated, or -1. */
  private draining = -1;

  constructor(
    private readonly storage: Storage,
    readonly history: History,
  ) {}

  get heldBytes(): number {
    return this.spaces.reduce((total, each) => total + each.heldBytes, 0);
  }

  get fileBytes(): number {
    return this.spaces.reduce((total, { space }) => total + space.sizeBytes, 0);
  }

  /** Once redo has been applied, rebuilds the history. Returns the unfinished logs, and an id above all in use. */
  load(): { unfinished: UndoSegment[]; nextTrxId: number } {
    this.spaces = UNDO_SPACE_IDS.map((id) => new UndoSpace(this.storage.open(id)));
    const loaded = Array.from({ length: ROLLBACK_SEGMENTS }, (_, id) => id)
      .filter((id) => this.spaces[id & 1].space.ownerNumber(id) !== NO_PAGE)
      .map((id) => this.spaces[id & 1].rollbackSegment(id).load());
    const unfinished = loaded.flatMap(({ active }) => active);
    const committed = loaded.flatMap((each) => each.committed);
    committed.sort((a, b) => a.segment.commitNumberOf(a.log) - b.segment.commitNumberOf(b.log));

    let nextTrxId = Math.max(1, ...this.spaces.map((each) => each.trxIdBound));
    for (const segment of unfinished) nextTrxId = Math.max(nextTrxId, segment.trxIdOf(segment.lastLog) + 1);
    for (const { segment, log } of committed) {
      let records = 0;
      for (let at = segment.firstRecord(log); at !== NO_UNDO; at = segment.recordAfter(log, at)) records++;
      this.history.add(addressOf(segment.header, log), records);
      nextTrxId = Math.max(nextTrxId, segment.commitNumberOf(log) + 1);
    }
    return { unfinished, nextTrxId };
  }

  read(address: UndoAddress): Block {
    return this.spaces[spaceIndexOf(address)].space.read(pageNumberOf(address));
  }

  /** The page, if it is in use, without counting as a read. */
  peek(address: UndoAddress): Block | undefined {
    const { space } = this.spaces[spaceIndexOf(address)];
    const pageNumber = pageNumberOf(address);
    return pageNumber < space.blocks.length && space.isUsed(pageNumber) ? space.blocks[pageNumber] : undefined;
  }

  segmentOf(log: UndoAddress): UndoSegment {
    return this.spaces[spaceIndexOf(log)].segments[pageNumberOf(log)] as UndoSegment;
  }

  /** Undefined if no transaction has used it yet. */
  rollbackSegment(id: number): RollbackSegment | undefined {
    return this.spaces[id & 1].rollbackSegments[id];
  }

  /** Starts a transaction's undo log, in the rollback segment whose turn it is. Its first record joins the same mini-transaction. */
  startLog(trxId: number): UndoSegment {
    let id = this.nextRollbackSegment;
    while ((id & 1) === this.draining || id === this.resting) id = (id + 1) % ROLLBACK_SEGMENTS;
    this.nextRollbackSegment = (id + 1) % ROLLBACK_SEGMENTS;
    return this.spaces[id & 1].rollbackSegment(id).startLog(trxId);
  }

  /** Adds a transaction's log to the history, or discards it if all its records were rolled back. */
  finishLog(segment: UndoSegment, records: number, commitNumber: number): void {
    if (records === 0) {
      segment.owner.discardLog(segment);
    } else {
      segment.owner.commitLog(segment, commitNumber);
      this.history.add(addressOf(segment.header, segment.lastLog), records);
    }
    this.storage.mtr.commit();
  }

  /** Sees to it that a restart goes on from this id, which no undo log will bear witness to. */
  keepTrxIdsFrom(nextTrxId: number): void {
    this.spaces[0].space.setOwnerNumber(TRX_ID_BOUND, nextTrxId);
  }

  /** Starts to drain a tablespace that is too large, and truncates it once it is empty. Returns the bytes given back. */
  truncateIfOver(maxBytes: number): number {
    if (this.draining < 0) this.draining = this.spaces.findIndex(({ space }) => space.sizeBytes > maxBytes);
    if (this.draining < 0 || this.spaces[this.draining].heldBytes > 0) return 0;
    const { space, trxIdBound } = this.spaces[this.draining];
    const { sizeBytes } = space;
    space.format();
    space.setOwnerNumber(TRX_ID_BOUND, trxIdBound);
    this.storage.mtr.commit();
    this.storage.flushLog();
    space.fitToHeader();
    this.spaces[this.draining] = new UndoSpace(space);
    this.draining = -1;
    this.truncations++;
    return sizeBytes;
  }
}
