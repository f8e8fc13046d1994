/** The ways to find a table's visible tuples. A source keeps the page that it stands on pinned, against pruning. */
import { type KeyRange, type Page, shortcuts } from "@mvcc-lab/core";
import type { Backend } from "../backend/backend.js";
import type { HeapIndex, HeapTable } from "../catalog/relations.js";
import { ALL_DEAD, chainStart, findVisible, isKeptForOthers } from "../heap/hot-chain.js";
import { pruneIfWorthwhile } from "../heap/prune.js";
import { markAfterRead } from "../heap/vacuum-page.js";
import { IndexScan } from "../indexes/index-scan.js";
import { makeTid, NO_TID, PAGE_BYTES, scratchPage, type Tid, tidBlock, tidSlot } from "../page/bytes.js";
import { MAX_TUPLES_PER_PAGE, tupleAt } from "../page/heap-page.js";
import { prefetchChain } from "../page/prefetch-chain.js";
import { PD_ALL_VISIBLE, pageFlags, slotCount } from "../page/slotted-page.js";
import { pageTarget, WHOLE_RELATION } from "../ssi/predicate-locks.js";
import type { BufferRing } from "../storage/buffer-ring.js";
import { ALL_VISIBLE } from "../storage/visibility-map.js";
import { judgeVisibility } from "../visibility/visibility.js";

const FETCHES_PER_SLICE_CHECK = 64;

export interface TupleSource {
  /** After "row", where the tuple is. */
  readonly page: Page;
  readonly slot: number;
  open(ranges: readonly KeyRange[]): void;
  next(): "row" | "end" | "wait";
  close(): void;
}

const NOWHERE = scratchPage(0);

/** Holds a pin on one page at a time. */
export class Pin {
  page = NOWHERE;

  moveTo(page: Page): void {
    this.page.pins--;
    page.pins++;
    this.page = page;
  }

  release(): void {
    this.moveTo(NOWHERE);
  }
}

/** Decides what is visible a page at a time, but counts as examined only the versions that the scan gets to. */
export class SequentialSource implements TupleSource {
  page = NOWHERE;
  slot = 0;
  private readonly pin = new Pin();
  private readonly visibleSlots: number[] = [];
  /** For each of those, the versions from the one before it up to itself; then those that the page has after the last. */
  private readonly strides: number[] = [];
  private trailing = 0;
  private count = 0;
  private returned = 0;
  private nextBlock = 0;
  private endBlock = 0;
  private ring: BufferRing | undefined = undefined;

  constructor(
    private readonly backend: Backend,
    private readonly table: HeapTable,
    private readonly isForWrite = true,
  ) {}

  open(): void {
    const { backend, table } = this;
    this.count = this.returned = this.trailing = this.nextBlock = 0;
    this.endBlock = table.file.main.pageCount;
    this.ring = backend.rings.forScan(table.file.main);
    backend.ssi.lock(backend, table.predicateLocks, WHOLE_RELATION);
    table.statistics.sequentialScans++;
  }

  next(): "row" | "end" | "wait" {
    while (this.returned === this.count) {
      this.pin.release();
      this.backend.counters.versionsExamined += this.trailing;
      this.trailing = 0;
      if (this.nextBlock === this.endBlock || !this.ring) return "end";
      if (this.nextBlock > 0 && this.backend.machine.payIfSliceIsOver() === "wait") return "wait";
      this.readPage(this.ring.read(this.table.file.main, this.nextBlock++));
    }
    this.backend.counters.versionsExamined += this.strides[this.returned];
    this.slot = this.visibleSlots[this.returned++];
    this.table.statistics.sequentialRows++;
    return "row";
  }

  close(): void {
    this.pin.release();
  }

  private readPage(page: Page): void {
    const { backend } = this;
    const { view } = page;
    if (pruneIfWorthwhile(backend, this.table, page) && !this.isForWrite) markAfterRead(backend, this.table.file, page);
    this.pin.moveTo(page);
    this.page = page;
    this.count = this.returned = 0;
    const allVisible = (pageFlags(view) & PD_ALL_VISIBLE) !== 0;
    let examined = 0;
    let upToLastVisible = 0;
    for (let slot = 1, last = slotCount(view); slot <= last; slot++) {
      const tuple = tupleAt(view, slot);
      if (tuple === 0) continue;
      examined++;
      const visible = allVisible || judgeVisibility(backend, page, tuple).visible;
      if (backend.serializable) backend.ssi.checkRead(backend, page, tuple, visible);
      if (!visible) continue;
      this.strides[this.count] = examined - upToLastVisible;
      this.visibleSlots[this.count++] = slot;
      upToLastVisible = examined;
    }
    this.trailing = examined - upToLastVisible;
    backend.machine.work.versionsChecked += examined;
  }
}

export class IndexSource implements TupleSource {
  page = NOWHERE;
  slot = 0;
  private readonly pin = new Pin();
  private readonly scan: IndexScan;
  private readonly table: HeapTable;
  private isIndexOnly = false;
  private fetches = 0;

  /** @param isCovered the index holds every column that the statement reads */
  constructor(
    private readonly backend: Backend,
    index: HeapIndex,
    isForward: boolean,
    private readonly isCovered: boolean,
    private readonly isForWrite: boolean,
  ) {
    this.table = index.table;
    this.scan = new IndexScan(backend, index, isForward, true);
  }

