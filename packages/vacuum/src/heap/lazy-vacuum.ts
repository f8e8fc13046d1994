/**
 * Plain VACUUM. The first pass prunes and freezes heap pages, and collects their dead line pointers. Each time that
 * memory fills, and at the end, those are removed from every index, and a second heap pass frees them.
 */
import type { Page, Routine } from "@mvcc-lab/core";
import {
  ALL_FROZEN,
  type HeapIndex,
  isNewPage,
  markAllVisible,
  OldestIds,
  PAGE_BYTES,
  PAGE_HEADER_BYTES,
  type PageSurvey,
  precedes,
  pruneAndFreeze,
  reapDeadSlots,
  surveyPage,
  VacuumProgress,
} from "@mvcc-lab/heap-mvcc";
import { chooseCutoffs, isNearWraparound, type VacuumCutoffs } from "./cutoffs.js";
import { DeadItems } from "./dead-items.js";
import { hasPagesToRecycle, vacuumIndex } from "./index-vacuum.js";
import type { Job } from "./job.js";
import { shareWithDeadItems } from "./model-scale.js";
import { PageChooser } from "./page-chooser.js";
import { newTally, reportVacuum } from "./report.js";
import { truncateTail } from "./truncate.js";
import { SINCE } from "./versions.js";

/** The indexes are left alone when fewer of the table's pages than this have dead line pointers. */
const BYPASS_PAGE_SHARE = 0.02;

export class LazyVacuum {
  private readonly cutoffs: VacuumCutoffs;
  private readonly pages: number;
  private readonly chooser: PageChooser;
  private readonly deadItems: DeadItems;
  private readonly oldest: OldestIds;
  private readonly progress: VacuumProgress;
  private readonly tally = newTally();
  private readonly indexEntries = new Map<HeapIndex, number>();
  private cleansIndexes: boolean;
  private usedPages = 0;
  private pagesWithDeadItems = 0;

  constructor(private readonly job: Job) {
    const version = job.instance.settings.server_version;
    this.cutoffs = chooseCutoffs(job);
    this.pages = job.table.file.main.pageCount;
    this.tally.allVisibleShareBefore = job.table.file.visibility.count(this.pages).allVisible / (this.pages || 1);
    this.chooser = new PageChooser(job, this.cutoffs, this.pages);
    this.deadItems = new DeadItems(this.pages, version < SINCE.deadTidTree);
    this.progress = new VacuumProgress(job.table.definition.name, this.pages, job.limits.deadItemBytes, this.deadItems);
    job.status.progress = this.progress;
    const { horizon, multiHorizon, freezeLimit, multiLimit } = this.cutoffs;
    this.oldest =
      version >= SINCE.exactFrozenXid ? new OldestIds(horizon, multiHorizon) : new OldestIds(freezeLimit, multiLimit);
    this.cleansIndexes = job.parameters.indexCleanup !== "off";
  }

  *run(): Routine {
    const { job, deadItems, tally, pages, progress } = this;
    const { main, freeSpace } = job.table.file;
    let announcedUpTo = 0;
    for (let block = this.chooser.next(); block !== undefined; block = this.chooser.next()) {
      if (tally.pagesScanned++ % job.limits.failsafeCheckPages === 0) this.checkFailsafe();
      if (deadItems.memoryBytes > job.limits.deadItemBytes) {
        yield* this.removeDeadItems();
        freeSpace.propagate(announcedUpTo, block);
        announcedUpTo = block;
      }
      job.enter("vacuuming", pages, block);
      progress.enter("scanning heap");
      progress.blocksScanned = block;
      this.scanPage(yield* job.read(main, block));
    }
    progress.blocksScanned = pages;
    if (deadItems.count > 0 && !this.bypassesIndexes()) yield* this.removeDeadItems();
    freeSpace.propagate(announcedUpTo, pages);
    progress.blocksVacuumed = pages;
    const liveTuples = this.estimateLiveTuples();
    if (this.cleansIndexes) yield* this.finishIndexes();
    if (job.parameters.truncates && !job.isInFailsafe) yield* truncateTail(job, pages, this.usedPages);
    progress.enter("performing final cleanup");
    tally.pagesRemoved = Math.max(0, pages - main.pageCount);
    this.recordOutcome(liveTuples);
    reportVacuum(job, this.cutoffs, tally);
  }

  private scanPage(page: Page): void {
    const { job, cutoffs, tally } = this;
    const { backend, table } = job;
    if (isNewPage(page.view)) {
      table.file.freeSpace.record(page.number, PAGE_BYTES - PAGE_HEADER_BYTES);
      return;
    }
    let survey = page.pins > 0 ? this.surveyPinned(page) : undefined;
    if (!survey) {
      const { removed, frozen } = pruneAndFreeze(backend, table.file, page, cutoffs, table.readyIndexes.length === 0);
      tally.removed += removed;
      tally.frozen += frozen;
      table.statistics.noteRemoved(removed);
      job.counters.tuplesFrozen += frozen;
      survey = surveyPage(backend, page, cutoffs.horizon, this.oldest);
      markAllVisible(backend, table.file, page, survey.mapBits);
      this.chooser.report((survey.mapBits & ALL_FROZEN) !== 0);
    }
    const { deadSlots } = survey;
    tally.live += survey.live;
    tally.notYetRemovable += survey.recentlyDead;
    tally.missed += survey.removable + (table.readyIndexes.length === 0 ? deadSlots.length : 0);
    if (survey.hasTuples) this.usedPages = page.number + 1;
    const awaitsSecondPass = deadSlots.length > 0 && table.readyIndexes.length > 0 && this.cleansIndexes;
    if (awaitsSecondPass) {
      this.deadItems.add(page.number, deadSlots);
      this.pagesWithDeadItems += shareWithDeadItems(job.instance, page, survey);
    } else table.file.offerRoom(page);
  }

