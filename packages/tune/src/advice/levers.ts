/** What can be changed, when it is worth trying, and what counts as a gain. Every judgement is made on a run's outcome. */
import type { Outcome } from "../model/outcome.js";
import { DAY_SECONDS } from "../model/plan.js";
import { effectiveSettings, type TuneSettings, versionOf } from "../settings.js";

/** Where the search stands. */
interface Standing {
  readonly settings: TuneSettings;
  readonly outcome: Outcome;
  readonly rows: number;
  readonly deadTupleGoal: number;
}

export interface Lever {
  /** Completes "to ...". */
  readonly aim: string;
  /** The gentlest first. None, or one that changes nothing, if the trouble that this lever treats is absent. */
  propose(standing: Standing): TuneSettings[];
  helps(before: Outcome, after: Outcome, deadTupleGoal: number): boolean;
  /** Whether a stronger change is needless. */
  suffices(after: Outcome, deadTupleGoal: number): boolean;
}

/** A worker that is busier than this has no room for a peak. */
export const MAX_BUSY_SHARE = 0.5;
const MAX_PAGE_FULL_SHARE = 0.1;
const MAX_COST_LIMIT = 10_000;
/** Before 17, vacuum uses no more than 1 GB for dead TIDs. */
const maxWorkMemKb = (settings: TuneSettings) => (versionOf(settings) < 17 ? 1 : 4) * 2 ** 20;
const SCALE_FACTORS = [0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001, 0.0005, 0.0002];

/** A smaller difference could be noise, and would not repay a change. */
const falls = (before: number, after: number) => after < 0.85 * before;
const meetsGoal = ({ peakDeadTuples }: Outcome, goal: number) => peakDeadTuples <= goal;
const lowersDeadTuples = (before: Outcome, after: Outcome, goal: number) =>
  !meetsGoal(before, goal) &&
  (falls(before.peakDeadTuples, after.peakDeadTuples) || after.peakDeadTuples <= 0.9 * goal);

/** The changes that undo any switch which keeps autovacuum from the table. */
export const switchedOn = (settings: TuneSettings): TuneSettings =>
  Object.fromEntries(
    ["autovacuum", "autovacuum_enabled"].flatMap((name) => (settings[name] === false ? [[name, true]] : [])),
  );

const naptimesWithVacuum = ({ settings, outcome }: Standing) =>
  (outcome.vacuumsPerDay * effectiveSettings(settings).naptimeSeconds) / DAY_SECONDS;

const enable: Lever = {
  aim: "let autovacuum work on the table",
  propose: ({ settings }) => [switchedOn(settings)],
  helps: (before, after) => after.vacuumsPerDay > before.vacuumsPerDay,
  suffices: () => true,
};

const memory: Lever = {
  aim: "read each index once a vacuum",
  propose({ settings, outcome }) {
    const { memoryKb } = effectiveSettings(settings);
    const wantedKb = Math.min(
      maxWorkMemKb(settings),
      2 ** Math.ceil(Math.log2(memoryKb * outcome.indexPassesPerVacuum)),
    );
    return outcome.indexPassesPerVacuum > 1.5 && wantedKb > memoryKb ? [{ autovacuum_work_mem: wantedKb }] : [];
  },
  helps: (before, after) => falls(before.indexPassesPerVacuum, after.indexPassesPerVacuum),
  suffices: () => true,
};

const pace: Lever = {
  aim: "let each vacuum finish sooner",
  propose({ settings, outcome, deadTupleGoal }) {
    const { costLimit, costDelayMs } = effectiveSettings(settings);
    const isBehind = outcome.vacuumBusyShare > (meetsGoal(outcome, deadTupleGoal) ? MAX_BUSY_SHARE : 0.25);
    if (!isBehind || outcome.vacuumSleepShare < 0.2 * outcome.vacuumBusyShare) return [];
    const delay: TuneSettings = costDelayMs > 2 ? { autovacuum_vacuum_cost_delay: 2 } : {};
    const limits = (costDelayMs > 2 ? [1, 5] : [3, 10]).map((times) =>
      Math.min(MAX_COST_LIMIT, Math.max(costLimit, 200) * times),
    );
    return [...new Set(limits)].map((limit) =>
      limit === costLimit ? delay : { ...delay, autovacuum_vacuum_cost_limit: limit },
    );
  },
  helps: (before, after, goal) =>
    lowersDeadTuples(before, after, goal) ||
    (before.vacuumBusyShare > MAX_BUSY_SHARE && falls(before.vacuumBusyShare, after.vacuumBusyShare)),
  suffices: (after, goal) => meetsGoal(after, goal) && after.vacuumBusyShare <= MAX_BUSY_SHARE,
};

