/**
 * An undo segment is a list of pages. Its first page holds one undo log for each transaction that has used it,
 * and only the last of those logs can run on into further pages.
 *
 *     page header | segment header | log header | record | record | log header | record ... free ...
 *
 * Each record is framed by the offset of the next and its own offset, so a log can be read in both directions.
 */
import { copyBytes } from "../records/bytes.js";
import { type Block, LINK_BYTES, NO_LINK, PAGE_BODY, PAGE_TRAILER } from "./block.js";

/** Where the records of the page's newest log start, and where they end. */
export const UNDO_PAGE_START = PAGE_BODY + 2;
export const UNDO_PAGE_FREE = PAGE_BODY + 4;
export const UNDO_PAGE_NODE = PAGE_BODY + 6;
export const UNDO_PAGE_HEADER_END = PAGE_BODY + 18;

export const SEGMENT_STATE = UNDO_PAGE_HEADER_END;
export const SEGMENT_LAST_LOG = UNDO_PAGE_HEADER_END + 2;
export const SEGMENT_INODE = UNDO_PAGE_HEADER_END + 4;
export const SEGMENT_PAGE_LIST = UNDO_PAGE_HEADER_END + 14;
export const SEGMENT_HEADER_END = UNDO_PAGE_HEADER_END + 30;

/** Within a log header. The two ids are the low six bytes of eight. */
export const LOG_TRX_ID = 2;
export const LOG_COMMIT_NUMBER = 10;
/** Then two bytes for where its records start. */
export const LOG_NEEDS_PURGE = 16;
export const LOG_FLAGS = 20;
export const LOG_NEXT = 30;
export const LOG_PREVIOUS = 32;
export const LOG_HISTORY_NODE = 34;
export const LOG_XA_ID = 46;
/** Most of it is room for an XA identifier, which every transaction reserves. */
export const LOG_HEADER_BYTES = 186;

export const FRAME_BYTES = 2;
export const MAX_UNDO_RECORD_BYTES = PAGE_TRAILER - UNDO_PAGE_HEADER_END - 2 * FRAME_BYTES;

export const undoPageFree = ({ view }: Block): number => view.getUint16(UNDO_PAGE_FREE);

export const hasRoomForUndo = (block: Block, length: number): boolean =>
  undoPageFree(block) + length + 2 * FRAME_BYTES <= PAGE_TRAILER;

/** Leaves the page without records, and without neighbours in its segment's list. */
export function emptyUndoPage({ view }: Block): void {
  view.setUint16(UNDO_PAGE_START, UNDO_PAGE_HEADER_END);
  view.setUint16(UNDO_PAGE_FREE, UNDO_PAGE_HEADER_END);
  view.setInt32(UNDO_PAGE_NODE, NO_LINK);
  view.setInt32(UNDO_PAGE_NODE + LINK_BYTES, NO_LINK);
}

export function appendUndoRecord(block: Block, source: Buffer, from: number, length: number): number {
  const { bytes, view } = block;
  const record = undoPageFree(block);
  const end = record + length + 2 * FRAME_BYTES;
  view.setUint16(record, end);
  copyBytes(source, from, bytes, record + FRAME_BYTES, length);
  view.setUint16(end - FRAME_BYTES, record);
  view.setUint16(UNDO_PAGE_FREE, end);
  return record;
}
