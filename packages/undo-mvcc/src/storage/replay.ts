import { DatabaseError, invariant } from "@mvcc-lab/core";
import { isIntact, storedLsn } from "../buffer/doublewrite.js";
import type { Block } from "../pages/block.js";
import { abandonTail, deleteRecord, emptyIndexPage, insertRecord } from "../pages/page-edits.js";
import { appendUndoRecord, emptyUndoPage } from "../pages/undo-page.js";
import { ByteReader, copyBytes } from "../records/bytes.js";
import { RECORD_FLAGS, RECORD_HEADER_BYTES, RecordImage } from "../records/record-layout.js";
import * as Redo from "../redo/redo-format.js";
import type { Storage } from "./storage.js";

/** Positions count from the start of the log that was read. */
interface RedoRecord {
  readonly type: number;
  readonly spaceId: number;
  readonly pageNumber: number;
  /** In the page. */
  readonly offset: number;
  readonly bodyStart: number;
  readonly bodyEnd: number;
}

interface LoggedMiniTransaction {
  readonly records: readonly RedoRecord[];
  readonly start: number;
  readonly end: number;
}

const pageKey = ({ spaceId, pageNumber }: RedoRecord): number => spaceId * 2 ** 32 + pageNumber;
const startsPageAnew = ({ type }: RedoRecord): boolean => type === Redo.INIT_PAGE || type === Redo.FREE_PAGE;

/** Brings the open tablespaces up to the last whole mini-transaction in the log, and makes the log go on from there. */
export function replayRedo(storage: Storage, fromLsn: number): { logBytesReplayed: number; recordsReplayed: number } {
  const log = storage.log.flushedLsn > fromLsn ? storage.log.read(fromLsn) : Buffer.alloc(0);
  // A freed page is not written, so the records of its earlier life may not fit what the disk has of it.
  const lifeStarts = new Map<number, number>();
  let logBytesReplayed = 0;
  for (const { records, end } of parseLog(log)) {
    for (const record of records) if (startsPageAnew(record)) lifeStarts.set(pageKey(record), record.bodyStart);
    logBytesReplayed = end;
  }
  storage.log.restartAt(fromLsn + logBytesReplayed);
  // Reading the log takes time, but must not count as writing it.
  storage.machine.ioUs += logBytesReplayed * storage.machine.costs.logBytes;

  const replayer = new Replayer(log);
  const verified = new Set<Block>();
  let recordsReplayed = 0;
  for (const { records, start, end } of parseLog(log)) {
    for (const record of records) {
      const space = storage.spaces.get(record.spaceId);
      if (!space || record.type === Redo.FREE_PAGE) continue;
      if (record.bodyStart < (lifeStarts.get(pageKey(record)) ?? 0)) continue;
      const block = space.reach(record.pageNumber);
      if (record.type !== Redo.INIT_PAGE) {
        space.read(block.number);
        if (!verified.has(block) && !isIntact(block.bytes)) throw tornPage(block);
      }
      verified.add(block);
      if (record.type !== Redo.INIT_PAGE && storedLsn(block.bytes) >= fromLsn + end) continue;
      replayer.apply(record, block);
      storage.mtr.markChanged(block, fromLsn + start, fromLsn + end);
      recordsReplayed++;
    }
  }
  return { logBytesReplayed, recordsReplayed };
}

const tornPage = ({ number, spaceId }: Block) =>
  new DatabaseError(
    "connection_failure",
    `page ${number} of tablespace ${spaceId} is torn, and without innodb_doublewrite it cannot be repaired`,
  );

function* parseLog(log: Buffer): Generator<LoggedMiniTransaction> {
  const reader = new ByteReader(log);
  let records: RedoRecord[] = [];
  let start = 0;
  let spaceId = 0;
  let pageNumber = 0;
  let lastOffset = 0;
  while (reader.at + Redo.END_BYTES <= log.length) {
    const head = reader.byte();
    if (head === Redo.END_MARK) {
      invariant(log.readUInt32BE(reader.at) === reader.at - 1 - start, "a mini-transaction has its stated length");
      reader.at += Redo.END_BYTES - 1;
      yield { records, start, end: reader.at };
      records = [];
      start = reader.at;
      continue;
    }
    const length = head & Redo.MAX_SHORT_LENGTH || Redo.MAX_SHORT_LENGTH + reader.varint();
    const bodyEnd = reader.at + length;
    if (!(head & Redo.SAME_PAGE)) {
      spaceId = reader.varint();
      pageNumber = reader.varint();
      lastOffset = 0;
    }
    const type = head & Redo.TYPE_MASK;
    const offset = type < Redo.WRITE ? 0 : lastOffset + reader.varint();
    const bodyStart = reader.at;
    records.push({ type, spaceId, pageNumber, offset, bodyStart, bodyEnd });
    lastOffset = type < Redo.WRITE ? 0 : offset + (type === Redo.WRITE ? bodyEnd - bodyStart : reader.varint());
    reader.at = bodyEnd;
  }
}

class Replayer extends ByteReader {
  private readonly image = new RecordImage();

  apply({ type, offset, bodyStart, bodyEnd }: RedoRecord, block: Block): void {
    this.at = bodyStart;
    if (type === Redo.INIT_PAGE) {
      block.reset();
    } else if (type === Redo.EXTENDED) {
      this.applyOperation(block, bodyEnd);
    } else if (type === Redo.WRITE) {
      copyBytes(this.bytes, bodyStart, block.bytes, offset, bodyEnd - bodyStart);
    } else {
      const length = this.varint();
      if (type === Redo.FILL) block.bytes.fill(this.bytes.subarray(this.at, bodyEnd), offset, offset + length);
      else copyBytes(block.bytes, offset - this.varint(), block.bytes, offset, length);
    }
  }

  private applyOperation(block: Block, bodyEnd: number): void {
    const operation = this.byte();
    if (operation === Redo.EMPTY_INDEX_PAGE) emptyIndexPage(block);
    else if (operation === Redo.EMPTY_UNDO_PAGE) emptyUndoPage(block);
    else if (operation === Redo.INSERT_RECORD) this.applyInsert(block, bodyEnd);
    else if (operation === Redo.APPEND_UNDO) appendUndoRecord(block, this.bytes, this.at, bodyEnd - this.at);
    else if (operation === Redo.ABANDON_TAIL) abandonTail(block, this.varint(), this.varint());
    else deleteRecord(block, this.varint(), this.varint(), this.varint(), true);
  }

  private applyInsert(block: Block, bodyEnd: number): void {
    const { image } = this;
    const after = this.varint();
    const reusedHeaderBytes = this.varint();
    const header = this.varint();
    const shared = this.varint();
    const varyingHeaderBytes = header >> 2;
    const dataStart = this.at + varyingHeaderBytes;
    image.allocate(varyingHeaderBytes + RECORD_HEADER_BYTES, shared + bodyEnd - dataStart);
    copyBytes(this.bytes, this.at, image.bytes, 0, varyingHeaderBytes);
    image.bytes[image.origin - RECORD_FLAGS] = (header & 3) << Redo.RECORD_FLAGS_SHIFT;
    copyBytes(block.bytes, after, image.bytes, image.origin, shared);
    copyBytes(this.bytes, dataStart, image.bytes, image.origin + shared, bodyEnd - dataStart);
    insertRecord(block, after, image, reusedHeaderBytes);
  }
}
