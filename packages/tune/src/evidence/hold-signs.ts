/** Holds whose holder is not there to be named: stated by the user, betrayed by the samples, or over. */
import type { Hold } from "../sources/holds.js";
import { type StatsSample, vacuumsOf } from "../sources/sample.js";
import { amount, counted, span } from "../words.js";
import type { Finding } from "./finding.js";
import { harmfulEver, harmfulNow, NO_SETTING_HELPS, outlook, SHORT_SECONDS } from "./hold-harm.js";
import { lastWhile, peakOf, riseOf, type Subject, secondsOf } from "./subject.js";

const KEPT_SHARE = 0.8;
const FUTILE_VACUUMS = 3;
/** A sample that catches no session at work shows no holder, so an unseen one may be missing from the last few. */
const BLIND_SAMPLES = 3;

const SHORTEN = { action: "Shorten the transaction, or move it to a standby without hot_standby_feedback." };
const SEARCH = {
  action:
    "Find the holder in pg_stat_activity (any database), pg_replication_slots, pg_prepared_xacts or pg_stat_replication, and end it.",
};

const deaths = ({ updates, deletes }: StatsSample) => updates + deletes;
const lengthOf = (hold: Hold) => hold.stopSeconds - hold.startSeconds;

/** From --stale-slot. */
export function statedSlot(subject: Subject): Finding | undefined {
  const { holder, xidAge = 0 } = subject.profile;
  if (!holder?.forGood || holder === subject.history?.facts.holder) return undefined;
  const summary = `A held horizon: vacuum may not remove what dies while ${holder.name} holds it.`;
  const remedies = [{ action: "Drop or advance the slot: pg_replication_slots shows its name." }];
  return { kind: "held-horizon", summary, ...outlook(subject, xidAge), remedies };
}

/** From --longest-transaction. */
export function statedTransaction(subject: Subject): Finding | undefined {
  const { holder, longestTransactionSeconds: seconds = 0 } = subject.profile;
  const held = subject.dyingPerSecond * seconds;
  if (holder || seconds < SHORT_SECONDS || held < harmfulEver(subject)) return undefined;
  const summary = `A held horizon: a transaction of ${span(seconds)} keeps vacuum from removing ${amount(held)} dead tuples.`;
  return { kind: "held-horizon", severity: "warning", summary, details: [], remedies: [SHORTEN] };
}

/** Vacuums remove nothing, or short sessions all inherit one old xid. */
export function unseenHold(subject: Subject, last: StatsSample): Finding | undefined {
  const { samples, history, trigger } = subject;
  const kept = lastWhile(samples, (from, at) => {
    const to = samples[at + 1] ?? from;
    const died = Math.abs(deaths(to) - deaths(from));
    return from.deadTuples > trigger && to.deadTuples - from.deadTuples >= KEPT_SHARE * died;
  });
  const sinceSeconds = samples[Math.max(0, samples.length - 1 - (kept.length > 1 ? BLIND_SAMPLES : 0))].timeSeconds;
  const hold = history?.holds.find(({ isUnseen, stopSeconds }) => isUnseen && stopSeconds >= sinceSeconds);
  const isFutile = riseOf(kept, vacuumsOf) >= FUTILE_VACUUMS;
  if (!(hold || isFutile) || last.deadTuples < harmfulNow(subject)) return undefined;
  const seconds = hold ? lengthOf(hold) : secondsOf(kept);
  const sign = hold && !hold.forGood ? `by ${hold.name}` : "since vacuum after vacuum removes next to nothing";
  const { details, ...urgency } = outlook(subject, last.frozenXidAge ?? last.holderXidAge ?? 0);
  return {
    kind: "held-horizon",
    ...urgency,
    summary: `A held horizon, ${sign}: ${amount(last.deadTuples)} dead tuples after ${span(seconds)}.`,
    details: [`The samples do not show who holds it. ${NO_SETTING_HELPS}`, ...details],
    remedies: [SEARCH],
  };
}

export function pastHold(subject: Subject, last: StatsSample): Finding | undefined {
  const { history, samples, naptimeSeconds } = subject;
  const heldBy = ({ startSeconds, stopSeconds }: Hold) => {
    const during = samples.filter(({ timeSeconds }) => timeSeconds >= startSeconds && timeSeconds <= stopSeconds);
    const peak = peakOf(during, ({ deadTuples }) => deadTuples);
    return Math.min(riseOf(during, deaths), peak);
  };
  const leastSeconds = Math.max(SHORT_SECONDS, 5 * naptimeSeconds);
  const harmful = (history?.holds ?? [])
    .filter((hold) => hold.stopSeconds < last.timeSeconds && lengthOf(hold) >= leastSeconds)
    .map((hold) => ({ hold, held: heldBy(hold) }))
    .filter(({ held }) => held >= harmfulEver(subject))
    .sort((a, b) => b.held - a.held);
  if (harmful.length === 0) return undefined;
  const [{ hold, held }] = harmful;
  const summary = `A held horizon: ${hold.name} held it for ${span(lengthOf(hold))}, and dead tuples reached ${amount(held)}.`;
  const details = [`That hold has ended. The history has ${counted(harmful.length, "such hold")}.`];
  return { kind: "held-horizon", severity: "warning", summary, details, remedies: [SHORTEN] };
}
