import { DatabaseError, type Page, type PagedFile, type Routine } from "@mvcc-lab/core";
import {
  type Backend,
  BufferRing,
  type HeapTable,
  type HeapTransaction,
  type Instance,
  type MaintenanceStatus,
  PAGE_BYTES,
} from "@mvcc-lab/heap-mvcc";
import type { VacuumCounters } from "./metrics.js";
import { Debt, type Limits, limitsOf } from "./model-scale.js";
import type { VacuumParameters } from "./parameters.js";
import { VACUUM_SETTINGS, type VacuumSettings } from "./settings.js";
import { SINCE } from "./versions.js";

/** Asked at each page, so that a changed setting, or another worker starting, takes effect at once. */
export interface CostBudget {
  delayMs(): number;
  limit(): number;
}

/** One vacuum or analyze of one table, which is locked: what its passes share, and the pace at which they go. */
export class Job {
  readonly backend: Backend;
  readonly settings: VacuumSettings;
  readonly startUs: number;
  readonly limits: Limits;
  /** The failsafe lifts the cost-based delay and the buffer ring. */
  isInFailsafe = false;
  /** An analyze removes nothing, so its I/O is not cleanup's. */
  isCleanup = true;
  readonly usage = { pagesRead: 0, pagesMissed: 0, pagesDirtied: 0, logBytes: 0 };

  private phase = "starting";
  private pagesDone = 0;
  private pagesInPhase = 0;
  private readonly ring: BufferRing;
  private readonly debt: Debt;
  /** The pool's and the log's counters when this job last began to run, and the time up to which it is counted. */
  private readonly seen = { hits: 0, misses: 0, pagesDirtied: 0, lsn: 0, spentUs: 0 };
  private countedUpToUs: number;

  constructor(
    readonly instance: Instance,
    readonly transaction: HeapTransaction,
    readonly table: HeapTable,
    readonly parameters: VacuumParameters,
    private readonly budget: CostBudget,
    readonly counters: VacuumCounters,
  ) {
    this.backend = transaction.backend;
    this.settings = this.backend.client.settings.of(VACUUM_SETTINGS);
    this.startUs = this.countedUpToUs = this.instance.machine.nowUs;
    this.limits = limitsOf(instance.settings, this.settings, parameters);
    this.debt = new Debt(instance.settings);
    this.ring = new BufferRing(instance.pool, Math.min(this.limits.ringPages, instance.poolPages >> 3));
    this.resume();
  }

  get status(): MaintenanceStatus {
    return this.backend.maintenance as MaintenanceStatus;
  }

  get activity(): string {
    const progress = this.pagesInPhase > 0 ? ` ${Math.floor((100 * this.pagesDone) / this.pagesInPhase)}%` : "";
    return `${this.phase}${progress} ${this.table.title}`;
  }

  enter(phase: string, pagesInPhase: number, pagesDone = 0): void {
    this.phase = phase;
    this.pagesInPhase = pagesInPhase;
    this.pagesDone = pagesDone;
  }

  /** Lets others run and sleeps off the cost so far, then reads the page. */
  *read(file: PagedFile, block: number): Routine<Page> {
    const { machine, pool } = this.instance;
    this.account();
    const owedUs = this.debt.takeOwedUs();
    if (owedUs > 0) yield* this.sleep(owedUs);
    const delayMs = this.isInFailsafe ? 0 : this.budget.delayMs();
    const limit = this.budget.limit();
    if (delayMs > 0 && this.debt.reaches(limit)) {
      const sleepUs = this.debt.delayUs(delayMs, limit);
      this.debt.clearBalance();
      this.counters.vacuumSleepUs += sleepUs;
      yield* this.sleep(sleepUs);
    } else if (machine.payIfSliceIsOver() === "wait") yield;
    if (delayMs === 0) this.debt.clearBalance();
    this.resume();
    if (this.parameters.origin === "autovacuum" && this.backend.inTheWayFromUs <= machine.nowUs) {
      throw new DatabaseError("lock_not_available", "a client is waiting for its lock");
    }
    this.pagesDone = Math.min(this.pagesDone + 1, this.pagesInPhase);
    const leavesRing = this.isInFailsafe && this.instance.settings.server_version >= SINCE.failsafeLeavesRing;
    return leavesRing ? pool.read(file, block) : this.ring.read(file, block);
  }

  *sleep(durationUs: number, cause: MaintenanceStatus["sleepsFor"] = "VacuumDelay"): Routine {
    const { status } = this;
    this.account();
    if (this.instance.machine.pay() === "wait") yield;
    status.sleepsFor = durationUs > 0 ? cause : undefined;
    if (this.backend.client.process.sleep(durationUs) === "wait") yield;
    status.sleepsFor = undefined;
    if (status.progress && cause === "VacuumDelay") status.progress.sleptUs += durationUs;
    this.resume();
  }

  /** Runs work that lets others run without telling this job, and so cannot have its pages counted. */
  *uncounted(work: Routine): Routine {
    this.account();
    yield* work;
    this.resume();
  }

  /** Charges the job with all that the pool and the log have done since it last began to run. */
  account(): void {
    const { pool, wal, machine } = this.instance;
    const { seen, usage, counters, settings } = this;
    const hits = pool.hits - seen.hits;
    const misses = pool.misses - seen.misses;
    const dirtied = pool.pagesDirtied - seen.pagesDirtied;
    const logBytes = wal.log.insertLsn - seen.lsn;
    const cost =
      hits * settings.vacuum_cost_page_hit +
      misses * settings.vacuum_cost_page_miss +
      dirtied * settings.vacuum_cost_page_dirty;
    this.debt.add(cost, machine.spentUs - seen.spentUs);
    usage.pagesRead += hits + misses;
    usage.pagesMissed += misses;
    usage.pagesDirtied += dirtied;
    usage.logBytes += logBytes;
    counters.vacuumPagesRead += hits + misses;
    counters.vacuumPagesMissed += misses;
    counters.vacuumPagesDirtied += dirtied;
    counters.vacuumLogBytes += logBytes;
    if (this.isCleanup) counters.cleanupIoBytes += (misses + dirtied) * PAGE_BYTES + logBytes;
    counters.vacuumTimeUs += Math.round(machine.nowUs) - Math.round(this.countedUpToUs);
    this.countedUpToUs = machine.nowUs;
    this.resume();
  }

  private resume(): void {
    const { pool, wal, machine } = this.instance;
    this.seen.spentUs = machine.spentUs;
    this.seen.hits = pool.hits;
    this.seen.misses = pool.misses;
    this.seen.pagesDirtied = pool.pagesDirtied;
    this.seen.lsn = wal.log.insertLsn;
  }
}
