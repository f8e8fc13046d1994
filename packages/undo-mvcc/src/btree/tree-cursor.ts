import { interpolate, NO_GUESS, prefetch, prefetchRow } from "@mvcc-lab/core";
import { type Block, NO_PAGE, PAGE_BYTES } from "../pages/block.js";
import {
  HEAP_START,
  HEAP_TOP,
  INFIMUM,
  levelOf,
  nextPageOf,
  previousPageOf,
  recordAfter,
  recordBefore,
  SLOT_COUNT,
  SUPREMUM,
  slotRecord,
} from "../pages/index-page.js";
import { readInt32 } from "../records/bytes.js";
import { heapNumberOf, isDeleteMarked, type RecordLayout } from "../records/record-layout.js";
import { Tuple } from "../records/tuple.js";
import { type BTree, ROOT_PAGE } from "./btree.js";

const WORD_SIGN = 1 << 31;
const MIN_SLOTS_TO_GUESS = 8;
const USUAL_DIRECTORY_BYTES = 128;
const NEARBY_BYTES = PAGE_BYTES / 8;

function prefetchEnds(view: DataView): void {
  prefetchRow(view, 0, HEAP_START);
  prefetchRow(view, PAGE_BYTES - USUAL_DIRECTORY_BYTES, USUAL_DIRECTORY_BYTES);
}

/** The records near a guess, if they lie together as they do after ascending inserts. With no guess, all of them. */
function prefetchRecords(block: Block, guess: number, lastSlot: number): void {
  const { view } = block;
  const from = guess === NO_GUESS ? 0 : slotRecord(block, guess - 1);
  const to = guess === NO_GUESS ? view.getUint16(HEAP_TOP) : slotRecord(block, Math.min(guess + 1, lastSlot));
  if (guess === NO_GUESS || to - from <= NEARBY_BYTES) prefetch(view, from, to);
}

/** A position in a tree: a record, or the infimum or supremum of a page. */
export class TreeCursor {
  block: Block;
  record = INFIMUM;
  /** After a search, whether the record equals the key. */
  matched = false;

  private readonly ownKey: Tuple;
  private storedKey: Tuple;
  private storedClock = 0;
  /** Most keys start with one or two words, which settle most comparisons. These are the key's of the latest search. */
  private wordCount = 0;
  private firstWord = 0;
  private secondWord = 0;

  constructor(readonly tree: BTree) {
    this.block = tree.space.blocks[ROOT_PAGE];
    this.ownKey = new Tuple(tree.keyFields);
    this.storedKey = this.ownKey;
  }

  get onUserRecord(): boolean {
    return this.record > SUPREMUM;
  }

  get heapNumber(): number {
    return heapNumberOf(this.block.bytes, this.record);
  }

  get deleteMarked(): boolean {
    return isDeleteMarked(this.block.bytes, this.record);
  }

  moveTo(block: Block, record: number): void {
    this.block = block;
    this.record = record;
  }

  /** Goes to the last record below the key's first fields, or with `orEqual` not above them. It may be an infimum. */
  seek(key: Tuple, fieldCount: number, orEqual: boolean, level = 0): void {
    const { tree } = this;
    tree.work.indexSearches++;
    this.takeWords(key, fieldCount);
    let block = tree.space.read(ROOT_PAGE);
    for (let at = levelOf(block); at > level; at--) {
      const child = tree.childOf(block, this.searchPage(block, tree.node, key, fieldCount, orEqual));
      prefetchEnds(tree.space.file.views[child]);
      block = tree.space.read(child);
    }
    this.moveTo(block, this.searchPage(block, level === 0 ? tree.leaf : tree.node, key, fieldCount, orEqual));
  }

  /** Goes to the record with this whole key, or else to the one that it would follow. */
  find(key: Tuple): boolean {
    this.seek(key, this.tree.keyFields, true);
    return this.matched;
  }

  /** Goes to the infimum of the level's first page, or the supremum of its last. */
  seekEnd(end: "first" | "last", level = 0): void {
    const { tree } = this;
    let block = tree.space.read(ROOT_PAGE);
    while (levelOf(block) > level) {
      const pointer = end === "first" ? recordAfter(block, INFIMUM) : recordBefore(block, SUPREMUM);
      block = tree.space.read(tree.childOf(block, pointer));
    }
    this.moveTo(block, end === "first" ? INFIMUM : SUPREMUM);
  }

  /** Steps to the next record or supremum. False at the end of the tree. */
  next(): boolean {
    if (this.record === SUPREMUM) {
      const next = nextPageOf(this.block);
      if (next === NO_PAGE) return false;
      this.moveTo(this.tree.space.read(next), INFIMUM);
    }
    this.record = recordAfter(this.block, this.record);
    return true;
  }

  /** Steps to the previous record or supremum. False at the start of the tree. */
  previous(): boolean {
    if (this.record !== INFIMUM) this.record = recordBefore(this.block, this.record);
    if (this.record !== INFIMUM) return true;
    const previous = previousPageOf(this.block);
    if (previous === NO_PAGE) return false;
    this.moveTo(this.tree.space.read(previous), SUPREMUM);
    return true;
  }

