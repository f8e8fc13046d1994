import { peakSpaceOf, spaceOf } from "@mvcc-lab/lab/sweep";
import type { EngineRun } from "@mvcc-lab/lab/toolkit";
import { formatBytes, formatCount } from "@mvcc-lab/lab/toolkit";
import { areAlike, capitalized, counted, moreThan, percent } from "../../wording.js";
import { describeNotHot, measuresSpaceTwice, onEach, peakOf, placeGrowth, type Runs, rowsWritten } from "../facts.js";
import { whyCleanupFellBehind } from "./backlog.js";
import {
  against,
  findGap,
  type Gap,
  type Headline,
  heaviest,
  MIB,
  MOST,
  NO_CAUSE,
  sentences,
  weigh,
} from "./headline.js";

/** The floor is above the 2 MiB that an undo log keeps at any load. */
const SPACE = { importance: 1, floor: 3 * MIB };
/** Dead versions cannot account for more room than this each. A larger row would go out of line. */
const MAX_VERSION_BYTES = 2048;
const GROWTH = { ...SPACE, minRatio: 1.5 };

const onDisk = ({ summary }: EngineRun) => summary.spaceOnDiskBytes;
const inUse = ({ summary }: EngineRun) => summary.spaceInUseBytes;
const startOf = ({ samples: [first] }: EngineRun) => spaceOf(first);
const growthOf = (run: EngineRun) => peakSpaceOf(run) - startOf(run);
const bytes = (measure: (run: EngineRun) => number) => (run: EngineRun) => formatBytes(measure(run));
const draw: Headline["draw"] = (charts) => charts.space();

/**
 * Ranked by pages in use, at the end or at the peak, with the files' sizes beside them. Files alone would mislead:
 * what an engine reserves dwarfs a small table.
 */
export function space(all: Runs): Headline[] {
  const runs = all.filter((run) => peakSpaceOf(run) > 0);
  const atEnd = findGap(runs.filter(measuresSpaceTwice), inUse, SPACE);
  const atPeak = findGap(runs, peakSpaceOf, SPACE);
  const gaps = heaviest([atEnd && compareEnds(atEnd), atPeak && comparePeaks(atPeak)]);
  return (gaps.length > 0 ? gaps : heaviest(runs.map((run) => describeGrowth(run, runs)))).slice(0, 1);
}

function compareEnds(gap: Gap): Headline {
  const { high, low, ratio, weight } = gap;
  const isReversed = onDisk(high) < onDisk(low) && !areAlike(onDisk(high), onDisk(low));
  const files = isReversed ? ", but with smaller files" : "";
  return {
    weight,
    claim: `${capitalized(high.title)} ended with ${moreThan(ratio, "space in use")} ${low.title}${files}.`,
    evidence: describeEnds(gap),
    cause: sentences(explain(gap, inUse(high) - inUse(low)), describeFreed(low)),
    draw,
  };
}

function comparePeaks(gap: Gap): Headline {
  const { high, low, ratio, weight } = gap;
  const peaks = `Tables, indexes and undo peaked at ${against(gap, bytes(peakSpaceOf))}.`;
  return {
    weight,
    claim: `At its peak, ${high.title} needed ${moreThan(ratio, "space")} ${low.title}.`,
    evidence: sentences(peaks, [high, low].every(measuresSpaceTwice) && describeEnds(gap)),
    cause: sentences(explain(gap, peakSpaceOf(high) - peakSpaceOf(low)), describeFreed(high)),
    draw,
  };
}

const describeEnds = (gap: Gap) =>
  `In use at the end: ${against(gap, bytes(inUse))}. On disk: ${against(gap, bytes(onDisk))}.`;

