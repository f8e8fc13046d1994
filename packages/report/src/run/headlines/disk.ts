import { peakSpaceOf } from "@mvcc-lab/lab/sweep";
import type { EngineRun } from "@mvcc-lab/lab/toolkit";
import { formatBytes, formatCount } from "@mvcc-lab/lab/toolkit";
import { capitalized, moreThan, percent } from "../../wording.js";
import { describeNotHot, perTransaction, type Runs, rowsWritten } from "../facts.js";
import {
  against,
  busy,
  findGap,
  forEqualWork,
  type Gap,
  type Headline,
  MIB,
  MOST,
  NO_CAUSE,
  type Stake,
  sentences,
} from "./headline.js";

const LOG = { importance: 0.7, floor: MIB };
const PAGE_WRITES = { importance: 1, floor: 4 * MIB };
const PAGE_READS = { importance: 0.7, floor: 4 * MIB };
const NOTEWORTHY_SHARE = 0.2;

/** An engine that counts none may keep no log or pages at all, so it is not compared. */
function compare(all: Runs, metric: string, stake: Stake): Gap | undefined {
  const runs = busy(all).filter(({ summary }) => summary[metric] > 0);
  return findGap(runs, forEqualWork(runs, metric), stake);
}

const each = (run: EngineRun, metric: string) => perTransaction(run, run.summary[metric] ?? 0);
const gapIn = ({ high, low }: Gap, metric: string) => each(high, metric) - each(low, metric);
const shareOfGap = (gap: Gap, part: string, whole: string) => gapIn(gap, part) / gapIn(gap, whole);
const ofTheGap = (share: number) => (share < 1 ? `${percent(share)} of the gap` : "the whole gap");

const describeAmounts = (gap: Gap, metric: string) =>
  `That is ${against(gap, (run) => formatBytes(each(run, metric)))} for each transaction, and ` +
  `${against(gap, ({ summary }) => formatBytes(summary[metric]))} in all.`;

export function log(runs: Runs): Headline[] {
  const gap = compare(runs, "logBytes", LOG);
  if (!gap) return [];
  return [
    {
      weight: gap.weight,
      claim: `${capitalized(gap.high.title)} wrote ${moreThan(gap.ratio, "log")} ${gap.low.title}.`,
      evidence: describeAmounts(gap, "logBytes"),
      cause: explainLog(gap),
      draw: (charts) => charts.overTime("logBytes"),
    },
  ];
}

function explainLog(gap: Gap): string {
  const { summary } = gap.high;
  const images = shareOfGap(gap, "fullPageImageBytes", "logBytes");
  const vacuum = shareOfGap(gap, "vacuumLogBytes", "logBytes");
  const rows = rowsWritten(gap.high);
  const writes = rows ? rows.inserts + rows.updates + rows.deletes : summary.transactions;
  const notHot = summary.updates - summary.hotUpdates;
  const causes = sentences(
    images >= NOTEWORTHY_SHARE &&
      `Full-page images, logged at a page's first change after a checkpoint, make up ${ofTheGap(images)}.`,
    images >= MOST &&
      summary.checkpoints === 0 &&
      "The run began at a checkpoint and finished no other, so a longer one may differ.",
    images < 1 - NOTEWORTHY_SHARE &&
      notHot >= NOTEWORTHY_SHARE * Math.max(writes, summary.updates) &&
      describeNotHot(summary),
    images < NOTEWORTHY_SHARE && vacuum >= NOTEWORTHY_SHARE && `Vacuum's own log makes up ${ofTheGap(vacuum)}.`,
  );
  if (causes)
    return images < MOST && notHot < MOST * writes ? `${causes} The run's figures do not explain the rest.` : causes;
  const undone = summary.recordsRolledBack;
  if (!(undone >= NOTEWORTHY_SHARE * writes)) return NO_CAUSE;
  return `Its rollbacks undid ${formatCount(undone)} changes one by one, and each is logged. The run's figures do not show how much of the gap that is.`;
}

export function pageWrites(runs: Runs): Headline[] {
  const gap = compare(runs, "pageWriteBytes", PAGE_WRITES);
  if (!gap) return [];
  // The lower engine may only have put its writes off. At most, all its pages are still dirty.
  const { summary } = gap.low;
  const owedBytes = peakSpaceOf(gap.low) * (summary.doublewriteBytes > 0 ? 2 : 1);
  if (gapIn(gap, "pageWriteBytes") * summary.transactions <= owedBytes) return [];
  return [
    {
      weight: gap.weight,
      claim: `${capitalized(gap.high.title)} wrote ${moreThan(gap.ratio, "page data")} ${gap.low.title}.`,
      evidence: describeAmounts(gap, "pageWriteBytes"),
      cause: explainPageWrites(gap),
      draw: (charts) => [...charts.writesByCause(), ...charts.overTime("pageWriteBytes")],
    },
  ];
}

function explainPageWrites(gap: Gap): string {
  const shareOf = (metric: string) => shareOfGap(gap, metric, "pageWriteBytes");
  // Engines share out the same writes differently between eviction and their cleaners, so the two go together.
  const parts = [
    { share: shareOf("doublewriteBytes"), what: "Doublewrite, a second copy of each page against torn writes, makes" },
    { share: shareOf("rewriteBytes"), what: "Rebuilds of tables and indexes make" },
    {
      share: shareOf("evictionWriteBytes") + shareOf("backgroundWriteBytes"),
      what: "Pages written between checkpoints, by eviction or in the background, make",
    },
    { share: shareOf("checkpointWriteBytes"), what: "Checkpoints make" },
  ];
  const named = parts.filter(({ share }) => share >= NOTEWORTHY_SHARE).sort((a, b) => b.share - a.share);
  return sentences(...named.map(({ share, what }) => `${what} up ${ofTheGap(share)}.`)) || NO_CAUSE;
}

export function pageReads(runs: Runs): Headline[] {
  const gap = compare(runs, "pageReadBytes", PAGE_READS);
  if (!gap) return [];
  return [
    {
      weight: gap.weight,
      claim: `${capitalized(gap.high.title)} read ${moreThan(gap.ratio, "from the disk")} ${gap.low.title}.`,
      evidence: describeAmounts(gap, "pageReadBytes"),
      cause: explainPageReads(gap),
      draw: (charts) => charts.overTime("pageReadBytes"),
    },
  ];
}

function explainPageReads(gap: Gap): string {
  if (peakSpaceOf(gap.high) >= gap.ratio * peakSpaceOf(gap.low)) {
    return `Its buffer pool had more to hold: ${against(gap, (run) => formatBytes(peakSpaceOf(run)))} at the peak.`;
  }
  if (shareOfGap(gap, "cleanupIoBytes", "pageReadBytes") < MOST) return NO_CAUSE;
  const cleanup = against(gap, ({ summary }) => formatBytes(summary.cleanupIoBytes));
  return `No counter shows who read them, but cleanup I/O, which includes writes, came to ${cleanup}.`;
}
