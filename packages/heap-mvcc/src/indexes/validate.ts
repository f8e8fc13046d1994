/** The second pass of a concurrent build: adds the rows that were written before writers began to keep the index up. */
import { comparisonsToSort, type Routine } from "@mvcc-lab/core";
import type { Backend } from "../backend/backend.js";
import { firstDataSlot, isDeleted, levelOf } from "../btree/btree-page.js";
import { heapTids } from "../btree/index-tuple.js";
import type { HeapIndex } from "../catalog/relations.js";
import type { Tid } from "../page/bytes.js";
import { itemAt, slotCount } from "../page/slotted-page.js";
import { visibleVersions } from "./build.js";
import { insertEntry } from "./insert.js";

/** Afterwards every version in the backend's snapshot has an entry. */
export function* validateIndex(backend: Backend, index: HeapIndex): Routine {
  const { main } = index.table.file;
  const indexed = yield* indexedTids(backend, index);
  const ring = backend.rings.forScan(main);
  for (let block = 0, end = main.pageCount; block < end; block++) {
    for (const { slot, root } of visibleVersions(backend, ring.read(main, block))) {
      if (indexed.has(root)) continue;
      while (insertEntry(backend, index, root, false, slot) === "wait") yield;
    }
    if (backend.machine.payIfSliceIsOver() === "wait") yield;
  }
}

/** No page is deleted while the table's lock keeps vacuum out, so a split moves entries only to pages yet to be read. */
function* indexedTids({ machine }: Backend, { tree }: HeapIndex): Routine<Set<Tid>> {
  const tids = new Set<Tid>();
  for (let block = 1; block < tree.file.pageCount; block++) {
    const { view } = tree.read(block);
    if (isDeleted(view) || levelOf(view) > 0) continue;
    for (let slot = firstDataSlot(view); slot <= slotCount(view); slot++) {
      for (const tid of heapTids(view, itemAt(view, slot))) tids.add(tid);
    }
    if (machine.payIfSliceIsOver() === "wait") yield;
  }
  // The server sorts them, and merges them with the table.
  machine.work.comparisons += comparisonsToSort(tids.size);
  return tids;
}
