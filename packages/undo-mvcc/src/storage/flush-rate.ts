/**
 * Adaptive flushing: how many pages the cleaner writes in a second. It is the mean of three rates: what the settings
 * ask for, what it has lately written, and what would move the checkpoint as fast as the log has lately grown.
 */
import { TIME_UNITS } from "@mvcc-lab/core";
import type { UndoSettings } from "../settings.js";
import { UNDO_SETTINGS } from "../settings.js";
import { flushAheadAge, logCapacity } from "./log-limits.js";
import type { Storage } from "./storage.js";

/** The pages that hold the checkpoint back are counted over this many seconds of log. */
const LOOK_AHEAD_SECONDS = 3;

export class FlushRate {
  /** Each is halfway between its last value and the mean of the last period. */
  private pagesPerSecond = 0;
  private logBytesPerSecond = 0;
  private period: { startUs: number; startLsn: number } | undefined = undefined;
  private rounds = 0;
  private pages = 0;

  constructor(
    private readonly storage: Storage,
    private readonly settings: UndoSettings,
  ) {}

  /** Left at its default, innodb_io_capacity_max is at least twice innodb_io_capacity. */
  get maxPages(): number {
    const { innodb_io_capacity: usual, innodb_io_capacity_max: max } = this.settings;
    return Math.max(max, max === UNDO_SETTINGS.innodb_io_capacity_max.default ? 2 * usual : usual);
  }

  get isLogOverLowMark(): boolean {
    return this.age > (logCapacity(this.settings) * this.settings.innodb_adaptive_flushing_lwm) / 100;
  }

  /** @param lastPages what the cleaner wrote since it last asked */
  pagesForRound(lastPages: number): number {
    const { storage, settings } = this;
    const { innodb_io_capacity: usual, innodb_max_dirty_pages_pct: maxPercent } = settings;
    const dirtyShare = storage.dirtyPercent / Math.max(1, maxPercent);
    if (!this.period || !this.isLogOverLowMark) {
      this.startPeriod();
      const dirtyPages = storage.pool.dirtyPages.size;
      return Math.min(dirtyPages, dirtyShare * usual < dirtyPages ? usual : this.maxPages);
    }
    this.average(lastPages, this.period.startUs, this.period.startLsn);
    const lowMark = settings.innodb_max_dirty_pages_pct_lwm;
    const followsPressure = lowMark > 0 && maxPercent > 0 && storage.dirtyPercent >= lowMark;
    const asked = usual * (followsPressure ? Math.max(this.logPressure, dirtyShare) : 1);
    return Math.min(this.maxPages, Math.floor((asked + this.pagesPerSecond + this.pagesForLog()) / 3));
  }

  private get age(): number {
    return this.storage.log.insertLsn - this.storage.oldestDirtyLsn;
  }

  /** In multiples of innodb_io_capacity. It grows with the age to the power of 1.5. */
  private get logPressure(): number {
    const agePercent = Math.floor((this.age * 100) / flushAheadAge(this.settings));
    return (Math.floor(this.maxPages / this.settings.innodb_io_capacity) * agePercent ** 1.5) / 750;
  }

  private pagesForLog(): number {
    const { storage, maxPages } = this;
    const targetLsn = storage.oldestDirtyLsn + this.logBytesPerSecond * LOOK_AHEAD_SECONDS;
    let pages = 0;
    for (const page of storage.pool.dirtyPages) {
      if (storage.blockOf(page).oldestLsn > targetLsn || ++pages === maxPages) break;
    }
    return Math.max(1, Math.floor(pages / LOOK_AHEAD_SECONDS));
  }

  private average(lastPages: number, startUs: number, startLsn: number): void {
    const { machine, log } = this.storage;
    const seconds = Math.max(1, Math.floor((machine.nowUs - startUs) / TIME_UNITS.s));
    this.pages += lastPages;
    if (Math.max(++this.rounds, seconds) < this.settings.innodb_flushing_avg_loops) return;
    this.pagesPerSecond = (this.pagesPerSecond + this.pages / seconds) / 2;
    this.logBytesPerSecond = (this.logBytesPerSecond + (log.insertLsn - startLsn) / seconds) / 2;
    this.rounds = 0;
    this.pages = 0;
    this.startPeriod();
  }

  private startPeriod(): void {
    this.period = { startUs: this.storage.machine.nowUs, startLsn: this.storage.log.insertLsn };
  }
}
