/** The figures that a run cannot give at its scale, because they turn on less than one of the model's pages. */
import { PAGE_BYTES } from "@mvcc-lab/heap-mvcc";
import type { EngineRun, RunEvent } from "@mvcc-lab/lab/toolkit";
import { formatBytes, formatCount } from "@mvcc-lab/lab/toolkit";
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

/** The pages' worth of rows that must come between two vacuums, for their number and for their I/O to be right. */
const PAGES_FOR_COUNT = 1;
const PAGES_FOR_IO = 2;
/** Most of the error is in whether a vacuum bypasses the indexes, which with no dead rows it always does. */
const LEEWAY_WITHOUT_DEAD_ROWS = 8;
/** A part of a figure that may be wrong, and still leave the whole within a fifth. */
const SMALL_SHARE = 0.25;
/** With fewer, chance alone moves a sum by more than a tenth. */
const FEWEST_WRITES = 100;
/** With fewer, one page is more than the 2% at which vacuum stops bypassing the indexes. */
const FEWEST_HEAP_PAGES = 50;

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

function ofScale(twin: Twin, run: EngineRun): LeftOutFigure[] {
  const { profile, plan } = twin.scenario;
  const { summary } = run;
  const at = `At 1:${formatCount(plan.scale)}`;
  const pages = pagesPerVacuum(twin, run);
  const often = `${at}, vacuum comes back for so few rows that single pages decide what it does (--scale).`;
  const few = `${at} the table has so few pages that each of them shows (--scale).`;
  const rare = `${at} fewer than ${FEWEST_WRITES} writes are left (--scale).`;
  const lucky = `${at} the oldest unfrozen page may be missing from the model. The age forces no vacuum in this run.`;
  const isMostlyToast = twin.table.toastBytes > twin.table.tupleBytes;
  const heapPages = (summary.tableBytes - summary.largeValueBytes) / PAGE_BYTES;
  const hasTinyHeap =
    isMostlyToast && heapPages < FEWEST_HEAP_PAGES && profile.insertsPerSecond > 0 && Number.isFinite(pages);
  const isSmall = isCoarse(profile, plan, 2);
  const isLarge = (bytes: number) => bytes > SMALL_SHARE * summary.logBytes;
  const writes =
    (summary.updates * plan.scale + (profile.insertsPerSecond + profile.deletesPerSecond) * plan.seconds) / plan.scale;
  const knownAge = Math.max(profile.xidAge, profile.xidsPerSecond * profile.longestTransactionSeconds);
  const isUnforced =
    !run.events.some(({ details }) => details?.aggressive) && summary.peakXidAge > (1 + SMALL_SHARE) * knownAge;
  return [
    ...all(
      hasTinyHeap ? ["peakDeadTuples", "vacuumsPerDay"] : [],
      `${at} nearly all pages are TOAST's, and too few are left to the table itself (--scale).`,
    ),
    ...all(pages < PAGES_FOR_COUNT ? ["vacuumsPerDay"] : [], often),
    ...all(pages < PAGES_FOR_IO && !isMostlyToast ? ["vacuumIoBytesPerDay"] : [], often),
    ...all(
      pages < PAGES_FOR_COUNT / 2 && !isMostlyToast && isLarge(summary.vacuumLogBytes) ? ["walBytesPerDay"] : [],
      often,
    ),
    ...all(isSmall && summary.vacuumPagesMissed + summary.vacuumPagesDirtied > 0 ? ["vacuumIoBytesPerDay"] : [], few),
    ...all(isSmall && isLarge(summary.fullPageImageBytes) ? ["walBytesPerDay"] : [], few),
    ...all(writes > 0 && writes < FEWEST_WRITES ? ["walBytesPerDay"] : [], rare),
    ...all(isUnforced && hasLuckyVacuum(run) ? ["peakXidAge"] : [], lucky),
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
