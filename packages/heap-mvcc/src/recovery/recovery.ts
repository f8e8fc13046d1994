/** Replays the log from the last checkpoint. There is nothing to undo: an xid with no commit record is simply aborted. */
import type { BufferPool, Machine, Page, RecoveryReport } from "@mvcc-lab/core";
import { BTREE_CHANGES } from "../btree/page-changes.js";
import type { CatalogChange } from "../catalog/schema-view.js";
import { HEAP_CHANGES } from "../heap/page-changes.js";
import { maxAlign } from "../page/bytes.js";
import { isNewPage, pageLsn, setPageLsn } from "../page/slotted-page.js";
import { type FullXid, NO_XID, type Xid } from "../page/xid.js";
import { ABORTED } from "../transactions/clog.js";
import type { Note } from "../wal/notes.js";
import {
  ABORT_RECORD,
  BLOCK_FORK_MASK,
  BLOCK_HAS_IMAGE,
  BLOCK_SAME_RELATION,
  COMMIT_RECORD,
  FORKS,
  fileIdOf,
  HEADER_CONTINUES,
  HEADER_KIND,
  HEADER_XID,
  IMAGE_HEADER_BYTES,
  MULTIXACT_RECORD,
  nodeOf,
  PAGES_RECORD,
  type PageChange,
  RECORD_HEADER_BYTES,
  RELATION_BYTES,
  RecordReader,
} from "../wal/record.js";
import { PAGE_IMAGE } from "../wal/wal.js";
import type { UnpagedState } from "./control-file.js";

const CHANGES = new Map([PAGE_IMAGE, ...HEAP_CHANGES, ...BTREE_CHANGES].map((change) => [change.code, change]));

/** How much of the log is whole records, leaving out a group of them that was cut short. */
function usableLength(log: Buffer): number {
  let usable = 0;
  for (let at = 0; at + RECORD_HEADER_BYTES <= log.length; ) {
    const continues = log[at + HEADER_CONTINUES];
    at += maxAlign(log.readInt32LE(at));
    if (at <= log.length && !continues) usable = at;
  }
  return usable;
}

export class Recovery {
  private readonly log: Buffer;
  private readonly data = new RecordReader();
  /** Every relation that the disk or the log knows of. Some were dropped, or never committed. */
  private readonly nodes: Set<number>;
  private readonly schemaChanges = new Map<Xid, readonly CatalogChange[]>();
  private records = 0;
  private pagesRestored = 0;

  /** The control file has been restored. */
  constructor(
    private readonly machine: Machine,
    private readonly pool: BufferPool,
    private readonly state: UnpagedState,
  ) {
    this.log = state.wal.log.read(state.wal.redoLsn);
    this.data.view = new DataView(this.log.buffer, this.log.byteOffset, this.log.length);
    this.nodes = new Set([...machine.disk.fileIds().map(nodeOf), ...state.catalog.classes.keys()]);
  }

  run(): RecoveryReport {
    const { machine } = this;
    const { wal, catalog, clog } = this.state;
    const length = usableLength(this.log);
    wal.log.restartAt(wal.redoLsn + length);
    for (let at = 0; at < length; this.records++) {
      const end = at + this.log.readInt32LE(at);
      this.replay(at, end, wal.redoLsn + maxAlign(end));
      at = maxAlign(end);
    }
    // Reading the log takes as long as writing it, but must not count as log written.
    machine.ioUs += length * machine.costs.logBytes;
    machine.work.recordsWritten += this.records;
    for (const node of this.nodes) catalog.nextOid = Math.max(catalog.nextOid, node + 1);
    catalog.removeOrphans(this.nodes);
    const { records: recordsReplayed, pagesRestored } = this;
    return {
      logBytesReplayed: length,
      recordsReplayed,
      pagesRestored,
      transactionsAborted: clog.abortUnfinished(),
      recordsUndone: 0,
    };
  }

  private replay(at: number, end: number, lsn: number): void {
    const { data, log } = this;
    data.xid = log.readInt32LE(at + HEADER_XID);
    data.at = at + RECORD_HEADER_BYTES;
    data.end = end;
    this.noteXid(data.xid);
    const kind = log[at + HEADER_KIND];
    const blocks = data.uint16();
    if (kind === PAGES_RECORD) this.replayPages(blocks, lsn);
    else if (kind === COMMIT_RECORD || kind === ABORT_RECORD) this.replayOutcome(kind === COMMIT_RECORD);
    else if (kind === MULTIXACT_RECORD) for (const { xid } of this.state.multiXacts.replay(data)) this.noteXid(xid);
    else this.replayNote(JSON.parse(log.toString("utf8", data.at, end)));
  }