const trigger: Lever = {
  aim: "start each vacuum earlier",
  propose(standing) {
    const { settings, outcome, rows, deadTupleGoal } = standing;
    if (meetsGoal(outcome, deadTupleGoal) || naptimesWithVacuum(standing) > 0.95) return [];
    const { scaleFactor, threshold, maxThreshold } = effectiveSettings(settings);
    const now = Math.min(threshold + scaleFactor * rows, maxThreshold < 0 ? Number.POSITIVE_INFINITY : maxThreshold);
    const lower = SCALE_FACTORS.filter((factor) => factor * rows < 0.8 * Math.min(now, deadTupleGoal));
    return lower.slice(0, 2).map((factor) => ({
      autovacuum_vacuum_scale_factor: factor,
      ...(threshold > Math.max(50, (factor * rows) / 4) && { autovacuum_vacuum_threshold: 50 }),
    }));
  },
  helps: lowersDeadTuples,
  suffices: meetsGoal,
};

const fillfactor: Lever = {
  aim: "leave room for HOT updates",
  propose({ settings, outcome }) {
    const now = effectiveSettings(settings).fillfactor;
    const lower = [now - 10, now - 20].filter((each) => each >= 50);
    return outcome.pageFullShare > MAX_PAGE_FULL_SHARE ? lower.map((each) => ({ fillfactor: each })) : [];
  },
  helps: (before, after) =>
    (after.hotShare ?? 0) >= (before.hotShare ?? 0) + 0.05 &&
    after.walBytesPerDay < before.walBytesPerDay &&
    after.tableBytes + after.indexBytes < 1.15 * (before.tableBytes + before.indexBytes),
  suffices: (after) => after.pageFullShare <= MAX_PAGE_FULL_SHARE,
};

const freezing: Lever = {
  aim: "freeze in ordinary vacuums, before xid age forces one",
  propose({ settings, outcome }) {
    if (outcome.forcedVacuums === 0) return [];
    const { freezeMaxAge, insertScaleFactor } = effectiveSettings(settings);
    const sooner = {
      autovacuum_freeze_min_age: Math.round(freezeMaxAge / 20),
      autovacuum_freeze_table_age: Math.round(freezeMaxAge / 2),
    };
    const onInserts = { ...sooner, autovacuum_vacuum_insert_scale_factor: 0.02 };
    return insertScaleFactor > 0.02 ? [sooner, onInserts] : [sooner];
  },
  helps: (before, after) =>
    after.forcedVacuums <= before.forcedVacuums / 2 && after.vacuumIoBytesPerDay < 2 * before.vacuumIoBytesPerDay,
  suffices: (after) => after.forcedVacuums === 0,
};

/** It changes every table's schedule, so it comes last. */
export const naptime: Lever = {
  aim: "let autovacuum come round more often",
  propose(standing) {
    const { naptimeSeconds } = effectiveSettings(standing.settings);
    if (meetsGoal(standing.outcome, standing.deadTupleGoal) || naptimesWithVacuum(standing) < 1 / 3) return [];
    return [30, 10].filter((seconds) => seconds < naptimeSeconds).map((seconds) => ({ autovacuum_naptime: seconds }));
  },
  helps: lowersDeadTuples,
  suffices: meetsGoal,
};

/** A vacuum that never rests gains nothing from an earlier trigger, and an earlier trigger may need a faster vacuum. */
export const LEVERS: readonly Lever[] = [enable, memory, pace, trigger, pace, fillfactor, freezing];
