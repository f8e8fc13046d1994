import { MAX_TUPLES_PER_PAGE, prefetchTuple } from "../page/heap-page.js";
import { slotCount } from "../page/slotted-page.js";

const WORDS_PER_BLOCK = (MAX_TUPLES_PER_PAGE >> 5) + 1;

/**
 * Remembers which slots were last seen to hold a live tuple or none, so that pruning need not read sixty headers to find the one
 * that has died. The server has nothing like it: it saves the lab time, and changes no outcome and no count.
 */
export class SettledSlots {
  private words = new Int32Array(0);

  /** Lists the other slots in order, has the host fetch their tuples, and returns how many they are. */
  listUnsettled(block: number, view: DataView, into: Uint16Array): number {
    const first = block * WORDS_PER_BLOCK;
    if (first >= this.words.length) this.grow(2 * (first + WORDS_PER_BLOCK));
    const lastSlot = slotCount(view);
    let count = 0;
    for (let word = 0; word <= lastSlot >> 5; word++) {
      // There is no slot zero.
      for (let bits = ~this.words[first + word] & (word === 0 ? ~1 : ~0); bits !== 0; bits &= bits - 1) {
        const slot = (word << 5) + 31 - Math.clz32(bits & -bits);
        if (slot > lastSlot) break;
        prefetchTuple(view, slot);
        into[count++] = slot;
      }
    }
    return count;
  }

  has(block: number, slot: number): boolean {
    const word = block * WORDS_PER_BLOCK + (slot >> 5);
    return word < this.words.length && (this.words[word] & (1 << slot)) !== 0;
  }

  /** For a slot that `listUnsettled` gave. */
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
