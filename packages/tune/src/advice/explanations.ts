/** What the runs show, in words. */
import { formatBytes } from "@mvcc-lab/lab/toolkit";
import type { BacktestReport, ComparedFigure } from "../backtest/result.js";
import { type Finding, isAlarm } from "../evidence/finding.js";
import type { Outcome } from "../model/outcome.js";
import { indexesThatCostHot } from "../model/updates.js";
import type { TableProfile } from "../profile.js";
import { quoteIdentifier, quoteTableName } from "../table-name.js";
import { amount, counted, listed, percent, span } from "../words.js";
import { type Held, suspectsIndex } from "./causes.js";
import { FEWEST_DEAD_TUPLES, type Goal, isKnown, missesGoal, peakAge, peakBytes } from "./goal.js";
import { MAX_BUSY_SHARE, staysWritable } from "./levers.js";
import type { Study } from "./search.js";

type Measure = readonly [name: string, figure: keyof Outcome, format: (value: number) => string];

const DEAD: Measure = ["peak dead tuples", "peakDeadTuples", amount];
const HOT: Measure = ["HOT updates", "hotShare", percent];
const WAL: Measure = ["daily WAL", "walBytesPerDay", formatBytes];
const FORCED: Measure = ["forced vacuums", "forcedVacuums", amount];
const IO: Measure = ["vacuum's daily I/O", "vacuumIoBytesPerDay", formatBytes];
/** A smaller change is left to the table of figures. */
const NOTABLE_CHANGE = 0.15;
const PARTITIONS_NAMED = 5;

const only = (applies: unknown, text: () => string) => (applies ? [text()] : []);

function move(name: string, from: number, to: number, format: Measure[2]): string[] {
  const isNotable = Math.abs(to - from) > NOTABLE_CHANGE * Math.max(from, to);
  return only(isNotable, () => `${name} from ${format(from)} to ${format(to)}`);
}

const moves = (measures: readonly Measure[], before: Outcome, after: Outcome) =>
  measures.flatMap(([name, figure, format]) =>
    isKnown(figure, before, after) ? move(name, Number(before[figure]), Number(after[figure]), format) : [],
  );

/** Of many partitions with one trouble, the worst few stand for the rest. */
export function listFindings(findings: readonly Finding[]): string[] {
  return findings.flatMap((finding) => {
    const { kind, partition, summary } = finding;
    if (!partition) return summary;
    const alike = findings.filter((other) => other.partition && other.kind === kind);
    const place = alike.indexOf(finding);
    if (place < PARTITIONS_NAMED) return `${quoteTableName(partition)}: ${summary}`;
    const rest = counted(alike.length - place, "more finding");
    return place === PARTITIONS_NAMED ? `The JSON has ${rest} of that kind (${kind}), in other partitions.` : [];
  });
}

export function describeStudy(profile: TableProfile, study: Study, goal: Goal, findings: readonly Finding[]): string[] {
  const alarms = findings.filter((finding) => isAlarm(finding) && !finding.isServerWide).map(({ kind }) => kind);
  const { current, best, held, indexed, regrown } = study;
  const hold = held ? [describeHold(profile, held, alarms.includes("held-horizon"))] : [];
  if (current.outcome.writesStop) return [...describeStop(study, goal), ...hold];
  // Behind a holder no page has room, so the run without the index would show no gain.
  const isIndexed = suspectsIndex(profile) && !profile.indexedShareIsUpperBound;
  if (held?.isWholeCause || (best === current && alarms.includes("held-horizon")))
    return [...hold, ...only(isIndexed, () => describeIndex(profile, best.outcome, best.outcome))];
  if (alarms.some((kind) => kind.endsWith("wraparound"))) return [...hold, FROZEN_IN_THE_MODEL];
  if (!staysWritable(current.outcome)) return [...describeStop(study, goal), ...hold];
  const index = indexed ? [describeIndex(profile, current.outcome, indexed.dropped.outcome)] : [];
  return [
    ...(indexed?.isMainCause ? index : []),
    ...(best === current ? [] : describeGains(current.outcome, best.outcome)),
    ...hold,
    ...(indexed?.isMainCause ? [] : index),
    ...(regrown ? [describeRegrowth(current.outcome, regrown.outcome)] : []),
    ...describeLimits(study, goal),
    ...only(best.outcome.forcedVacuums > 0, () => FORCED_IN_TIME),
  ];
}

const FORCED_IN_TIME = "Its age forces some vacuums. They end in time, but such a vacuum does not give way to DDL.";
const FROZEN_IN_THE_MODEL =
  "In the simulation a forced vacuum ends in time. The server's has not, so do not count on it, and look for its errors in the log.";

function describeStop(study: Study, goal: Goal): string[] {
  const { current, best, held } = study;
  const { writesStop } = current.outcome;
  const fate = writesStop
    ? `Simulated as it is, the table is not frozen in time, and the server refuses writes after ${span(writesStop.afterSeconds)}.`
    : "Simulated as it is, the table is frozen only just in time. A slower disk or a busier day would stop the writes.";
  if (held?.isWholeCause) return [fate];
  if (best === current || best.outcome.writesStop) {
    return [fate, "No setting that was tried mends that. Write more in each transaction, or partition the table."];
  }
  return [
    fate,
    `With the steps below, writes go on to the end of the run, and the table's age peaks at ${amount(peakAge(best.outcome))}.`,
    ...only(
      best.settings.vacuum_failsafe_age,
      () => "That only buys time: past its failsafe age, vacuum skips the indexes.",
    ),
    ...describeLimits(study, goal),
  ];
}

