import { moveLocks } from "../locks/lock-inheritance.js";
import {
  INFIMUM_HEAP_NUMBER,
  liveBytes,
  recordBefore,
  recordCount,
  roomAfterReorganizing,
} from "../pages/index-page.js";
import { compareBytes } from "../records/bytes.js";
import { DELETE_MARK, RECORD_FLAGS, RecordImage } from "../records/record-layout.js";
import { type FieldBytes, OFF_PAGE, storedBytes, type Tuple } from "../records/tuple.js";
import { deleteRecordAfter, insertIfItFits, reorganize } from "./page-moves.js";
import type { TreeCursor } from "./tree-cursor.js";
import { MERGE_THRESHOLD_BYTES, mergeIfUseful } from "./tree-delete.js";
import { REORGANIZE_LIMIT_BYTES, splitAndInsert } from "./tree-insert.js";

const SHORT_FIELD_BYTES = 8;

/** Scratch space, never in use across calls. */
const newImage = new RecordImage();

export function setDeleteMark({ tree, block, record }: TreeCursor, marked: boolean): void {
  const flags = block.bytes[record - RECORD_FLAGS] & ~DELETE_MARK;
  tree.mtr.writeInteger(block, record - RECORD_FLAGS, 1, marked ? flags | DELETE_MARK : flags);
}

/**
 * Turns the cursor's record from `before` into `after`, which has the same key: in place if no field changes its
 * length or its off-page value, else by moving it. The cursor is spent.
 */
export function rewriteRecord(cursor: TreeCursor, before: Tuple, after: Tuple): void {
  const { tree, block } = cursor;
  const fieldCount = tree.leaf.fieldsStored(block.bytes, cursor.record);
  let keepsLengths = tree.leaf.fieldsNeeded(after) <= fieldCount;
  for (let field = 0; keepsLengths && field < fieldCount; field++) {
    const { length } = after.fields[field];
    keepsLengths = length === before.fields[field].length && (length !== OFF_PAGE || isShared(before, after, field));
  }
  if (!keepsLengths) {
    const hasOffPage = tree.space.blobPages > 0 && [before, after].some((each) => each.offPageFields().length > 0);
    relocate(cursor, tree.leaf.encode(after, newImage), hasOffPage);
    return;
  }
  overwriteFields(cursor, before, after, fieldCount);
  if (after.deleteMarked !== before.deleteMarked) setDeleteMark(cursor, after.deleteMarked);
}

/** As InnoDB does, logs DB_TRX_ID and DB_ROLL_PTR together, and a short field whole. */
function overwriteFields({ tree, block, record }: TreeCursor, before: Tuple, after: Tuple, fieldCount: number): void {
  const { mtr } = tree;
  const trxIdField = tree.clustered ? tree.keyFields : -1;
  for (let field = 0, at = record; field < fieldCount; field++) {
    const { source, start, length } = after.fields[field];
    if (field === trxIdField && adjoin(after.fields[field], after.fields[field + 1])) {
      const both = length + after.fields[++field].length;
      mtr.write(block, at, source, start, both);
      at += both;
      continue;
    }
    if (length > 0 && !isShared(before, after, field)) {
      if (length > SHORT_FIELD_BYTES) mtr.write(block, at, source, start, length);
      else if (compareBytes(block.bytes, at, length, source, start, length) !== 0)
        mtr.writeWhole(block, at, source, start, length);
    }
    at += storedBytes(length);
  }
}

const adjoin = (first: FieldBytes, second: FieldBytes): boolean =>
  first.source === second.source && first.start + first.length === second.start;

const isShared = (before: Tuple, after: Tuple, field: number): boolean =>
  after.fields[field].source === before.fields[field].source &&
  after.fields[field].start === before.fields[field].start;

/** InnoDB looks for a merge only on its slow path, which it takes for a page that overflows or underflows, and for off-page columns. */
function relocate(cursor: TreeCursor, image: RecordImage, hasOffPage: boolean): void {
  const { tree, block } = cursor;
  const oldBytes = tree.imageOf(block, cursor.record).totalBytes;
  const room = oldBytes + roomAfterReorganizing(block, 1);
  const overflows = recordCount(block) > 1 && room < Math.max(image.totalBytes, REORGANIZE_LIMIT_BYTES);
  const underflows = liveBytes(block) - oldBytes + image.totalBytes < MERGE_THRESHOLD_BYTES;

  // The record's locks wait on the infimum, which stays where it is whatever happens to the page.
  moveLocks(block, block, new Map([[cursor.heapNumber, INFIMUM_HEAP_NUMBER]]));
  cursor.record = recordBefore(block, cursor.record);
  deleteRecordAfter(tree, block, cursor.record);
  const fits = insertIfItFits(cursor, image);
  if (!fits) {
    // InnoDB finds out by trying, and with long rows that is much of its redo.
    cursor.record = reorganize(tree, block, cursor.record);
    splitAndInsert(cursor, image);
  }
  moveLocks(block, cursor.block, new Map([[INFIMUM_HEAP_NUMBER, cursor.heapNumber]]));
  if (fits && (overflows || underflows || hasOffPage)) mergeIfUseful(tree, block);
}