/** With one engine, or where all grew alike. Rows that were added are no news. */
function describeGrowth(run: EngineRun, runs: Runs): Headline | undefined {
  if (isFilling(run)) return undefined;
  const others = runs.filter((other) => other !== run);
  const rise = `from ${formatBytes(startOf(run))} to ${formatBytes(peakSpaceOf(run))}`;
  return {
    weight: weigh(peakSpaceOf(run), startOf(run), GROWTH),
    claim: `On ${run.title}, space grew ${rise}.`,
    evidence: sentences(
      measuresSpaceTwice(run) &&
        `It ended with ${formatBytes(inUse(run))} in use, and ${formatBytes(onDisk(run))} on disk.`,
      others.length > 0 && `The peak was ${onEach(others, bytes(peakSpaceOf))}.`,
    ),
    cause: sentences(`It gained ${describeRise(run)}.`, whyItGrew(run), describeFreed(run)),
    draw,
  };
}

const describeRise = (run: EngineRun) => `${formatBytes(growthOf(run))}, ${placeGrowth(run.samples[0], peakOf(run))}`;

function explain(gap: Gap, gapBytes: number): string {
  const { high, low } = gap;
  if (startOf(high) - startOf(low) >= MOST * gapBytes) {
    return `The gap was there before any client ran: setup left ${against(gap, bytes(startOf))}.`;
  }
  if (growthOf(high) < MOST * gapBytes) return describeFreed(low) ? "" : NO_CAUSE;
  const other = areAlike(startOf(low), peakSpaceOf(low)) ? "hardly grew" : `grew by ${describeRise(low)}`;
  const work = high.summary.transactions / low.summary.transactions;
  return sentences(
    `${capitalized(high.title)} grew by ${describeRise(high)}.`,
    whyItGrew(high),
    `${capitalized(low.title)} ${other}.`,
    Number.isFinite(work) && work > 1.1 && `It also completed only ${percent(1 / work)} as many transactions.`,
  );
}

/** Whether it gained more rows than it ever had dead versions. */
function isFilling(run: EngineRun): boolean {
  const rows = rowsWritten(run);
  return rows !== undefined && rows.inserts - rows.deletes > run.summary.peakDeadVersions;
}

function whyItGrew(run: EngineRun): string {
  const { summary, samples } = run;
  const growthIn = (metric: string) => (peakOf(run)[metric] - samples[0][metric]) / growthOf(run);
  const rows = rowsWritten(run);
  if (rows && isFilling(run)) {
    return `Clients inserted ${counted(rows.inserts - rows.deletes, "more row")} than they deleted; the run's figures do not show what else took room.`;
  }
  const hindrance = whyCleanupFellBehind(run);
  if (hindrance) return hindrance;
  if (growthIn("largeValueBytes") >= MOST && summary.deadChunks > 0) {
    return `Large values were replaced, and ${counted(summary.deadChunks, "dead chunk")} of them still awaited cleanup at the end.`;
  }
  if (summary.hotUpdates < MOST * summary.updates && summary.updates >= summary.peakDeadVersions) {
    return describeNotHot(summary);
  }
  // Where rows came and went in about equal numbers, only their old versions can have taken the room.
  if (!rows || rows.inserts - rows.deletes > summary.peakDeadVersions / 10) return NO_CAUSE;
  if (summary.peakDeadVersions * MAX_VERSION_BYTES < growthOf(run)) return NO_CAUSE;
  return `Up to ${formatCount(summary.peakDeadVersions)} dead versions awaited its cleanup, which finished ${counted(summary.cleanupRuns, "run")}.`;
}

/** Pages that left use after the peak, and whether the files followed. */
function describeFreed(run: EngineRun): string | undefined {
  if (!measuresSpaceTwice(run)) return undefined;
  const fall = (metric: string) => Math.max(...run.samples.map((sample) => sample[metric])) - run.summary[metric];
  const [freed, returned] = [fall("spaceInUseBytes"), fall("spaceOnDiskBytes")];
  if (freed < Math.max(MIB, inUse(run) / 4)) return undefined;
  const files = returned > 0 ? `its files shrank by ${formatBytes(returned)}` : "its files did not shrink";
  return `${capitalized(run.title)} later freed ${formatBytes(freed)}, and ${files}.`;
}
