/**
 * Purge. Once a second, if transactions have committed, the coordinator wakes and runs batches until it has caught up
 * or meets the oldest read view. A batch is shared among threads by table, and the history is truncated when all are done.
 */
import {
  type CleanupRequest,
  type Connection,
  countingGrowth,
  type Machine,
  type Maintenance,
  type Process,
  type Routine,
  TIME_UNITS,
} from "@mvcc-lab/core";
import type { PurgeSystem, UndoAddress } from "@mvcc-lab/undo-mvcc";
import { optimizeTables } from "./optimize.js";
import { takeBatch } from "./purge-batch.js";
import { PurgeEvents } from "./purge-events.js";
import type { PurgeSettings } from "./settings.js";

const WAKE_PERIOD_US = TIME_UNITS.s;
/** A writer's delay for each multiple of innodb_max_purge_lag, less half of one. */
const DELAY_PER_LAG_US = 10_000;

export class PurgeCoordinator implements Maintenance {
  private batches = 0;
  private recordsPurged = 0;
  private ioBytes = 0;
  private isInBatch = false;
  /** Those that wait to run a batch of their own. */
  private readonly queued: Process[] = [];
  private readonly events: PurgeEvents;

  constructor(
    private readonly machine: Machine,
    private readonly purge: PurgeSystem,
    private readonly settings: PurgeSettings,
  ) {
    this.events = new PurgeEvents(machine, purge);
  }

  startBackground(): void {
    this.purge.subscribe(this.machine.spawn("purge coordinator", (process) => this.coordinate(process)));
  }

  /** VACUUM purges all that no read view needs, in every table. Index statistics are always current, so ANALYZE is free. */
  *run(connection: Connection, { vacuum, full, verbose, tables }: CleanupRequest): Routine {
    if (!vacuum) return;
    const { client } = connection;
    const addIo = (bytes: number) => {
      this.ioBytes += bytes;
    };
    if (full) yield* countingGrowth(optimizeTables(connection, tables), () => this.purge.serverIoBytes, addIo);
    const purgedBefore = this.recordsPurged;
    // Writers may commit faster than this purges, so it stops at what was there when it began.
    const goal = purgedBefore + this.purge.recordsWaiting;
    while ((yield* this.runBatch(client.process)) && this.recordsPurged < goal);
    this.purge.writerDelayUs = 0;
    if (verbose) client.notice(`purged ${this.recordsPurged - purgedBefore} undo records; ${this.events.backlog()}`);
  }

  *settle(process: Process): Routine {
    while (yield* this.runBatch(process));
    this.purge.writerDelayUs = 0;
  }

  activity(): string {
    const { blocker, historyLength } = this.purge;
    if (this.isInBatch) return "purging";
    if (blocker && this.machine.nowUs - blocker.sinceUs >= WAKE_PERIOD_US) return `held back by ${blocker.name}`;
    return historyLength > 0 ? "purging once a second" : "idle";
  }

  readMetrics() {
    return { cleanupRuns: this.batches, cleanupIoBytes: this.ioBytes };
  }

  private *coordinate(process: Process): Routine {
    for (;;) {
      if (process.sleep(WAKE_PERIOD_US - (this.machine.nowUs % WAKE_PERIOD_US)) === "wait") yield;
      this.events.noteBacklog();
      while (yield* this.runBatch(process)) this.events.noteProgress();
      this.events.noteBacklog();
      if (this.purge.hasNews) continue;
      process.block();
      yield;
    }
  }

  /** False if there was nothing to purge. */
  private *runBatch(process: Process): Routine<boolean> {
    const { purge, machine, settings } = this;
    while (this.isInBatch) {
      this.queued.push(process);
      process.block();
      yield;
    }
    const ioBefore = purge.serverIoBytes;
    const tables = takeBatch(purge, settings.innodb_purge_batch_size);
    this.ioBytes += purge.serverIoBytes - ioBefore;
    const hasWork = tables.length > 0;
    // To delay writers is no help while a read view holds purge back.
    purge.writerDelayUs = hasWork ? this.lagDelayUs() : 0;
    this.isInBatch = true;
    if (hasWork) {
      yield* this.share(tables, process);
      purge.finishBatch();
      this.batches++;
      purge.countBatch();
    }
    if (purge.historyLength > 0) while (this.removeLogs()) if (machine.payIfSliceIsOver() === "wait") yield;
    if (settings.innodb_undo_log_truncate)
      this.events.noteTruncation(purge.truncateUndoOver(settings.innodb_max_undo_log_size));
    this.isInBatch = false;
    for (const waiter of this.queued.splice(0)) waiter.wake();
    if (machine.pay() === "wait") yield;
    return hasWork;
  }

  private removeLogs(): boolean {
    const ioBefore = this.purge.serverIoBytes;
    const removed = this.purge.removeLogs();
    this.ioBytes += this.purge.serverIoBytes - ioBefore;
    return removed;
  }

  private lagDelayUs(): number {
    const { innodb_max_purge_lag: maxLag, innodb_max_purge_lag_delay: maxDelayUs } = this.settings;
    const { historyLength } = this.purge;
    if (maxLag === 0 || historyLength <= maxLag) return 0;
    return Math.min(maxDelayUs, Math.floor(DELAY_PER_LAG_US * (historyLength / maxLag - 0.5)));
  }

  /** The coordinator is one of the threads. Where work takes no time, it is the only one. */
  private *share(tables: UndoAddress[][], coordinator: Process): Routine {
    const threads = this.machine.workTakesTime ? Math.min(this.settings.innodb_purge_threads, tables.length) : 1;
    const work = this.work.bind(this, tables);
    let busyWorkers = threads - 1;
    for (let worker = 1; worker < threads; worker++) {
      this.machine.spawn("purge worker", function* () {
        yield* work();
        if (--busyWorkers === 0) coordinator.wake();
      });
    }
    yield* work();
    while (busyWorkers > 0) {
      coordinator.block();
      yield;
    }
  }

  private *work(tables: UndoAddress[][]): Routine {
    const { machine, purge } = this;
    for (let records = tables.shift(); records; records = tables.shift()) {
      for (let at = 0; at < records.length; at++) {
        const ioBefore = purge.serverIoBytes;
        purge.purgeRecord(records[at]);
        this.ioBytes += purge.serverIoBytes - ioBefore;
        this.recordsPurged++;
        if (machine.payIfSliceIsOver() === "wait") yield;
      }
    }
    if (machine.pay() === "wait") yield;
  }
}
