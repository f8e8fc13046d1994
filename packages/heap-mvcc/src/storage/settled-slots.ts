import { shortcuts } from "@mvcc-lab/core";
import { prefetchTuple } from "../page/heap-page.js";
import { SlotSet } from "../page/slot-set.js";
import { slotCount } from "../page/slotted-page.js";

/**
 * The slots that were last seen to hold a live tuple or none, so that pruning need not read sixty headers to find the
 * one that has died. Whoever puts a tuple in a slot, or gives it an xmax, must delete the slot from here.
 * The server has nothing like it: it is a shortcut, and stays empty when those are off.
 */
export class SettledSlots extends SlotSet {
  override add(block: number, slot: number): void {
    if (shortcuts.enabled) super.add(block, slot);
  }

  /** Lists the other slots in order, has the host fetch their tuples, and returns how many they are. */
  listUnsettled(block: number, view: DataView, into: Uint16Array): number {
    const lastSlot = slotCount(view);
    let count = 0;
    for (let first = 0; first <= lastSlot; first += 32) {
      // There is no slot zero.
      for (let bits = ~this.wordAt(block, first) & (first === 0 ? ~1 : ~0); bits !== 0; bits &= bits - 1) {
        const slot = first + 31 - Math.clz32(bits & -bits);
        if (slot > lastSlot) break;
        prefetchTuple(view, slot);
        into[count++] = slot;
      }
    }
    return count;
  }
}
