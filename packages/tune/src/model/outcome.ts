import { PAGE_BYTES } from "@mvcc-lab/heap-mvcc";
import type { EngineRun, RunEvent, Sample } from "@mvcc-lab/lab/toolkit";
import { fullSizes } from "./course.js";
import { type LeftOutFigure, leftOutFigures } from "./left-out.js";
import { WARM_UP_SHARE } from "./phases.js";
import { DAY_SECONDS } from "./plan.js";
import type { Scenario } from "./scenario.js";
import { Twin } from "./twin.js";
import { writers } from "./writers.js";

/** What one run comes to after its warm-up, scaled back to full size. */
export interface Outcome {
  /** At the end of the run. The table's size includes that of its TOAST table. */
  readonly tableBytes: number;
  readonly toastBytes: number;
  readonly indexBytes: number;
  readonly peakTableBytes: number;
  readonly peakToastBytes: number;
  readonly peakIndexBytes: number;
  /** Of table and indexes together, over the run's last third. */
  readonly growthBytesPerDay: number;
  /** The highest n_dead_tup. */
  readonly peakDeadTuples: number;
  /** Of all updates; null if there were none. */
  readonly hotShare: number | null;
  /** The share of updates that only a full page kept from being HOT. */
  readonly pageFullShare: number;
  readonly vacuumsPerDay: number;
  /** Those that xid age forced, over the whole run. */
  readonly forcedVacuums: number;
  readonly indexPassesPerVacuum: number;
  /** Pages that vacuum and analyze read into shared buffers, or dirtied. */
  readonly vacuumIoBytesPerDay: number;
  /** The share of the time for which a worker was on the table, and for which it slept off its cost. Both modelled. */
  readonly vacuumBusyShare: number;
  readonly vacuumSleepShare: number;
  readonly walBytesPerDay: number;
  readonly peakXidAge: number;
  readonly peakMultiXactAge: number;
  readonly toastVacuumsPerDay: number;
  /** In chunks. */
  readonly peakToastDeadTuples: number;
  /** The share of the table's pages that index-only scans can skip, at its lowest: as a vacuum begins, or at the end. */
  readonly allVisibleShare: number | null;
  /** When the server first refused to write, counted from the start of the run. */
  readonly writesStop?: { readonly afterSeconds: number; readonly cause: "xids" | "multixacts" };
  /** When the xid or MultiXact age first came so near its limit that a little more work would have reached it. */
  readonly closeCallAfterSeconds?: number;
  /** False if the modelled server wrote clearly less than it was asked to, without refusing any. */
  readonly keptUp: boolean;
  /** Figures that this run cannot give at its scale. They must be neither shown nor acted on. */
  readonly leftOut: readonly LeftOutFigure[];
}

const bounds = (list: readonly Sample[]): [Sample, Sample] => [list[0], list[list.length - 1]];

/** From the end of one vacuum to the end of another, if they are far enough apart, so that no cycle counts in part. */
function wholeCycles(samples: readonly Sample[], startsAtOne = false): [Sample, Sample] | undefined {
  const ends = samples.filter((sample, at) =>
    at > 0 ? sample.cleanupRuns > samples[at - 1].cleanupRuns : startsAtOne,
  );
  const length = ([first, last]: [Sample, Sample]) => last.timeSeconds - first.timeSeconds;
  return ends.length > 1 && length(bounds(ends)) >= length(bounds(samples)) / 3 ? bounds(ends) : undefined;
}

const startsVacuumed = ({ start, scenario }: Twin) =>
  !start.deadTuples && !start.insertsSinceVacuum && scenario.profile.xidAge === 0;

function lowestAllVisibleShare({ events, tables, elapsedSeconds }: EngineRun): number | null {
  const vacuums = events.filter(({ kind, timeSeconds, details }) => {
    return kind === "autovacuum" && timeSeconds >= WARM_UP_SHARE * elapsedSeconds && !details?.toastOf;
  });
  const shares = [...vacuums.map(({ details }) => details?.allVisibleShareBefore), tables?.at(0)?.allVisibleShare];
  const known = shares.filter((share) => typeof share === "number");
  return known.length > 0 ? Number(Math.min(...known).toFixed(3)) : null;
}

function keptUp({ clients }: EngineRun, twin: Twin): boolean {
  const { clients: asked, transactions } = writers(twin);
  const done = clients.filter(({ name }) => asked.some((client) => client.name === name));
  const written = done.reduce((sum, client) => sum + client.transactions, 0);
  return written >= 0.9 * transactions - 4 * Math.sqrt(transactions);
}