  /** An xid that the log mentions was handed out, and so were all before it. */
  private noteXid(xid: Xid): void {
    if (xid !== NO_XID) this.assignBefore(this.state.xids.widen(xid) + 1);
  }

  private assignBefore(xid: FullXid): void {
    while (this.state.xids.nextFull < xid) this.state.xids.assign();
  }

  private replayOutcome(committed: boolean): void {
    const { data } = this;
    const { clog, catalog } = this.state;
    data.float64();
    const subxids = Array.from({ length: data.remaining / 4 }, () => data.int32());
    for (const xid of subxids) this.noteXid(xid);
    if (committed) clog.commitTree(data.xid, subxids);
    else for (const xid of [data.xid, ...subxids]) clog.set(xid, ABORTED);
    const changes = this.schemaChanges.get(data.xid);
    if (!committed || !changes) return;
    catalog.commit(changes);
    for (const [oid, entry] of changes) {
      catalog.nextOid = Math.max(catalog.nextOid, oid + 1, entry?.kind === "table" ? entry.serialsId + 1 : 0);
    }
  }

  private replayNote(note: Note): void {
    const { catalog, serials, sequences, xids, multiXacts } = this.state;
    if (note.kind === "catalog") this.schemaChanges.set(this.data.xid, note.entries);
    else if (note.kind === "serial") serials.restart(note.key, note.reservedUpTo);
    else if (note.kind === "sequence") sequences.restore(note);
    else if (note.kind === "truncate") catalog.heapFile(note.node).replayTruncate(note.blocks);
    else if (note.kind === "class") catalog.classes.set(note.node, note.statistics);
    else if (note.kind === "consume-multixacts") multiXacts.skip(note.count, note.size);
    else if (note.kind === "consume") {
      this.assignBefore(note.from);
      xids.skipTo(note.to);
    } else if (note.kind === "frozen") {
      this.assignBefore(note.xid);
      xids.advanceFrozen(note.xid);
      multiXacts.truncateBefore(note.multi);
    }
    if ("node" in note) this.nodes.add(note.node);
  }

  private replayPages(blocks: number, lsn: number): void {
    const { data, pool } = this;
    const { catalog } = this.state;
    for (let each = 0, node = 0; each < blocks; each++) {
      const change = CHANGES.get(data.uint8()) as PageChange;
      const flags = data.uint8();
      const length = data.uint16();
      if (!(flags & BLOCK_SAME_RELATION)) node = data.view.getInt32(data.skip(RELATION_BYTES), true);
      const block = data.int32();
      if (each === 0) data.firstBlock = block;
      data.end = data.at + length;
      this.nodes.add(node);
      const fork = flags & BLOCK_FORK_MASK;
      const file = pool.open(fileIdOf(node, fork));
      while (file.pageCount <= block) pool.extend(file);

      const overwrites = change.initializes || flags & BLOCK_HAS_IMAGE;
      const page = overwrites ? file.pages[block] : pool.read(file, block);
      // A blank page in the main fork was cut off by a truncation that is yet to be replayed.
      if (overwrites || (pageLsn(page.view) < lsn && !(fork === FORKS.main && isNewPage(page.view)))) {
        if (flags & BLOCK_HAS_IMAGE) this.restoreImage(page);
        else change.apply(page, data);
        setPageLsn(page.view, lsn);
        pool.markDirty(page, lsn);
      }
      if (change.clearsMapBits) catalog.heapFile(node).visibility.clear(block, change.clearsMapBits);
      data.at = data.end;
    }
  }

  private restoreImage({ bytes }: Page): void {
    const { data, log } = this;
    const start = data.at + IMAGE_HEADER_BYTES;
    const holeStart = data.uint16();
    const holeEnd = data.uint16();
    log.copy(bytes, 0, start, start + holeStart);
    bytes.fill(0, holeStart, holeEnd);
    log.copy(bytes, holeEnd, start + holeStart, data.end);
    this.pagesRestored++;
  }
}
