/** The figures that a run cannot give at its scale, because they turn on less than one of the model's pages. */
import { PAGE_BYTES } from "@mvcc-lab/heap-mvcc";
import type { EngineRun, RunEvent } from "@mvcc-lab/lab/toolkit";
import { formatBytes, formatCount } from "@mvcc-lab/lab/toolkit";
import { writesPerSecond } from "../profile.js";
import { effectiveSettings } from "../settings.js";
import { isCoarse } from "./plan.js";
import { rowsPerPage } from "./table.js";
import type { Twin } from "./twin.js";
import { MAX_TOASTED_BYTES } from "./widths.js";

type Figure =
  | `${"table" | "toast" | "peakTable" | "peakToast"}Bytes`
  | `${"growth" | "vacuumIo" | "wal"}BytesPerDay`
  | "vacuumsPerDay"
  | "peakDeadTuples"
  | "peakXidAge";

export interface LeftOutFigure {
  readonly figure: Figure;
  readonly why: string;
}

/** The pages' worth of rows that must come between two vacuums, for each of these figures to be right. */
const PAGES_FOR_COUNT = 1;
const PAGES_FOR_IO = 2;
const PAGES_FOR_WAL = 0.5;
/** Most of the error is in whether a vacuum bypasses the indexes, which with no dead rows it always does. */
const LEEWAY_WITHOUT_DEAD_ROWS = 8;
/** A part of a figure that may be wrong, and still leave the whole within a fifth. */
const SMALL_SHARE = 0.25;
/** With fewer, chance alone moves a sum by more than a tenth. */
const FEWEST_WRITES = 100;
/** With fewer, one page is more than the 2% at which vacuum stops bypassing the indexes. */
const FEWEST_HEAP_PAGES = 50;

const when = (applies: boolean, figure: Figure) => (applies ? [figure] : []);
const all = (figures: readonly Figure[], why: string) => figures.map((figure) => ({ figure, why }));

/** Infinite unless inserts or deletes are what brings vacuum back. */
function pagesPerVacuum({ scenario: { profile, plan }, table }: Twin, { summary, elapsedSeconds }: EngineRun): number {
  const { insertsPerSecond, updatesPerSecond, deletesPerSecond, settings } = profile;
  const inOrder = Math.max(insertsPerSecond, deletesPerSecond);
  const isByTheClock = summary.cleanupRuns > elapsedSeconds / effectiveSettings(settings).naptimeSeconds / 2;
  const isHeld =
    profile.holder?.forGood || profile.longestTransactionSeconds > effectiveSettings(settings).naptimeSeconds;
  if (inOrder === 0 || isByTheClock || isHeld) return Number.POSITIVE_INFINITY;
  const rows = (Math.max(inOrder, updatesPerSecond) * elapsedSeconds) / plan.scale;
  const leeway = updatesPerSecond + deletesPerSecond > 0 ? 1 : LEEWAY_WITHOUT_DEAD_ROWS;
  return (leeway * rows) / rowsPerPage(table) / summary.cleanupRuns;
}

/** One unfrozen page among those that it skips stops a vacuum from lowering the age, and the real table has many more. */
function hasLuckyVacuum({ events, samples }: EngineRun): boolean {
  const isLucky = ({ kind, timeSeconds, details = {} }: RunEvent) => {
    if (kind !== "autovacuum" || details.aggressive || Number(details.allVisibleShareBefore) < SMALL_SHARE)
      return false;
    const before = samples.findLast((sample) => sample.timeSeconds < timeSeconds);
    return before !== undefined && Number(details.xidAge) < (1 - SMALL_SHARE) * before.xidAge;
  };
  return events.some(isLucky);
}

const isLargeInLog = ({ summary }: EngineRun, bytes: number) => bytes > SMALL_SHARE * summary.logBytes;

function ofFrequentVacuums(twin: Twin, run: EngineRun): Figure[] {
  const { table, scenario } = twin;
  const pages = pagesPerVacuum(twin, run);
  if (table.toastBytes > table.tupleBytes) {
    // Nearly all the I/O is TOAST's, which has pages enough.
    const heapPages = (run.summary.tableBytes - run.summary.largeValueBytes) / PAGE_BYTES;
    const isTiny = heapPages < FEWEST_HEAP_PAGES && scenario.profile.insertsPerSecond > 0 && Number.isFinite(pages);
    return [...when(isTiny, "peakDeadTuples"), ...when(isTiny || pages < PAGES_FOR_COUNT, "vacuumsPerDay")];
  }
  return [
    ...when(pages < PAGES_FOR_COUNT, "vacuumsPerDay"),
    ...when(pages < PAGES_FOR_IO, "vacuumIoBytesPerDay"),
    ...when(pages < PAGES_FOR_WAL && isLargeInLog(run, run.summary.vacuumLogBytes), "walBytesPerDay"),
  ];
}

function ofFewPages({ scenario: { profile, plan } }: Twin, run: EngineRun): Figure[] {
  const { vacuumPagesMissed, vacuumPagesDirtied, fullPageImageBytes } = run.summary;
  if (!isCoarse(profile, plan, 2)) return [];
  return [
    ...when(vacuumPagesMissed + vacuumPagesDirtied > 0, "vacuumIoBytesPerDay"),
    ...when(isLargeInLog(run, fullPageImageBytes), "walBytesPerDay"),
  ];
}

function ofFewWrites({ scenario: { profile, plan } }: Twin): Figure[] {
  const writes = (writesPerSecond(profile) * plan.seconds) / plan.scale;
  return when(writes > 0 && writes < FEWEST_WRITES, "walBytesPerDay");
}

/** The peak is sure if it is the age at the start, a holder's, or the one at which vacuum turns aggressive. */
function ofLuck({ scenario: { profile } }: Twin, run: EngineRun): Figure[] {
  const knownAge = Math.max(profile.xidAge, profile.xidsPerSecond * profile.longestTransactionSeconds);
  const isSure =
    run.summary.peakXidAge <= (1 + SMALL_SHARE) * knownAge || run.events.some(({ details }) => details?.aggressive);
  return when(!isSure && hasLuckyVacuum(run), "peakXidAge");
}

function ofScale(twin: Twin, run: EngineRun): LeftOutFigure[] {
  const at = `At 1:${formatCount(twin.scenario.plan.scale)}`;
  return [
    ...all(
      ofFrequentVacuums(twin, run),
      `${at}, vacuum comes back for so few rows that single pages decide what it does (--scale).`,
    ),
    ...all(ofFewPages(twin, run), `${at} the table has so few pages that each of them shows (--scale).`),
    ...all(ofFewWrites(twin), `${at} fewer than ${FEWEST_WRITES} writes are left (--scale).`),
    ...all(
      ofLuck(twin, run),
      `${at} the oldest unfrozen page may be missing from the model. The age forces no vacuum in this run.`,
    ),
  ];
}

export function leftOutFigures(twin: Twin, run: EngineRun): LeftOutFigure[] {
  const isCut = twin.table.columns.some(({ toast }) => toast?.bytes === MAX_TOASTED_BYTES);
  const sizes = ["tableBytes", "toastBytes", "peakTableBytes", "peakToastBytes", "growthBytesPerDay"] as const;
  const cut = `The model's values are cut to ${formatBytes(MAX_TOASTED_BYTES)}.`;
  const found = [
    ...all(isCut ? [...sizes, "vacuumIoBytesPerDay", "walBytesPerDay"] : [], cut),
    ...(twin.scenario.plan.scale > 1 ? ofScale(twin, run) : []),
  ];
  return found.filter(({ figure }, at) => found.findIndex((other) => other.figure === figure) === at);
}
