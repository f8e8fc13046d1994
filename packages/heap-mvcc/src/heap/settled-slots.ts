import { MAX_TUPLES_PER_PAGE } from "../page/heap-page.js";

const WORDS_PER_BLOCK = (MAX_TUPLES_PER_PAGE >> 5) + 1;

/**
 * Remembers which slots were last seen to hold a live tuple or none, so that pruning need not read sixty headers to find the one
 * that has died. The server has nothing like it: it saves the lab time, and changes no outcome and no count.
 */
export class SettledSlots {
  private words = new Int32Array(0);

  /** The first slot after this one that is not known to be settled, or some slot past `lastSlot`. */
  nextUnsettled(block: number, after: number, lastSlot: number): number {
    const first = block * WORDS_PER_BLOCK;
    if (first >= this.words.length) this.grow(2 * (first + WORDS_PER_BLOCK));
    let slot = after + 1;
    for (; slot <= lastSlot; slot = (slot | 31) + 1) {
      const unsettled = ~this.words[first + (slot >> 5)] >> slot;
      if (unsettled !== 0) return slot + 31 - Math.clz32(unsettled & -unsettled);
    }
    return slot;
  }

  has(block: number, slot: number): boolean {
    const word = block * WORDS_PER_BLOCK + (slot >> 5);
    return word < this.words.length && (this.words[word] & (1 << slot)) !== 0;
  }

  /** For a slot that `nextUnsettled` gave. */
  add(block: number, slot: number): void {
    this.words[block * WORDS_PER_BLOCK + (slot >> 5)] |= 1 << slot;
  }

  /** Whoever puts a tuple in a slot, or gives it an xmax, must call this. */
  delete(block: number, slot: number): void {
    const word = block * WORDS_PER_BLOCK + (slot >> 5);
    if (word < this.words.length) this.words[word] &= ~(1 << slot);
  }

  private grow(length: number): void {
    const larger = new Int32Array(length);
    larger.set(this.words);
    this.words = larger;
  }
}
