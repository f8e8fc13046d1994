import type { KeyRange, Page, Value } from "@mvcc-lab/core";
import type { Backend } from "../backend/backend.js";
import { AFTER_EQUALS, BEFORE_EQUALS, type BTree, SearchKey } from "../btree/btree.js";
import {
  firstDataSlot,
  HIGH_KEY,
  isDeleted,
  isMarkedDead,
  isRightmost,
  markDead,
  NO_PAGE,
  nextPage,
  previousPage,
} from "../btree/btree-page.js";
import { heapTids, tidCount, tidPosition } from "../btree/index-tuple.js";
import type { HeapIndex } from "../catalog/relations.js";
import { NO_TID, readTid, scratchPage, TID_BYTES, type Tid } from "../page/bytes.js";
import { itemAt, LP_DEAD, linePointer, lpOffset, lpState, slotCount } from "../page/slotted-page.js";
import { pageTarget, WHOLE_RELATION } from "../ssi/predicate-locks.js";

const KEY_BYTES = 64;
/** Most ranges end within so many items. The end of a longer one is searched for. */
const STEPS_BEFORE_SEARCH = 3;
const NO_RANGES: readonly KeyRange[] = [];

/** Enough for the value as it is stored, with its header and padding. jsonb can take four times its text. */
function roomFor(value: Value | undefined, paddedLength: number): number {
  if (typeof value === "number" || value === undefined) return 24;
  if (typeof value === "string" || value instanceof Uint8Array) return 24 + paddedLength + 5 * value.length;
  if (!Array.isArray(value)) return 24;
  return value.reduce((sum: number, element: Value) => sum + roomFor(element, paddedLength), 64);
}

/**
 * Yields the heap TIDs of the entries in some key ranges. It copies a leaf's matches in one go and remembers which
 * page came next then, so splits and deletions between calls make it neither miss nor repeat an entry.
 */
export class IndexScan {
  /** Entries marked dead that the scan has left out, and that `takeKilledPassed` has not yet told of. */
  killedAhead = 0;
  private readonly tree: BTree;
  /** The two ends of the range, in the index's own order. */
  private readonly low = new SearchKey(KEY_BYTES);
  private readonly high = new SearchKey(KEY_BYTES);
  /** `high`, or `low` again when the range is one value. */
  private highKey = this.high;
  private highTid: Tid = AFTER_EQUALS;
  private ranges = NO_RANGES;
  private rangesStarted = 0;

  private leaf: Page | undefined = undefined;
  private leafLsn = 0;
  private pagesVacuumed = 0;
  /** The page to the right of the leaf when it was read; for a backward scan, only whether to go on. */
  private following = NO_PAGE;
  private readonly tids: Tid[] = [];
  private readonly slots: number[] = [];
  /** How many such entries the scan had met before each TID, and has met in all. */
  private readonly killedBefore: number[] = [];
  private killedMet = 0;
  private count = 0;
  private returned = 0;
  /** The places in `tids` of those that proved dead. */
  private killed: number[] = [];

  /** @param locksPredicates false for a look that takes no snapshot */
  constructor(
    private readonly backend: Backend,
    private readonly index: HeapIndex,
    private readonly isForward: boolean,
    private readonly locksPredicates: boolean,
  ) {
    this.tree = index.tree;
  }

  open(ranges: readonly KeyRange[]): void {
    this.ranges = ranges;
    this.rangesStarted = this.count = this.returned = this.killedAhead = this.killedMet = 0;
    this.following = NO_PAGE;
    if (this.killed.length > 0) this.killed = [];
  }

  /** NO_TID at the end. */
  next(): Tid {
    while (this.returned === this.count) {
      this.leaveLeaf();
      this.count = this.returned = 0;
      if (this.following !== NO_PAGE) this.step();
      else if (this.rangesStarted < this.ranges.length) this.startRange();
      else return NO_TID;
    }
    return this.tids[this.returned++];
  }

  /** How many entries marked dead lay between the last two TIDs. Those further on in the leaf may never be reached. */
  takeKilledPassed(): number {
    const stillAhead = this.returned === 0 ? 0 : this.killedMet - this.killedBefore[this.returned - 1];
    const passed = this.killedAhead - stillAhead;
    this.killedAhead = stillAhead;
    return passed;
  }

