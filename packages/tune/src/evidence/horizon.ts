/** A held horizon: who holds it, and whether that hurts this table. */
import type { Holder } from "../sources/facts.js";
import type { Hold } from "../sources/holds.js";
import type { StatsSample } from "../sources/sample.js";
import { amount, counted, span } from "../words.js";
import { type Finding, isAlarm } from "./finding.js";
import { harmfulNow, heldTuples, NO_SETTING_HELPS, outlook, SHORT_SECONDS } from "./hold-harm.js";
import { pastHold, statedSlot, statedTransaction, unseenHold } from "./hold-signs.js";
import { describeHolder, isIdle, oldestHolder, release } from "./holders.js";
import { HOUR_SECONDS, type Subject } from "./subject.js";

/** A standby reports its horizon every ten seconds. */
const FEEDBACK_SECONDS = 20;
/** Nothing suggests that a transaction will end once it has been idle this long, so a few tuples are harm enough. */
const IDLE = { seconds: 10, tuples: 100 };
const LONG_SECONDS = 600;
/** Vacuum starts to freeze at this age, so an older horizon keeps it from that. */
const FREEZING_AGE = 50_000_000;
/** On a quiet server, a consumer that is at work may be long in confirming a few xids. */
const FEW_XIDS = 10_000;

interface Horizon {
  readonly findings: readonly Finding[];
  /** Vacuum cannot clean this table now, so nothing else about vacuum can be judged. */
  readonly isHeld: boolean;
}

export function checkHorizon(subject: Subject): Horizon {
  const { last } = subject;
  const named = last && namedHold(subject, last);
  const present =
    (named && isAlarm(named) ? named : undefined) ?? (last && unseenHold(subject, last)) ?? statedSlot(subject);
  const holds = present ? [present] : [(last && pastHold(subject, last)) ?? statedTransaction(subject), named];
  const others = last ? (subject.server?.holders ?? []).map((holder) => distantHold(subject, holder, last)) : [];
  return { findings: [...holds, ...others].flatMap((finding) => finding ?? []), isHeld: present !== undefined };
}

function isOrdinary({ samples }: Subject, { kind }: Holder, { startSeconds, stopSeconds }: Hold): boolean {
  const seconds = stopSeconds - startSeconds;
  if (kind === "inactive replication slot") return false;
  if ((kind === "standby" || kind === "replication slot") && seconds < FEEDBACK_SECONDS) return true;
  return seconds < SHORT_SECONDS && startSeconds > samples[0].timeSeconds;
}

function namedHold(subject: Subject, last: StatsSample): Finding | undefined {
  const hold = subject.history?.holds.find(
    ({ stopSeconds, isUnseen }) => stopSeconds === last.timeSeconds && !isUnseen,
  );
  const holder = oldestHolder(subject, last);
  if (!hold || !holder || isOrdinary(subject, holder, hold)) return undefined;
  const seconds = hold.stopSeconds - hold.startSeconds;
  const isAbandoned =
    holder.kind === "inactive replication slot" || (isIdle(holder) && (hold.forGood || seconds >= HOUR_SECONDS));
  const isStuck = isAbandoned || seconds >= (isIdle(holder) ? IDLE.seconds : HOUR_SECONDS);
  // Without writes during the samples, any of the dead tuples may have died since the hold began.
  const held = isStuck && subject.dyingPerSecond === 0 ? last.deadTuples : heldTuples(subject, last, seconds);
  const hurts = held >= (isStuck ? IDLE.tuples : harmfulNow(subject));
  const length = holder.seconds === undefined ? "" : `${span(holder.seconds)} and `;
  const summary = `A held horizon: ${describeHolder(holder)} has held it for ${length}${counted(holder.xidAge, "xid")}.`;
  const reach =
    holder.database === undefined
      ? []
      : ["Its xid is in the snapshot of every statement that runs here, so it holds this database back too."];
  if (!hurts && !isAbandoned && holder.xidAge < FREEZING_AGE) {
    if (isIdle(holder) ? held === 0 && seconds < IDLE.seconds : seconds < LONG_SECONDS) return undefined;
    const details = ["So far it keeps few dead tuples.", ...reach];
    return { kind: "held-horizon", severity: "notice", summary, details, remedies: [], isServerWide: true };
  }
  const { details, severity, secondsLeft } = outlook(subject, holder.xidAge);
  const others = subject.server?.holders.filter((other) => other !== holder && isLongHolder(other)) ?? [];
  const effect = hurts ? `: up to ${amount(held)} dead tuples here so far. ${NO_SETTING_HELPS}` : ", in any table.";
  return {
    kind: "held-horizon",
    severity: isStuck || holder.xidAge >= FREEZING_AGE ? severity : "warning",
    summary,
    details: [
      `Vacuum may not remove what has died since${effect}`,
      ...reach,
      ...others.map(
        (other) => `After it, ${describeHolder(other)} holds the horizon, at ${counted(other.xidAge, "xid")}.`,
      ),
      ...details,
    ],
    remedies: releaseAll([holder, ...others], subject.version),
    secondsLeft,
    isServerWide: hurts ? undefined : true,
  };
}

const isLongHolder = ({ reach, kind, seconds = 0 }: Holder) =>
  reach === "tables" && (kind === "inactive replication slot" || seconds >= LONG_SECONDS);

function releaseAll(holders: readonly Holder[], version: number) {
  const remedies = holders.flatMap((holder) => release(holder, version));
  return [...new Map(remedies.map((remedy) => [remedy.sql ?? remedy.action, remedy])).values()];
}

/** It leaves this table's tuples alone, but no database's xid age can fall below its own. */
function distantHold(subject: Subject, holder: Holder, last: StatsSample): Finding | undefined {
  const { xidsPerSecond, version, samples } = subject;
  const { kind, reach, xidAge } = holder;
  if (reach === "tables") return undefined;
  const seconds = holder.seconds ?? (xidsPerSecond > 0 ? xidAge / xidsPerSecond : 0);
  // A consumer that polls is inactive between its calls, but its slot moves.
  const hasMoved = xidAge < (last.nextXid ?? 0) - (samples[0].nextXid ?? 0) && seconds < LONG_SECONDS;
  const isStale =
    kind === "inactive replication slot"
      ? !hasMoved
      : reach === "catalogs" && seconds >= HOUR_SECONDS && xidAge >= FEW_XIDS;
  const what = reach === "catalogs" ? "the system catalogs (catalog_xmin)" : "that database and the shared catalogs";
  const effect = "Vacuum can still clean this database's own tables, but the cluster's xid age cannot fall.";
  const finding = {
    kind: "held-horizon",
    summary: `A held horizon: ${describeHolder(holder)} holds back ${what}, by ${counted(xidAge, "xid")}.`,
    isServerWide: true,
  } as const;
  if (isStale || xidAge >= FREEZING_AGE) {
    const { details, ...urgency } = outlook(subject, xidAge);
    return { ...finding, ...urgency, details: [effect, ...details], remedies: release(holder, version) };
  }
  return (holder.seconds ?? 0) >= HOUR_SECONDS
    ? { ...finding, severity: "notice", details: [effect], remedies: [] }
    : undefined;
}
