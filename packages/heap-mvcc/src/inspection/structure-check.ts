/** Checks what must always hold of tables and indexes. It works on copies of the pages, so it sets no hint bit. */
import type { Page } from "@mvcc-lab/core";
import type { Backend } from "../backend/backend.js";
import type { BTree } from "../btree/btree.js";
import { isDeleted } from "../btree/btree-page.js";
import { heapTid } from "../btree/index-tuple.js";
import type { Catalog } from "../catalog/catalog.js";
import type { HeapIndex, HeapTable } from "../catalog/relations.js";
import { OldestIds } from "../heap/freeze.js";
import { chainRoots } from "../heap/hot-chain.js";
import { surveyPage } from "../heap/vacuum-page.js";
import { makeTid, maxAlign, PAGE_BYTES, scratchPage, type Tid, tidBlock, tidSlot } from "../page/bytes.js";
import { tupleAt } from "../page/heap-page.js";
import {
  LP_REDIRECT,
  LP_UNUSED,
  linePointer,
  lower,
  lpLength,
  lpOffset,
  lpState,
  PD_ALL_VISIBLE,
  pageFlags,
  slotCount,
  special,
  upper,
} from "../page/slotted-page.js";
import { isHeapOnly } from "../page/tuple-header.js";
import { precedes } from "../page/xid.js";
import { ALL_VISIBLE } from "../storage/visibility-map.js";
import { fateOf } from "../visibility/tuple-fate.js";
import { copyOfPage, slotsOf } from "./declare.js";
import { checkToast } from "./toast-check.js";
import { checkTree, type LeafEntry, type Report } from "./tree-check.js";

export function checkStructure(backend: Backend, catalog: Catalog): string[] {
  const { machine } = backend;
  const workBefore = { ...machine.work };
  const faults: string[] = [];
  for (const table of catalog.viewWith(undefined).tables) {
    const reporter =
      (name: string): Report =>
      (block, fault) =>
        faults.push(`${name}, block ${block}: ${fault}`);
    const pages = table.file.main.pages.map((page) => copyOfPage(page.bytes));
    const report = reporter(table.definition.name);
    for (const [block, page] of pages.entries()) {
      checkSlots(page, block, report);
      checkHeapPage(backend, catalog, table, page, block, report);
    }
    const faultsBefore = faults.length;
    if (table.toast) checkToast(backend, table, table.toast, report);
    // The keys of a row that has lost a value cannot be read.
    for (const index of faults.length > faultsBefore ? [] : table.readyIndexes) {
      const reportIndex = reporter(index.definition.name);
      for (const page of index.tree.file.pages.slice(1))
        if (!isDeleted(page.view)) checkSlots(page, page.number, reportIndex);
      checkAgreement(backend, index, pages, checkTree(index.tree, reportIndex), reportIndex);
    }
  }
  Object.assign(machine.work, workBefore);
  return faults;
}

function checkSlots({ view }: Page, block: number, report: Report): void {
  if (lower(view) > upper(view) || upper(view) > special(view)) report(block, "the header's bounds cross");
  const items = slotsOf(slotCount(view))
    .map((slot) => linePointer(view, slot))
    .filter((pointer) => lpLength(pointer) > 0);
  let end = upper(view);
  for (const pointer of items.sort((a, b) => lpOffset(a) - lpOffset(b))) {
    if (lpOffset(pointer) < end) report(block, `the item at ${lpOffset(pointer)} overlaps another or the free space`);
    end = lpOffset(pointer) + maxAlign(lpLength(pointer));
  }
  if (end > special(view)) report(block, "an item runs off the page");
}

