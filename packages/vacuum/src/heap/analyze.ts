import { Random, type Routine } from "@mvcc-lab/core";
import { countTuples, surveyPage } from "@mvcc-lab/heap-mvcc";
import type { Job } from "./job.js";

/**
 * Estimates the live and dead tuples from a sample of pages. There is no planner to want column statistics,
 * so they are only paid for. The caller's snapshot holds the horizon for as long as it takes.
 */
export function* analyze(job: Job): Routine {
  const { backend, instance, table } = job;
  const { machine, catalog } = instance;
  const { file, statistics } = table;
  const pages = file.main.pageCount;
  const { sampleSize, paidSampleSize } = job.limits;
  const sampled = Math.min(pages, sampleSize);
  const random = new Random(
    machine.seed + statistics.runs.analyze.count + statistics.runs.autoanalyze.count,
    "analyze",
  );
  const horizon = backend.refreshHorizon();
  const paidShare = Math.min(1, paidSampleSize / sampled);
  let owedPages = 0;
  let live = 0;
  let dead = 0;
  job.enter("analyzing", sampled);
  for (let block = 0, left = sampled; left > 0; block++) {
    if (random.next() * (pages - block) >= left) continue;
    left--;
    owedPages += paidShare;
    if (owedPages < 1) {
      const count = countTuples(backend, file.main.pages[block].view);
      live += count.live;
      dead += count.dead;
      continue;
    }
    owedPages--;
    const survey = surveyPage(backend, yield* job.read(file.main, block), horizon);
    live += survey.live;
    dead += survey.recentlyDead + survey.removable + survey.deadSlots.length;
  }
  const rows = Math.min(live, Math.ceil(paidSampleSize));
  machine.work.rowsProcessed += rows * table.definition.columns.length * Math.ceil(Math.log2(rows + 1));
  if (rows > 0) backend.xidForWrite();

  const pagesPerSampled = sampled > 0 ? pages / sampled : 0;
  statistics.liveTuples = Math.round(live * pagesPerSampled);
  statistics.deadTuples = Math.round(dead * pagesPerSampled);
  statistics.changedSinceAnalyze = 0;
  statistics.runs[job.parameters.origin === "manual" ? "analyze" : "autoanalyze"].add(job.startUs, machine.nowUs);
  // The transaction's own rows count here at once, and in the statistics above when it commits.
  const ownRows = backend.counts.all(statistics).reduce((sum, own) => sum + own.inserted - own.deleted, 0);
  const tuples = Math.max(0, statistics.liveTuples + ownRows);
  catalog.updateClass(file.node, { pages, tuples, ...file.visibility.count(pages) });
  for (const { tree } of table.indexes) catalog.updateClass(tree.node, { pages: tree.file.pageCount, tuples });
  file.invalidate();
  if (!job.parameters.verbose) return;
  backend.client.notice(
    `analyze ${table.definition.name}: scanned ${sampled} of ${pages} pages, containing ${live} live rows and ${dead} dead rows`,
  );
}
