/** CREATE INDEX: reads the table, sorts the entries, and fills pages from the left, each level as it is needed. */
import { type CompressionMethod, comparisonsToSort, DatabaseError, type Page, type Routine } from "@mvcc-lab/core";
import type { Backend } from "../backend/backend.js";
import { appendItem, BTP_LEAF, BTP_ROOT, initTreePage, NO_PAGE, USABLE_BYTES } from "../btree/btree-page.js";
import { downlink, isPosting, itemBytes, keyBytes, postingBytes, writeBareDownlink } from "../btree/index-tuple.js";
import { PostingList } from "../btree/posting-list.js";
import { INNER_FILL } from "../btree/split-point.js";
import type { HeapIndex } from "../catalog/relations.js";
import { chainRoots } from "../heap/hot-chain.js";
import { copyBytes, makeTid, PAGE_BYTES, readTid, scratchPage, type Tid, writeBlock } from "../page/bytes.js";
import { tupleAt } from "../page/heap-page.js";
import { LINE_POINTER_BYTES, slotCount } from "../page/slotted-page.js";
import { isHeapOnly, isHotUpdated } from "../page/tuple-header.js";
import { precedes } from "../page/xid.js";
import { BulkWriter } from "../storage/bulk-writer.js";
import { fateOf, updaterOf } from "../visibility/tuple-fate.js";
import { judgeVisibility } from "../visibility/visibility.js";
import { fetchColumns } from "./chunk-scan.js";
import { checkEntrySize } from "./insert.js";

/** A tenth of a page: the room that the default fillfactor leaves. */
const MAX_POSTING_BYTES = 812;
const PIVOT_TID_BYTES = 8;

interface BuildResult {
  readonly entries: number;
  readonly liveTuples: number;
  /** Some snapshot may still see a version whose key the index lacks, because a HOT update hid it. */
  readonly hasBrokenChains: boolean;
}

/**
 * "locked": writers are kept out, and every version that anyone may see gets an entry. "unchecked": the same, but
 * duplicates pass. "concurrent": only the versions in the backend's snapshot get one.
 */
export type BuildMode = "locked" | "unchecked" | "concurrent";

/** Each version on the page that the backend's snapshot sees, and the TID by which an index knows it. */
export function visibleVersions(backend: Backend, page: Page): { slot: number; root: Tid }[] {
  const { view } = page;
  const roots = chainRoots(backend, view);
  const versions = [];
  for (let slot = 1; slot <= slotCount(view); slot++) {
    const tuple = tupleAt(view, slot);
    if (tuple === 0 || !judgeVisibility(backend, page, tuple).visible) continue;
    versions.push({ slot, root: makeTid(page.number, roots[slot]) });
  }
  backend.machine.work.versionsChecked += slotCount(view);
  return versions;
}

class Spool {
  memory = scratchPage(4 * PAGE_BYTES);
  readonly items: number[] = [];
  /** Entries of deleted rows, which may share a unique key. */
  readonly deleted = new Set<number>();
  liveTuples = 0;
  hasBrokenChains = false;
  private used = 0;

  addPage(backend: Backend, index: HeapIndex, page: Page, horizon: number): void {
    const { view } = page;
    let roots: number[] | undefined;
    for (let slot = 1; slot <= slotCount(view); slot++) {
      const tuple = tupleAt(view, slot);
      const fate = tuple === 0 ? "dead" : fateOf(backend, page, tuple);
      if (fate === "dead" || (fate === "deleted" && precedes(updaterOf(backend, view, tuple), horizon))) continue;
      const isDeleted = fate === "deleted" || fate === "deleting";
      if (isDeleted && isHotUpdated(view, tuple)) {
        this.hasBrokenChains = true;
        continue;
      }
      if (!isDeleted) this.liveTuples++;
      if (!index.entries.admits(page, tuple)) continue;
      if (isHeapOnly(view, tuple)) roots ??= chainRoots(backend, view);
      if (isDeleted) this.deleted.add(this.used);
      this.add(backend, index, page, tuple, makeTid(page.number, roots?.[slot] ?? slot));
    }
    backend.machine.work.versionsChecked += slotCount(view);
  }

  addVisible(backend: Backend, index: HeapIndex, page: Page): void {
    for (const { slot, root } of visibleVersions(backend, page)) {
      const tuple = tupleAt(page.view, slot);
      this.liveTuples++;
      if (index.entries.admits(page, tuple)) this.add(backend, index, page, tuple, root);
    }
  }

  private add(backend: Backend, index: HeapIndex, heap: Page, tuple: number, tid: Tid): void {
    fetchColumns(backend, index.table, heap, tuple, index.entries.inputs);
    if (this.used + 2 * PAGE_BYTES > this.memory.bytes.length) {
      const larger = scratchPage(2 * this.memory.bytes.length);
      larger.bytes.set(this.memory.bytes);
      this.memory = larger;
    }
    this.items.push(this.used);
    this.used += checkEntrySize(
      index,
      index.entries.form(
        heap,
        tuple,
        tid,
        this.memory,
        this.used,
        backend.settings.default_toast_compression as CompressionMethod,
      ),
    );
  }
}

/** Fills one level's pages. A full page's last item moves on to the next, and leaves the high key in its place. */
class Level {
  private page: Page;
  private previous = NO_PAGE;
  private parent: Level | undefined = undefined;
  /** The page's items, then after PAGE_BYTES its separators from the pages before and after it. */
  private readonly work = scratchPage(3 * PAGE_BYTES);
  private items: number[] = [];
  private used = 0;

  constructor(
    private readonly backend: Backend,
    private readonly index: HeapIndex,
    private readonly writer: BulkWriter,
    private readonly level: number,
  ) {
    this.page = backend.pool.extend(index.tree.file);
    writeBareDownlink(this.work.view, PAGE_BYTES, NO_PAGE);
  }

