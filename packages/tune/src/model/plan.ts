/**
 * How far to scale a table down, and for how long to run it, so that a run takes seconds.
 * The estimates here only ration the work. No figure that is reported comes from them.
 */
import { PAGE_BYTES } from "@mvcc-lab/heap-mvcc";
import { RATE_NAMES, type StartingState, type TableProfile, writesPerSecond } from "../profile.js";
import { effectiveSettings } from "../settings.js";
import { type TwinTable, twinTable } from "./table.js";
import { CHUNK_BYTES } from "./values.js";

export interface Plan {
  /** One simulated row stands for this many. */
  readonly scale: number;
  readonly seconds: number;
}

export const DAY_SECONDS = 86_400;
const DEFAULT_SECONDS = 30 * DAY_SECONDS;

/** In plain updates of a narrow row. */
const WORK_BUDGET = 220_000;
/** A row or an index entry costs less in a load than in a statement of its own. */
const LOAD_WORK = 0.3;
const TOAST_BYTES_PER_WORK = 800;
const ROWS_SCANNED_PER_WORK = 40;
/** ANALYZE comes back when this share of the rows has changed, and looks at every page, however empty. */
const ANALYZED_SHARE = 0.1;
const PAGE_WORK = 0.3;
const MAX_SCALE = 1e9;
const MAX_IDS = 4e10;
const MAX_FORCED_VACUUMS = 300;
const MAX_BLOAT = 30;
const ALWAYS_BUILT_BYTES = 64 * 2 ** 20;
/** Below these, single pages show in the figures. */
const MIN_PAGES = 100;
const MIN_ROWS = 200;
const MIN_UPDATED_ROWS = 500;
/** With four times as many, they hardly do. */
const FINE = 1 / 4;
/** Below this there is no table left to speak of. */
const FEWEST_ROWS = 20;
const MAX_GROWTH = 0.45;
const ENOUGH_CYCLES = 2;
const MIN_NAPTIMES = 30;
const MIN_BATCHES = 6;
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

/** Bloat beyond this is not built, since a few rows in a vast file would leave the scaled table with none. */
export function builtHeapBytes(table: TwinTable, { rows }: TableProfile, start: StartingState): number {
  const neededBytes = (rows + (start.deadTuples ?? 0)) * table.tupleBytes;
  return Math.min(start.heapBytes ?? 0, Math.max(MAX_BLOAT * neededBytes, ALWAYS_BUILT_BYTES));
}

const pagesOf = ({ tupleBytes, toastBytes }: TwinTable, tuples: number) =>
  (tuples * (tupleBytes + toastBytes)) / PAGE_BYTES;

/** What writing one row costs beside its index entries. */
const rowWork = ({ tupleBytes, columns }: TwinTable) => 0.9 + tupleBytes / 700 + columns.length / 50;

function setupWork(profile: TableProfile, table: TwinTable, deadTuples: number): number {
  const fillers = (0.1 * builtHeapBytes(table, profile, profile.start ?? {})) / table.tupleBytes;
  const toastBytes = table.toastBytes * profile.rows + CHUNK_BYTES * (profile.start?.toastDeadTuples ?? 0);
  const loaded = Math.max(profile.rows, 2 * fillers) * rowWork(table) + profile.rows * profile.indexes;
  return LOAD_WORK * loaded + deadTuples * (rowWork(table) + profile.indexes / 2) + toastBytes / TOAST_BYTES_PER_WORK;
}

/** At full size. A held horizon makes each update step over its row's old versions, and vacuum run again and again. */
function runWork(profile: TableProfile, table: TwinTable, { seconds, scale }: Plan): number {
  const { rows, updatesPerSecond, insertsPerSecond, deletesPerSecond, holder, toast } = profile;
  const heldSeconds = holder?.forGood ? seconds : Math.min(seconds, profile.longestTransactionSeconds);
  const heldShare = holder?.forGood ? 1 : heldSeconds / longTransactionPeriod(profile, seconds);
  const finalRows = Math.max(1, rows, rowsAfter(profile, seconds));
  const updatedRows = Math.max(1, finalRows * profile.updatedRowShare);
  const versionsStepped = (heldShare * updatesPerSecond * heldSeconds) / updatedRows / 2;
  const pages = pagesOf(table, finalRows + (updatesPerSecond + deletesPerSecond) * heldSeconds);
  const { naptimeSeconds } = effectiveSettings(profile.settings);
  const futilePages = Math.min(VACUUM_PAGES_PER_SECOND, pages / naptimeSeconds);
  const entries = insertsPerSecond + updatesPerSecond * Math.max(profile.indexedUpdateShare, heldShare, 0.2);
  const values = insertsPerSecond + deletesPerSecond / 2 + 1.5 * updatesPerSecond * (toast?.rewriteShare ?? 0);
  const scans = table.isKeyIndexed ? 0 : (updatesPerSecond + deletesPerSecond) / profile.rowsPerTransaction;
  const analyzes = Math.min(1 / naptimeSeconds, writesPerSecond(profile) / (ANALYZED_SHARE * finalRows));
  const filePages = builtHeapBytes(table, profile, profile.start ?? {}) / PAGE_BYTES;
  const perSecond =
    writesPerSecond(profile) * rowWork(table) +
    (entries * profile.indexes) / 2 +
    (values * table.toastBytes) / TOAST_BYTES_PER_WORK +
    (scans * finalRows) / scale / ROWS_SCANNED_PER_WORK +
    (updatesPerSecond * versionsStepped) / 30 +
    heldShare * futilePages +
    analyzes * filePages * PAGE_WORK;
  return perSecond * seconds;
}

