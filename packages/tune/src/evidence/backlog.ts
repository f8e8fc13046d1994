/** Vacuum that cannot keep up, or waits for a worker. */
import { type StatsSample, vacuumsOf } from "../sources/sample.js";
import { amount, counted, span } from "../words.js";
import type { Finding, Remedy } from "./finding.js";
import { alter, alterSystem, vacuum } from "./remedies.js";
import { lastWhile, peakOf, riseOf, type Subject, secondsOf } from "./subject.js";

/** However small the table, fewer dead tuples than this do no harm. */
const MANY_TUPLES = 10_000;
/** Autovacuum looks once in a naptime, so a table is late only after a few. */
const LATE_NAPTIMES = 3;
const MOST_COST_LIMIT = 10_000;
const USUAL_ROWS_PER_PAGE = 50;
/** vacuum_cost_page_miss and vacuum_cost_page_dirty. */
const DIRTY_PAGE_COST = 22;

/** How long dead tuples have been above the trigger: in the samples, and before them if that can be told. */
function overdueSeconds({ samples, trigger, lingeringPerSecond }: Subject, overdue: readonly StatsSample[]): number {
  if (overdue.length < samples.length || lingeringPerSecond === 0) return secondsOf(overdue);
  const [{ deadTuples, vacuumingSeconds = 0, sinceVacuumSeconds = 0 }] = overdue;
  const byRate = (deadTuples - trigger) / lingeringPerSecond;
  // Unless the rate accounts for them, one large statement may have left them a moment ago.
  const isSteady = lingeringPerSecond * sinceVacuumSeconds >= deadTuples / 2;
  return secondsOf(overdue) + Math.min(byRate, isSteady ? sinceVacuumSeconds : vacuumingSeconds);
}

/** More than a vacuum that starts on time and keeps pace lets gather. */
const farOver = ({ trigger, naptimeSeconds, lingeringPerSecond }: Subject) =>
  Math.max(MANY_TUPLES, 2 * trigger + LATE_NAPTIMES * naptimeSeconds * lingeringPerSecond);

/** How long a throttled vacuum takes if it must read and dirty every page. */
function longestVacuumSeconds({ rows, costLimit, costDelayMs }: Subject, { pages }: StatsSample): number {
  return (
    ((pages || rows / USUAL_ROWS_PER_PAGE) * DIRTY_PAGE_COST * Math.max(2, costDelayMs)) /
    Math.min(200, costLimit) /
    1000
  );
}

/** What gathered behind a hold that has ended is not vacuum's fault. */
const lastLongHold = ({ history, last, naptimeSeconds }: Subject) =>
  history?.holds.findLast(
    ({ startSeconds, stopSeconds }) =>
      stopSeconds !== last?.timeSeconds && stopSeconds - startSeconds > LATE_NAPTIMES * naptimeSeconds,
  );

function checkWait(subject: Subject, overdue: readonly StatsSample[], last: StatsSample): Finding | undefined {
  const { server, naptimeSeconds } = subject;
  const waiting = lastWhile(
    overdue,
    ({ busyWorkers = 0, vacuumingSeconds }) =>
      busyWorkers >= (server?.maxWorkers ?? 3) && vacuumingSeconds === undefined,
  );
  if (waiting.length < 2 || riseOf(waiting, vacuumsOf) > 0 || last.deadTuples < MANY_TUPLES / 10) return undefined;
  const isLate = overdueSeconds(subject, overdue) >= naptimeSeconds || last.deadTuples > farOver(subject);
  return isLate ? describeWait(subject, last, secondsOf(waiting)) : undefined;
}

/** Each vacuum gets there in the end, but so late that dead tuples are far too many for much of the time. */
function checkPeaks(subject: Subject): Finding[] {
  const { samples, last, trigger, naptimeSeconds } = subject;
  const limit = farOver(subject);
  const isHigh = ({ deadTuples }: StatsSample) => deadTuples > limit;
  const highSeconds = samples
    .slice(1)
    .reduce((sum, to, at) => sum + (isHigh(to) && isHigh(samples[at]) ? secondsOf([samples[at], to]) : 0), 0);
  const isCommon = highSeconds >= Math.max(secondsOf(samples) / 4, LATE_NAPTIMES * naptimeSeconds);
  if (!isCommon || last?.tableOptions === undefined || lastLongHold(subject)) return [];
  const peak = peakOf(samples, ({ deadTuples }) => deadTuples);
  const summary = `Vacuum cannot keep up: dead tuples reached ${amount(peak)}, where ${amount(trigger)} should start one.`;
  const details = [`They were above ${amount(limit)} for ${span(highSeconds)} of ${span(secondsOf(samples))}.`];
  return [{ kind: "vacuum-behind", severity: "warning", summary, details, remedies: unthrottle(subject) }];
}