  /** What `next` would give after so many other calls, or NO_TID if that is not on this leaf. */
  peek(ahead: number): Tid {
    return this.returned + ahead < this.count ? this.tids[this.returned + ahead] : NO_TID;
  }

  /** Passes over TIDs that `peek` has given. */
  skip(count: number): void {
    this.returned += count;
  }

  /** No version of the row that `next` last gave can be seen by anyone. */
  killLast(): void {
    this.killed.push(this.returned - 1);
  }

  /** Marks the items whose TIDs all proved dead, unless the leaf has changed since it was read. */
  leaveLeaf(): void {
    const { leaf, killed, slots } = this;
    if (killed.length === 0 || !leaf) return;
    this.killed = [];
    if (this.tree.read(leaf.number).newestLsn !== this.leafLsn) return;
    if (!this.backend.wal.isLogged(leaf.file)) {
      this.killByTid(leaf, new Set(killed.map((place) => this.tids[place])));
      return;
    }
    for (let first = 0, end = 0; first < killed.length; first = end) {
      const slot = slots[killed[first]];
      while (end < killed.length && slots[killed[end]] === slot) end++;
      if (end - first >= tidCount(leaf.view, itemAt(leaf.view, slot))) this.kill(leaf, slot);
    }
  }

  /** An unlogged leaf has no LSN to show that its items have moved. The server pins it against vacuum, and searches it. */
  private killByTid(leaf: Page, dead: ReadonlySet<Tid>): void {
    const { view } = leaf;
    if (this.tree.storage.pagesVacuumed !== this.pagesVacuumed) return;
    for (let slot = firstDataSlot(view); slot <= slotCount(view); slot++) {
      if (heapTids(view, itemAt(view, slot)).every((tid) => dead.has(tid))) this.kill(leaf, slot);
    }
  }

  private kill(leaf: Page, slot: number): void {
    if (isMarkedDead(leaf.view, slot)) return;
    markDead(leaf.view, slot);
    this.backend.wal.markHinted(leaf);
  }

  private startRange(): void {
    const { tree, ranges, isForward } = this;
    const range = ranges[isForward ? this.rangesStarted++ : ranges.length - ++this.rangesStarted];
    if (tree.root === NO_PAGE) {
      if (this.locksPredicates) this.backend.ssi.lock(this.backend, tree.predicateLocks, WHOLE_RELATION);
      return;
    }
    this.setBounds(range);
    const key = isForward ? this.low : this.upperBound();
    this.backend.machine.work.indexSearches++;
    const leaf = tree.descend(key);
    this.readLeaf(leaf, tree.searchLeaf(key, leaf.view) - (isForward ? 0 : 1));
  }

  private setBounds({ equal, low, lowInclusive, high, highInclusive }: KeyRange): void {
    const { descends, hasNullsFirst } = this.tree.keys;
    const column = equal.length;
    if (low === undefined && high === undefined) this.setWholePrefix(equal);
    else if (descends[column]) this.setEnds(equal, high, highInclusive, low, lowInclusive, hasNullsFirst[column]);
    else this.setEnds(equal, low, lowInclusive, high, highInclusive, hasNullsFirst[column]);
  }

  private setWholePrefix(equal: readonly Value[]): void {
    this.setKey(this.low, equal, undefined);
    this.low.tid = BEFORE_EQUALS;
    this.highKey = this.isForward ? this.low : this.high;
    if (!this.isForward) this.setKey(this.high, equal, undefined);
    this.highTid = AFTER_EQUALS;
  }

  /** An open end must stop short of the nulls, if that is where they lie. */
  private setEnds(
    equal: readonly Value[],
    first: Value | undefined,
    includesFirst: boolean,
    last: Value | undefined,
    includesLast: boolean,
    hasNullsFirst: boolean,
  ): void {
    this.setKey(this.low, equal, first ?? (hasNullsFirst ? null : undefined));
    this.low.tid = (first === undefined ? !hasNullsFirst : includesFirst) ? BEFORE_EQUALS : AFTER_EQUALS;
    this.highKey = this.high;
    this.setKey(this.high, equal, last ?? (hasNullsFirst ? undefined : null));
    this.highTid = (last === undefined ? hasNullsFirst : includesLast) ? AFTER_EQUALS : BEFORE_EQUALS;
  }

