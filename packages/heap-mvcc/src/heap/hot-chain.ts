/** An index entry points at the root of a HOT chain, and stands for every version along it. */
import type { Page } from "@mvcc-lab/core";
import type { Backend } from "../backend/backend.js";
import type { HeapTable } from "../catalog/relations.js";
import { makeTid } from "../page/bytes.js";
import { tupleAt } from "../page/heap-page.js";
import { LP_REDIRECT, linePointer, lpOffset, lpState, slotCount } from "../page/slotted-page.js";
import {
  ctidSlot,
  HEAP_ONLY,
  HOT_UPDATED,
  infomask,
  infomask2,
  isFrozen,
  isHeapOnly,
  isHotUpdated,
  rawXmax,
  XMAX_COMMITTED,
  XMAX_INVALID,
  XMAX_IS_MULTI,
  XMAX_LOCK_ONLY,
  XMIN_COMMITTED,
  xmin,
} from "../page/tuple-header.js";
import { precedes } from "../page/xid.js";
import type { HeapFile } from "../storage/heap-file.js";
import { fateOf, isSurelyDead, mayBeLive, updaterOf } from "../visibility/tuple-fate.js";
import { judgeVisibility } from "../visibility/visibility.js";

/** What a search returns in place of a slot: no version qualifies, and for ALL_DEAD none ever will, for anyone. */
const NOT_FOUND = 0;
export const ALL_DEAD = -1;

const BOTH_COMMITTED = XMIN_COMMITTED | XMAX_COMMITTED;
const NO_PLAIN_DELETER = XMAX_INVALID | XMAX_LOCK_ONLY | XMAX_IS_MULTI;

/** The slot of the chain's first tuple, or zero if the root leads nowhere. */
export function chainStart(view: DataView, root: number): number {
  if (root > slotCount(view)) return 0;
  const pointer = linePointer(view, root);
  if (lpState(pointer) === LP_REDIRECT) return tupleAt(view, lpOffset(pointer)) === 0 ? 0 : lpOffset(pointer);
  const tuple = tupleAt(view, root);
  return tuple === 0 || isHeapOnly(view, tuple) ? 0 : root;
}

/** The slot of the tuple's successor in its chain, or zero. The slot may have been reused, hence the look at xmin. */
export function chainNext(backend: Backend, view: DataView, tuple: number): number {
  if (!isHotUpdated(view, tuple)) return 0;
  const slot = ctidSlot(view, tuple);
  const next = tupleAt(view, slot);
  if (next === 0 || isFrozen(infomask(view, next))) return 0;
  return xmin(view, next) === updaterOf(backend, view, tuple) ? slot : 0;
}

/** The version that the backend's snapshot sees. */
export function findVisible(backend: Backend, table: HeapTable, page: Page, root: number): number {
  const { view } = page;
  const { counters, machine, ssi } = backend;
  let allDead = true;
  let slot = chainStart(view, root);
  if (slot === 0) counters.skipIndexEntries(1);
  while (slot !== 0) {
    const tuple = tupleAt(view, slot);
    counters.versionsExamined++;
    machine.work.versionsChecked++;
    const { visible } = judgeVisibility(backend, page, tuple);
    if (backend.serializable) {
      ssi.checkRead(backend, page, tuple, visible);
      if (visible) ssi.lockTuple(backend, table.predicateLocks, page, tuple, makeTid(page.number, slot));
    }
    if (visible) return slot;
    allDead &&= isSurelyDead(backend, view, tuple);
    slot = chainNext(backend, view, tuple);
  }
  return allDead ? ALL_DEAD : NOT_FOUND;
}

/**
 * Whether the chain is one tuple whose hint bits show that it was deleted before the snapshot, but which an older
 * snapshot may need. `findVisible` would examine it, change nothing, and answer NOT_FOUND.
 */
export function isKeptForOthers(backend: Backend, view: DataView, root: number): boolean {
  const tuple = tupleAt(view, root);
  if (tuple === 0 || infomask2(view, tuple) & (HEAP_ONLY | HOT_UPDATED)) return false;
  if ((infomask(view, tuple) & (BOTH_COMMITTED | NO_PLAIN_DELETER)) !== BOTH_COMMITTED) return false;
  const oldest = backend.snapshot.xmin;
  const deleter = rawXmax(view, tuple);
  return precedes(xmin(view, tuple), oldest) && precedes(deleter, oldest) && !backend.isBehindHorizon(deleter);
}

/** A version that is live or may turn out so, and would therefore clash with a new row of the same key. */
export function findRival(backend: Backend, page: Page, root: number): number {
  const { view } = page;
  let allDead = true;
  for (let slot = chainStart(view, root); slot !== 0; ) {
    const tuple = tupleAt(view, slot);
    backend.machine.work.versionsChecked++;
    if (mayBeLive(backend, page, tuple)) return slot;
    allDead &&= isSurelyDead(backend, view, tuple);
    slot = chainNext(backend, view, tuple);
  }
  return allDead ? ALL_DEAD : NOT_FOUND;
}

/** Whether an index entry for this root can go, because vacuum could remove the whole chain. */
export function isChainRemovable(backend: Backend, file: HeapFile, block: number, root: number): boolean {
  const page = file.main.pages[block];
  const { view } = page;
  for (let slot = chainStart(view, root); slot !== 0; ) {
    const tuple = tupleAt(view, slot);
    backend.machine.work.versionsChecked++;
    const fate = fateOf(backend, page, tuple);
    if (fate !== "dead" && !(fate === "deleted" && backend.isBehindHorizon(updaterOf(backend, view, tuple))))
      return false;
    slot = chainNext(backend, view, tuple);
  }
  return true;
}

/** For each slot that holds a tuple in some chain, the slot of that chain's root. */
export function chainRoots(backend: Backend, view: DataView): number[] {
  const roots: number[] = [];
  for (let root = 1; root <= slotCount(view); root++) {
    for (let slot = chainStart(view, root); slot !== 0; slot = chainNext(backend, view, tupleAt(view, slot))) {
      roots[slot] = root;
    }
  }
  return roots;
}
