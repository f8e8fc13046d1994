/**
 * Fuzzy checkpoints. Nothing stops for one: pages are written in the order in which they became dirty, and recovery
 * may start at the oldest change that is still unwritten. As in MariaDB, the cleaner lets pages stay dirty until
 * the log is nearly full or the pool is nearly all dirty. Adaptive flushing is left out.
 */
import { type Machine, type Process, type Routine, TIME_UNITS, type WriteCause } from "@mvcc-lab/core";
import type { UndoSettings } from "../settings.js";
import type { Storage } from "./storage.js";

const CHECKPOINT_FILE = "checkpoint";
/** Two safety margins of a tenth each. Past this share of the log, writers must clean pages themselves. */
const USABLE_LOG_SHARE = 0.81;
/** Past this share of the usable log, the cleaner starts. */
const FLUSH_AHEAD_SHARE = 7 / 8;
const PAGES_PER_BATCH = 128;

export class PageCleaner {
  checkpointLsn: number;
  checkpoints = 0;
  private cleaner: Process | undefined = undefined;
  private logFlusher: Process | undefined = undefined;
  private readonly machine: Machine;

  constructor(
    private readonly storage: Storage,
    private readonly settings: UndoSettings,
  ) {
    this.machine = storage.machine;
    this.checkpointLsn = Number(this.machine.disk.readControlFile(CHECKPOINT_FILE) ?? 0);
  }

  get checkpointAgeBytes(): number {
    return this.storage.log.insertLsn - this.checkpointLsn;
  }

  get maxCheckpointAgeBytes(): number {
    return Math.floor(this.settings.innodb_log_file_size * USABLE_LOG_SHARE);
  }

  start(): void {
    this.cleaner = this.machine.spawn("page cleaner", (process) => this.clean(process));
    this.logFlusher = this.machine.spawn("log flusher", (process) => this.flushLogPeriodically(process));
  }

  /** Comes before each change to a row. Wakes the cleaner if it has work, and does the work if it is too late. */
  makeLogRoom(): void {
    if (!this.logIsFilling && !this.poolIsTooDirty) return;
    this.cleaner?.wake();
    if (this.checkpointAgeBytes <= this.maxCheckpointAgeBytes) return;
    const targetLsn = this.storage.log.insertLsn - this.maxCheckpointAgeBytes * FLUSH_AHEAD_SHARE;
    this.writeOldest(targetLsn, Number.POSITIVE_INFINITY, "checkpoint");
    this.recordCheckpoint();
  }

  /** For a commit that did not flush the log. */
  flushLogSoon(): void {
    this.logFlusher?.wake();
  }

  /** Writes every page that is dirty now, moving the checkpoint along as it goes. */
  *flushAll(): Routine {
    const targetLsn = this.storage.log.insertLsn;
    for (let written = PAGES_PER_BATCH; written === PAGES_PER_BATCH; ) {
      written = this.writeOldest(targetLsn, PAGES_PER_BATCH, "checkpoint");
      this.recordCheckpoint();
      if (this.machine.pay() === "wait") yield;
    }
  }

  private get logIsFilling(): boolean {
    return this.checkpointAgeBytes > this.maxCheckpointAgeBytes * FLUSH_AHEAD_SHARE;
  }

  private get poolIsTooDirty(): boolean {
    const { pool, capacityPages } = this.storage;
    return pool.dirtyPages.size * 100 > capacityPages * this.settings.innodb_max_dirty_pages_pct;
  }

  private *clean(process: Process): Routine {
    for (let nextRoundUs = 0; ; ) {
      if (this.logIsFilling) {
        yield* this.flushAll();
      } else if (!this.poolIsTooDirty) {
        process.block();
        yield;
      } else if (this.machine.nowUs < nextRoundUs) {
        if (process.sleepUntil(nextRoundUs) === "wait") yield;
      } else {
        nextRoundUs = this.machine.nowUs + TIME_UNITS.s;
        this.writeOldest(Number.POSITIVE_INFINITY, this.settings.innodb_io_capacity, "background");
        this.recordCheckpoint();
        if (this.machine.pay() === "wait") yield;
      }
    }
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

  private writeOldest(dirtyBeforeLsn: number, limit: number, cause: WriteCause): number {
    const { pool } = this.storage;
    let written = 0;
    for (const page of pool.dirtyPages) {
      if (written === limit || this.storage.blockOf(page).oldestLsn >= dirtyBeforeLsn) break;
      pool.write(page, cause);
      written++;
    }
    return written;
  }

  private recordCheckpoint(): void {
    const { log, pool } = this.storage;
    const [oldest] = pool.dirtyPages;
    const lsn = oldest ? this.storage.blockOf(oldest).oldestLsn : log.insertLsn;
    if (lsn === this.checkpointLsn) return;
    // A freed page no longer holds the checkpoint back, so the record of its freeing must be durable.
    this.storage.flushLog();
    this.machine.disk.writeControlFile(CHECKPOINT_FILE, String(lsn));
    log.recycleBefore(lsn);
    this.checkpointLsn = lsn;
    this.checkpoints++;
  }
}