  /** The lower bound is spent once a forward scan has started, so the two can share their bytes. */
  private upperBound(): SearchKey {
    this.highKey.tid = this.highTid;
    return this.highKey;
  }

  private setKey(key: SearchKey, leading: readonly Value[], last: Value | undefined): void {
    const { paddedKeyLength } = this.index.entries;
    let bytes = 16 + roomFor(last, paddedKeyLength);
    for (let each = 0; each < leading.length; each++) bytes += roomFor(leading[each], paddedKeyLength);
    if (bytes > key.page.bytes.length) key.page = scratchPage(2 * bytes);
    key.columns = this.tree.keys.formSearchKey(leading, last, key.page);
  }

  private step(): void {
    const { tree } = this;
    let leaf = this.isForward ? tree.read(this.following) : (this.leaf as Page);
    while (isDeleted(leaf.view)) leaf = tree.read(nextPage(leaf.view));
    this.following = NO_PAGE;
    if (this.isForward) this.readLeaf(leaf, firstDataSlot(leaf.view));
    else if (previousPage(leaf.view) !== NO_PAGE) {
      const left = tree.read(previousPage(leaf.view));
      this.readLeaf(left, slotCount(left.view));
    }
  }

  private readLeaf(leaf: Page, from: number): void {
    const { tree, backend } = this;
    const { view } = leaf;
    this.leaf = leaf;
    this.leafLsn = leaf.newestLsn;
    this.pagesVacuumed = tree.storage.pagesVacuumed;
    if (backend.serializable && this.locksPredicates) {
      backend.ssi.lock(backend, tree.predicateLocks, pageTarget(leaf.number));
    }
    const stop = this.isForward ? this.takeForward(view, from) : this.takeBackward(view, from);
    backend.machine.work.indexSteps += Math.abs(stop - from);
  }

  /** Returns the first slot that is beyond the range, or beyond the leaf. */
  private takeForward(view: DataView, from: number): number {
    const { tree } = this;
    const bound = this.upperBound();
    const last = slotCount(view);
    let stop = from;
    while (stop <= last && tree.compareToEntry(bound, view, itemAt(view, stop)) > 0) {
      stop = stop < from + STEPS_BEFORE_SEARCH ? stop + 1 : tree.searchLeaf(bound, view);
    }
    this.take(view, from, stop, 1);
    const goesOn = stop > last && !isRightmost(view) && tree.isPastPivot(bound, view, itemAt(view, HIGH_KEY));
    this.following = goesOn ? nextPage(view) : NO_PAGE;
    return stop;
  }

  private takeBackward(view: DataView, from: number): number {
    const { tree, low } = this;
    const first = firstDataSlot(view);
    let stop = from;
    while (stop >= first && tree.compareToEntry(low, view, itemAt(view, stop)) < 0) {
      stop = stop > from - STEPS_BEFORE_SEARCH ? stop - 1 : tree.searchLeaf(low, view) - 1;
    }
    this.take(view, from, stop, -1);
    this.following = stop < first ? previousPage(view) : NO_PAGE;
    return stop;
  }

  private take(view: DataView, from: number, stop: number, step: number): void {
    const { tids, slots, killedBefore } = this;
    let count = 0;
    for (let slot = from; slot !== stop; slot += step) {
      const pointer = linePointer(view, slot);
      if (lpState(pointer) === LP_DEAD) {
        this.killedMet++;
        this.killedAhead++;
        continue;
      }
      const item = lpOffset(pointer);
      let at = tidPosition(view, item, 0);
      for (const end = count + tidCount(view, item); count < end; at += TID_BYTES) {
        tids[count] = readTid(view, at);
        killedBefore[count] = this.killedMet;
        slots[count++] = slot;
      }
    }
    this.count = count;
  }
}
