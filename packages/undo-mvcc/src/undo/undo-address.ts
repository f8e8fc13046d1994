/** A place in an undo tablespace, as one number. A roll pointer is such a place, written into a clustered record. */
import { type Block, PAGE_BYTES } from "../pages/block.js";
import { readInt32, readUint16, writeInteger } from "../records/bytes.js";

export type UndoAddress = number;
export const NO_UNDO: UndoAddress = 0;

/** With two, one can be emptied and truncated while the other serves. Rollback segments alternate between them. */
export const UNDO_SPACE_IDS = [1, 2] as const;

export const addressOf = (block: Block, offset: number): UndoAddress =>
  (block.number * 2 + block.spaceId - UNDO_SPACE_IDS[0]) * PAGE_BYTES + offset;

/** Equal for any two addresses in one page. */
export const undoPageOf = (address: UndoAddress): number => (address / PAGE_BYTES) | 0;
export const spaceIndexOf = (address: UndoAddress): number => (address / PAGE_BYTES) & 1;
export const pageNumberOf = (address: UndoAddress): number => (address / PAGE_BYTES) >>> 1;
export const offsetOf = (address: UndoAddress): number => address & (PAGE_BYTES - 1);

/** Insert flag (1 bit), rollback segment (7), page (32), offset (16). */
export const ROLL_POINTER_BYTES = 7;
const INSERT_FLAG = 0x80;

export function writeRollPointer(
  bytes: Buffer,
  at: number,
  isInsert: boolean,
  segmentId: number,
  address: UndoAddress,
): void {
  bytes[at] = (isInsert ? INSERT_FLAG : 0) | segmentId;
  writeInteger(bytes, at + 1, 4, pageNumberOf(address));
  writeInteger(bytes, at + 5, 2, offsetOf(address));
}

/** Whether the version was inserted, and so has none before it. */
export const pointsAtInsert = (bytes: Buffer, at: number): boolean => bytes[at] >= INSERT_FLAG;

export const readRollPointer = (bytes: Buffer, at: number): UndoAddress =>
  (readInt32(bytes, at + 1) * 2 + (bytes[at] & 1)) * PAGE_BYTES + readUint16(bytes, at + 5);
