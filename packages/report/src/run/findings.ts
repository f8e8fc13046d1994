import { peakSpaceOf, spaceOf } from "@mvcc-lab/lab/sweep";
import type { EngineRun, Figures, Sample } from "@mvcc-lab/lab/toolkit";
import { formatBytes, formatCount, formatDuration, formatMetric } from "@mvcc-lab/lab/toolkit";
import { areAlike, counted, highestBy, listOf, lowestBy, moreThan, percent, seconds } from "../wording.js";

/*
 * Each finding states what the figures show, and names a cause only where a figure records one. It chooses by the
 * metrics that a run has, never by the engine's name.
 */

type Runs = readonly EngineRun[];

/** A snapshot is worth naming if it was held for this share of the run. */
const LONG_SNAPSHOT_SHARE = 0.05;
const NOTEWORTHY_VERSIONS_PER_READ = 1.5;
const NOTEWORTHY_SHARE = 0.1;
/** Events that no reader should have to find in a chart. */
const GRAVE_EVENT = /^(crash|wraparound-.*)$/;

export const findingsOf = (runs: Runs): string[] =>
  [
    compareSpace,
    growth,
    largeValues,
    backlog,
    graveEvents,
    writes,
    hotUpdates,
    reads,
    conflicts,
    failures,
    timing,
  ].flatMap((finding) => finding(runs));

const onEach = (runs: Runs, describe: (run: EngineRun) => string) =>
  listOf(runs.map((run) => `${describe(run)} on ${run.engine}`));

/** Such as "heap logged 2.4 times as much as undo", or nothing if there is no gap to speak of. */
function gap(runs: Runs, measure: (run: EngineRun) => number, verb: string): string | undefined {
  const [most, least] = [highestBy(runs, measure), lowestBy(runs, measure)];
  if (measure(least) === 0 || areAlike(measure(most), measure(least))) return undefined;
  return `${most.engine} ${verb} ${moreThan(measure(most) / measure(least))} ${least.engine}`;
}

function compareSpace(runs: Runs): string[] {
  if (runs.length < 2 || runs.every((run) => peakSpaceOf(run) === 0)) return [];
  const peaks = onEach(runs, (run) => formatBytes(peakSpaceOf(run)));
  const verdict = gap(runs, peakSpaceOf, "needed");
  return [`Tables, indexes and undo together peaked at ${peaks}${verdict ? `: ${verdict}` : ""}.`];
}

const SPACES = [
  ["tableBytes", "tables"],
  ["indexBytes", "indexes"],
  ["undoBytes", "undo pages"],
] as const;

const growth = (runs: Runs): string[] => runs.filter((run) => peakSpaceOf(run) > 0).map(describeGrowth);

