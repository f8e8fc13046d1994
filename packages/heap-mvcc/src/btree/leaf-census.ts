import { PAGE_BYTES, readBlock, TID_BYTES } from "../page/bytes.js";
import { tidCount, tidPosition } from "./index-tuple.js";

const MAX_TIDS = Math.ceil(PAGE_BYTES / TID_BYTES);

/** One heap TID on a leaf: an item's slot, and a position within its posting list. They sort in page order. */
export type EntryRef = number;
export const entryRef = (slot: number, position: number): EntryRef => (slot << 12) | position;
export const slotOf = (ref: EntryRef): number => ref >> 12;
export const positionOf = (ref: EntryRef): number => ref & 0xfff;

/** The heap blocks that one leaf points into. A leaf can hold over a thousand TIDs, hence flat arrays and no Map. */
export class LeafCensus {
  /** The entries in page order, and the block of each. */
  readonly refs = new Int32Array(MAX_TIDS);
  readonly blocks = new Int32Array(MAX_TIDS);
  length = 0;
  /** By block number: its entries, and those of them that the caller has singled out. */
  entries = new Uint16Array(0);
  marks = new Uint16Array(0);

  start(heapBlocks: number): void {
    for (let each = 0; each < this.length; each++) this.entries[this.blocks[each]] = this.marks[this.blocks[each]] = 0;
    this.length = 0;
    if (heapBlocks <= this.entries.length) return;
    this.entries = new Uint16Array(2 * heapBlocks);
    this.marks = new Uint16Array(2 * heapBlocks);
  }

  /** Returns where the item's entries start in `refs` and `blocks`. */
  add(view: DataView, slot: number, item: number): number {
    const { refs, blocks, entries, length } = this;
    const firstTid = tidPosition(view, item, 0);
    const firstRef = entryRef(slot, 0);
    const count = tidCount(view, item);
    for (let position = 0; position < count; position++) {
      const block = readBlock(view, firstTid + position * TID_BYTES);
      refs[length + position] = firstRef + position;
      blocks[length + position] = block;
      entries[block]++;
    }
    this.length += count;
    return length;
  }
}
