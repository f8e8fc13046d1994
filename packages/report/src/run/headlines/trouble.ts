import type { EngineRun } from "@mvcc-lab/lab/toolkit";
import { formatCount } from "@mvcc-lab/lab/toolkit";
import { capitalized, counted, decimal, highestBy, percent, seconds } from "../../wording.js";
import { onEach, type Runs } from "../facts.js";
import { against, busy, findGap, type Headline, sentences } from "./headline.js";

/** Above any gap in a figure: work that was not done, or soon will not be. */
const GRAVE = 2;
/** In retries for each transaction. */
const RETRIES = { importance: 1, floor: 0.01, minRatio: 1.5 };

const failedShare = ({ summary }: EngineRun) =>
  summary.failedTransactions / (summary.failedTransactions + summary.transactions || 1);

export function failures(runs: Runs): Headline[] {
  const failing = runs.filter((run) => run.failures.length > 0 && run.summary.failedTransactions > 0);
  if (failing.length === 0) return [];
  const worst = highestBy(failing, failedShare);
  const { client, code, message, firstAtSeconds } = highestBy(worst.failures, ({ count }) => count);
  const tally = ({ summary }: EngineRun) =>
    summary.failedTransactions > 0 ? formatCount(summary.failedTransactions) : "none";
  return [
    {
      // One in a hundred is grave already.
      weight: GRAVE * Math.min(1, 10 * Math.sqrt(failedShare(worst))),
      claim: `On ${worst.title}, ${percent(failedShare(worst))} of the scripts failed.`,
      evidence: `That is ${onEach([worst, ...runs.filter((run) => run !== worst)], tally)}.`,
      cause: `From ${seconds(firstAtSeconds)}, "${client}" got error ${code}: "${message}".`,
      draw: (charts) => charts.overTime("failedTransactions", "transactionsPerSecond"),
    },
  ];
}

/** Where scripts failed, that headline quotes the refusal. */
export function wraparound(runs: Runs): Headline[] {
  return runs.flatMap(({ title, events, failures, samples }) => {
    const event = events.findLast(({ kind }) => kind.startsWith("wraparound-"));
    if (!event || failures.some(({ firstAtSeconds }) => firstAtSeconds >= event.timeSeconds)) return [];
    const { oldestSnapshotHolder: holder, oldestSnapshotAgeUs: ageUs } =
      samples.findLast(({ timeSeconds }) => timeSeconds <= event.timeSeconds) ?? samples[0];
    return {
      weight: GRAVE,
      claim: `${capitalized(title)} came close to wraparound, which stops all writes.`,
      evidence: `At ${seconds(event.timeSeconds)} it reported: "${event.message}".`,
      cause:
        holder !== null && ageUs / 1e6 > event.timeSeconds / 2
          ? `By then "${holder}" had held the oldest snapshot for ${seconds(ageUs / 1e6)}.`
          : "The run's figures do not show what kept freezing back.",
      draw: (charts) => charts.overTime("xidAge", "multiXactAge"),
    };
  });
}

const retriesOf = ({ summary }: EngineRun) => summary.serializationRetries + summary.deadlockRetries;
const retryRate = (run: EngineRun) => retriesOf(run) / run.summary.transactions;
const describeConflicts = ({ title, summary }: EngineRun) =>
  `${capitalized(title)} had ${counted(summary.serializationRetries, "serialization failure")} and ${counted(summary.deadlockRetries, "deadlock")}.`;

export function retries(all: Runs): Headline[] {
  const gap = findGap(busy(all), retryRate, RETRIES);
  if (!gap) return [];
  const { high, low, weight } = gap;
  return [
    {
      weight,
      claim: `${capitalized(high.title)} made clients retry more often than ${low.title}.`,
      evidence: `That is ${against(gap, (run) => decimal(1000 * retryRate(run)))} retries for each 1,000 transactions.`,
      cause: sentences(describeConflicts(high), retriesOf(low) > 0 && describeConflicts(low)),
      draw: (charts) => charts.overTime("serializationRetries", "deadlockRetries"),
    },
  ];
}
