import { peakSpaceOf, spaceOf } from "@mvcc-lab/lab/sweep";
import type { EngineRun, Sample } from "@mvcc-lab/lab/toolkit";
import { formatBytes, formatCount, formatDuration, formatMetric } from "@mvcc-lab/lab/toolkit";
import { describeStarved, starvedTables } from "../tables.js";
import { areAlike, counted, decimal, highestBy, listOf, lowestBy, moreThan, percent, seconds } from "../wording.js";
import { findHold, has, measuresSpaceTwice, onEach, peakOf, perTransaction, placeGrowth, type Runs } from "./facts.js";

/*
 * Each finding states what the figures show, and names a cause only where a figure records one. It chooses by the
 * metrics that a run has, never by the engine's name.
 */

const NOTEWORTHY_VERSIONS_PER_READ = 1.5;
const NOTEWORTHY_SHARE = 0.1;
const MAX_STARVED_NAMED = 3;
/** Events that no reader should have to find in a chart. */
const GRAVE_EVENT = /^(crash|wraparound-.*)$/;

export const findingsOf = (runs: Runs): string[] =>
  [
    compareSpace,
    growth,
    largeValues,
    backlog,
    starvation,
    graveEvents,
    writes,
    hotUpdates,
    reads,
    conflicts,
    failures,
    timing,
  ].flatMap((finding) => finding(runs));

/** Such as ": X wrote 2.4 times as much log as Y", or empty if there is no gap to speak of. */
function verdictOn(runs: Runs, measure: (run: EngineRun) => number, verb: string, what: string): string {
  const [most, least] = [highestBy(runs, measure), lowestBy(runs, measure)];
  if (measure(least) === 0 || areAlike(measure(most), measure(least))) return "";
  return `: ${most.title} ${verb} ${moreThan(measure(most) / measure(least), what)} ${least.title}`;
}

function compareSpace(runs: Runs): string[] {
  if (runs.length < 2 || runs.every((run) => peakSpaceOf(run) === 0)) return [];
  const peaks = onEach(runs, (run) => formatBytes(peakSpaceOf(run)));
  return [`Tables, indexes and undo together peaked at ${peaks}${verdictOn(runs, peakSpaceOf, "needed", "space")}.`];
}

const growth = (runs: Runs): string[] => runs.filter((run) => peakSpaceOf(run) > 0).map(describeGrowth);

/** After its peak, the sum of tables, indexes and undo is neither the files nor the pages in use, so it is not told. */
function describeGrowth(run: EngineRun): string {
  const { title, samples, summary } = run;
  const [first, peak] = [samples[0], peakOf(run)];
  const [start, highest] = [first, peak].map((figures) => formatBytes(spaceOf(figures)));
  const rise = areAlike(spaceOf(first), spaceOf(peak))
    ? `began within 5% of their peak of ${highest}`
    : `grew from ${start} to ${highest}, ${placeGrowth(first, peak)}`;
  const course = (metric: string) => `from ${formatBytes(first[metric])} to ${formatBytes(summary[metric])}`;
  const ending = measuresSpaceTwice(run)
    ? ` From start to end, space on disk went ${course("spaceOnDiskBytes")}, and space in use ${course("spaceInUseBytes")}.`
    : "";
  return `On ${title}, tables, indexes and undo ${rise}.${ending}`;
}

function largeValues(all: Runs): string[] {
  const runs = all.filter(({ summary }) => summary.largeValueBytes > 0);
  if (runs.length === 0) return [];
  const describe = ({ samples: [first], summary: { largeValueBytes, tableBytes } }: EngineRun) =>
    `from ${formatBytes(first.largeValueBytes)} to ${formatBytes(largeValueBytes)} (${percent(largeValueBytes / tableBytes)} of the table size)`;
  return [`Large values, which lie outside their rows, went ${onEach(runs, describe)}.`];
}

function backlog(runs: Runs): string[] {
  if (runs.every(({ summary }) => summary.peakDeadVersions === 0)) return ["No dead version ever awaited cleanup."];
  const held = runs.flatMap(describeHeldBacklog);
  const peaks = onEach(runs, ({ summary }) => formatCount(summary.peakDeadVersions));
  const work = onEach(runs, ({ summary }) => formatBytes(summary.cleanupIoBytes));
  return [`Dead versions peaked at ${peaks}. Cleanup I/O came to ${work}.`, ...held];
}

/** What became of dead versions during the longest-held snapshot, and after it. */
function describeHeldBacklog(run: EngineRun): string[] {
  const hold = findHold(run);
  if (!hold) return [];
  const { holder, heldSeconds, before, last, later } = hold;
  const rise = `dead versions rose from ${formatCount(before.deadVersions)} to ${formatCount(last.deadVersions)}`;
  const held = `"${holder}" held the oldest snapshot for about ${seconds(heldSeconds)}`;
  return [`On ${run.title}, ${held}, and ${rise}. ${describeRecovery(last, later)}`];
}

function describeRecovery(last: Sample, later: readonly Sample[]): string {
  if (later.length === 0) return "It still held it when the run ended.";
  const recovered = later.find(({ deadVersions }) => deadVersions < last.deadVersions / 10);
  if (!recovered) return "No later sample shows them below a tenth of that.";
  return `They were below a tenth of that within ${seconds(recovered.timeSeconds - last.timeSeconds)} of its end.`;
}