function describeGains(before: Outcome, after: Outcome): string[] {
  const rises = ([, figure]: Measure) => Number(after[figure]) > Number(before[figure]);
  const hadManyDead = before.peakDeadTuples > FEWEST_DEAD_TUPLES;
  const harms = [...(hadManyDead ? [DEAD] : []), FORCED, WAL];
  const size = move("the peak size", peakBytes(before), peakBytes(after), formatBytes);
  const gains = [...size, ...moves([...[HOT].filter(rises), ...harms.filter((each) => !rises(each))], before, after)];
  const costs = moves([IO, ...harms].filter(rises), before, after);
  const savesNoSpace = peakBytes(after) > 0.95 * peakBytes(before) && after.peakDeadTuples < before.peakDeadTuples / 2;
  const sentences = [
    ...only(gains.length > 0, () => `The advice takes ${listed(gains)}.`),
    ...only(
      hadManyDead && savesNoSpace,
      () => "It saves hardly any space: the gain is that reads meet fewer dead entries.",
    ),
    ...only(costs.length > 0, () => `It raises ${listed(costs)}.`),
  ];
  return only(sentences.length > 0, () => sentences.join(" "));
}

const describeRegrowth = (before: Outcome, rebuilt: Outcome) =>
  `A rebuild would not last under these writes: table and indexes peak at ${formatBytes(peakBytes(rebuilt))} ` +
  `with it, and at ${formatBytes(peakBytes(before))} without.`;

/** @param isTold the evidence has named the holder already */
function describeHold({ holder, longestTransactionSeconds }: TableProfile, { eager, released }: Held, isTold: boolean) {
  const { peakDeadTuples, growthBytesPerDay, writesStop } = eager.outcome;
  const length = holder?.forGood ? "for good" : `for ${span(longestTransactionSeconds)}`;
  const cause = isTold ? "" : `The horizon is held ${length} by ${holder?.name ?? "a transaction"}. `;
  const harm =
    holder?.forGood && !writesStop
      ? `table and indexes grow by ${formatBytes(Math.max(0, growthBytesPerDay))} a day`
      : `dead tuples reach ${amount(peakDeadTuples)}`;
  const freed = `With the horizon free, dead tuples peak at ${amount(released.outcome.peakDeadTuples)}.`;
  return `${cause}Even under an eager, unthrottled autovacuum, ${harm}. ${freed}`;
}

function describeIndex(profile: TableProfile, before: Outcome, after: Outcome): string {
  const share = `${profile.indexedShareIsUpperBound ? "Up to " : ""}${percent(profile.indexedUpdateShare)}`;
  const costly = profile.shape ? indexesThatCostHot(profile) : [];
  const columns = listed([...new Set(costly.flatMap((each) => each.columns))].map(quoteIdentifier));
  const names = listed(costly.map(({ index }) => quoteIdentifier(index.name)));
  const held = `${columns}, indexed by ${names}`;
  const which =
    costly.length === 0 ? "an indexed column" : costly[0].isGuess ? `an indexed column, perhaps ${held}` : held;
  const changes = moves([HOT, DEAD, WAL], before, after);
  const without = `Doing without ${costly.length > 1 ? "those indexes" : "that index"} would take ${listed(changes)}.`;
  return `${share} of the updates cannot be HOT, since they change ${which}. ${changes.length > 0 ? without : ""}`.trim();
}

function describeLimits({ best: { outcome }, held }: Study, goal: Goal): string[] {
  const { peakDeadTuples, vacuumBusyShare } = outcome;
  return [
    ...only(
      missesGoal(outcome, goal.deadTuples) && !held,
      () => `At ${amount(peakDeadTuples)}, dead tuples stay above the goal of ${amount(goal.deadTuples)}.`,
    ),
    ...only(
      vacuumBusyShare > MAX_BUSY_SHARE && isKnown("vacuumBusyShare", outcome),
      () =>
        `A worker is on the table for ${percent(vacuumBusyShare)} of the time. Partitions would let several share it.`,
    ),
  ];
}

export function describeFine({ current: { outcome } }: Study, goal: Goal): string {
  const { peakDeadTuples, vacuumBusyShare } = outcome;
  const busy = vacuumBusyShare < 0.01 ? "under 1%" : percent(vacuumBusyShare);
  if (!isKnown("peakDeadTuples", outcome)) return `Autovacuum keeps up, and is on the table for ${busy} of the time.`;
  const against = peakDeadTuples <= goal.deadTuples ? "within" : "about";
  return (
    `Dead tuples peak at ${amount(peakDeadTuples)}, ${against} the goal of ${amount(goal.deadTuples)}, ` +
    `and autovacuum is on the table for ${busy} of the time.`
  );
}

export const formatFigure = (unit: ComparedFigure["unit"], value: number): string =>
  unit === "bytes"
    ? `${value < 0 ? "-" : ""}${formatBytes(Math.abs(value))}`
    : unit === "share"
      ? percent(value)
      : amount(value);

export function describeDoubt({ figures }: BacktestReport): string[] {
  const gaps = figures.flatMap(({ agrees, label, unit, observed, predicted }) =>
    agrees ? [] : `${label} (${formatFigure(unit, predicted)}, against ${formatFigure(unit, observed)} observed)`,
  );
  return [
    `The model is wrong about ${listed(gaps)}. So no gain is predicted, and any advice rests on the statistics alone.`,
  ];
}
