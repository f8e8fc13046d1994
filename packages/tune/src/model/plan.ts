/**
 * How far to scale a table down, and for how long to run it, so that a run takes seconds.
 * The estimates here only ration the work. No figure that is reported comes from them.
 */
import { PAGE_BYTES } from "@mvcc-lab/heap-mvcc";
import { type TableProfile, TUPLE_OVERHEAD_BYTES, writesPerSecond } from "../profile.js";
import { effectiveSettings } from "../settings.js";

export interface Plan {
  /** One simulated row stands for this many. */
  readonly scale: number;
  readonly seconds: number;
}

export const DAY_SECONDS = 86_400;
const DEFAULT_SECONDS = 30 * DAY_SECONDS;

/** In plain updates of a narrow row. */
const WORK_BUDGET = 600_000;
/** Below these, single pages show in the figures. */
const MIN_PAGES = 100;
const MIN_UPDATED_ROWS = 500;
/** Below this there is no table left to speak of. */
const FEWEST_ROWS = 20;
const MIN_NAPTIMES = 30;
const VACUUM_PAGES_PER_SECOND = 20_000;

const SCALES = Array.from({ length: 9 }, (_, power) => [1, 2, 3, 5].map((step) => step * 10 ** power)).flat();
const SPANS_SECONDS = [
  ...[1, 2, 3, 5, 10, 15, 20, 30, 45, 60, 90].map((minutes) => minutes * 60),
  ...[2, 3, 4, 6, 9, 12, 18, 24, 36].map((hours) => hours * 3600),
  ...[2, 3, 5, 7, 10, 14, 21, 30, 45, 60, 90, 180, 365].map((days) => days * DAY_SECONDS),
];

export const rowsAfter = (profile: TableProfile, seconds: number): number =>
  Math.max(0, profile.rows + (profile.insertsPerSecond - profile.deletesPerSecond) * seconds);

/** Once a day, or often enough for a short run to meet it after its warm-up, and always with a pause between. */
export const longTransactionPeriod = ({ longestTransactionSeconds }: TableProfile, seconds: number): number =>
  Math.max(1.25 * longestTransactionSeconds, Math.min(DAY_SECONDS, seconds / 3));

const pagesOf = (profile: TableProfile, tuples: number) =>
  (tuples * (profile.rowWidthBytes + TUPLE_OVERHEAD_BYTES)) / PAGE_BYTES;

/** At full size. A held horizon makes each update step over its row's old versions, and vacuum run again and again. */
function estimateWork(profile: TableProfile, seconds: number): number {
  const { rows, updatesPerSecond, insertsPerSecond, deletesPerSecond, holder } = profile;
  const heldSeconds = holder?.forGood ? seconds : Math.min(seconds, profile.longestTransactionSeconds);
  const heldShare = holder?.forGood ? 1 : heldSeconds / longTransactionPeriod(profile, seconds);
  const finalRows = Math.max(1, rows, rowsAfter(profile, seconds));
  const updatedRows = Math.max(1, finalRows * profile.updatedRowShare);
  const versionsStepped = (heldShare * updatesPerSecond * heldSeconds) / updatedRows / 2;
  const pages = pagesOf(profile, finalRows + (updatesPerSecond + deletesPerSecond) * heldSeconds);
  const futilePages = Math.min(VACUUM_PAGES_PER_SECOND, pages / effectiveSettings(profile.settings).naptimeSeconds);
  const entries = insertsPerSecond + updatesPerSecond * Math.max(profile.indexedUpdateShare, heldShare, 0.2);
  const widthFactor = 1 + profile.rowWidthBytes / 500;
  const perSecond =
    writesPerSecond(profile) * widthFactor +
    (entries * profile.indexes) / 2 +
    (updatesPerSecond * versionsStepped) / 30 +
    heldShare * futilePages;
  return rows * (widthFactor + profile.indexes / 2) + perSecond * seconds;
}

export function isCoarse(profile: TableProfile, { scale, seconds }: Plan, leeway = 1): boolean {
  const rows = (leeway * Math.max(profile.rows, rowsAfter(profile, seconds) / 2)) / scale;
  const hasFewUpdatedRows = profile.updatesPerSecond > 0 && rows * profile.updatedRowShare < MIN_UPDATED_ROWS;
  return scale > 1 && (pagesOf(profile, rows) < MIN_PAGES || hasFewUpdatedRows);
}

function shortestSeconds(profile: TableProfile): number {
  const { naptimeSeconds } = effectiveSettings(profile.settings);
  return Math.max(MIN_NAPTIMES * naptimeSeconds, profile.holder?.forGood ? 0 : 4 * profile.longestTransactionSeconds);
}

/** Advice for a table that has doubled or halved would be advice for another table. */
export function defaultSeconds(profile: TableProfile): number {
  const growth = profile.insertsPerSecond - profile.deletesPerSecond;
  const similarSeconds = growth === 0 ? DEFAULT_SECONDS : profile.rows / (growth > 0 ? growth : -2 * growth);
  const most = Math.min(similarSeconds, profile.holder?.forGood ? DAY_SECONDS : DEFAULT_SECONDS);
  return Math.max(shortestSeconds(profile), SPANS_SECONDS.findLast((seconds) => seconds <= most) ?? 0);
}

interface Demands {
  /** The user asked for this length, so the table may get somewhat coarse for it. */
  readonly insist?: boolean;
  /** Those that the table starts with. They have to be made, as its rows have. */
  readonly deadTuples?: number;
  /** Of the usual work, for a caller that makes many runs. */
  readonly budgetShare?: number;
}

/** The table shrinks first, while that does little harm. Then the run gets shorter, and only then the table coarse. */
export function planRun(profile: TableProfile, wantedSeconds: number, demands: Demands): Plan {
  const { insist, deadTuples = 0, budgetShare = 1 } = demands;
  const plans = [wantedSeconds, ...SPANS_SECONDS.filter((seconds) => seconds < wantedSeconds).reverse()].map(
    (seconds) => {
      const needed = (estimateWork(profile, seconds) + 2 * deadTuples) / (WORK_BUDGET * budgetShare);
      return { seconds, scale: SCALES.find((scale) => scale >= needed) ?? Math.min(1e9, Math.ceil(needed)) };
    },
  );
  const longEnough = plans.filter(({ seconds }, at) => at === 0 || seconds >= shortestSeconds(profile));
  const keepsRows = ({ scale, seconds }: Plan) =>
    scale === 1 || Math.max(profile.rows, rowsAfter(profile, seconds)) / scale >= FEWEST_ROWS;
  const leastCoarse = longEnough.find(({ scale }) => scale === longEnough[longEnough.length - 1].scale) as Plan;
  return (
    longEnough.find((plan) => !isCoarse(profile, plan, insist ? 4 : 1)) ??
    (keepsRows(leastCoarse) ? leastCoarse : (plans.find(keepsRows) ?? plans[plans.length - 1]))
  );
}
