/**
 * The page cleaner, and fuzzy checkpoints. Nothing stops for one: recovery may start at the oldest change that is still
 * unwritten. The cleaner sleeps until free pages run short, the log is nearly full or the pool is too dirty. It then
 * makes a round each second, for as long as one of those holds or the log is over innodb_adaptive_flushing_lwm.
 */
import { type Machine, type Process, type Routine, TIME_UNITS, type WriteCause } from "@mvcc-lab/core";
import type { UndoSettings } from "../settings.js";
import { FlushRate } from "./flush-rate.js";
import { flushAheadAge, maxCheckpointAge } from "./log-limits.js";
import { PageWriter } from "./page-writer.js";
import type { Storage } from "./storage.js";

const CHECKPOINT_FILE = "checkpoint";
const ROUND_US = TIME_UNITS.s;
/** Of redo. To look at every change would only cost time. */
const LOOK_EVERY_BYTES = 1024;
const UNLIMITED = Number.POSITIVE_INFINITY;

export class PageCleaner {
  checkpointLsn: number;
  checkpoints = 0;
  /** By what decided how many: the adaptive rate, a fixed one, or a writer that waited. */
  readonly pagesWritten = { adaptive: 0, background: 0, sync: 0 };
  syncWaits = 0;
  readonly writer: PageWriter;

  private cleaner: Process | undefined = undefined;
  private logFlusher: Process | undefined = undefined;
  private isIdle = true;
  /** Whether its next round will come by the clock. */
  private keepsTime = false;
  /** While the log is nearly full, the checkpoint that would make room. */
  private flushAheadLsn = 0;
  private nextLookLsn = 0;
  private nextRoundUs = 0;
  private lastRoundLsn = 0;
  private lastPages = 0;
  private readonly machine: Machine;
  private readonly rate: FlushRate;

  constructor(
    private readonly storage: Storage,
    private readonly settings: UndoSettings,
  ) {
    this.machine = storage.machine;
    this.writer = new PageWriter(storage, settings);
    this.rate = new FlushRate(storage, settings);
    this.checkpointLsn = Number(this.machine.disk.readControlFile(CHECKPOINT_FILE) ?? 0);
  }

  get checkpointAgeBytes(): number {
    return this.storage.log.insertLsn - this.checkpointLsn;
  }

  get maxCheckpointAgeBytes(): number {
    return maxCheckpointAge(this.settings);
  }

  start(): void {
    const cleaner = this.machine.spawn("page cleaner", (process) => this.clean(process));
    this.cleaner = cleaner;
    this.storage.lru.onShortOfFreePages = () => cleaner.wake();
    this.logFlusher = this.machine.spawn("log flusher", (process) => this.flushLogPeriodically(process));
  }

  /** Comes before each change to a row. Wakes the cleaner if it has work, and does the work if it is too late. */
  makeLogRoom(): void {
    if (this.storage.log.insertLsn >= this.nextLookLsn) this.lookForWork();
  }

  /** For a commit that did not flush the log. */
  flushLogSoon(): void {
    this.logFlusher?.wake();
  }

  /** Writes every page that is dirty now, moving the checkpoint along as it goes. */
  *flushAll(): Routine {
    const targetLsn = this.storage.log.insertLsn;
    for (let written = 1; written > 0; ) {
      written = this.writer.writeOldest(targetLsn, UNLIMITED, "checkpoint");
      this.writer.finishWrites();
      this.recordCheckpoint();
      if (this.machine.pay() === "wait") yield;
    }
  }

  private get isPoolTooDirty(): boolean {
    const { innodb_max_dirty_pages_pct: max, innodb_max_dirty_pages_pct_lwm: lowMark } = this.settings;
    return this.storage.dirtyPercent >= (lowMark > 0 ? Math.min(lowMark, max) : max);
  }

  /** With a low mark, the cleaner keeps looking for an idle second for as long as any page is dirty. */
  private get looksForIdleness(): boolean {
    return this.settings.innodb_max_dirty_pages_pct_lwm > 0;
  }

  private get hasWorkInPool(): boolean {
    return this.isPoolTooDirty || (this.looksForIdleness && !this.keepsTime);
  }

  private lookForWork(): void {
    this.nextLookLsn = this.storage.log.insertLsn + LOOK_EVERY_BYTES;
    const excessBytes = this.checkpointAgeBytes - flushAheadAge(this.settings);
    if (excessBytes > 0) this.flushAhead(this.checkpointLsn + excessBytes);
    else if (this.isIdle && this.hasWorkInPool) this.rouse();
  }

  private rouse(): void {
    this.isIdle = false;
    this.cleaner?.wake();
  }

