/** A held horizon: who holds it, and whether that hurts this table. */
import type { Holder } from "../sources/facts.js";
import type { Hold } from "../sources/holds.js";
import { type StatsSample, vacuumsOf } from "../sources/sample.js";
import { amount, counted, span } from "../words.js";
import type { Finding } from "./finding.js";
import { describeHolder, isIdle, oldestHolder, release, WHERE_HOLDERS_SHOW } from "./holders.js";
import { DAY_SECONDS, HOUR_SECONDS, lastWhile, peakOf, riseOf, type Subject, secondsOf } from "./subject.js";
import { secondsUntilStop } from "./wraparound.js";

/** A transaction that began less long ago, and after the first sample, is ordinary work. */
const SHORT_SECONDS = 60;
/** A standby reports its horizon every ten seconds, and a logical consumer's moves less often still. */
const FEEDBACK_SECONDS = 20;
const FORGOTTEN_SECONDS = 600;
const FEW_TUPLES = 500;
const MANY_TUPLES = 10_000;
/** Vacuum starts to freeze at this age, so an older horizon keeps it from that. */
const FREEZING_AGE = 50_000_000;
const KEPT_SHARE = 0.8;
const NO_SETTING_HELPS = "No autovacuum setting will help, and a rewrite must keep those tuples too.";

export interface Horizon {
  readonly findings: readonly Finding[];
  /** Vacuum cannot clean this table now, so nothing else about vacuum can be judged. */
  readonly isHeld: boolean;
}

export function checkHorizon(subject: Subject): Horizon {
  const { last } = subject;
  if (!last) return statedHold(subject) ?? { findings: [], isHeld: false };
  const present = presentHold(subject, last);
  const hold =
    present?.severity === "notice" ? (unseenHold(subject, last) ?? present) : (present ?? unseenHold(subject, last));
  const isHeld = hold !== undefined && hold.severity !== "notice";
  const stated = !isHeld && subject.profile.holder !== subject.history?.facts.holder ? statedHold(subject) : undefined;
  const findings = stated?.findings ?? [hold ?? [], isHeld ? [] : pastHolds(subject, last)].flat();
  return { findings: [...findings, ...otherHolders(subject, last)], isHeld: isHeld || (stated?.isHeld ?? false) };
}

/** What follows if it never lets go. */
function outlook(subject: Subject, heldAge: number): Pick<Finding, "severity" | "secondsLeft" | "details"> {
  const secondsLeft = secondsUntilStop(heldAge, subject.xidsPerSecond);
  if (secondsLeft === undefined || secondsLeft > 365 * DAY_SECONDS) return { severity: "warning", details: [] };
  return {
    severity: secondsLeft < DAY_SECONDS ? "critical" : "warning",
    secondsLeft,
    details: [
      `Nothing newer can be frozen, so if it stays, the server will refuse writes in about ${span(secondsLeft)}.`,
    ],
  };
}

/** From --stale-slot or --longest-transaction. */
function statedHold(subject: Subject): Horizon | undefined {
  const { holder, longestTransactionSeconds = 0, xidAge = 0 } = subject.profile;
  if (holder?.forGood) {
    const summary = `A held horizon: vacuum may not remove what dies while ${holder.name} holds it.`;
    const remedies = [{ action: "Drop or advance the slot: pg_replication_slots shows its name." }];
    return { findings: [{ kind: "held-horizon", summary, ...outlook(subject, xidAge), remedies }], isHeld: true };
  }
  const held = subject.dyingPerSecond * longestTransactionSeconds;
  if (longestTransactionSeconds < SHORT_SECONDS || held < Math.max(MANY_TUPLES, 2 * subject.trigger)) return undefined;
  const summary = `A held horizon: a transaction of ${span(longestTransactionSeconds)} keeps vacuum from removing ${amount(held)} dead tuples.`;
  return {
    findings: [{ kind: "held-horizon", severity: "warning", summary, details: [], remedies: [SHORTEN] }],
    isHeld: false,
  };
}

const SHORTEN = { action: "Shorten the transaction, or move it to a standby without hot_standby_feedback." };

const holdAt = ({ history }: Subject, { timeSeconds }: StatsSample): Hold | undefined =>
  history?.holds.find(({ stopSeconds, isUnseen }) => stopSeconds === timeSeconds && !isUnseen);