function describeGrowth({ engine, samples, summary }: EngineRun): string {
  const [first] = samples;
  const peak = highestBy<Figures>([...samples, summary], spaceOf);
  const [startBytes, peakBytes, endBytes] = [first, peak, summary].map(spaceOf);
  if (areAlike(startBytes, peakBytes)) {
    if (areAlike(endBytes, peakBytes))
      return `On ${engine}, space began and ended within 5% of its peak of ${formatBytes(peakBytes)}.`;
    return `On ${engine}, space fell from ${formatBytes(startBytes)} to ${formatBytes(endBytes)}.`;
  }
  const [metric, place] = highestBy(SPACES, ([name]) => peak[name] - first[name]);
  const share = Math.min(1, (peak[metric] - first[metric]) / (peakBytes - startBytes));
  const ending = endBytes === peakBytes ? "and was that large at the end" : `and ended at ${formatBytes(endBytes)}`;
  const rise = `from ${formatBytes(startBytes)} to ${formatBytes(peakBytes)}`;
  return `On ${engine}, space grew ${rise}, with ${share === 1 ? "all" : percent(share)} of the growth in ${place}, ${ending}.`;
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
function describeHeldBacklog({ engine, samples, elapsedSeconds }: EngineRun): string[] {
  // An age is the highest of its interval, so it is the holder's own only if the holder was there at both ends.
  const held = samples.filter(
    ({ oldestSnapshotHolder: holder }, at) => holder !== null && holder === samples[at - 1]?.oldestSnapshotHolder,
  );
  if (held.length === 0) return [];
  const last = highestBy(held, ({ oldestSnapshotAgeUs }) => oldestSnapshotAgeUs);
  const heldSeconds = last.oldestSnapshotAgeUs / 1e6;
  if (heldSeconds < LONG_SNAPSHOT_SHARE * elapsedSeconds) return [];
  const before = samples.findLast(({ timeSeconds }) => timeSeconds <= last.timeSeconds - heldSeconds) ?? samples[0];
  if (last.deadVersions <= before.deadVersions) return [];
  const rise = `dead versions rose from ${formatCount(before.deadVersions)} to ${formatCount(last.deadVersions)}`;
  const hold = `"${last.oldestSnapshotHolder}" held the oldest snapshot for about ${seconds(heldSeconds)}`;
  const later = samples.filter(({ timeSeconds }) => timeSeconds > last.timeSeconds);
  return [`On ${engine}, ${hold}, and ${rise}. ${describeRecovery(last, later)}`];
}

function describeRecovery(last: Sample, later: readonly Sample[]): string {
  if (later.length === 0) return "It still held it when the run ended.";
  const recovered = later.find(({ deadVersions }) => deadVersions < last.deadVersions / 10);
  if (!recovered) return "No later sample shows them below a tenth of that.";
  return `They were below a tenth of that within ${seconds(recovered.timeSeconds - last.timeSeconds)} of its end.`;
}

function graveEvents(runs: Runs): string[] {
  return runs.flatMap(({ engine, events }) => {
    const grave = events.filter(({ kind }) => GRAVE_EVENT.test(kind));
    const firsts = grave.filter(({ kind }, at) => grave.findIndex((other) => other.kind === kind) === at);
    return firsts.map(({ timeSeconds, message }) => `At ${seconds(timeSeconds)}, ${engine} reported: "${message}".`);
  });
}

export const perTransaction = ({ summary }: EngineRun, bytes: number): number =>
  summary.transactions && bytes / summary.transactions;

/** Only the log gets a verdict. Page writes also depend on how much was still dirty when the run ended. */
function writes(all: Runs): string[] {
  const logOf = (run: EngineRun) => perTransaction(run, run.summary.logBytes);
  const runs = all.filter(({ summary }) => summary.transactions > 0);
  if (runs.every((run) => logOf(run) === 0)) return [];
  const logs = onEach(runs, (run) => formatBytes(logOf(run)));
  const verdict = gap(runs, logOf, "logged");
  const pages = runs.some(({ summary }) => summary.pageWriteBytes > 0)
    ? `Page writes added ${onEach(runs, (run) => formatBytes(perTransaction(run, run.summary.pageWriteBytes)))}.`
    : "No page had been written when the run ended.";
  return [`The log took ${logs} for each transaction${verdict ? `: ${verdict}` : ""}. ${pages}`];
}

function hotUpdates(runs: Runs): string[] {
  return runs.flatMap(({ engine, summary }) => {
    const { updates, hotUpdates, notHotIndexedColumn, notHotPageFull } = summary;
    if (!(updates > 0 && hotUpdates >= 0)) return [];
    const reasons = [
      { share: notHotIndexedColumn / updates, reason: "changed an indexed column" },
      { share: notHotPageFull / updates, reason: "found no room on their page" },
    ].filter(({ share }) => share >= NOTEWORTHY_SHARE);
    const why = listOf(reasons.map(({ share, reason }) => `${percent(share)} ${reason}`));
    return `On ${engine}, ${percent(hotUpdates / updates)} of ${counted(updates, "update")} were HOT${why && `; ${why}`}.`;
  });
}

function reads(runs: Runs): string[] {
  const worst = ({ samples }: EngineRun) => Math.max(...samples.map(({ versionsPerRead }) => versionsPerRead));
  if (runs.every((run) => worst(run) < NOTEWORTHY_VERSIONS_PER_READ)) return [];
  const means = onEach(runs, ({ summary }) => formatMetric("ratio", summary.versionsPerRead));
  const peaks = onEach(runs, (run) => formatMetric("ratio", worst(run)));
  return [`Versions examined for each row read averaged ${means}. The worst sample had ${peaks}.`];
}

function conflicts(runs: Runs): string[] {
  if (runs.every(({ summary }) => summary.serializationRetries + summary.deadlockRetries === 0)) return [];
  const causes = runs.map(({ engine, summary }) => {
    const { serializationRetries, deadlockRetries } = summary;
    return `on ${engine} after ${counted(serializationRetries, "serialization failure")} and ${counted(deadlockRetries, "deadlock")}`;
  });
  return [`Transactions were retried ${causes.join("; ")}.`];
}

function failures(runs: Runs): string[] {
  return runs.flatMap(({ engine, summary, failures }) => {
    if (failures.length === 0) return [];
    const { client, code, message } = highestBy(failures, ({ count }) => count);
    const cause = `${failures.length > 1 ? "most often " : ""}with error ${code} in ${client}: "${message}"`;
    return `On ${engine}, ${counted(summary.failedTransactions, "script")} failed, ${cause}.`;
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
