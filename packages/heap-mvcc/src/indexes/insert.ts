import { type CompressionMethod, DatabaseError, type Page, type Progress, SQLSTATES } from "@mvcc-lab/core";
import type { Backend } from "../backend/backend.js";
import { BEFORE_EQUALS, type BTree, SearchKey } from "../btree/btree.js";
import {
  BTP_LEAF,
  BTP_ROOT,
  firstDataSlot,
  HIGH_KEY,
  isMarkedDead,
  isRightmost,
  markDead,
  NO_PAGE,
  nextPage,
} from "../btree/btree-page.js";
import { deduplicate } from "../btree/deduplicate.js";
import { heapTid, MAX_ITEM_BYTES, pivotColumns, tidCount } from "../btree/index-tuple.js";
import { FILL_PAGE, INSERT_INTO_POSTING, INSERT_ITEM } from "../btree/page-changes.js";
import { splitAndInsert } from "../btree/split.js";
import type { HeapIndex } from "../catalog/relations.js";
import { ALL_DEAD, findRival } from "../heap/hot-chain.js";
import { pruneIfWorthwhile } from "../heap/prune.js";
import { PAGE_BYTES, type Tid, tidBlock, tidSlot } from "../page/bytes.js";
import { freeBytes, itemAt, slotCount } from "../page/slotted-page.js";
import { NO_XID } from "../page/xid.js";
import { pageTarget } from "../ssi/predicate-locks.js";
import { undecidedWriter } from "../visibility/tuple-fate.js";
import { deleteMarkedEntries, deleteOldVersions } from "./delete-entries.js";

/** The entry on its way in, which is also the key to search by. */
const entry = new SearchKey(2 * PAGE_BYTES);

export function checkEntrySize(index: HeapIndex, size: number): number {
  if (size <= MAX_ITEM_BYTES) return size;
  const message = `index row size ${size} exceeds the maximum of ${MAX_ITEM_BYTES} for index "${index.definition.name}"`;
  throw new DatabaseError("feature_not_supported", message, SQLSTATES.program_limit_exceeded);
}

/**
 * Adds the entry for a heap tuple, if the index admits it. In a unique index that may mean waiting for whoever is writing the same key.
 * @param isUnchanged the tuple comes from an update that did not set any column that the keys are made from
 * @param slot where the tuple is, if it is further along the HOT chain that starts at `tid`
 */
export function insertEntry(
  backend: Backend,
  index: HeapIndex,
  tid: Tid,
  isUnchanged: boolean,
  slot = tidSlot(tid),
): Progress {
  const { tree, entries } = index;
  const heap = index.table.file.main.pages[tidBlock(tid)];
  const tuple = itemAt(heap.view, slot);
  if (!entries.admits(heap, tuple)) return "done";
  const size = checkEntrySize(
    index,
    entries.form(heap, tuple, tid, entry.page, 0, backend.settings.default_toast_compression as CompressionMethod),
  );
  const checksUnique = index.mustBeUnique(entry.page.view, 0);
  if (tree.root === NO_PAGE) plantRoot(backend, tree);
  entry.columns = tree.keys.count;
  entry.tid = checksUnique ? BEFORE_EQUALS : tid;
  backend.machine.work.indexSearches++;
  let leaf = tree.descend(entry);
  const uniqueness = checksUnique ? checkUnique(backend, index, leaf) : "first";
  if (uniqueness === "wait") return "wait";
  backend.ssi.checkWrite(backend, tree.predicateLocks, pageTarget(leaf.number));

  let hasOldVersions = isUnchanged || uniqueness === "successor";
  entry.tid = tid;
  while (checksUnique && !isRightmost(leaf.view) && tree.isPastPivot(entry, leaf.view, itemAt(leaf.view, HIGH_KEY))) {
    leaf = tree.read(nextPage(leaf.view));
    hasOldVersions = true;
  }
  if (freeBytes(leaf.view) < size) makeRoom(backend, index, leaf, size, hasOldVersions, checksUnique);
  addToLeaf(backend, index, leaf, size);
  return "done";
}

function plantRoot(backend: Backend, tree: BTree): void {
  const root = tree.allocatePage();
  const wal = backend.wal.begin(backend.xidForWrite(tree.file));
  wal
    .block(root, FILL_PAGE)
    .int32(NO_PAGE)
    .int32(NO_PAGE)
    .uint16(0)
    .uint16(BTP_LEAF | BTP_ROOT)
    .apply();
  tree.logMeta(wal, root.number).end();
}