export function checkBacklog(subject: Subject): Finding[] {
  const { samples, last, trigger, naptimeSeconds, lingeringPerSecond } = subject;
  if (!last || subject.isOffForServer || subject.isOffForTable) return [];
  const freedSeconds = lastLongHold(subject)?.stopSeconds ?? Number.NEGATIVE_INFINITY;
  const overdue = lastWhile(
    samples,
    ({ deadTuples, timeSeconds }) => deadTuples > trigger && timeSeconds > freedSeconds,
  );
  const wait = checkWait(subject, overdue, last);
  if (wait) return [wait];
  // Where the source does not show the trigger, a vacuum that cleared as many before does.
  const usualPeak = peakOf(samples.slice(0, -overdue.length), ({ deadTuples }) => deadTuples);
  const isCycle = last.tableOptions === undefined && last.deadTuples < 1.25 * usualPeak;
  if (overdue.length === 0 || isCycle || last.deadTuples < MANY_TUPLES) return checkPeaks(subject);

  const lag = {
    seconds: overdueSeconds(subject, overdue),
    vacuums: riseOf(overdue, vacuumsOf),
    runSeconds: projectedSeconds(subject, last),
  };
  const peak = peakOf(overdue, ({ deadTuples }) => deadTuples);
  const isFarOver = peak > farOver(subject);
  const isLate = isFarOver && lag.seconds >= (peak > 5 * trigger ? 1 : LATE_NAPTIMES) * naptimeSeconds;
  const isNeglected = lag.seconds >= Math.max(600, 10 * naptimeSeconds) + 3 * longestVacuumSeconds(subject, last);
  const isSlow =
    lag.runSeconds > 10 * naptimeSeconds &&
    Math.max(lingeringPerSecond * lag.runSeconds, isThrottled(subject) ? last.deadTuples : 0) > 2 * trigger;
  if (isLate || isSlow || (isNeglected && last.deadTuples > 1.1 * trigger))
    return [describeBacklog(subject, last, lag)];
  const peaks = checkPeaks(subject);
  if (peaks.length > 0 || !isFarOver) return peaks;
  const summary = `The table has ${amount(last.deadTuples)} dead tuples, where ${amount(trigger)} should start a vacuum.`;
  const details = [
    `The samples end too soon to tell whether one will clear them. Autovacuum looks every ${span(naptimeSeconds)}.`,
  ];
  return [{ kind: "vacuum-behind", severity: "notice", summary, details, remedies: [] }];
}

/** Below the default of 200 units in 2 ms. */
const isThrottled = ({ costLimit, costDelayMs }: Subject) => costLimit < 100 * costDelayMs;

/** How long the vacuum that is on the table needs for its scan, at the pace that the last two samples show. */
function projectedSeconds({ samples }: Subject, last: StatsSample): number {
  const before = samples[samples.length - 2];
  const { vacuumingSeconds = 0, vacuumingScannedPages = 0, pages = 0 } = last;
  const between = last.timeSeconds - before.timeSeconds;
  if (before.vacuumingSeconds === undefined || vacuumingSeconds < between - 1) return vacuumingSeconds;
  const pace = (vacuumingScannedPages - (before.vacuumingScannedPages ?? 0)) / between;
  return vacuumingSeconds + (pace > 0 ? Math.max(0, pages - vacuumingScannedPages) / pace : 0);
}

function describeWait(subject: Subject, last: StatsSample, seconds: number): Finding {
  const { maxWorkers = 3, settings = {} } = subject.server ?? {};
  const workers = 2 * maxWorkers;
  const costLimit = Math.min(MOST_COST_LIMIT, Math.max(1000, 2 * subject.costLimit));
  const more = alterSystem("Add workers, and raise the cost limit that they share.", {
    autovacuum_max_workers: String(workers),
    autovacuum_vacuum_cost_limit: String(costLimit),
  });
  const needsRestart = subject.version < 18 || workers > Number(settings.autovacuum_worker_slots ?? 16);
  return {
    kind: "worker-wait",
    severity: "warning",
    summary: `The table waits for an autovacuum worker: all ${maxWorkers} have been busy elsewhere for ${span(seconds)} or more, while it has ${amount(last.deadTuples)} dead tuples.`,
    details: [
      `It is due at ${amount(subject.trigger)}. pg_stat_progress_vacuum shows the tables that keep the workers.`,
    ],
    remedies: [
      { ...more, ...(needsRestart && { needsRestart }) },
      vacuum(subject, "Catch up by hand, which needs no worker."),
    ],
  };
}

function describeBacklog(
  subject: Subject,
  last: StatsSample,
  lag: Record<"seconds" | "vacuums" | "runSeconds", number>,
): Finding {
  const { vacuumingSeconds, vacuumingPasses = 0, busyWorkers, autovacuums } = last;
  const finished = autovacuums === undefined ? "" : `, in which ${counted(lag.vacuums, "vacuum")} ended`;
  const isUnexplained = vacuumingSeconds === undefined && lag.vacuums === 0;
  const doubt =
    busyWorkers === undefined
      ? "The samples do not show whether a vacuum is slow or waits for a worker: see pg_stat_progress_vacuum."
      : "No vacuum is on it, though a worker is free. Statements that need a strong lock may cancel each one: see the server's log.";
  return {
    kind: "vacuum-behind",
    severity: "warning",
    summary: `Vacuum cannot keep up: the table has ${amount(last.deadTuples)} dead tuples, where ${amount(subject.trigger)} should start one.`,
    details: [
      `They have been above that for ${span(lag.seconds)} or more${finished}.`,
      vacuumingSeconds !== undefined &&
        `A vacuum has been on it for ${span(vacuumingSeconds)}, and will take ${span(lag.runSeconds)} at least. It keeps the table's options that it began with.`,
      vacuumingPasses > 1 &&
        `It has been through the indexes ${vacuumingPasses} times, for want of autovacuum_work_mem.`,
      isUnexplained && doubt,
    ].flatMap((text) => text || []),
    remedies: [...unthrottle(subject), vacuum(subject, "Catch up by hand, which is not throttled.")],
  };
}

function unthrottle(subject: Subject): Remedy[] {
  const { costLimit, costDelayMs } = subject;
  if (costDelayMs === 0) return [];
  const settings = {
    autovacuum_vacuum_cost_limit: Math.min(MOST_COST_LIMIT, Math.max(2000, 4 * costLimit)),
    ...(costDelayMs > 2 && { autovacuum_vacuum_cost_delay: 2 }),
  };
  return [alter(subject, "Let autovacuum work faster on this table.", settings)];
}
