import { MAX_TUPLES_PER_PAGE } from "../page/heap-page.js";
import type { Wal } from "../wal/wal.js";

/** Some of one page's slots, or pairs of them, in memory that is used again for the next page. */
export class SlotList {
  readonly slots = new Uint16Array(2 * MAX_TUPLES_PER_PAGE);
  length = 0;

  add(slot: number): void {
    this.slots[this.length++] = slot;
  }

  log(wal: Wal, slotsPerEntry: number): void {
    wal.uint16(this.length / slotsPerEntry);
    for (let each = 0; each < this.length; each++) wal.uint16(this.slots[each]);
  }
}
