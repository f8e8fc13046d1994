import { countingGrowth, type Routine } from "@mvcc-lab/core";
import { type HeapTable, noteStrandedValues, replaceStorage, TableRewriter, ToastCopier } from "@mvcc-lab/heap-mvcc";
import { chooseCutoffs } from "./cutoffs.js";
import type { Job } from "./job.js";
import { newTally, reportVacuum } from "./report.js";

/** Copies the table into a new file and rebuilds its indexes, while every client waits. Until then both copies exist. */
export function* vacuumFull(job: Job): Routine {
  const { transaction, backend, instance, table } = job;
  const { catalog, xids } = instance;
  const { main } = table.file;
  const cutoffs = chooseCutoffs(job);
  const tally = newTally();

  function* copyInto(target: HeapTable): Routine {
    const largeValues = new ToastCopier(backend, table, target);
    const rewriter = new TableRewriter(backend, target, cutoffs, largeValues);
    job.enter("rewriting", main.pageCount);
    for (let block = 0; block < main.pageCount; block++) rewriter.copyPage(yield* job.read(main, block));
    rewriter.finish();
    noteStrandedValues(transaction, target, largeValues.stranded);
    const pages = target.file.main.pageCount;
    const frozenXid = Math.max(catalog.classOf(table.file.node).frozenXid, xids.widen(cutoffs.freezeLimit));
    catalog.updateClass(target.file.node, { pages, tuples: rewriter.kept, frozenXid, minMulti: cutoffs.multiLimit });
    tally.pagesScanned = main.pageCount;
    tally.pagesRemoved = Math.max(0, main.pageCount - pages);
    tally.removed = rewriter.removed;
    tally.notYetRemovable = rewriter.recentlyDead;
    tally.live = rewriter.kept - rewriter.recentlyDead;
    job.enter("reindexing", 0);
    job.account();
  }

  // The job would miss the I/O of rebuilding the indexes, so all of it is counted here.
  job.isCleanup = false;
  const addIo = (bytes: number) => {
    job.counters.cleanupIoBytes += bytes;
  };
  yield* job.uncounted(
    countingGrowth(replaceStorage(transaction, table, copyInto), () => backend.serverIoBytes, addIo),
  );
  table.statistics.noteNewFile(tally.notYetRemovable, tally.removed);
  table.toast?.statistics.noteNewFile();
  reportVacuum(job, cutoffs, tally, "vacuum full");
}
