/** Vacuum that is off, cannot keep up, waits for a worker, or runs far more often than it helps. */
import { type StatsSample, vacuumsOf } from "../sources/sample.js";
import { amount, counted, percent, span } from "../words.js";
import type { Finding, Remedy } from "./finding.js";
import { alter, alterSystem, vacuum } from "./remedies.js";
import { DAY_SECONDS, lastWhile, peakOf, riseOf, type Subject, secondsOf } from "./subject.js";

/** However small the table, fewer dead tuples than this do no harm. */
const MANY_TUPLES = 10_000;
/** Autovacuum looks once in a naptime, so a table is late only after a few. */
const LATE_NAPTIMES = 3;
const MOST_COST_LIMIT = 10_000;
/** A smaller table costs a vacuum next to nothing. */
const COSTLY_ROWS = 50_000;

export function checkSwitchedOff(subject: Subject): Finding[] {
  const { isOffForServer, isOffForTable, last, samples, trigger, lingeringPerSecond } = subject;
  if (!isOffForServer && !isOffForTable) return [];
  const dead = last?.deadTuples ?? 0;
  const isByHand = riseOf(samples, ({ manualVacuums }) => manualVacuums) > 0;
  const isNeeded =
    dead > Math.max(trigger, MANY_TUPLES / 10) || lingeringPerSecond * DAY_SECONDS > trigger + MANY_TUPLES;
  const uncounted = subject.server?.settings.track_counts === "off";
  const forServer = alterSystem("Switch autovacuum on.", {
    autovacuum: "on",
    ...(uncounted && { track_counts: "on" }),
  });
  const state = last ? `, which has ${counted(dead, "dead tuple")}` : "";
  return [
    {
      kind: "autovacuum-off",
      severity: (isNeeded && !isByHand) || uncounted ? "warning" : "notice",
      summary: isOffForTable ? `Autovacuum is off for this table${state}.` : "Autovacuum is off for the whole server.",
      details: [isByHand ? "It is being vacuumed by hand." : "Only a high xid or MultiXact age will start a vacuum."],
      remedies: [
        ...(isOffForServer ? [{ ...forServer, change: { settings: { autovacuum: true } } }] : []),
        ...(isOffForTable ? [alter(subject, "Switch autovacuum on for the table.", { autovacuum_enabled: true })] : []),
      ],
      isServerWide: isOffForTable || isNeeded ? undefined : true,
    },
  ];
}

/** How long dead tuples have been above the trigger: in the samples, and before them by their rate or the last vacuum. */
function overdueSeconds(
  { trigger, lingeringPerSecond }: Subject,
  overdue: readonly StatsSample[],
  all: number,
): number {
  const [first] = overdue;
  if (overdue.length < all || lingeringPerSecond === 0) return secondsOf(overdue);
  const byRate = (first.deadTuples - trigger) / lingeringPerSecond;
  // One large statement may have left them a moment ago, unless a vacuum has been at them since.
  return secondsOf(overdue) + Math.min(byRate, first.vacuumingSeconds ?? 0);
}