/** Looks at every entry with the same key. "successor": there are some, but none of their rows is live. */
function checkUnique(backend: Backend, index: HeapIndex, firstLeaf: Page): "first" | "successor" | "wait" {
  const { tree } = index;
  const { keys } = tree;
  let outcome: "first" | "successor" = "first";
  let leaf = firstLeaf;
  for (let slot = tree.searchLeaf(entry, leaf.view); ; slot++) {
    while (slot > slotCount(leaf.view)) {
      const highKey = isRightmost(leaf.view) ? 0 : itemAt(leaf.view, HIGH_KEY);
      if (highKey === 0 || pivotColumns(leaf.view, highKey) < keys.count) return outcome;
      if (keys.compare(entry.page.view, 0, leaf.view, highKey, keys.count) !== 0) return outcome;
      leaf = tree.read(nextPage(leaf.view));
      slot = firstDataSlot(leaf.view);
    }
    if (keys.compare(entry.page.view, 0, leaf.view, itemAt(leaf.view, slot), keys.count) !== 0) return outcome;
    outcome = "successor";
    if (!isMarkedDead(leaf.view, slot) && checkRivals(backend, index, leaf, slot) === "wait") return "wait";
  }
}

function checkRivals(backend: Backend, index: HeapIndex, leaf: Page, slot: number): Progress {
  const { table } = index;
  const item = itemAt(leaf.view, slot);
  let allDead = true;
  for (let position = 0; position < tidCount(leaf.view, item); position++) {
    const tid = heapTid(leaf.view, item, position);
    const page = table.file.read(tidBlock(tid));
    pruneIfWorthwhile(backend, table, page);
    const rival = findRival(backend, page, tidSlot(tid));
    allDead &&= rival === ALL_DEAD;
    if (rival <= 0) continue;
    const writer = undecidedWriter(backend, page.view, itemAt(page.view, rival));
    if (writer !== NO_XID) return backend.waits.forTransaction(writer);
    if (index.definition.invalid && isEntryStale(backend, index)) return "done";
    // If the transaction read the key's absence first, this is a serialization failure rather than its own mistake.
    backend.ssi.checkWrite(backend, index.tree.predicateLocks, pageTarget(leaf.number));
    throw new DatabaseError(
      "unique_violation",
      `duplicate key value violates unique constraint "${index.definition.name}"`,
    );
  }
  if (allDead) {
    markDead(leaf.view, slot);
    backend.wal.markHinted(leaf);
  }
  return "done";
}

/** A concurrent build adds entries for the rows in its snapshot. One that has been deleted since clashes with nothing. */
function isEntryStale(backend: Backend, { table }: HeapIndex): boolean {
  const tid = heapTid(entry.page.view, 0, 0);
  return findRival(backend, table.file.read(tidBlock(tid)), tidSlot(tid)) <= 0;
}

/** Tries ever dearer ways to avoid a split. */
function makeRoom(
  backend: Backend,
  index: HeapIndex,
  leaf: Page,
  size: number,
  hasOldVersions: boolean,
  isUnique: boolean,
): void {
  const hadDeadItems = deleteMarkedEntries(backend, index, leaf, entry.tid);
  if (freeBytes(leaf.view) >= size) return;
  const expectsDeletion = hasOldVersions || hadDeadItems;
  if (isUnique && !expectsDeletion) return;
  if (expectsDeletion && deleteOldVersions(backend, index, leaf, size)) return;
  if (index.deduplicates) deduplicate(backend, index.tree.keys, leaf, entry.page.view, expectsDeletion);
}

function addToLeaf(backend: Backend, index: HeapIndex, leaf: Page, size: number): void {
  const { tree } = index;
  const { view } = leaf;
  const { wal, machine } = backend;
  const slot = tree.searchLeaf(entry, view);
  const intoPosting = slot <= slotCount(view) && tree.compareToEntry(entry, view, itemAt(view, slot)) === 0;
  if (intoPosting && isMarkedDead(view, slot)) {
    deleteMarkedEntries(backend, index, leaf, entry.tid);
    addToLeaf(backend, index, leaf, size);
    return;
  }
  machine.work.recordsWritten++;
  if (freeBytes(view) < size) {
    splitAndInsert(backend, index, leaf, slot, entry.page.view, intoPosting);
    return;
  }
  wal.begin(backend.xidForWrite(tree.file));
  if (intoPosting) wal.block(leaf, INSERT_INTO_POSTING).int32(slot);
  else wal.block(leaf, INSERT_ITEM).uint16(slot);
  wal.copy(entry.page.view, 0, size).apply().end();
}