function presentHold(subject: Subject, last: StatsSample): Finding | undefined {
  const [hold, holder] = [holdAt(subject, last), oldestHolder(subject, last)];
  if (!hold || !holder) return undefined;
  const seconds = hold.stopSeconds - hold.startSeconds;
  const isAbandoned = holder.kind === "inactive replication slot" || (hold.forGood && isIdle(holder));
  const isReported = holder.kind === "standby" || holder.kind === "replication slot";
  const isLasting = seconds >= SHORT_SECONDS || hold.startSeconds <= subject.samples[0].timeSeconds;
  if (!isAbandoned && (!isLasting || (isReported && seconds < FEEDBACK_SECONDS))) return undefined;

  const held = heldTuples(subject, last, seconds, isAbandoned || isIdle(holder));
  const isForgotten = seconds >= (isIdle(holder) ? FEEDBACK_SECONDS : HOUR_SECONDS);
  const hurts =
    held >= (isForgotten ? FEW_TUPLES / 5 : Math.max(FEW_TUPLES, Math.min(subject.trigger, subject.rows / 20)));
  const isAlarming =
    hurts || isAbandoned || holder.xidAge >= FREEZING_AGE || (isIdle(holder) && seconds >= HOUR_SECONDS);
  if (!isAlarming && seconds < (isIdle(holder) ? 0 : FORGOTTEN_SECONDS / 2)) return undefined;
  const { details, ...urgency } = outlook(subject, holder.xidAge);
  const length = holder.seconds === undefined ? "" : `${span(holder.seconds)} and `;
  const effect = `Vacuum may not remove what has died since: up to ${amount(held)} dead tuples here so far. ${NO_SETTING_HELPS}`;
  const reach =
    holder.database !== undefined && "An open xid is in every database's snapshots, so it holds them all back.";
  const others = subject.server?.holders.filter((other) => other !== holder && isLongHolder(other)) ?? [];
  return {
    kind: "held-horizon",
    ...(isAlarming ? urgency : { severity: "notice" }),
    // A query that is at work will most likely end by itself.
    ...(holder.state === "active" && holder.xidAge < FREEZING_AGE && isAlarming && { severity: "warning" }),
    summary: `A held horizon: ${describeHolder(holder)} has held it for ${length}${counted(holder.xidAge, "xid")}.`,
    details: [
      hurts ? effect : "Few tuples have died since, in some tables at least.",
      ...(reach ? [reach] : []),
      ...others.map((other) => `Then ${describeHolder(other)} holds it, at ${counted(other.xidAge, "xid")}.`),
      ...(isAlarming ? details : []),
    ],
    remedies: isAlarming ? uniqueRemedies([holder, ...others], subject.version) : [],
    isServerWide: hurts ? undefined : true,
  };
}

const isLongHolder = ({ reach, kind, seconds = 0 }: Holder) =>
  reach === "tables" && (kind === "inactive replication slot" || seconds >= FORGOTTEN_SECONDS);

function uniqueRemedies(holders: readonly Holder[], version: number) {
  const remedies = holders.flatMap((holder) => release(holder, version));
  return [...new Map(remedies.map((remedy) => [remedy.sql ?? remedy.action, remedy])).values()];
}

/** Whatever a vacuum during the hold left is held. Otherwise the rate tells, unless the writes came before the samples. */
function heldTuples({ samples, dyingPerSecond }: Subject, last: StatsSample, seconds: number, isStuck: boolean) {
  const during = samples.filter(({ timeSeconds }) => timeSeconds >= last.timeSeconds - seconds);
  const wasVacuumed = (last.sinceVacuumSeconds ?? seconds) < seconds || riseOf(during, vacuumsOf) > 0;
  if (wasVacuumed || (isStuck && dyingPerSecond === 0)) return last.deadTuples;
  return Math.min(last.deadTuples, Math.round(dyingPerSecond * seconds));
}