  add(from: DataView, item: number): void {
    const { view } = this.work;
    const isLeaf = this.level === 0;
    const free = USABLE_BYTES - this.used - (this.items.length + 2) * LINE_POINTER_BYTES;
    const last = this.items.at(-1) ?? 0;
    const shed = this.used > 0 && isPosting(view, last) ? itemBytes(view, last) - keyBytes(view, last) : 0;
    const reserve = Math.floor((PAGE_BYTES * (100 - (isLeaf ? this.index.fillfactor : 100 * INNER_FILL))) / 100);
    const doesNotFit = free < itemBytes(from, item) + (isLeaf ? PIVOT_TID_BYTES : 0);
    if (doesNotFit || (free + shed < reserve && this.items.length > 1)) this.turnPage();
    this.keep(from, item);
  }

  /** Returns the root. */
  finish(): number {
    this.writePage(NO_PAGE, this.parent ? 0 : BTP_ROOT, this.items);
    if (!this.parent) return this.page.number;
    this.linkFromParent(this.parent);
    return this.parent.finish();
  }

  private keep(from: DataView, item: number): void {
    const { view } = this.work;
    if (this.level > 0 && this.items.length === 0) writeBareDownlink(view, 0, downlink(from, item));
    else copyBytes(from, item, view, this.used, itemBytes(from, item));
    this.items.push(this.used);
    this.used += itemBytes(view, this.used);
  }

  private turnPage(): void {
    const { backend, index } = this;
    const { view } = this.work;
    const next = backend.pool.extend(index.tree.file);
    const moved = this.items.pop() as number;
    const separator = 2 * PAGE_BYTES;
    if (this.level === 0)
      index.tree.keys.formPivot(view, this.items[this.items.length - 1], view, moved, view, separator);
    else copyBytes(view, moved, view, separator, itemBytes(view, moved));
    this.writePage(next.number, 0, [separator, ...this.items]);
    this.parent ??= new Level(backend, index, this.writer, this.level + 1);
    this.linkFromParent(this.parent);
    copyBytes(view, separator, view, PAGE_BYTES, itemBytes(view, separator));
    this.previous = this.page.number;
    this.page = next;
    this.items = [];
    this.used = 0;
    this.keep(view, moved);
  }

  private linkFromParent(parent: Level): void {
    writeBlock(this.work.view, PAGE_BYTES, this.page.number);
    parent.add(this.work.view, PAGE_BYTES);
  }

  private writePage(next: number, flags: number, items: readonly number[]): void {
    initTreePage(this.page, this.previous, next, this.level, flags | (this.level === 0 ? BTP_LEAF : 0));
    for (const item of items) appendItem(this.page.view, this.work.view, item);
    this.writer.write(this.page);
  }
}

/** The index's file must be empty. */
export function* buildIndex(backend: Backend, index: HeapIndex, mode: BuildMode): Routine<BuildResult> {
  const { tree, table } = index;
  const { machine, pool, wal } = backend;
  const horizon = backend.refreshHorizon();
  const ring = backend.rings.forScan(table.file.main);
  const spool = new Spool();
  for (let block = 0, end = table.file.main.pageCount; block < end; block++) {
    const page = ring.read(table.file.main, block);
    if (mode === "concurrent") spool.addVisible(backend, index, page);
    // The lock does not keep a dead version's chunks from being vacuumed, as soon as the horizon has passed it.
    else spool.addPage(backend, index, page, table.toast?.isIdleToast === false ? backend.refreshHorizon() : horizon);
    if (machine.payIfSliceIsOver() === "wait") yield;
  }
  const {
    items,
    memory: { view },
  } = spool;
  items.sort((a, b) => tree.keys.compare(view, a, view, b, tree.keys.count) || readTid(view, a) - readTid(view, b));
  machine.work.comparisons += comparisonsToSort(items.length);
  if (index.definition.unique && mode !== "unchecked") refuseDuplicates(index, spool);

  pool.extend(tree.file);
  const writer = new BulkWriter(backend, backend.pool);
  const leaves = items.length > 0 ? new Level(backend, index, writer, 0) : undefined;
  const merges = index.deduplicates && !index.definition.unique;
  const list = new PostingList();
  const posting = scratchPage().view;
  for (let first = 0, end = 1; leaves && first < items.length; first = end++) {
    const fits = () => postingBytes(itemBytes(view, items[first]), end - first + 1) <= MAX_POSTING_BYTES;
    while (merges && end < items.length && tree.keys.equal(view, items[first], items[end]) && fits()) end++;
    for (let each = first; each < end; each++) list.add(view, items[each]);
    list.writeWithKeyOf(view, items[first], posting, 0);
    leaves.add(posting, 0);
    machine.work.rowsProcessed++;
    if (machine.payIfSliceIsOver() === "wait") yield;
  }
  const root = leaves?.finish() ?? NO_PAGE;
  writer.flush();
  tree.logMeta(wal.begin(backend.xidForWrite()), root).end();
  return {
    entries: items.length,
    liveTuples: spool.liveTuples,
    hasBrokenChains: spool.hasBrokenChains,
  };
}

function refuseDuplicates(index: HeapIndex, { items, deleted, memory: { view } }: Spool): void {
  const keyed = items.filter((item) => !deleted.has(item) && index.mustBeUnique(view, item));
  if (keyed.some((item, at) => at > 0 && index.tree.keys.equal(view, keyed[at - 1], item))) {
    throw new DatabaseError(
      "unique_violation",
      `could not create unique index "${index.definition.name}": a key is duplicated`,
    );
  }
}
