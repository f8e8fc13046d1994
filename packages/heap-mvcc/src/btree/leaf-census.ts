import { PAGE_BYTES, readBlock, readSlot, TID_BYTES } from "../page/bytes.js";
import { itemAt, slotCount } from "../page/slotted-page.js";
import { firstDataSlot } from "./btree-page.js";
import { tidCount, tidPosition } from "./index-tuple.js";

const MAX_TIDS = Math.ceil(PAGE_BYTES / TID_BYTES);

/** One heap TID on a leaf: an item's slot, and a position within its posting list. They sort in page order. */
export type EntryRef = number;
export const entryRef = (slot: number, position: number): EntryRef => (slot << 12) | position;
export const slotOf = (ref: EntryRef): number => ref >> 12;
export const positionOf = (ref: EntryRef): number => ref & 0xfff;

/** The heap tuples that one leaf points at. A leaf can hold over a thousand TIDs, hence flat arrays and no Map. */
export class LeafCensus {
  /** The entries in page order, and the heap block and slot of each. */
  readonly refs = new Int32Array(MAX_TIDS);
  readonly blocks = new Int32Array(MAX_TIDS);
  readonly heapSlots = new Int32Array(MAX_TIDS);
  length = 0;
  /** By slot of the leaf, up to the one after the last: where its entries start. */
  readonly starts = new Int32Array(MAX_TIDS);
  /** Each heap block once. */
  readonly distinctBlocks: number[] = [];
  distinctCount = 0;
  /** By block number: its entries, and those of them that the caller has singled out. */
  entries = new Uint16Array(0);
  marks = new Uint16Array(0);

  take(view: DataView, heapBlocks: number): void {
    this.clear(heapBlocks);
    const { refs, blocks, heapSlots, starts, entries } = this;
    const last = slotCount(view);
    let length = 0;
    for (let slot = firstDataSlot(view); slot <= last; slot++) {
      const item = itemAt(view, slot);
      starts[slot] = length;
      let at = tidPosition(view, item, 0);
      let ref = entryRef(slot, 0);
      const end = length + tidCount(view, item);
      do {
        const block = readBlock(view, at);
        refs[length] = ref++;
        blocks[length] = block;
        heapSlots[length] = readSlot(view, at);
        if (entries[block]++ === 0) this.distinctBlocks[this.distinctCount++] = block;
        at += TID_BYTES;
      } while (++length < end);
    }
    starts[last + 1] = this.length = length;
  }

  private clear(heapBlocks: number): void {
    const { distinctBlocks, entries, marks } = this;
    for (let each = 0; each < this.distinctCount; each++)
      entries[distinctBlocks[each]] = marks[distinctBlocks[each]] = 0;
    this.distinctCount = 0;
    if (heapBlocks <= entries.length) return;
    this.entries = new Uint16Array(2 * heapBlocks);
    this.marks = new Uint16Array(2 * heapBlocks);
  }
}
