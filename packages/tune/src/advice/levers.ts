/** What can be changed, when it is worth trying, and what counts as a gain. Every judgement is made on a run's outcome. */
import { PAGE_BYTES } from "@mvcc-lab/heap-mvcc";
import { CLOSE_XID_AGE, type Outcome } from "../model/outcome.js";
import { DAY_SECONDS } from "../model/plan.js";
import type { TableProfile } from "../profile.js";
import { effectiveSettings, type TuneSettings, versionOf } from "../settings.js";
import { FEWEST_DEAD_TUPLES, isKnown, meetsGoal, missesGoal, peakAge, peakBytes } from "./goal.js";
import type { Trial, Variant } from "./variant.js";

/** Where the search stands. */
export interface Standing {
  readonly profile: TableProfile;
  /** The current ones, and over them those of `best`. */
  readonly settings: TuneSettings;
  readonly best: Trial;
  readonly rows: number;
  readonly goal: number;
}

export interface Lever {
  /** Completes "to ...". */
  readonly aim: string;
  /** Two at most, the gentler first. None, or one that changes nothing, if the trouble that this lever treats is absent. */
  propose(standing: Standing): Variant[];
  helps(before: Trial, after: Trial, standing: Standing): boolean;
  /** Whether a stronger change is needless. */
  suffices(after: Outcome, goal: number): boolean;
}

/** A worker that is busier than this has no room for a peak. */
export const MAX_BUSY_SHARE = 0.5;
const MAX_PAGE_FULL_SHARE = 0.1;
const MIN_ALL_VISIBLE_SHARE = 0.75;
const MAX_COST_LIMIT = 10_000;
const MOST_BYTES_PER_TID = 16;
const GIB = 2 ** 30;
const MONTH_SECONDS = 30 * DAY_SECONDS;
/** vacuum_failsafe_age's default: the server's own idea of an emergency. */
const SAFE_XID_AGE = 1.6e9;
/** Before 17, vacuum uses no more than 1 GB for dead TIDs. */
const maxWorkMemKb = (settings: TuneSettings) => (versionOf(settings) < 17 ? 1 : 4) * 2 ** 20;
const SCALE_FACTORS = [0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001, 0.0005, 0.0002];

const setting = (settings: TuneSettings): Variant => ({ settings });
/** A smaller difference could be noise, and would not repay a change. */
const falls = (before: number, after: number) => after < 0.85 * before;
const lowersDeadTuples = ({ outcome: before }: Trial, { outcome: after }: Trial, { goal }: Standing) =>
  !meetsGoal(before, goal) &&
  (falls(before.peakDeadTuples, after.peakDeadTuples) || after.peakDeadTuples <= 0.9 * goal);

/** The changes that undo any switch which keeps autovacuum from the table. */
export const switchedOn = (settings: TuneSettings): TuneSettings =>
  Object.fromEntries(
    ["autovacuum", "autovacuum_enabled", "toast.autovacuum_enabled"].flatMap((name) =>
      settings[name] === false ? [[name, true]] : [],
    ),
  );

const naptimesWithVacuum = ({ settings, best }: Standing) =>
  (best.outcome.vacuumsPerDay * effectiveSettings(settings).naptimeSeconds) / DAY_SECONDS;

const enable: Lever = {
  aim: "let autovacuum work on the table",
  propose: ({ settings }) => [setting(switchedOn(settings))],
  helps: ({ outcome: before }, { outcome: after }) =>
    // Dead tuples that gather will need it one day, even if that lies beyond the run.
    before.peakDeadTuples > FEWEST_DEAD_TUPLES ||
    after.vacuumsPerDay > before.vacuumsPerDay ||
    after.toastVacuumsPerDay > before.toastVacuumsPerDay,
  suffices: () => true,
};

const memory: Lever = {
  aim: "read each index once a vacuum",
  propose({ settings, best: { outcome } }) {
    const { memoryKb } = effectiveSettings(settings);
    const wantedKb = Math.min(
      maxWorkMemKb(settings),
      4 ** Math.ceil(Math.log2(memoryKb * outcome.indexPassesPerVacuum) / 2),
    );
    // A TOAST table's passes count too, and say nothing of the memory.
    const couldFill =
      MOST_BYTES_PER_TID * Math.max(outcome.peakDeadTuples, outcome.peakToastDeadTuples) > 1024 * memoryKb;
    const isShort = outcome.indexPassesPerVacuum > 1.5 && couldFill && wantedKb > memoryKb;
    return isShort ? [setting({ autovacuum_work_mem: wantedKb })] : [];
  },
  helps: (before, after) => falls(before.outcome.indexPassesPerVacuum, after.outcome.indexPassesPerVacuum),
  suffices: () => true,
};

