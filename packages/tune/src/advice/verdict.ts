/** The findings in words. */
import { formatBytes } from "@mvcc-lab/lab/toolkit";
import type { Outcome } from "../model/outcome.js";
import type { TableProfile } from "../profile.js";
import { needsWholeServer } from "../settings.js";
import { amount, listed, percent, span } from "../words.js";
import { MAX_BUSY_SHARE } from "./levers.js";
import type { Findings, Goal } from "./search.js";

export interface Verdict {
  /** "no-remedy": the goal is missed, for no cause that was found, and nothing that was tried helps. */
  readonly kind: "fine" | "change" | "held-horizon" | "indexed-column" | "no-remedy";
  readonly summary: string;
  readonly details: readonly string[];
}

type Held = NonNullable<Findings["held"]>;

const WRAPAROUND_AGE = 2 ** 31;

const totalBytes = ({ tableBytes, indexBytes }: Outcome) => tableBytes + indexBytes;
const fromTo = (before: number, after: number, format: (value: number) => string) =>
  `from ${format(before)} to ${format(after)}`;

export function giveVerdict(profile: TableProfile, findings: Findings, goal: Goal): Verdict {
  const { current, best, held, indexed } = findings;
  if (held?.isWholeCause) {
    const summary = "A held horizon is the cause. No autovacuum setting will help.";
    return { kind: "held-horizon", summary, details: describeHold(profile, held) };
  }
  const hasChanges = best !== current;
  const gains = hasChanges ? [describeChange(findings)] : [];
  const index = indexed ? [describeIndex(profile, current.outcome, indexed.dropped.outcome)] : [];
  const rest = [...(held ? describeHold(profile, held) : []), ...describeLimits(findings, goal)];
  if (indexed?.isMainCause) {
    const summary =
      "An index on a column that the updates change is the cause. No autovacuum setting will help with that.";
    const relief = gains.map((text) => `While the index stays, settings can only clear up after it sooner. ${text}`);
    return { kind: "indexed-column", summary, details: [...index, ...relief] };
  }
  if (hasChanges) {
    const summary = `Change the settings, to ${listed(findings.aims)}.`;
    return { kind: "change", summary, details: [...gains, ...rest, ...index] };
  }
  if (current.outcome.peakDeadTuples > goal.deadTuples) {
    const summary = "Dead tuples stay above the goal, and no setting that was tried lowers them.";
    return { kind: "no-remedy", summary, details: [...rest, ...index] };
  }
  const { peakDeadTuples, vacuumBusyShare } = current.outcome;
  const standing =
    `Dead tuples peak at ${amount(peakDeadTuples)}, within the goal of ${amount(goal.deadTuples)}, ` +
    `and autovacuum is on the table for ${vacuumBusyShare < 0.01 ? "under 1%" : percent(vacuumBusyShare)} of the time.`;
  return { kind: "fine", summary: "The current settings are fine.", details: [standing, ...rest, ...index] };
}

function describeChange({ current: { outcome: before }, best }: Findings): string {
  const after = best.outcome;
  const moves = (name: string, of: (outcome: Outcome) => number, format: (value: number) => string) => {
    const [from, to] = [of(before), of(after)];
    const isNotable = Math.abs(to - from) > 0.05 * Math.max(from, to);
    return isNotable ? [`${name} ${fromTo(from, to, format)}`] : [];
  };
  const changes = [
    ...moves("peak dead tuples", (each) => each.peakDeadTuples, amount),
    ...moves("table and indexes", totalBytes, formatBytes),
    ...moves("HOT updates", (each) => each.hotShare ?? 0, percent),
    ...moves("forced vacuums", (each) => each.forcedVacuums, amount),
    ...moves("vacuum's daily I/O", (each) => each.vacuumIoBytesPerDay, formatBytes),
    ...moves("daily WAL", (each) => each.walBytesPerDay, formatBytes),
    ...moves("the time that a worker spends on the table", (each) => Math.max(0.01, each.vacuumBusyShare), percent),
  ];
  const reach = needsWholeServer(best.settings) ? " ALTER SYSTEM reaches every table on the server." : "";
  const savesNoSpace =
    totalBytes(after) > 0.95 * totalBytes(before) && after.peakDeadTuples < before.peakDeadTuples / 2;
  const space = savesNoSpace ? " They save hardly any space: the gain is that reads meet fewer dead entries." : "";
  return `The new settings take ${listed(changes)}.${space}${reach}`;
}

function describeHold(profile: TableProfile, { eager, released }: Held): string[] {
  const { holder, xidsPerSecond, xidAge } = profile;
  const { peakDeadTuples, growthBytesPerDay } = eager.outcome;
  const cause = `Vacuum may not remove what dies while ${holder?.name ?? "a transaction"} holds the horizon`;
  const freed = `With the horizon free, dead tuples peak at ${amount(released.outcome.peakDeadTuples)} under the current settings.`;
  if (!holder?.forGood) {
    return [
      `${cause} for ${span(profile.longestTransactionSeconds)}. Even an eager, unthrottled autovacuum lets dead tuples reach ${amount(peakDeadTuples)}.`,
      `Shorten the transaction, or move it to a standby without hot_standby_feedback. ${freed}`,
    ];
  }
  const stop =
    xidsPerSecond > 0
      ? ` Nothing newer can be frozen either, so in about ${span(Math.max(0, WRAPAROUND_AGE - xidAge) / xidsPerSecond)} the server will refuse to write.`
      : "";
  return [
    `${cause}. Even under an eager, unthrottled autovacuum, table and indexes grow by ${formatBytes(Math.max(0, growthBytesPerDay))} a day.${stop}`,
    `Drop or advance the slot, or end the transaction: see pg_replication_slots, pg_prepared_xacts and pg_stat_activity. ${freed}`,
  ];
}

function describeIndex(profile: TableProfile, before: Outcome, after: Outcome): string {
  const share = `${profile.indexedShareIsUpperBound ? "Up to " : ""}${percent(profile.indexedUpdateShare)}`;
  return (
    `${share} of the updates change an indexed column. No setting can make those HOT, so each adds an entry to all ` +
    `${profile.indexes} indexes and leaves work for vacuum. Dropping that index would take HOT updates ` +
    `${fromTo(before.hotShare ?? 0, after.hotShare ?? 0, percent)}, peak dead tuples ` +
    `${fromTo(before.peakDeadTuples, after.peakDeadTuples, amount)}, and daily WAL ` +
    `${fromTo(before.walBytesPerDay, after.walBytesPerDay, formatBytes)}.`
  );
}

function describeLimits({ best: { outcome }, held }: Findings, goal: Goal): string[] {
  const limits: string[] = [];
  if (outcome.peakDeadTuples > goal.deadTuples && !held) {
    limits.push(`At ${amount(outcome.peakDeadTuples)}, dead tuples stay above the goal of ${amount(goal.deadTuples)}.`);
  }
  if (outcome.vacuumBusyShare > MAX_BUSY_SHARE) {
    limits.push(
      `A worker is on the table for ${percent(outcome.vacuumBusyShare)} of the time, mostly for the size of table ` +
        "and indexes. Partitions would let several workers share it.",
    );
  }
  if (outcome.forcedVacuums > 0) {
    limits.push("Xid age forces some vacuums. That is routine, but such a vacuum does not give way to DDL.");
  }
  return limits;
}
