import { Random } from "@mvcc-lab/core";
import { ALL_FROZEN, ALL_VISIBLE } from "@mvcc-lab/heap-mvcc";
import type { VacuumCutoffs } from "./cutoffs.js";
import type { Job } from "./job.js";
import { runAtFullSize, wholePages } from "./model-scale.js";
import { SINCE } from "./versions.js";

/** A shorter run is read anyway: skipping it would only upset read-ahead. */
const MIN_SKIPPED_RUN = 32;
const MAX_EAGER_SUCCESS_RATE = 0.2;

/**
 * Which heap pages the first pass reads. It skips long runs that the visibility map vouches for. In a large table it
 * also reads some all-visible pages in the hope of freezing them, so that less is left to the next aggressive vacuum.
 */
export class PageChooser {
  /** A page that may hold unfrozen xids went unread, so relfrozenxid cannot advance. */
  skippedUnfrozen = false;
  private block = -1;
  private nextRequired = -1;
  private requiredIsEager = false;

  private eagerSuccessesLeft = 0;
  private eagerFailuresLeft = 0;
  private readonly eagerFailuresPerRegion: number;
  private readonly regionPages: number;
  private nextRegion: number;

  constructor(
    private readonly job: Job,
    private readonly cutoffs: VacuumCutoffs,
    private readonly pages: number,
  ) {
    const { machine } = job.instance;
    this.regionPages = job.limits.eagerRegionPages;
    this.eagerFailuresPerRegion = Math.floor(job.parameters.eagerFailureRate * this.regionPages);
    // A random first region keeps successive vacuums from failing on the same pages.
    const random = new Random(machine.seed + Math.floor(machine.nowUs), "eager scan");
    this.nextRegion = random.integer(0, this.regionPages - 1);
    if (job.instance.settings.server_version < SINCE.eagerScanning) return;
    if (cutoffs.isAggressive || !cutoffs.hasIdsPastLimits || pages < job.limits.eagerTablePages) return;
    const { allVisible, allFrozen } = job.table.file.visibility.count(pages);
    this.eagerSuccessesLeft = wholePages(job.instance, MAX_EAGER_SUCCESS_RATE * (allVisible - allFrozen), random);
    this.eagerFailuresLeft = Math.floor(this.eagerFailuresPerRegion * (1 - this.nextRegion / this.regionPages));
  }

  next(): number | undefined {
    if (++this.block >= this.pages) return undefined;
    if (this.block > this.nextRequired) {
      const passesUnfrozen = this.findNextRequired();
      if (
        runAtFullSize(this.job.instance, this.job.table.file.main, this.block, this.nextRequired) >= MIN_SKIPPED_RUN
      ) {
        this.block = this.nextRequired;
        this.skippedUnfrozen ||= passesUnfrozen;
      }
    }
    return this.block;
  }

  /** Tells it how the page that `next` gave turned out. */
  report(isAllFrozen: boolean): void {
    if (this.block !== this.nextRequired || !this.requiredIsEager) return;
    if (isAllFrozen) this.eagerSuccessesLeft--;
    else this.eagerFailuresLeft--;
  }

  /** The last page is always read, to learn whether the table can be truncated. */
  private findNextRequired(): boolean {
    const { job } = this;
    let passesUnfrozen = false;
    this.requiredIsEager = false;
    for (this.nextRequired = this.block; this.nextRequired < this.pages - 1; this.nextRequired++) {
      if (this.nextRequired >= this.nextRegion) {
        this.eagerFailuresLeft = this.eagerFailuresPerRegion;
        this.nextRegion += this.regionPages;
      }
      const bits = job.table.file.visibility.bits(this.nextRequired);
      if (!(bits & ALL_VISIBLE) || !job.parameters.skipsPages) break;
      if (bits & ALL_FROZEN) continue;
      this.requiredIsEager = this.eagerSuccessesLeft > 0 && this.eagerFailuresLeft > 0;
      if (this.cutoffs.isAggressive || this.requiredIsEager) break;
      passesUnfrozen = true;
    }
    return passesUnfrozen;
  }
}