  parse(tuple: Tuple): void {
    this.tree.leaf.parse(this.block.bytes, this.record, tuple);
  }

  /** Negative if the key's first fields come before the record. */
  compare(key: Tuple, fieldCount: number): number {
    return this.tree.leaf.compare(key, fieldCount, this.block.bytes, this.record);
  }

  /**
   * Remembers the current user record, so that `restore` can find it after others have changed the tree.
   * @param key the record's whole key, if the caller has it and will leave it as it is
   */
  store(key = this.copyKey(this.ownKey)): void {
    this.storedKey = key;
    this.storedClock = this.block.modifyClock;
  }

  /** False if the record has gone. The cursor is then on the one before its place, which may be an infimum. */
  restore(): boolean {
    return this.block.modifyClock === this.storedClock || this.find(this.storedKey);
  }

  copyKey(key: Tuple): Tuple {
    const { leaf, keyFields } = this.tree;
    key.clear();
    leaf.parse(this.block.bytes, this.record, key, keyFields);
    for (let field = 0; field < keyFields; field++) key.own(field);
    return key;
  }

  /**
   * Searches the directory, then walks the few records of one slot. Each probe is likely to miss the host's cache,
   * so where it can, the search starts from a guess and doubles its stride until it has overshot. Then it bisects.
   */
  private searchPage(block: Block, layout: RecordLayout, key: Tuple, fieldCount: number, orEqual: boolean): number {
    const least = orEqual ? 0 : 1;
    let lowSlot = 0;
    let highSlot = block.view.getUint16(SLOT_COUNT) - 1;
    // A node's first pointer stands for all lower keys, whatever key it holds.
    let low = layout === this.tree.leaf ? INFIMUM : recordAfter(block, INFIMUM);
    let lowOrder = 1;
    let slot = this.guessSlot(block, highSlot - 1);
    if (slot === NO_GUESS && block.isSearchedInSequence) slot = block.recentSlot - 1;
    else if (layout === this.tree.leaf && block !== this.block) prefetchRecords(block, slot, highSlot);
    for (let stride = 1; highSlot - lowSlot > 1; stride <<= 1) {
      if (slot <= lowSlot || slot >= highSlot) {
        slot = (lowSlot + highSlot) >> 1;
        stride = PAGE_BYTES;
      }
      const record = slotRecord(block, slot);
      const order = this.compareSought(block, layout, record, key, fieldCount);
      if (order >= least) {
        low = record;
        lowOrder = order;
        lowSlot = slot;
      } else highSlot = slot;
      slot += order >= least ? stride : -stride;
    }
    block.isSearchedInSequence = Math.abs(highSlot - block.recentSlot) <= 1;
    block.recentSlot = highSlot;
    const high = slotRecord(block, highSlot);
    for (let record = recordAfter(block, low); record !== high; record = recordAfter(block, record)) {
      const order = this.compareSought(block, layout, record, key, fieldCount);
      if (order < least) break;
      low = record;
      lowOrder = order;
    }
    this.matched = lowOrder === 0;
    return low;
  }

  /** A null in either end record, or ends that have since changed, make for a poor guess and no more. */
  private guessSlot(block: Block, lastSlot: number): number {
    if (this.wordCount === 0 || lastSlot < MIN_SLOTS_TO_GUESS) return NO_GUESS;
    if (block.guessedSlots !== lastSlot) {
      block.guessedSlots = lastSlot;
      block.lowestWord = block.view.getInt32(slotRecord(block, 1)) ^ WORD_SIGN;
      block.highestWord = block.view.getInt32(slotRecord(block, lastSlot)) ^ WORD_SIGN;
    }
    return interpolate(this.firstWord, block.lowestWord, block.highestWord, 1, lastSlot);
  }

  private takeWords(key: Tuple, fieldCount: number): void {
    const most = Math.min(fieldCount, this.tree.leaf.leadingWords);
    this.wordCount = key.hasNullIn(most) ? 0 : most;
    if (this.wordCount > 0) this.firstWord = readInt32(key.fields[0].source, key.fields[0].start) ^ WORD_SIGN;
    if (this.wordCount > 1) this.secondWord = readInt32(key.fields[1].source, key.fields[1].start) ^ WORD_SIGN;
  }

  private compareSought(block: Block, layout: RecordLayout, record: number, key: Tuple, fieldCount: number): number {
    const { wordCount } = this;
    if (wordCount > 0 && !layout.hasNullWord(block.bytes, record)) {
      const first = block.view.getInt32(record) ^ WORD_SIGN;
      if (first !== this.firstWord) return this.firstWord < first ? -1 : 1;
      if (wordCount > 1) {
        const second = block.view.getInt32(record + 4) ^ WORD_SIGN;
        if (second !== this.secondWord) return this.secondWord < second ? -1 : 1;
      }
      if (wordCount === fieldCount) return 0;
    }
    return Math.sign(layout.compare(key, fieldCount, block.bytes, record));
  }
}
