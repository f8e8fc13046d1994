import { SlotSet, type Tid, tidBlock, tidSlot } from "@mvcc-lab/heap-mvcc";

/** So few slots fit where the radix tree would keep a pointer to their bitmap. */
const INLINE_SLOTS = 3;
const WORD_BYTES = 8;
export const TID_BYTES = 6;

/** The dead line pointers that await a pass over the indexes, with the memory that the server's TID store would need. */
export class DeadItems {
  /** The blocks that have any, ascending. */
  blocks: number[] = [];
  count = 0;
  memoryBytes = 0;
  private readonly slotsByBlock: (readonly number[] | undefined)[];
  /** The same again, as a bit a slot: a pass over an index asks about every entry. */
  private readonly bitmap = new SlotSet();

  /** @param isArray the server lists whole TIDs, and has no tree of bitmaps */
  constructor(
    tablePages: number,
    private readonly isArray: boolean,
  ) {
    this.slotsByBlock = new Array(tablePages).fill(undefined);
  }

  /** @param slots ascending */
  add(block: number, slots: readonly number[]): void {
    this.blocks.push(block);
    this.slotsByBlock[block] = slots;
    for (const slot of slots) this.bitmap.add(block, slot);
    this.count += slots.length;
    const bitmapWords = slots.length > INLINE_SLOTS ? 2 + (slots[slots.length - 1] >> 6) : 0;
    this.memoryBytes += this.isArray ? TID_BYTES * slots.length : WORD_BYTES * (1 + bitmapWords);
  }

  slotsOf(block: number): readonly number[] {
    return this.slotsByBlock[block] ?? [];
  }

  has(tid: Tid): boolean {
    return this.bitmap.has(tidBlock(tid), tidSlot(tid));
  }

  clear(): void {
    for (const block of this.blocks) {
      this.slotsByBlock[block] = undefined;
      this.bitmap.deleteBlock(block);
    }
    this.blocks = [];
    this.count = this.memoryBytes = 0;
  }
}
