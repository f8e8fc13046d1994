import { shortcuts } from "@mvcc-lab/core";
import { SlotSet } from "../page/slot-set.js";
import { LP_NORMAL, linePointer, lpOffset, lpState, slotCount } from "../page/slotted-page.js";
import { infomask, XMAX_INVALID, XMIN_COMMITTED } from "../page/tuple-header.js";

const HINTED_LIVE = XMIN_COMMITTED | XMAX_INVALID;

/** Whether the slot holds no tuple, or one whose hint bits show that it lives. Pruning has nothing to ask of it. */
function isSettled(view: DataView, slot: number): boolean {
  const pointer = linePointer(view, slot);
  return lpState(pointer) !== LP_NORMAL || (infomask(view, lpOffset(pointer)) & HINTED_LIVE) === HINTED_LIVE;
}

/**
 * The slots that were last seen to be settled, so that pruning need not read sixty headers to find the one that has
 * died. Whoever puts a tuple in a slot, or gives it an xmax, must delete the slot from here.
 * The server has nothing like it: it is a shortcut, and stays empty when those are off.
 */
export class SettledSlots extends SlotSet {
  /** Lists a page's other slots in order, and returns how many they are. */
  listUnsettled(block: number, view: DataView, into: Uint16Array): number {
    const lastSlot = slotCount(view);
    let count = 0;
    for (let first = 0; first <= lastSlot; first += 32) {
      // There is no slot zero.
      for (let bits = ~this.wordAt(block, first) & (first === 0 ? ~1 : ~0); bits !== 0; bits &= bits - 1) {
        const slot = first + 31 - Math.clz32(bits & -bits);
        if (slot > lastSlot) break;
        if (!isSettled(view, slot)) into[count++] = slot;
        else if (shortcuts.enabled) this.add(block, slot);
      }
    }
    return count;
  }
}
