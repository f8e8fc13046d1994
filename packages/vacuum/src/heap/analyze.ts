import { comparisonsToSort, type Page, Random, type Routine } from "@mvcc-lab/core";
import { type Backend, countTuples, type HeapIndex, type HeapTable, surveyPage } from "@mvcc-lab/heap-mvcc";
import type { Job } from "./job.js";

/** What share of the sampled rows each partial index admits. */
class IndexShares {
  private readonly admitted: Map<HeapIndex, number>;
  private rows = 0;

  constructor(table: HeapTable) {
    this.admitted = new Map(table.readyIndexes.filter(({ entries }) => entries.isPartial).map((index) => [index, 0]));
  }

  sample(backend: Backend, page: Page): void {
    const { admitted } = this;
    if (admitted.size === 0) return;
    this.rows += countTuples(backend, page.view, (tuple) => {
      for (const [index, count] of admitted) if (index.entries.admits(page, tuple)) admitted.set(index, count + 1);
    }).live;
  }

  of(index: HeapIndex): number {
    return this.rows === 0 ? 1 : (this.admitted.get(index) ?? this.rows) / this.rows;
  }
}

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
  const shares = new IndexShares(table);
  let owedPages = 0;
  let live = 0;
  let dead = 0;
  job.enter("analyzing", sampled);
  for (let block = 0, left = sampled; left > 0; block++) {
    if (random.next() * (pages - block) >= left) continue;
    left--;
    shares.sample(backend, file.main.pages[block]);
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
  machine.work.comparisons += table.definition.columns.length * comparisonsToSort(rows);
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
  for (const index of table.readyIndexes) {
    const { node, file: treeFile } = index.tree;
    catalog.updateClass(node, { pages: treeFile.pageCount, tuples: Math.ceil(shares.of(index) * tuples) });
  }
  file.invalidate();
  if (!job.parameters.verbose) return;
  backend.client.notice(
    `analyze ${table.definition.name}: scanned ${sampled} of ${pages} pages, containing ${live} live rows and ${dead} dead rows`,
  );
}
