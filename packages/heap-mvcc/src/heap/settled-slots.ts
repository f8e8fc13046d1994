import { MAX_TUPLES_PER_PAGE } from "../page/heap-page.js";
import { linePointerAt, slotCount } from "../page/slotted-page.js";

const WORDS_PER_BLOCK = (MAX_TUPLES_PER_PAGE >> 5) + 1;

/**
 * Remembers which tuples were last seen hinted as live, so that pruning need not read sixty headers to find the one
 * that has died. The server has nothing like it: it saves the lab time, and changes no outcome and no count.
 */
export class SettledSlots {
  private words = new Int32Array(0);

  /**
   * Lists, from the last down, the slots that hold or redirect to a tuple not known to be live, and returns how many.
   * Most updates of a full page come through here, and no processor can guess which slots are redirects,
   * so the loop takes line pointers apart itself, and tells the two kinds apart by arithmetic.
   */
  listUnsettled(block: number, view: DataView, into: Uint16Array): number {
    const first = block * WORDS_PER_BLOCK;
    if (first >= this.words.length) this.grow(2 * (first + WORDS_PER_BLOCK));
    const { words } = this;
    // Dead and unused line pointers lead to slot zero.
    words[first] |= 1;
    let count = 0;
    for (let slot = slotCount(view), at = linePointerAt(slot); slot > 0; slot--, at -= 4) {
      const pointer = view.getInt32(at, true);
      const offset = pointer & 0x7fff;
      const ifStored = (0 - (pointer >>> 17)) >> 31;
      const target = offset ^ ((offset ^ slot) & ifStored);
      if (((words[first + (target >> 5)] >> target) & 1) === 0) into[count++] = slot;
    }
    return count;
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