  private flushAhead(lsn: number): void {
    this.flushAheadLsn = lsn;
    if (this.isIdle) this.rouse();
    if (this.checkpointAgeBytes < this.maxCheckpointAgeBytes) return;
    // On the server the cleaner does this while writers wait, and it takes the place of a round.
    for (let written = 1; written > 0; this.pagesWritten.sync += written) {
      written = this.writer.writeOldest(lsn, UNLIMITED, "checkpoint");
    }
    this.syncWaits++;
    this.lastPages = 0;
    this.nextRoundUs = this.machine.nowUs + ROUND_US;
    this.writer.finishWrites();
    this.recordCheckpoint();
  }

  private *clean(process: Process): Routine {
    const { storage, machine } = this;
    for (;;) {
      if (!storage.lru.isShortOfFreePages) {
        this.keepsTime = !this.isIdle || (this.looksForIdleness && storage.pool.dirtyPages.size > 0);
        process.block(this.keepsTime ? Math.max(0, this.nextRoundUs - machine.nowUs) : UNLIMITED);
        yield;
        if (process.timedOut && machine.nowUs < this.nextRoundUs) continue;
      }
      this.nextRoundUs = machine.nowUs + ROUND_US;
      this.writer.finishWrites();
      yield* this.makeRound();
      this.recordCheckpoint();
      if (machine.pay() === "wait") yield;
    }
  }

  private *makeRound(): Routine {
    const { storage, settings, rate } = this;
    if (storage.oldestDirtyLsn >= this.flushAheadLsn) this.flushAheadLsn = 0;
    const wasQuiet = this.looksForIdleness && this.isIdle && this.lastRoundLsn === storage.log.insertLsn;
    const isPressed = this.isPoolTooDirty || rate.isLogOverLowMark;
    const isShort = storage.lru.isShortOfFreePages;
    this.lastRoundLsn = storage.log.insertLsn;
    this.isIdle = !(this.flushAheadLsn > 0 || isShort || wasQuiet || isPressed);
    if (this.isIdle) return;

    let written = 0;
    if (this.flushAheadLsn > 0) {
      written = yield* this.writeOldest(this.flushAheadLsn, rate.maxPages, "checkpoint");
      this.pagesWritten.background += written;
    } else if (!isShort && (wasQuiet || !settings.innodb_adaptive_flushing)) {
      written = yield* this.writeOldest(UNLIMITED, settings.innodb_io_capacity, "background");
      this.pagesWritten.background += written;
    } else if (!isShort) {
      written = yield* this.writeOldest(UNLIMITED, rate.pagesForRound(this.lastPages), "background");
      this.pagesWritten.adaptive += written;
      this.lastPages = written;
    }
    const limit = Math.max(rate.maxPages - written, Math.min(rate.maxPages, settings.innodb_lru_scan_depth));
    const writtenToFree = yield* this.freePages(limit);
    if (writtenToFree >= limit) yield* this.freePages(0);
    this.lastPages += writtenToFree;
    this.isIdle = this.writer.unwrittenLsn === storage.log.insertLsn;
  }

  private *writeOldest(dirtyBeforeLsn: number, limit: number, cause: WriteCause): Routine<number> {
    for (let total = 0; ; ) {
      const written = this.writer.writeOldest(dirtyBeforeLsn, limit - total, cause);
      if (written === 0) return total;
      total += written;
      if (this.machine.pay() === "wait") yield;
    }
  }

  /** Returns how many pages it wrote, which may be `limit` at most. */
  private *freePages(limit: number): Routine<number> {
    const { lru } = this.storage;
    let written = 0;
    for (lru.scanAt = lru.oldest; lru.scanAt; ) {
      written += this.writer.freeOldest(limit - written);
      if (this.machine.pay() === "wait") yield;
    }
    return written;
  }

  private *flushLogPeriodically(process: Process): Routine {
    for (;;) {
      process.block();
      yield;
      const periodUs = Math.max(1, this.settings.innodb_flush_log_at_timeout) * TIME_UNITS.s;
      if (process.sleep(periodUs - (this.machine.nowUs % periodUs)) === "wait") yield;
      const { log } = this.storage;
      // Nothing is paid for: a commit that came during the sleep would find nobody to wake.
      log.finishFlush(log.insertLsn);
    }
  }

  private recordCheckpoint(): void {
    const lsn = this.writer.unwrittenLsn;
    if (lsn <= this.checkpointLsn) return;
    // A freed page is dropped unwritten, so the record of its freeing must be durable.
    this.storage.flushLog();
    this.machine.disk.writeControlFile(CHECKPOINT_FILE, String(lsn));
    this.storage.log.recycleBefore(lsn);
    this.checkpointLsn = lsn;
    this.checkpoints++;
  }
}
