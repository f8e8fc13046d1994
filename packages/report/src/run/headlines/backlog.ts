import type { EngineRun } from "@mvcc-lab/lab/toolkit";
import { formatCount, formatDuration } from "@mvcc-lab/lab/toolkit";
import { describeStarved, starvedTables } from "../../tables.js";
import { capitalized, counted, highestBy, moreThan, percent, seconds } from "../../wording.js";
import { findHold, type Runs } from "../facts.js";
import { against, findGap, type Headline, MOST, NO_CAUSE, sentences } from "./headline.js";

/** Dead versions cost nothing by themselves, so they rank below the space and reads that they may cost. */
const BACKLOG = { importance: 0.3, floor: 1000, minRatio: 2 };
const STARVATION_IMPORTANCE = 1.2;

export function backlog(all: Runs): Headline[] {
  const runs = all.filter(({ summary }) => summary.peakDeadVersions > 0);
  const gap = findGap(runs, ({ summary }) => summary.peakDeadVersions, BACKLOG);
  // A starved table has its own headline.
  if (!gap || starvedTables(gap.high).length > 0) return [];
  const { high, low, ratio, weight } = gap;
  const isRarer = high.summary.cleanupRuns < MOST * low.summary.cleanupRuns;
  const cadence = `Its cleanup finished ${against(gap, ({ summary }) => counted(summary.cleanupRuns, "run"))}.`;
  return [
    {
      weight,
      claim: `${capitalized(high.title)} piled up ${moreThan(ratio, "dead versions", "many")} ${low.title}.`,
      evidence: `They peaked at ${against(gap, ({ summary }) => formatCount(summary.peakDeadVersions))}.`,
      cause: whyCleanupFellBehind(high) ?? (isRarer ? cadence : NO_CAUSE),
      draw: (charts) => charts.overTime("deadVersions"),
    },
  ];
}

export function whyCleanupFellBehind(run: EngineRun): string | undefined {
  const hold = findHold(run);
  if (hold && hold.last.deadVersions - hold.before.deadVersions >= MOST * run.summary.peakDeadVersions) {
    return `For ${seconds(hold.heldSeconds)} "${hold.holder}" held a snapshot, which kept cleanup from removing old versions.`;
  }
  const [starved] = starvedTables(run);
  if (starved && (starved.peakDeadVersions ?? 0) >= MOST * run.summary.peakDeadVersions) {
    return `Old versions stayed while table "${starved.name}" waited for a cleanup worker.`;
  }
  const lag = run.events.find(({ kind }) => kind.endsWith("-lag"));
  return lag && `At ${seconds(lag.timeSeconds)} it reported: "${lag.message}".`;
}

export function starvation(runs: Runs): Headline[] {
  return runs.flatMap((run) => {
    const [table, ...others] = starvedTables(run);
    if (!table) return [];
    const waitUs = table.longestCleanupWaitUs ?? 0;
    return {
      weight: STARVATION_IMPORTANCE * Math.sqrt(waitUs / 1e6 / run.elapsedSeconds),
      claim: `On ${run.title}, table "${table.name}" waited ${formatDuration(waitUs)} of modelled time for a cleanup worker.`,
      evidence: sentences(
        describeStarved(table),
        others.length > 0 && `${counted(others.length, "other table")} starved too.`,
      ),
      cause: whereWorkersWere(run, table.name),
      draw: (charts) => [...charts.byTable("longestCleanupWaitUs"), ...charts.overTime("deadVersions")],
    };
  });
}

/** A sample's activity ends in the table of the oldest job, and the number of other jobs: "scanning heap 7% big +1". */
function whereWorkersWere({ samples, tables = [] }: EngineRun, starved: string): string {
  const activities = samples.map(({ cleanupActivity = "" }) => cleanupActivity.replace(/ \+\d+$/, ""));
  const shares = tables
    .flatMap((table) => table.partitions ?? [table])
    .filter(({ name }) => name !== starved)
    .map(({ name }) => ({
      name,
      share: activities.filter((each) => each.endsWith(` ${name}`)).length / samples.length,
    }));
  const busiest = highestBy([{ name: "", share: 0 }, ...shares], ({ share }) => share);
  if (busiest.share === 0) return "It was due for cleanup, and the run's figures do not show what kept the workers.";
  return `It was due, but cleanup was busy elsewhere: "${busiest.name}" kept a worker for at least ${percent(busiest.share)} of the run.`;
}
