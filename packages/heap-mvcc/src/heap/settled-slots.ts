import { MAX_TUPLES_PER_PAGE } from "../page/heap-page.js";

const WORDS_PER_BLOCK = (MAX_TUPLES_PER_PAGE >> 5) + 1;

/**
 * Remembers which tuples were last seen hinted as live, so that pruning need not read sixty headers to find the one
 * that has died. The server has nothing like it: it saves the lab time, and changes no outcome and no count.
 */
export class SettledSlots {
  private words = new Int32Array(0);

  has(block: number, slot: number): boolean {
    const word = block * WORDS_PER_BLOCK + (slot >> 5);
    return word < this.words.length && (this.words[word] & (1 << slot)) !== 0;
  }

  add(block: number, slot: number): void {
    const word = block * WORDS_PER_BLOCK + (slot >> 5);
    if (word >= this.words.length) {
      const larger = new Int32Array(2 * (word + 1));
      larger.set(this.words);
      this.words = larger;
    }
    this.words[word] |= 1 << slot;
  }

  /** Whoever puts a tuple in a slot, or gives it an xmax, must call this. */
  delete(block: number, slot: number): void {
    const word = block * WORDS_PER_BLOCK + (slot >> 5);
    if (word < this.words.length) this.words[word] &= ~(1 << slot);
  }
}
