import { MAX_TUPLES_PER_PAGE } from "./heap-page.js";

const WORDS_PER_BLOCK = (MAX_TUPLES_PER_PAGE >> 5) + 1;

const wordOf = (block: number, slot: number): number => block * WORDS_PER_BLOCK + (slot >> 5);

/** Some of a table's slots, as a bit each. */
export class SlotSet {
  private words = new Int32Array(0);

  has(block: number, slot: number): boolean {
    return (this.wordAt(block, slot) & (1 << slot)) !== 0;
  }

  add(block: number, slot: number): void {
    const word = wordOf(block, slot);
    if (word >= this.words.length) this.grow(2 * (word + WORDS_PER_BLOCK));
    this.words[word] |= 1 << slot;
  }

  delete(block: number, slot: number): void {
    const word = wordOf(block, slot);
    if (word < this.words.length) this.words[word] &= ~(1 << slot);
  }

  deleteBlock(block: number): void {
    this.words.fill(0, wordOf(block, 0), wordOf(block + 1, 0));
  }

  /** The bits of the 32 slots among which this one is. */
  protected wordAt(block: number, slot: number): number {
    const word = wordOf(block, slot);
    return word < this.words.length ? this.words[word] : 0;
  }

  private grow(length: number): void {
    const larger = new Int32Array(length);
    larger.set(this.words);
    this.words = larger;
  }
}