function starvation(runs: Runs): string[] {
  return runs.flatMap((run) =>
    starvedTables(run)
      .slice(0, MAX_STARVED_NAMED)
      .map((table) => {
        const wait = formatDuration(table.longestCleanupWaitUs ?? 0);
        return `On ${run.title}, table "${table.name}" starved: it was due for cleanup and had no worker for ${wait}. ${describeStarved(table)}`;
      }),
  );
}

function graveEvents(runs: Runs): string[] {
  return runs.flatMap(({ title, events }) => {
    const grave = events.filter(({ kind }) => GRAVE_EVENT.test(kind));
    const firsts = grave.filter(({ kind }, at) => grave.findIndex((other) => other.kind === kind) === at);
    return firsts.map(({ timeSeconds, message }) => `At ${seconds(timeSeconds)}, ${title} reported: "${message}".`);
  });
}

/** Only the log gets a verdict. Page writes also depend on how much was still dirty when the run ended. */
function writes(all: Runs): string[] {
  const logOf = (run: EngineRun) => perTransaction(run, run.summary.logBytes);
  const runs = all.filter(({ summary }) => summary.transactions > 0);
  if (runs.every((run) => logOf(run) === 0)) return [];
  const logs = onEach(runs, (run) => formatBytes(logOf(run)));
  const pages = runs.some(({ summary }) => summary.pageWriteBytes > 0)
    ? `Page writes added ${onEach(runs, (run) => formatBytes(perTransaction(run, run.summary.pageWriteBytes)))}.`
    : "No page had been written when the run ended.";
  return [`The log took ${logs} for each transaction${verdictOn(runs, logOf, "wrote", "log")}. ${pages}`];
}

function hotUpdates(runs: Runs): string[] {
  return runs.flatMap(({ title, summary }) => {
    const { updates, hotUpdates, notHotIndexedColumn, notHotPageFull } = summary;
    if (!(updates > 0 && hotUpdates >= 0)) return [];
    const reasons = [
      { share: notHotIndexedColumn / updates, reason: "changed an indexed column" },
      { share: notHotPageFull / updates, reason: "found no room on their page" },
    ].filter(({ share }) => share >= NOTEWORTHY_SHARE);
    const why = listOf(reasons.map(({ share, reason }) => `${percent(share)} ${reason}`));
    return `On ${title}, ${percent(hotUpdates / updates)} of ${counted(updates, "update")} were HOT${why && `; ${why}`}.`;
  });
}

function reads(runs: Runs): string[] {
  const worst = ({ samples }: EngineRun) => Math.max(...samples.map(({ versionsPerRead }) => versionsPerRead));
  if (runs.every((run) => worst(run) < NOTEWORTHY_VERSIONS_PER_READ)) return [];
  const means = onEach(runs, ({ summary }) => decimal(summary.versionsPerRead));
  const peaks = onEach(runs, (run) => decimal(worst(run)));
  const priced = runs.filter((run) => has(run, "pageRequests") && run.summary.transactions > 0);
  const requests = onEach(priced, (run) => decimal(perTransaction(run, run.summary.pageRequests)));
  const cost = requests
    ? `Versions differ in cost: page requests for each transaction were ${requests}.`
    : "The result has no page requests, so it does not show what they cost.";
  return [`Versions examined for each row read averaged ${means}. The worst sample had ${peaks}. ${cost}`];
}

function conflicts(runs: Runs): string[] {
  if (runs.every(({ summary }) => summary.serializationRetries + summary.deadlockRetries === 0)) return [];
  const causes = runs.map(({ title, summary }) => {
    const { serializationRetries, deadlockRetries } = summary;
    return `on ${title} after ${counted(serializationRetries, "serialization failure")} and ${counted(deadlockRetries, "deadlock")}`;
  });
  return [`Transactions were retried ${causes.join("; ")}.`];
}

function failures(runs: Runs): string[] {
  return runs.flatMap(({ title, summary, failures }) => {
    if (failures.length === 0) return [];
    const { client, code, message } = highestBy(failures, ({ count }) => count);
    const cause = `${failures.length > 1 ? "most often " : ""}with error ${code} in ${client}: "${message}"`;
    return `On ${title}, ${counted(summary.failedTransactions, "script")} failed, ${cause}.`;
  });
}

function timing(all: Runs): string[] {
  const runs = all.filter(({ summary }) => summary.transactions > 0);
  if (runs.length === 0) return ["No transaction was completed."];
  const rateOf = ({ summary }: EngineRun) => formatMetric("perSecond", summary.transactionsPerSecond);
  const isOneRate = runs.length > 1 && runs.length === all.length && new Set(runs.map(rateOf)).size === 1;
  const rates = isOneRate ? `${rateOf(runs[0])} on each engine` : onEach(runs, rateOf);
  const tails = onEach(runs, ({ summary }) => formatDuration(summary.latencyP99Us));
  return [`Modelled throughput was ${rates}, and modelled p99 latency was ${tails}.`];
}