/** The samples do not name the holder, but vacuums remove nothing, or short sessions all inherit one old xid. */
function unseenHold(subject: Subject, last: StatsSample): Finding | undefined {
  const { samples, history, trigger } = subject;
  const died = (sample: StatsSample) => sample.updates + sample.deletes;
  const kept = lastWhile(samples, (from, at) => {
    const to = samples[at + 1] ?? from;
    return from.deadTuples > trigger && to.deadTuples - from.deadTuples >= KEPT_SHARE * Math.abs(died(to) - died(from));
  });
  const futile = riseOf(kept, vacuumsOf);
  // Samples that caught no session at work show no holder.
  const recent = samples[Math.max(0, samples.length - 4)].timeSeconds;
  const hold = history?.holds.find(
    ({ isUnseen, stopSeconds, forGood }) =>
      isUnseen && (forGood || (stopSeconds >= recent && kept.length > 1) || stopSeconds === last.timeSeconds),
  );
  if ((futile < 3 && !hold) || last.deadTuples < FEW_TUPLES) return undefined;
  const seconds = hold ? hold.stopSeconds - hold.startSeconds : secondsOf(kept);
  const sign = hold && !hold.forGood ? `by ${hold.name}` : "since vacuum after vacuum removes next to nothing";
  const { details, ...urgency } = outlook(subject, last.frozenXidAge ?? last.holderXidAge ?? 0);
  return {
    kind: "held-horizon",
    ...urgency,
    summary: `A held horizon, ${sign}: ${amount(last.deadTuples)} dead tuples after ${span(seconds)}.`,
    details: [`The samples do not show who holds it. ${NO_SETTING_HELPS}`, ...details],
    remedies: [{ action: `Find the holder and end it. ${WHERE_HOLDERS_SHOW}` }],
  };
}

function pastHolds({ history, samples, trigger, naptimeSeconds }: Subject, last: StatsSample): Finding[] {
  const lengthOf = (hold: Hold) => hold.stopSeconds - hold.startSeconds;
  const harmful = (history?.holds ?? [])
    .filter(
      (hold) => hold.stopSeconds < last.timeSeconds && lengthOf(hold) >= Math.max(SHORT_SECONDS, 5 * naptimeSeconds),
    )
    .map((hold) => {
      const during = samples.filter(
        ({ timeSeconds }) => timeSeconds >= hold.startSeconds && timeSeconds <= hold.stopSeconds,
      );
      const died = riseOf(during, (sample) => sample.updates + sample.deletes);
      return {
        hold,
        held: Math.min(
          died,
          peakOf(during, (sample) => sample.deadTuples),
        ),
      };
    })
    .filter(({ held }) => held >= Math.max(MANY_TUPLES, 2 * trigger))
    .sort((a, b) => b.held - a.held);
  if (harmful.length === 0) return [];
  const [{ hold, held }] = harmful;
  const summary = `A held horizon: ${hold.name} held it for ${span(lengthOf(hold))}, and dead tuples reached ${amount(held)}.`;
  const details = [`That hold has ended. The history has ${counted(harmful.length, "such hold")}.`];
  return [{ kind: "held-horizon", severity: "warning", summary, details, remedies: [SHORTEN] }];
}

/** These leave this table's tuples alone, but no database's xid age can fall below theirs. */
function otherHolders(subject: Subject, last: StatsSample): Finding[] {
  const { server, xidsPerSecond, version, samples } = subject;
  const used = (last.nextXid ?? 0) - (samples[0].nextXid ?? 0);
  return (server?.holders ?? []).flatMap((holder): Finding[] => {
    if (holder.reach === "tables") return [];
    const seconds = holder.seconds ?? (xidsPerSecond > 0 ? holder.xidAge / xidsPerSecond : 0);
    // A consumer that polls is inactive between its calls.
    const isStale =
      holder.kind === "inactive replication slot" && (holder.xidAge >= used || seconds >= FORGOTTEN_SECONDS);
    const isStuck = holder.reach === "catalogs" && seconds >= HOUR_SECONDS && holder.xidAge >= MANY_TUPLES;
    const isAlarming = isStale || isStuck || holder.xidAge >= FREEZING_AGE;
    if (!isAlarming && (holder.seconds ?? 0) < HOUR_SECONDS) return [];
    const { details, ...urgency } = outlook(subject, holder.xidAge);
    const what =
      holder.reach === "catalogs" ? "the system catalogs (catalog_xmin)" : "that database and the shared catalogs";
    return [
      {
        kind: "held-horizon",
        ...(isAlarming ? urgency : { severity: "notice" }),
        summary: `A held horizon: ${describeHolder(holder)} holds back ${what}, by ${counted(holder.xidAge, "xid")}.`,
        details: [
          "Vacuum can still clean this database's own tables, but the cluster's xid age cannot fall.",
          ...(isAlarming ? details : []),
        ],
        remedies: isAlarming ? release(holder, version) : [],
        isServerWide: true,
      },
    ];
  });
}
