/**
 * All that vacuum knows of `model_scale`, with which a small table stands for a large one. At 100, a table of 1,000
 * pages must be vacuumed when, as often and for as long as one of 100,000:
 *
 *     what it holds    times 100       300 dead tuples look like 30,000 to autovacuum's triggers
 *     limits of size   over 100        64 MB for dead TIDs is 655 kB, and a ring of 256 pages is 3
 *     a page's work    times 100       dirtying one costs 2,000, and the time of 99 more is slept
 *
 * At 1 every figure here is the server's.
 */
import { type Page, type PagedFile, type Random, SIZE_UNITS } from "@mvcc-lab/core";
import { ALL_FROZEN, type HeapTable, type Instance, PAGE_BYTES, type PageSurvey } from "@mvcc-lab/heap-mvcc";
import { TID_BYTES } from "./dead-items.js";
import type { VacuumParameters } from "./parameters.js";
import type { TableFacts } from "./policy.js";
import type { VacuumSettings } from "./settings.js";
import { SINCE } from "./versions.js";

type Scaled = Pick<Instance["settings"], "model_scale" | "server_version">;

const BYPASS_MAX_BYTES = 32 * SIZE_UNITS.MB;
const MAX_TIDS_PER_PAGE = 291;
const FAILSAFE_CHECK_PAGES = (4 * SIZE_UNITS.GB) / PAGE_BYTES;
const EAGER_REGION_PAGES = 4096;
/** A scaled-down region must still have room for a few failures. */
const MIN_EAGER_REGION_PAGES = 100;
const SAMPLE_PER_TARGET = 300;
/** However large the debt, one sleep is at most this many times the delay. */
const MAX_DELAYS_PER_SLEEP = 4;

/** The table as the server would know it at full size. */
export function atFullSize({ model_scale: scale }: Scaled, table: TableFacts): TableFacts {
  return {
    ...table,
    tuples: table.tuples * scale,
    pages: table.pages * scale,
    allFrozenPages: table.allFrozenPages * scale,
    deadTuples: table.deadTuples * scale,
    insertedSinceVacuum: table.insertedSinceVacuum * scale,
    changedSinceAnalyze: table.changedSinceAnalyze * scale,
  };
}

/** Of the pages that one at the deletes' front stands for, only those that they have reached have dead items. */
export const shareWithDeadItems = ({ wal }: Instance, page: Page, { deadSlots, live }: PageSurvey): number =>
  page === wal.fronts?.pageAt("deletes", page.file) ? deadSlots.length / (deadSlots.length + live) : 1;

/**
 * A page at a front is not all-frozen, but most that it stands for are: all but one where the inserts are, and those
 * that the deletes have yet to reach.
 */
export function frozenAtFronts(
  { wal: { fronts }, catalog }: Instance,
  file: HeapTable["file"],
  deadTuples: number,
): number {
  if (!fronts) return 0;
  const [filling, emptying] = [fronts.pageAt("inserts", file.main), fronts.pageAt("deletes", file.main)];
  const isUnfrozen = (page?: Page) => page !== undefined && !(file.visibility.bits(page.number) & ALL_FROZEN);
  const { pages, tuples } = catalog.classOf(file.node);
  const reached = ((deadTuples * pages) / Math.max(1, tuples)) % 1;
  return Number(isUnfrozen(filling)) + (emptying !== filling && isUnfrozen(emptying) ? 1 - reached : 0);
}

/** Between scattered pages, a run stands for many runs of its length. Between pages written in order, for one long run. */
export function runAtFullSize(
  { wal: { fronts }, settings }: Instance,
  file: PagedFile,
  from: number,
  to: number,
): number {
  if (!fronts) return to - from;
  const isOfMany = [file.pages[from - 1], file.pages[to]].some((page) => page && fronts.isScattered(page));
  return (to - from) * (isOfMany ? 1 : settings.model_scale);
}

/** The server rounds down. A fraction of one of the model's pages is many of the server's, so chance rounds it. */
export const wholePages = ({ settings }: Instance, pages: number, random: Random): number =>
  Math.floor(settings.model_scale === 1 ? pages : pages + random.next());

/** The server's limits of size, in the model's pages and bytes. */
export interface Limits {
  /** Dead TIDs beyond this force a pass over the indexes. */
  readonly deadItemBytes: number;
  /** The indexes are never bypassed with this much of them. */
  readonly bypassBytes: number;
  readonly failsafeCheckPages: number;
  readonly ringPages: number;
  readonly eagerRegionPages: number;
  /** A smaller table is not scanned eagerly. */
  readonly eagerTablePages: number;
  /** ANALYZE estimates from a whole sample, as well as the server would, and pays for the model's share of it. */
  readonly sampleSize: number;
  readonly paidSampleSize: number;
}

/** The array counts as full once it may not hold another page's TIDs. */
const arrayBytes = (memoryBytes: number): number =>
  Math.min(Math.max(memoryBytes, SIZE_UNITS.MB), SIZE_UNITS.GB) - MAX_TIDS_PER_PAGE * TID_BYTES;

export function limitsOf(
  { model_scale: scale, server_version: version }: Scaled,
  settings: VacuumSettings,
  parameters: VacuumParameters,
): Limits {
  const sampleSize = SAMPLE_PER_TARGET * settings.default_statistics_target;
  return {
    deadItemBytes: (version >= SINCE.deadTidTree ? parameters.memoryBytes : arrayBytes(parameters.memoryBytes)) / scale,
    bypassBytes: BYPASS_MAX_BYTES / scale,
    failsafeCheckPages: Math.ceil(FAILSAFE_CHECK_PAGES / scale),
    ringPages: Math.ceil(Math.floor(parameters.ringBytes / PAGE_BYTES) / scale),
    eagerRegionPages: Math.max(MIN_EAGER_REGION_PAGES, Math.round(EAGER_REGION_PAGES / scale)),
    eagerTablePages: (2 * EAGER_REGION_PAGES) / scale,
    sampleSize,
    paidSampleSize: sampleSize / scale,
  };
}

/** What a job has to sleep off: the server's cost balance, and the time of the pages that the model leaves out. */
export class Debt {
  private readonly scale: number;
  private balance = 0;
  private owedUs = 0;

  constructor({ model_scale }: Scaled) {
    this.scale = model_scale;
  }

  add(cost: number, spentUs: number): void {
    this.balance += cost * this.scale;
    this.owedUs += spentUs * (this.scale - 1);
  }

  takeOwedUs(): number {
    const { owedUs } = this;
    this.owedUs = 0;
    return owedUs;
  }

  reaches(costLimit: number): boolean {
    return this.balance >= costLimit;
  }

  /** How long the cost-based delay lasts for the balance so far. */
  delayUs(delayMs: number, costLimit: number): number {
    return Math.round(1000 * delayMs * Math.min(this.balance / costLimit, MAX_DELAYS_PER_SLEEP * this.scale));
  }

  clearBalance(): void {
    this.balance = 0;
  }
}