function checkHeapPage(
  backend: Backend,
  catalog: Catalog,
  { file }: HeapTable,
  page: Page,
  block: number,
  report: Report,
): void {
  const { view } = page;
  const { procs, xids, multiXacts } = backend;
  for (const slot of slotsOf(slotCount(view))) {
    const pointer = linePointer(view, slot);
    if (lpState(pointer) !== LP_REDIRECT) continue;
    const target = tupleAt(view, lpOffset(pointer));
    if (target === 0 || !isHeapOnly(view, target)) report(block, `slot ${slot} redirects to no heap-only tuple`);
  }
  // The copy is never written, so no hint bit need wait for a flush.
  page.newestLsn = Number.POSITIVE_INFINITY;
  const oldest = new OldestIds(xids.next, multiXacts.next);
  const { mapBits } = surveyPage(backend, page, procs.horizon(), oldest);
  const isFlagged = (pageFlags(view) & PD_ALL_VISIBLE) !== 0;
  const claimed = file.visibility.bits(block);
  if (claimed !== 0 && !(isFlagged && claimed & ALL_VISIBLE))
    report(block, "the visibility map is set but the page's flag is not");
  if ((claimed | (isFlagged ? ALL_VISIBLE : 0)) & ~mapBits)
    report(block, "marked all-visible or all-frozen, but is not");
  const { frozenXid, minMulti } = catalog.classOf(file.node);
  if (precedes(oldest.xid, frozenXid | 0)) report(block, `unfrozen xid ${oldest.xid >>> 0} is older than relfrozenxid`);
  if (precedes(oldest.multi, minMulti)) report(block, `MultiXact ${oldest.multi} is older than relminmxid`);
}

/** Every entry leads to a chain's root, and every committed, undeleted tuple that belongs has an entry with its key. */
function checkAgreement(
  backend: Backend,
  index: HeapIndex,
  pages: readonly Page[],
  entries: Map<Tid, LeafEntry>,
  report: Report,
): void {
  const { tree } = index;
  for (const tid of entries.keys()) {
    const view = pages.at(tidBlock(tid))?.view;
    const slot = tidSlot(tid);
    const isInUse = view && slot <= slotCount(view) && linePointer(view, slot) !== LP_UNUSED;
    if (!isInUse || (tupleAt(view, slot) !== 0 && isHeapOnly(view, tupleAt(view, slot)))) {
      report(tidBlock(tid), `an entry points at heap slot ${slot}, which is no chain's root`);
    }
  }
  if (index.definition.invalid) return;
  const key = scratchPage(2 * PAGE_BYTES);
  const liveKeys: LeafEntry[] = [];
  for (const [block, page] of pages.entries()) {
    const roots = chainRoots(backend, page.view);
    for (const slot of slotsOf(slotCount(page.view))) {
      const tuple = tupleAt(page.view, slot);
      const fate = tuple === 0 ? "dead" : fateOf(backend, page, tuple);
      if (fate !== "live" && fate !== "deleting") continue;
      const entry = entries.get(makeTid(block, roots[slot]));
      if (!index.entries.admits(page, tuple)) {
        if (entry) report(block, `the live heap tuple in slot ${slot} has an entry, against the predicate`);
        continue;
      }
      index.entries.form(page, tuple, 0, key, 0);
      if (!entry || entry.isMarkedDead || compareKeys(tree, { view: key.view, item: 0 }, entry) !== 0) {
        report(block, `the live heap tuple in slot ${slot} has no entry with its key`);
      } else if (index.mustBeUnique(key.view, 0)) liveKeys.push(entry);
    }
  }
  liveKeys.sort((a, b) => compareKeys(tree, a, b));
  for (let each = 1; each < liveKeys.length; each++) {
    const { view, item } = liveKeys[each];
    if (compareKeys(tree, liveKeys[each - 1], liveKeys[each]) !== 0) continue;
    report(tidBlock(heapTid(view, item, 0)), "a live heap tuple repeats a unique key");
  }
}

type Item = Pick<LeafEntry, "view" | "item">;

const compareKeys = ({ keys }: BTree, a: Item, b: Item): number =>
  keys.compare(a.view, a.item, b.view, b.item, keys.count);