  open(ranges: readonly KeyRange[]): void {
    this.scan.open(ranges);
    this.isIndexOnly = this.isCovered && this.backend.settings.enable_indexonlyscan;
    this.fetches = 0;
    this.table.statistics.indexScans++;
  }

  next(): "row" | "end" | "wait" {
    const { backend, table } = this;
    for (;;) {
      if (++this.fetches % FETCHES_PER_SLICE_CHECK === 0 && backend.machine.payIfSliceIsOver() === "wait") {
        return "wait";
      }
      const tid = this.scan.next();
      if (this.scan.killedAhead > 0) backend.counters.skipIndexEntries(this.scan.takeKilledPassed());
      if (tid === NO_TID) return "end";
      const skipsHeap = this.isIndexOnly && table.file.visibility.bits(tidBlock(tid)) & ALL_VISIBLE;
      this.slot = skipsHeap ? this.peek(tid) : this.fetch(tid);
      if (this.slot > 0) return "row";
      if (this.slot === ALL_DEAD) this.scan.killLast();
      else if (shortcuts.enabled && !this.isIndexOnly && !backend.serializable) this.passDeletedRun();
    }
  }

  close(): void {
    this.scan.leaveLeaf();
    this.pin.release();
  }

  private fetch(tid: Tid): number {
    const { backend, table, pin } = this;
    if (this.isIndexOnly) backend.counters.heapFetches++;
    if (pin.page === NOWHERE || pin.page.number !== tidBlock(tid)) {
      const page = table.file.read(tidBlock(tid));
      if (this.isForWrite && this.fetches === 1) prefetchChain(page.view, tidSlot(tid));
      if (pruneIfWorthwhile(backend, table, page) && !this.isForWrite) markAfterRead(backend, table.file, page);
      pin.moveTo(page);
    }
    this.page = pin.page;
    const slot = findVisible(backend, table, pin.page, tidSlot(tid));
    if (slot > 0) table.statistics.indexRows++;
    return slot;
  }

  /**
   * A shortcut. While an old snapshot keeps the head of a queue, every claim fetches thousands of deleted rows.
   * Those that come next on the pinned page are counted and passed at once, up to the next look at the slice.
   */
  private passDeletedRun(): void {
    const { backend, scan } = this;
    const { view, number: block } = this.pin.page;
    const most = FETCHES_PER_SLICE_CHECK - 1 - (this.fetches % FETCHES_PER_SLICE_CHECK);
    const pageStart = makeTid(block, 0);
    let length = 0;
    for (; length < most; length++) {
      const slot = scan.peek(length) - pageStart;
      if (slot < 1 || slot > MAX_TUPLES_PER_PAGE || !isKeptForOthers(backend, view, slot)) break;
    }
    scan.skip(length);
    this.fetches += length;
    if (scan.killedAhead > 0) backend.counters.skipIndexEntries(scan.takeKilledPassed());
    backend.counters.versionsExamined += length;
    backend.machine.work.versionsChecked += length;
  }

  /** The server takes the values from the entry. The heap has the same ones, so they are read there, at no cost. */
  private peek(tid: Tid): number {
    const { backend, table } = this;
    this.page = table.file.main.pages[tidBlock(tid)];
    backend.counters.versionsExamined++;
    backend.ssi.lock(backend, table.predicateLocks, pageTarget(this.page.number));
    return chainStart(this.page.view, tidSlot(tid));
  }
}

/** Stands in for an index that is too new for the snapshot: reads the whole table, and sorts it into the index's order. */
export class SortedSource implements TupleSource {
  page = NOWHERE;
  slot = 0;
  private readonly table: SequentialSource;
  /** In the reverse of the order wanted, once the table has been read. */
  private found: { tid: Tid; key: DataView }[] = [];
  private isSorted = false;

  constructor(
    backend: Backend,
    private readonly index: HeapIndex,
    private readonly isForward: boolean,
  ) {
    this.table = new SequentialSource(backend, index.table);
  }

  open(): void {
    this.table.open();
    this.found = [];
    this.isSorted = false;
  }

  next(): "row" | "end" | "wait" {
    if (!this.isSorted && this.readAndSort() === "wait") return "wait";
    const next = this.found.pop();
    if (!next) return "end";
    this.page = this.index.table.file.read(tidBlock(next.tid));
    this.slot = tidSlot(next.tid);
    return "row";
  }

  close(): void {
    this.table.close();
  }

  private readAndSort(): "end" | "wait" {
    const { table, found } = this;
    const { entries } = this.index;
    const { keys } = entries;
    const entry = scratchPage(2 * PAGE_BYTES);
    for (let step = table.next(); step !== "end"; step = table.next()) {
      if (step === "wait") return "wait";
      const tid = makeTid(table.page.number, table.slot);
      const tuple = tupleAt(table.page.view, table.slot);
      if (!entries.admits(table.page, tuple)) continue;
      const size = entries.form(table.page, tuple, tid, entry, 0);
      found.push({ tid, key: new DataView(Uint8Array.from(entry.bytes.subarray(0, size)).buffer) });
    }
    found.sort((a, b) => keys.compare(a.key, 0, b.key, 0, keys.count));
    if (this.isForward) found.reverse();
    this.isSorted = true;
    return "end";
  }
}