const pace: Lever = {
  aim: "let each vacuum finish sooner",
  propose({ settings, best: { outcome }, goal }) {
    const { costLimit, costDelayMs } = effectiveSettings(settings);
    const isBehind = outcome.vacuumBusyShare > (missesGoal(outcome, goal) ? 0.25 : MAX_BUSY_SHARE);
    if (!isBehind || outcome.vacuumSleepShare < 0.2 * outcome.vacuumBusyShare) return [];
    const delay: TuneSettings = costDelayMs > 2 ? { autovacuum_vacuum_cost_delay: 2 } : {};
    const limits = (costDelayMs > 2 ? [1, 5] : [3, 10]).map((times) =>
      Math.min(MAX_COST_LIMIT, Math.max(costLimit, 200) * times),
    );
    return [...new Set(limits)].map((limit) =>
      setting(limit === costLimit ? delay : { ...delay, autovacuum_vacuum_cost_limit: limit }),
    );
  },
  helps: (before, after, standing) =>
    lowersDeadTuples(before, after, standing) ||
    (before.outcome.vacuumBusyShare > MAX_BUSY_SHARE &&
      falls(before.outcome.vacuumBusyShare, after.outcome.vacuumBusyShare)),
  suffices: (after, goal) => meetsGoal(after, goal) && after.vacuumBusyShare <= MAX_BUSY_SHARE,
};

const trigger: Lever = {
  aim: "start each vacuum earlier",
  propose(standing) {
    const { settings, best, rows, goal } = standing;
    if (!missesGoal(best.outcome, goal) || naptimesWithVacuum(standing) > 0.95) return [];
    const { scaleFactor, threshold, maxThreshold } = effectiveSettings(settings);
    const now = Math.min(threshold + scaleFactor * rows, maxThreshold < 0 ? Number.POSITIVE_INFINITY : maxThreshold);
    const lower = SCALE_FACTORS.filter((factor) => factor * rows < 0.8 * Math.min(now, goal));
    return lower.slice(0, 2).map((factor) =>
      setting({
        autovacuum_vacuum_scale_factor: factor,
        ...(threshold > Math.max(50, (factor * rows) / 4) && { autovacuum_vacuum_threshold: 50 }),
      }),
    );
  },
  helps: lowersDeadTuples,
  suffices: meetsGoal,
};

/** Few dead rows can stand for much dead TOAST, which the goal does not count. */
const toastTrigger: Lever = {
  aim: "vacuum the TOAST table earlier",
  propose({ settings, best: { outcome } }) {
    const isLarge = outcome.peakToastBytes > Math.max(GIB, outcome.peakTableBytes / 2);
    const isLate = effectiveSettings(settings).toastScaleFactor > 0.1;
    const isChurned = outcome.toastVacuumsPerDay > 0 && outcome.peakDeadTuples > 0;
    return isLarge && isLate && isChurned ? [setting({ "toast.autovacuum_vacuum_scale_factor": 0.02 })] : [];
  },
  helps: (before, after) => after.outcome.peakToastBytes < 0.9 * before.outcome.peakToastBytes,
  suffices: () => true,
};

const insertTrigger: Lever = {
  aim: "keep the visibility map fresh for index-only scans",
  propose({ profile, settings, best: { outcome } }) {
    const isAppended = profile.insertsPerSecond > profile.updatesPerSecond + profile.deletesPerSecond;
    if (!isAppended || (outcome.allVisibleShare ?? 1) >= MIN_ALL_VISIBLE_SHARE) return [];
    const { insertThreshold, insertScaleFactor } = effectiveSettings(settings);
    return [
      setting({
        ...(insertScaleFactor > 0.05 && { autovacuum_vacuum_insert_scale_factor: 0.05 }),
        ...((insertThreshold < 0 || insertThreshold > profile.rows / 5) && {
          autovacuum_vacuum_insert_threshold: 1000,
        }),
      }),
    ];
  },
  helps: (before, after) => (after.outcome.allVisibleShare ?? 0) > (before.outcome.allVisibleShare ?? 0) + 0.1,
  suffices: () => true,
};

/** Room for two more versions on a page, or for all of its rows where one statement updates them together. */
function roomyFillfactor({ rowWidthBytes, rowsPerTransaction }: TableProfile, now: number): number {
  const rowShare = Math.min(rowWidthBytes, PAGE_BYTES / 4) / PAGE_BYTES;
  if (rowsPerTransaction * rowShare >= 0.5) return 45;
  return now - 10 * Math.ceil(10 * Math.max(2, rowsPerTransaction) * rowShare);
}

