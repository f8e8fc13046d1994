import type { ClientSummary, EngineRun } from "@mvcc-lab/lab/toolkit";
import { formatBytes, formatDuration, formatMetric } from "@mvcc-lab/lab/toolkit";
import { capitalized, counted, decimal, highestBy, listOf, moreThan } from "../../wording.js";
import { has, perTransaction, type Runs } from "../facts.js";
import { against, busy, findGap, type Headline, heaviest, MOST, NO_CAUSE, sentences } from "./headline.js";

/* Times are modelled, so they need a wider gap than counts do. */
const THROUGHPUT = { importance: 1.3, floor: 0.1, minRatio: 1.3 };
const LATENCY = { importance: 0.9, floor: 1000, minRatio: 1.5 };
/** With fewer transactions, a 99th percentile is just the slowest. */
const MIN_FOR_TAIL = 100;

const WAITS = [
  ["lockWaitUs", "waiting for locks"],
  ["purgeDelayUs", "sleeping so that purge could catch up"],
  ["rollbackUs", "rolling back"],
] as const;

/** Throughput and latency are two sides of one thing, so only the wider gap is told. */
export function time(all: Runs): Headline[] {
  const runs = busy(all);
  const clients = new Set(runs.flatMap((run) => run.clients.map(({ name }) => name)));
  return heaviest([throughput(runs), ...[...clients].map((name) => latency(runs, name))]).slice(0, 1);
}

function throughput(runs: Runs): Headline | undefined {
  const gap = findGap(runs, ({ summary }) => summary.transactionsPerSecond, THROUGHPUT);
  // Failed scripts have their own headline.
  if (
    !gap ||
    gap.low.summary.failedTransactions > MOST * (gap.high.summary.transactions - gap.low.summary.transactions)
  )
    return undefined;
  const { high, low, ratio, weight } = gap;
  return {
    weight,
    claim: `${capitalized(high.title)} had ${moreThan(ratio, "modelled throughput")} ${low.title}.`,
    evidence: `That is ${against(gap, ({ summary }) => formatMetric("perSecond", summary.transactionsPerSecond))}.`,
    cause: explain(low, high, (timeEach(low) - timeEach(high)) * low.summary.transactions),
    draw: (charts) => charts.overTime("transactionsPerSecond"),
  };
}

const timeEach = (run: EngineRun) =>
  perTransaction(
    run,
    run.clients.reduce((sum, { latencyMeanUs, transactions }) => sum + latencyMeanUs * transactions, 0),
  );

function latency(all: Runs, name: string): Headline | undefined {
  const runs = all.filter(({ clients }) => clients.some((each) => each.name === name && each.transactions > 0));
  const clientOf = ({ clients }: EngineRun) => clients.find((each) => each.name === name) as ClientSummary;
  const hasTail = runs.every((run) => clientOf(run).transactions >= MIN_FOR_TAIL);
  const measure = (run: EngineRun) => clientOf(run)[hasTail ? "latencyP99Us" : "latencyMeanUs"];
  const gap = findGap(runs, measure, LATENCY);
  if (!gap) return undefined;
  const { high, low, ratio, weight } = gap;
  const extraUs = (clientOf(high).latencyMeanUs - clientOf(low).latencyMeanUs) * clientOf(high).transactions;
  const median = against(gap, (run) => formatDuration(clientOf(run).latencyP50Us));
  return {
    weight,
    claim: `On ${high.title}, "${name}" had ${moreThan(ratio, `modelled ${hasTail ? "p99 " : ""}latency`)} on ${low.title}.`,
    evidence: `That is ${against(gap, (run) => formatDuration(measure(run)))}${hasTail ? `, and the median was ${median}` : ""}.`,
    cause: explain(high, low, extraUs),
    draw: (charts) => charts.latency(name),
  };
}

/** Only a counter of time can account for time. Other counters that differ are offered as leads. */
function explain(slow: EngineRun, fast: EngineRun, extraUs: number): string {
  const spentOn = (metric: string) => (slow.summary[metric] ?? 0) - (fast.summary[metric] ?? 0);
  const [metric, what] = highestBy(WAITS, ([name]) => spentOn(name));
  if (extraUs > 0 && spentOn(metric) >= MOST * extraUs) {
    return sentences(
      `Clients of ${slow.title} spent ${formatDuration(slow.summary[metric])} ${what}, where the gap comes to ${formatDuration(extraUs)} in all.`,
      !has(fast, metric) && `${capitalized(fast.title)} counts no such time.`,
    );
  }
  const leads = leadsOn(slow, fast);
  return leads.length > 0 ? `No counter shows where the time went, but ${slow.title} had ${listOf(leads)}.` : NO_CAUSE;
}

function leadsOn(slow: EngineRun, fast: EngineRun): string[] {
  // Each with the least for a transaction that could matter.
  const leads = [
    ["serializationRetries", "serialization failures", decimal, 0.05],
    ["deadlockRetries", "deadlocks", decimal, 0.01],
    ["processorUs", "processor time", formatDuration, 100],
    ["diskQueueUs", "queueing for the disk", formatDuration, 100],
    ["pageReadBytes", "disk reads", formatBytes, 1024],
    ["pageRequests", "page requests", decimal, 10],
  ] as const;
  const { lockWaits } = slow.summary;
  return [
    ...(lockWaits > 0 && !(fast.summary.lockWaits >= MOST * lockWaits) ? [counted(lockWaits, "lock wait")] : []),
    ...leads.flatMap(([metric, label, format, least]) => {
      const [more, less] = [slow, fast].map((run) => perTransaction(run, run.summary[metric]));
      return more >= least && more >= 1.5 * less
        ? `more ${label} for each transaction (${format(more)} against ${format(less)})`
        : [];
    }),
  ];
}
