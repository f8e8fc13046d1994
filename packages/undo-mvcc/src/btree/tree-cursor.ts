import { nextProbe } from "@mvcc-lab/core";
import { type Block, NO_PAGE } from "../pages/block.js";
import {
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
import { heapNumberOf, isDeleteMarked, type RecordLayout } from "../records/record-layout.js";
import { Tuple } from "../records/tuple.js";
import { type BTree, ROOT_PAGE } from "./btree.js";
import { guessSlot, noteSlotFound } from "./search-hints.js";
import { SoughtKey } from "./sought-key.js";

/** A position in a tree: a record, or the infimum or supremum of a page. */
export class TreeCursor {
  block: Block;
  record = INFIMUM;
  /** After a search, whether the record equals the key. */
  matched = false;

  private readonly ownKey: Tuple;
  private storedKey: Tuple;
  private storedClock = 0;
  private readonly sought: SoughtKey;

  constructor(readonly tree: BTree) {
    this.block = tree.space.blocks[ROOT_PAGE];
    this.ownKey = new Tuple(tree.keyFields);
    this.storedKey = this.ownKey;
    this.sought = new SoughtKey(this.ownKey);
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
    this.sought.set(key, fieldCount, tree.leaf);
    let block = tree.space.read(ROOT_PAGE);
    for (let at = levelOf(block); at > level; at--) {
      block = tree.space.read(tree.childOf(block, this.searchPage(block, tree.node, orEqual)));
    }
    this.moveTo(block, this.searchPage(block, level === 0 ? tree.leaf : tree.node, orEqual));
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

  /** Searches the directory for two neighbouring slots that enclose the key, then walks the few records between them. */
  private searchPage(block: Block, layout: RecordLayout, orEqual: boolean): number {
    const { sought } = this;
    const least = orEqual ? 0 : 1;
    let lowSlot = 0;
    let highSlot = block.view.getUint16(SLOT_COUNT) - 1;
    // A node's first pointer stands for all lower keys, whatever key it holds.
    let low = layout === this.tree.leaf ? INFIMUM : recordAfter(block, INFIMUM);
    let lowOrder = 1;
    const guess = guessSlot(block, sought, highSlot, layout === this.tree.leaf && block !== this.block);
    while (highSlot - lowSlot > 1) {
      const slot = nextProbe(guess, lowSlot, highSlot);
      const record = slotRecord(block, slot);
      const order = sought.compareTo(block, layout, record);
      if (order >= least) {
        low = record;
        lowOrder = order;
        lowSlot = slot;
      } else highSlot = slot;
    }
    noteSlotFound(block, highSlot);
    const high = slotRecord(block, highSlot);
    for (let record = recordAfter(block, low); record !== high; record = recordAfter(block, record)) {
      const order = sought.compareTo(block, layout, record);
      if (order < least) break;
      low = record;
      lowOrder = order;
    }
    this.matched = lowOrder === 0;
    return low;
  }
}
