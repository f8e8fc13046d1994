import type { Page } from "@mvcc-lab/core";

export const PAGE_BYTES = 16_384;

/** The header and trailer that every page has. */
export const PAGE_NUMBER = 4;
export const PAGE_PREVIOUS = 8;
export const PAGE_NEXT = 12;
export const PAGE_LSN = 16;
/** Set only on BLOB and inode pages, and on the first of a file segment. */
export const PAGE_TYPE = 24;
export const PAGE_SPACE = 34;
export const PAGE_BODY = 38;
export const PAGE_TRAILER = PAGE_BYTES - 8;
export const PAGE_CHECKSUM = PAGE_BYTES - 4;

/** Page 0 is a file's header, so nothing ever links to it. */
export const NO_PAGE = 0;

/** A link in a list is a page number and an offset. At the list's end the page number has every bit set. */
export const LINK_BYTES = 6;
export const NO_LINK = -1;

/** A page, with what the engine keeps about it in memory. */
export class Block {
  readonly bytes: Buffer;
  readonly view: DataView;
  readonly spaceId: number;
  readonly number: number;
  /** For redo: the two as it writes them, in a little-endian word, and their length. Zero until it has, or if they are longer. */
  address = 0;
  addressBytes = 0;

  /** "fresh" until first written: redo alone can rebuild such a page. A freed page is never written. */
  state: "stored" | "fresh" | "freed" = "stored";
  /** Where the redo for the page's unwritten changes starts. */
  oldestLsn = 0;
  inMiniTransaction = false;
  /** Rises whenever a record moves or goes, so that a cursor knows whether its position still holds. */
  modifyClock = 0;
  /** The head of the queue of locks on the page's records. Only the lock system knows what is in it: see `firstLockOn`. */
  firstLock: object | undefined = undefined;
  /** For a search's first guess: how the keys at the directory's ends began, when it last had this many slots. */
  guessedSlots = 0;
  lowestWord = 0;
  highestWord = 0;
  /** The directory slot that was found last. A change to the page is usually near it. */
  recentSlot = 0;
  /** Whether the last two searches ended side by side, as they do for ascending inserts. */
  isSearchedInSequence = false;

  constructor(readonly page: Page) {
    this.bytes = page.bytes;
    this.view = page.view;
    this.spaceId = page.file.id;
    this.number = page.number;
  }

  /** Empties the page, apart from its own address. */
  reset(): void {
    this.bytes.fill(0);
    this.view.setUint32(PAGE_NUMBER, this.number);
    this.view.setUint32(PAGE_SPACE, this.spaceId);
    this.state = "fresh";
    this.guessedSlots = 0;
    this.modifyClock++;
  }
}
