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
import { readInt32 } from "../records/bytes.js";
import { heapNumberOf, isDeleteMarked, type RecordLayout } from "../records/record-layout.js";
import { NULL_LENGTH, Tuple } from "../records/tuple.js";
import { type BTree, ROOT_PAGE } from "./btree.js";

const WORD_SIGN = 1 << 31;

/** A position in a tree: a record, or the infimum or supremum of a page. */
export class TreeCursor {
  block: Block;
  record = INFIMUM;
  /** After a search, whether the record equals the key. */
  matched = false;

  private readonly storedKey: Tuple;
  private storedClock = 0;

  constructor(readonly tree: BTree) {
    this.block = tree.space.blocks[ROOT_PAGE];
    this.storedKey = new Tuple(tree.keyFields);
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
    let block = tree.space.read(ROOT_PAGE);
    for (let at = levelOf(block); at > level; at--) {
      block = tree.space.read(tree.childOf(block, this.searchPage(block, tree.node, key, fieldCount, orEqual)));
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

  /** Remembers the current user record, so that `restore` can find it after others have changed the tree. */
  store(): void {
    this.copyKey(this.storedKey);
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

  /** Bisects the directory, then walks the few records of one slot. */
  private searchPage(block: Block, layout: RecordLayout, key: Tuple, fieldCount: number, orEqual: boolean): number {
    const { bytes, view } = block;
    const byWord = layout.leadsWithWord && key.lengths[0] !== NULL_LENGTH;
    const keyWord = byWord ? readInt32(key.sources[0], key.starts[0]) ^ WORD_SIGN : 0;
    let lowSlot = 0;
    let highSlot = view.getUint16(SLOT_COUNT) - 1;
    // A node's first pointer stands for all lower keys, whatever key it holds.
    let low = layout === this.tree.leaf ? INFIMUM : recordAfter(block, INFIMUM);
    let high = SUPREMUM;
    let lowOrder = 1;
    for (;;) {
      const bisecting = highSlot - lowSlot > 1;
      const slot = (lowSlot + highSlot) >> 1;
      const record = bisecting ? slotRecord(block, slot) : recordAfter(block, low);
      if (record === high) break;
      let order = 0;
      const wordDecides = byWord && !layout.isNull(bytes, record, 0);
      if (wordDecides) {
        const word = view.getInt32(record) ^ WORD_SIGN;
        order = keyWord < word ? -1 : keyWord > word ? 1 : 0;
      }
      if (order === 0 && !(wordDecides && fieldCount === 1)) order = layout.compare(key, fieldCount, bytes, record);
      if (order > 0 || (order === 0 && orEqual)) {
        low = record;
        lowOrder = order;
        if (bisecting) lowSlot = slot;
      } else {
        high = record;
        if (bisecting) highSlot = slot;
      }
    }
    this.matched = lowOrder === 0;
    return low;
  }
}