/** A queue of a few rows is as large as what a long transaction keeps in it. */
const keptRows = (profile: TableProfile) =>
  profile.updatesPerSecond > 0 ? 0 : profile.deletesPerSecond * profile.longestTransactionSeconds;

export function isCoarse(profile: TableProfile, { scale, seconds }: Plan, leeway = 1): boolean {
  const rows = (leeway * Math.max(profile.rows, rowsAfter(profile, seconds) / 2, keptRows(profile))) / scale;
  const table = twinTable(profile);
  const leastUpdated = table.toastBytes > PAGE_BYTES ? MIN_UPDATED_ROWS / 5 : MIN_UPDATED_ROWS;
  const hasFewUpdatedRows = profile.updatesPerSecond > 0 && rows * profile.updatedRowShare < leastUpdated;
  return scale > 1 && (pagesOf(table, rows) < MIN_PAGES || rows < MIN_ROWS || hasFewUpdatedRows);
}

function shortestSeconds(profile: TableProfile): number {
  const { naptimeSeconds } = effectiveSettings(profile.settings);
  const rates = RATE_NAMES.map((name) => profile[name]);
  const batchSeconds = profile.rowsPerTransaction > 1 ? profile.rowsPerTransaction / Math.max(...rates) : 0;
  return Math.max(
    MIN_NAPTIMES * naptimeSeconds,
    profile.holder?.forGood ? 0 : 4 * profile.longestTransactionSeconds,
    Math.min(DEFAULT_SECONDS, MIN_BATCHES * batchSeconds),
  );
}

/** Advice for a table that has grown or shrunk by half would be advice for another table. */
export function defaultSeconds(profile: TableProfile): number {
  const growth = profile.insertsPerSecond - profile.deletesPerSecond;
  const similarSeconds =
    growth === 0 ? DEFAULT_SECONDS : profile.rows / (growth > 0 ? growth / MAX_GROWTH : -2 * growth);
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

/** Whether a shorter run still sees the rows replaced, and the xid age go round, as often as it takes. */
function showsAsMuch(profile: TableProfile, shorter: Plan, longer: Plan): boolean {
  const { freezeMaxAge } = effectiveSettings(profile.settings);
  const ages = ({ seconds }: Plan) => (profile.xidAge + profile.xidsPerSecond * seconds) / freezeMaxAge;
  const turnovers = ({ seconds }: Plan) =>
    ((profile.updatesPerSecond + profile.deletesPerSecond) * seconds) / Math.max(1, profile.rows);
  const isEnough = (cycles: (plan: Plan) => number) => cycles(shorter) >= Math.min(ENOUGH_CYCLES, cycles(longer));
  return isEnough(turnovers) && (isEnough(ages) || ages(longer) < 1);
}

/** The cluster's ids, and the vacuums that they force, take the same work at any scale. */
function affordableSeconds(profile: TableProfile): number {
  const idsPerSecond = Math.max(profile.xidsPerSecond, profile.multiXactsPerSecond ?? 0);
  const ids = Math.min(MAX_IDS, MAX_FORCED_VACUUMS * effectiveSettings(profile.settings).freezeMaxAge);
  return Math.max(shortestSeconds(profile), Math.floor(ids / idsPerSecond));
}

/**
 * The table shrinks first, while that does little harm, or a little more if a shorter run would show less.
 * Then the run gets shorter, and only then the table coarse.
 */
export function planRun(profile: TableProfile, askedSeconds: number, demands: Demands): Plan {
  const wantedSeconds = Math.min(askedSeconds, affordableSeconds(profile));
  const { insist, deadTuples = profile.start?.deadTuples ?? 0, budgetShare = 1 } = demands;
  const table = twinTable(profile);
  const setup = setupWork(profile, table, deadTuples);
  const plans = [wantedSeconds, ...SPANS_SECONDS.filter((seconds) => seconds < wantedSeconds).reverse()].map(
    (seconds) => {
      const fits = (scale: number) =>
        setup + runWork(profile, table, { seconds, scale }) <= scale * WORK_BUDGET * budgetShare;
      return { seconds, scale: SCALES.find(fits) ?? MAX_SCALE };
    },
  );
  const longEnough = plans.filter(({ seconds }, at) => at === 0 || seconds >= shortestSeconds(profile));
  const keepsRows = ({ scale, seconds }: Plan) =>
    scale === 1 || Math.max(profile.rows, rowsAfter(profile, seconds), keptRows(profile)) / scale >= FEWEST_ROWS;
  const leastCoarse = longEnough.find(({ scale }) => scale === longEnough[longEnough.length - 1].scale) as Plan;
  const longest = longEnough.find((plan) => !isCoarse(profile, plan, insist ? 4 : 1));
  const isFiner = (plan: Plan) => !isCoarse(profile, plan, FINE) && showsAsMuch(profile, plan, longest as Plan);
  return (
    (longest && !insist ? longEnough.find(isFiner) : undefined) ??
    longest ??
    (keepsRows(leastCoarse) ? leastCoarse : (plans.find(keepsRows) ?? plans[plans.length - 1]))
  );
}
