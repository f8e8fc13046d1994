import { PAGE_BYTES } from "../page/bytes.js";
import { precedes, type Xid } from "../page/xid.js";

export const IN_PROGRESS = 0;
const COMMITTED = 1;
export const ABORTED = 2;
const SUB_COMMITTED = 3;

const PAGE_SHIFT = 15;
const XIDS_PER_PAGE = 1 << PAGE_SHIFT;
const ALL_COMMITTED = 0b01010101;

interface ClogPage {
  readonly number: number;
  readonly bits: Buffer;
  uncommitted: number;
}

export type SavedClog = [number: number, uncommitted: number, base64: string][];

const byteOf = (xid: Xid): number => (xid & (XIDS_PER_PAGE - 1)) >> 2;
const shiftOf = (xid: Xid): number => (xid & 3) * 2;

/**
 * The commit log: two bits an xid. A page on which every xid committed is not stored,
 * which is what lets billions of xids be consumed in no time or memory.
 */
export class Clog {
  private readonly pages = new Map<number, ClogPage>();
  /** The page written last, which nearly every call wants. */
  private recent: ClogPage | undefined = undefined;

  status(xid: Xid): number {
    const number = xid >>> PAGE_SHIFT;
    const page = this.recent?.number === number ? this.recent : this.pages.get(number);
    return page ? (page.bits[byteOf(xid)] >> shiftOf(xid)) & 3 : COMMITTED;
  }

  /** Ask only once the xid is known not to be running: a commit is marked here before it is announced. */
  didCommit(xid: Xid): boolean {
    return this.status(xid) === COMMITTED;
  }

  set(xid: Xid, status: number): void {
    const page = this.recent?.number === xid >>> PAGE_SHIFT ? this.recent : this.turnTo(xid >>> PAGE_SHIFT);
    const byte = page.bits[byteOf(xid)];
    if (((byte >> shiftOf(xid)) & 3) !== COMMITTED) page.uncommitted--;
    if (status !== COMMITTED) page.uncommitted++;
    page.bits[byteOf(xid)] = (byte & ~(3 << shiftOf(xid))) | (status << shiftOf(xid));
  }

  /** Subtransactions are sub-committed first, so that the one write for their parent decides for them all. */
  commitTree(xid: Xid, subxids: readonly Xid[]): void {
    for (let each = 0; each < subxids.length; each++) this.set(subxids[each], SUB_COMMITTED);
    this.set(xid, COMMITTED);
    for (let each = 0; each < subxids.length; each++) this.set(subxids[each], COMMITTED);
  }

  /** Drops the pages that lie wholly before an xid. No tuple may still ask about them. */
  truncateBefore(xid: Xid): void {
    this.dropPages((first) => precedes(first + XIDS_PER_PAGE - 1, xid));
  }

  /** Drops what an earlier turn of the circle left in the pages that `count` xids from `first` enter. */
  clearAhead(first: Xid, count: number): void {
    const staysOnPage = (first & (XIDS_PER_PAGE - 1)) + count < XIDS_PER_PAGE;
    if (!staysOnPage) this.dropPages((start) => start !== first && (start - first) >>> 0 <= count);
  }

  /** After a crash, whatever has no commit record has aborted. Returns how many xids that is. */
  abortUnfinished(): number {
    const unfinished: Xid[] = [];
    for (const { number } of this.pages.values()) {
      for (let each = 0; each < XIDS_PER_PAGE; each++) {
        const xid = (number << PAGE_SHIFT) + each;
        if (this.status(xid) === IN_PROGRESS) unfinished.push(xid);
      }
    }
    for (const xid of unfinished) this.set(xid, ABORTED);
    return unfinished.length;
  }

  save(): SavedClog {
    return [...this.pages.values()].map((page) => [page.number, page.uncommitted, page.bits.toString("base64")]);
  }

  restore(saved: SavedClog): void {
    for (const [number, uncommitted, base64] of saved) {
      this.pages.set(number, { number, bits: Buffer.from(base64, "base64"), uncommitted });
    }
  }

  private turnTo(number: number): ClogPage {
    if (this.recent?.uncommitted === 0) this.pages.delete(this.recent.number);
    this.recent = this.pages.get(number) ?? { number, bits: Buffer.alloc(PAGE_BYTES, ALL_COMMITTED), uncommitted: 0 };
    this.pages.set(number, this.recent);
    return this.recent;
  }

  private dropPages(shouldGo: (firstXid: Xid) => boolean): void {
    for (const number of this.pages.keys()) if (shouldGo(number << PAGE_SHIFT)) this.pages.delete(number);
    if (this.recent && !this.pages.has(this.recent.number)) this.recent = undefined;
  }
}