const fillfactor: Lever = {
  aim: "leave room for HOT updates",
  propose({ profile, settings, best }) {
    const now = effectiveSettings(settings).fillfactor;
    const lower = roomyFillfactor(profile, now);
    if (best.outcome.pageFullShare <= MAX_PAGE_FULL_SHARE || lower < 45 || lower >= now) return [];
    const change = setting({ fillfactor: lower });
    return [change, { ...change, rewrite: true }];
  },
  helps(before, after, { profile, rows }) {
    const [from, to] = [before.outcome, after.outcome];
    const gain = (to.hotShare ?? 0) - (from.hotShare ?? 0);
    const sparedShare = (gain * profile.updatesPerSecond * MONTH_SECONDS) / rows;
    // A rewrite copies every row under a lock, so within a month it must spare as many updates their index entries.
    const repays = after.rewrite && !before.rewrite ? gain >= 0.2 && sparedShare >= 1 : sparedShare >= 0.01;
    const savesWal = !isKnown("walBytesPerDay", from, to) || to.walBytesPerDay < from.walBytesPerDay;
    return gain >= 0.1 && repays && savesWal && peakBytes(to) < 1.15 * peakBytes(from);
  },
  suffices: (after) => after.pageFullShare <= MAX_PAGE_FULL_SHARE,
};

const freezing: Lever = {
  aim: "freeze in ordinary vacuums, before xid age forces one",
  propose({ settings, best: { outcome } }) {
    // One more or less is chance, and a table that starts old has its first whatever is set.
    if (outcome.forcedVacuums < 2) return [];
    const { freezeMaxAge, insertScaleFactor } = effectiveSettings(settings);
    const sooner = {
      autovacuum_freeze_min_age: Math.round(freezeMaxAge / 20),
      autovacuum_freeze_table_age: Math.round(freezeMaxAge / 2),
    };
    const onInserts = { ...sooner, autovacuum_vacuum_insert_scale_factor: 0.02 };
    return (insertScaleFactor > 0.02 ? [sooner, onInserts] : [sooner]).map(setting);
  },
  helps: ({ outcome: before }, { outcome: after }) =>
    after.forcedVacuums <= before.forcedVacuums / 2 &&
    (!isKnown("vacuumIoBytesPerDay", before, after) || after.vacuumIoBytesPerDay < 2 * before.vacuumIoBytesPerDay),
  suffices: (after) => after.forcedVacuums === 0,
};

/** It changes every table's schedule, so it comes last. */
export const naptime: Lever = {
  aim: "let autovacuum come round more often",
  propose(standing) {
    const { naptimeSeconds } = effectiveSettings(standing.settings);
    if (!missesGoal(standing.best.outcome, standing.goal) || naptimesWithVacuum(standing) < 1 / 3) return [];
    return [30, 10].flatMap((seconds) => (seconds < naptimeSeconds ? setting({ autovacuum_naptime: seconds }) : []));
  },
  helps: lowersDeadTuples,
  suffices: meetsGoal,
};

export const staysWritable = (outcome: Outcome): boolean => !outcome.writesStop && peakAge(outcome) < SAFE_XID_AGE;

/** For a table whose run ends in refused writes, or near them: first vacuum as fast as it can go, then also without the indexes. */
export const rescue: Lever = {
  aim: "freeze the table before the ids run out",
  propose({ settings, best: { outcome } }) {
    if (staysWritable(outcome)) return [];
    const { memoryKb, freezeMaxAge } = effectiveSettings(settings);
    const fast = {
      ...switchedOn(settings),
      autovacuum_vacuum_cost_delay: 0,
      ...(freezeMaxAge > 2e8 && { autovacuum_freeze_max_age: 2e8 }),
      ...(memoryKb < 2 ** 20 && { autovacuum_work_mem: 2 ** 20 }),
    };
    return [fast, { ...fast, vacuum_failsafe_age: 4e8 }].map(setting);
  },
  helps: ({ outcome: before }, { outcome: after }) => (before.writesStop ? !after.writesStop : staysWritable(after)),
  // Skipping the indexes leaves the dead tuples, so it is worth that only where the first would be a close call.
  suffices: (after) => after.peakXidAge < CLOSE_XID_AGE,
};

/** A vacuum that never rests gains nothing from an earlier trigger, and an earlier trigger may need a faster vacuum. */
export const LEVERS: readonly Lever[] = [
  enable,
  memory,
  pace,
  trigger,
  pace,
  toastTrigger,
  insertTrigger,
  fillfactor,
  freezing,
];