  /** A page on which a scan stands is only counted, unless an aggressive vacuum has to freeze it. */
  private surveyPinned(page: Page): PageSurvey | undefined {
    const { job, cutoffs } = this;
    const onPage = new OldestIds(cutoffs.horizon, cutoffs.multiHorizon);
    surveyPage(job.backend, page, cutoffs.horizon, onPage);
    if (cutoffs.isAggressive && onPage.passLimits(cutoffs)) return undefined;
    return surveyPage(job.backend, page, cutoffs.horizon, this.oldest);
  }

  private bypassesIndexes(): boolean {
    const { job, deadItems, tally } = this;
    const scale = job.instance.settings.model_scale;
    const isFew =
      this.pagesWithDeadItems * scale < Math.floor(this.pages * scale * BYPASS_PAGE_SHARE) &&
      deadItems.memoryBytes < job.limits.bypassBytes;
    tally.bypassedIndexes = isFew && job.parameters.indexCleanup === "auto" && tally.indexPasses === 0;
    return tally.bypassedIndexes;
  }

  private *removeDeadItems(): Routine {
    const { job, deadItems, cutoffs, progress } = this;
    const { backend, table } = job;
    progress.enter("vacuuming indexes", table.readyIndexes.length);
    for (const index of table.readyIndexes) {
      if (this.checkFailsafe()) return deadItems.clear();
      this.indexEntries.set(index, (yield* vacuumIndex(job, index, (tid) => deadItems.has(tid))).entriesKept);
      progress.indexesDone++;
    }
    progress.indexPasses = ++this.tally.indexPasses;
    progress.enter("vacuuming heap");
    job.counters.indexPasses++;
    job.enter("freeing slots", deadItems.blocks.length);
    for (const block of deadItems.blocks) {
      const page = yield* job.read(table.file.main, block);
      progress.blocksVacuumed = block;
      reapDeadSlots(backend, page, deadItems.slotsOf(block));
      markAllVisible(backend, table.file, page, surveyPage(backend, page, cutoffs.horizon).mapBits);
      table.file.offerRoom(page);
    }
    this.tally.deadItemsFreed += deadItems.count;
    deadItems.clear();
  }

  private *finishIndexes(): Routine {
    const { job, progress } = this;
    progress.enter("cleaning up indexes", job.table.readyIndexes.length);
    for (const index of job.table.readyIndexes) {
      const tuples = this.indexEntries.get(index);
      if (tuples !== undefined)
        job.instance.catalog.updateClass(index.tree.node, { pages: index.tree.file.pageCount, tuples });
      else if (hasPagesToRecycle(index)) yield* vacuumIndex(job, index, () => false);
      progress.indexesDone++;
    }
  }

  /** Close to wraparound, nothing matters but to freeze. */
  private checkFailsafe(): boolean {
    const { job } = this;
    job.isInFailsafe ||= isNearWraparound(job);
    this.cleansIndexes &&= !job.isInFailsafe;
    return job.isInFailsafe;
  }

  /** The pages that were skipped are taken to be as dense as the table was. */
  private estimateLiveTuples(): number {
    const { job, pages } = this;
    const { live, pagesScanned } = this.tally;
    const before = job.instance.catalog.classOf(job.table.file.node);
    if (pagesScanned >= pages) return live;
    // Each estimate is off by what the last page lacks, which in a scaled model would soon add up.
    if (job.instance.settings.model_scale > 1) return job.table.statistics.liveTuples;
    const sawFew = pagesScanned <= 1 || (before.pages === pages && pagesScanned < 0.02 * pages);
    if (sawFew && job.instance.settings.server_version >= SINCE.steadyRowEstimate) return before.tuples;
    if (before.tuples < 0 || before.pages === 0) return Math.round((live / pagesScanned) * pages);
    return Math.round((before.tuples / before.pages) * (pages - pagesScanned) + live);
  }

  /** n_dead_tup is overwritten, so tuples that died behind the scan are forgotten until the next analyze. */
  private recordOutcome(liveTuples: number): void {
    const { job, tally, oldest } = this;
    const { catalog, xids } = job.instance;
    const { file, statistics } = job.table;
    const before = catalog.classOf(file.node);
    const sawAllIds = !this.chooser.skippedUnfrozen;
    const pages = this.pages - tally.pagesRemoved;
    catalog.updateClass(file.node, {
      pages,
      tuples: liveTuples,
      ...file.visibility.count(pages),
      frozenXid: sawAllIds ? Math.max(before.frozenXid, xids.widen(oldest.xid)) : before.frozenXid,
      minMulti: sawAllIds && precedes(before.minMulti, oldest.multi) ? oldest.multi : before.minMulti,
    });
    statistics.liveTuples = Math.max(0, liveTuples);
    statistics.deadTuples = tally.notYetRemovable + tally.missed;
    statistics.insertedSinceVacuum = 0;
    statistics.runs[job.parameters.origin === "manual" ? "vacuum" : "autovacuum"].add(
      job.startUs,
      job.instance.machine.nowUs,
    );
  }
}
