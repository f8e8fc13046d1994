import type { Routine } from "@mvcc-lab/core";
import { type HeapIndex, type IndexTally, NO_XID, offerForReuse, type Tid, vacuumIndexPage } from "@mvcc-lab/heap-mvcc";
import type { Job } from "./job.js";

/** Reads the whole index in file order, and removes the entries of dead line pointers. */
export function* vacuumIndex(job: Job, { tree }: HeapIndex, isDead: (tid: Tid) => boolean): Routine<IndexTally> {
  const { backend, instance } = job;
  const tally: IndexTally = {
    entriesRemoved: 0,
    entriesKept: 0,
    newlyDeleted: new Set(),
    pagesDeleted: 0,
    pagesFree: 0,
  };
  // A split may move entries that are still to be seen into a recycled page that the pass has left behind.
  const missed: number[] = [];
  let next = 1;
  tree.storage.onSplit = (block) => block < next && missed.push(block);
  job.enter("index pass", tree.file.pageCount);
  try {
    while (missed.length > 0 || next < tree.file.pageCount) {
      vacuumIndexPage(backend, tree, yield* job.read(tree.file, missed.pop() ?? next++), isDead, tally);
    }
  } finally {
    tree.storage.onSplit = undefined;
  }
  for (const block of tally.newlyDeleted) offerForReuse(tree, tree.file.pages[block], tally);
  if (tally.pagesFree > 0) tree.freeSpace.propagate(0, tree.file.pageCount);
  const awaitingReuse = tally.pagesDeleted - tally.pagesFree;
  if (awaitingReuse !== tree.pagesAwaitingReuse)
    tree.logMeta(instance.wal.begin(NO_XID), tree.root, awaitingReuse).end();
  return tally;
}

/** With nothing to remove, a pass is still worth it if a twentieth of the index is deleted pages that await reuse. */
export const hasPagesToRecycle = ({ tree }: HeapIndex): boolean =>
  tree.pagesAwaitingReuse > Math.floor(tree.file.pageCount / 20);