export function checkBacklog(subject: Subject): Finding[] {
  const { samples, last, trigger, naptimeSeconds, lingeringPerSecond, server } = subject;
  if (!last || subject.isOffForServer || subject.isOffForTable) return [];
  const overdue = lastWhile(samples, ({ deadTuples }) => deadTuples > trigger);
  if (overdue.length === 0) return [];
  const seconds = overdueSeconds(subject, overdue, samples.length);
  const vacuums = riseOf(overdue, vacuumsOf);
  const isCrowded = ({ busyWorkers = 0, vacuumingSeconds }: StatsSample) =>
    busyWorkers >= (server?.maxWorkers ?? 3) && vacuumingSeconds === undefined;
  const waiting = lastWhile(overdue, isCrowded);
  const hasWaited = waiting.length > 1 && riseOf(waiting, vacuumsOf) === 0;
  const isFarOver =
    last.deadTuples > Math.max(MANY_TUPLES, 2 * trigger + LATE_NAPTIMES * naptimeSeconds * lingeringPerSecond);
  if (hasWaited && last.deadTuples >= MANY_TUPLES / 10 && (secondsOf(waiting) >= naptimeSeconds || isFarOver)) {
    return [describeWait(subject, last, secondsOf(waiting))];
  }
  // The settings may not be known, and a vacuum that cleared as many before shows a cycle.
  const usualPeak = peakOf(samples.slice(0, -overdue.length), ({ deadTuples }) => deadTuples);
  const isCycle = last.deadTuples < 1.25 * usualPeak && last.serverSettings === undefined;
  const isLate = seconds >= LATE_NAPTIMES * naptimeSeconds && isFarOver && !isCycle;
  const runSeconds = projectedSeconds(subject, last);
  const isSlow =
    last.deadTuples >= MANY_TUPLES &&
    runSeconds > 10 * naptimeSeconds &&
    (lingeringPerSecond * runSeconds > 2 * trigger || (isFarOver && isThrottled(subject)));
  return isLate || isSlow ? [describeBacklog(subject, last, { seconds, vacuums, runSeconds })] : [];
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

/** Vacuums a second, and the rows that change between two: observed, or else by the triggers. */
function cadence(subject: Subject) {
  const { samples, last, insertsPerSecond, dyingPerSecond, lingeringPerSecond, naptimeSeconds } = subject;
  const byTriggers = Math.max(lingeringPerSecond / subject.trigger || 0, insertsPerSecond / subject.insertTrigger || 0);
  const vacuums = riseOf(samples, vacuumsOf);
  const observed = vacuums >= 3 ? vacuums / secondsOf(samples) : 0;
  const isOff = subject.isOffForServer || subject.isOffForTable;
  const perSecond = last ? observed : isOff ? 0 : Math.min(1 / naptimeSeconds, byTriggers);
  return { everySeconds: 1 / perSecond, changes: (insertsPerSecond + dyingPerSecond) / perSecond };
}

export function checkOverVacuuming(subject: Subject): Finding[] {
  const { rows, naptimeSeconds, samples, xidsPerSecond, freezeMaxAge } = subject;
  const { everySeconds, changes } = cadence(subject);
  const share = changes / rows;
  const isConstant = everySeconds <= Math.min(5 * naptimeSeconds, 300) && share < 0.01;
  const isFrequent = everySeconds <= 1800 && share < 0.001;
  if (rows < COSTLY_ROWS || !(isConstant || isFrequent)) return [];
  const isByHand =
    riseOf(samples, ({ manualVacuums }) => manualVacuums) > riseOf(samples, ({ autovacuums }) => autovacuums);
  const settings = {
    ...(subject.trigger < rows / 50 && { autovacuum_vacuum_scale_factor: 0.02 }),
    ...(subject.trigger < rows / 50 &&
      subject.trigger === subject.maxThreshold && { autovacuum_vacuum_max_threshold: -1 }),
    ...(subject.insertsPerSecond > 0 &&
      subject.insertTrigger < rows / 50 && {
        autovacuum_vacuum_insert_scale_factor: 0.02,
        autovacuum_vacuum_insert_threshold: Math.ceil(rows / 100),
      }),
    ...(xidsPerSecond * 2 * everySeconds > freezeMaxAge &&
      freezeMaxAge < 2e8 && { autovacuum_freeze_max_age: 200_000_000 }),
  };
  const remedy = isByHand
    ? { action: "Run the job that vacuums it less often, or leave the table to autovacuum." }
    : Object.keys(settings).length > 0
      ? alter(subject, "Let more work gather between two vacuums.", settings)
      : { action: "Look for a low threshold or freeze age among the table's options and the server's settings." };
  return [
    {
      kind: "over-vacuuming",
      severity: "warning",
      summary: `The table is vacuumed far more often than it helps: every ${span(everySeconds)}, for ${amount(Math.round(changes))} changed rows, ${percent(share)} of all.`,
      details: [
        "A vacuum that removes tuples reads every index in full, however few they are, and takes a worker from the other tables.",
      ],
      remedies: [remedy],
    },
  ];
}