export const CLOSE_XID_AGE = 1.9e9;
const isCloseCall = ({ xidAge, multiXactAge }: Sample) => Math.max(xidAge, multiXactAge) >= CLOSE_XID_AGE;

/** The server's warning comes 2% short of its limit. That is well within a scaled run's error, so there it counts too. */
function refusal({ events }: EngineRun, scale: number): RunEvent | undefined {
  const first = (wanted: string) => events.find(({ kind }) => kind === wanted);
  return first("wraparound-stop") ?? (scale > 1 ? first("wraparound-warning") : undefined);
}

export function measureOutcome(run: EngineRun, scenario: Scenario): Outcome {
  const { samples, summary, elapsedSeconds } = run;
  const { scale } = scenario.plan;
  const twin = new Twin(scenario);
  const after = (share: number) => samples.filter(({ timeSeconds }) => timeSeconds >= share * elapsedSeconds);
  const settled = after(WARM_UP_SHARE);
  const [first, last] = wholeCycles(settled) ?? wholeCycles(samples, startsVacuumed(twin)) ?? bounds(settled);
  const seconds = last.timeSeconds - first.timeSeconds;
  const count = (name: string) => last[name] - first[name];
  // A run with fewer updates than pages never settles, so none of it is warm-up for them.
  const ofUpdates = summary.updates * PAGE_BYTES < summary.tableBytes ? (name: string) => summary[name] : count;
  const perDay = (amount: number, over = seconds) => (amount * DAY_SECONDS) / over;
  const short = (value: number) => Number(value.toPrecision(4));
  const [late] = after(1 - WARM_UP_SHARE);
  const vacuumPages = count("vacuumPagesMissed") + count("vacuumPagesDirtied");
  const sizesOf = fullSizes(scenario);
  const [atEnd, earlier] = [sizesOf(summary), sizesOf(late)];
  const growthBytes = atEnd.tableBytes + atEnd.indexBytes - earlier.tableBytes - earlier.indexBytes;
  const sizes = settled.map(sizesOf);
  const stop = refusal(run, scale);
  return {
    ...atEnd,
    peakTableBytes: Math.max(...sizes.map(({ tableBytes }) => tableBytes)),
    peakToastBytes: Math.max(...sizes.map(({ toastBytes }) => toastBytes)),
    peakIndexBytes: Math.max(...sizes.map(({ indexBytes }) => indexBytes)),
    growthBytesPerDay: Math.round(perDay(growthBytes, elapsedSeconds - late.timeSeconds)),
    peakDeadTuples: Math.max(...settled.map(({ deadVersions }) => deadVersions)) * scale,
    hotShare: ofUpdates("updates") > 0 ? short(ofUpdates("hotUpdates") / ofUpdates("updates")) : null,
    pageFullShare: short(ofUpdates("notHotPageFull") / (ofUpdates("updates") || 1)),
    vacuumsPerDay: short(perDay(count("cleanupRuns"))),
    forcedVacuums: summary.antiWraparoundVacuums,
    indexPassesPerVacuum: short(count("indexPasses") / (count("cleanupRuns") + count("toastAutovacuums") || 1)),
    vacuumIoBytesPerDay: Math.round(perDay(vacuumPages * PAGE_BYTES * scale)),
    vacuumBusyShare: short(Math.min(1, count("vacuumTimeUs") / 1e6 / seconds)),
    vacuumSleepShare: short(Math.min(1, count("vacuumSleepUs") / 1e6 / seconds)),
    walBytesPerDay: Math.round(perDay(count("logBytes") * scale)),
    peakXidAge: summary.peakXidAge,
    peakMultiXactAge: Math.max(...samples.map(({ multiXactAge }) => multiXactAge)),
    toastVacuumsPerDay: short(perDay(count("toastAutovacuums"))),
    allVisibleShare: lowestAllVisibleShare(run),
    peakToastDeadTuples: Math.max(...settled.map(({ deadChunks }) => deadChunks)) * scale,
    writesStop: stop && { afterSeconds: stop.timeSeconds, cause: stop.details?.xidAge ? "xids" : "multixacts" },
    closeCallAfterSeconds: samples.find(isCloseCall)?.timeSeconds,
    keptUp: stop !== undefined || keptUp(run, twin),
    leftOut: leftOutFigures(twin, run),
  };
}
