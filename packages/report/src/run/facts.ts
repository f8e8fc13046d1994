/** What findings and headlines both read from a run. */
import { spaceOf } from "@mvcc-lab/lab/sweep";
import type { EngineRun, Figures, Sample } from "@mvcc-lab/lab/toolkit";
import { highestBy, listOf, percent } from "../wording.js";

export type Runs = readonly EngineRun[];

/** A snapshot is worth naming if it was held for this share of the run. */
const LONG_SNAPSHOT_SHARE = 0.05;
const PLACES = [
  ["tableBytes", "tables"],
  ["indexBytes", "indexes"],
  ["undoBytes", "undo pages"],
] as const;

export const has = ({ summary }: EngineRun, metric: string): boolean => Object.hasOwn(summary, metric);

export const measuresSpaceTwice = (run: EngineRun): boolean =>
  has(run, "spaceOnDiskBytes") && has(run, "spaceInUseBytes");

export const perTransaction = ({ summary }: EngineRun, amount: number): number =>
  summary.transactions && amount / summary.transactions;

export const onEach = (runs: Runs, describe: (run: EngineRun) => string): string =>
  listOf(runs.map((run) => `${describe(run)} on ${run.title}`));

export const peakOf = ({ samples, summary }: EngineRun): Figures => highestBy<Figures>([...samples, summary], spaceOf);

/** Such as "81% of it in tables". */
export function placeGrowth(from: Figures, to: Figures): string {
  const [metric, place] = highestBy(PLACES, ([name]) => to[name] - from[name]);
  const share = (to[metric] - from[metric]) / (spaceOf(to) - spaceOf(from));
  return `${share < 1 ? percent(share) : "all"} of it in ${place}`;
}

export interface Hold {
  readonly holder: string;
  readonly heldSeconds: number;
  readonly before: Sample;
  readonly last: Sample;
  readonly later: readonly Sample[];
}

/** The longest-held snapshot, if it was held for long and dead versions rose meanwhile. */
export function findHold({ samples, elapsedSeconds }: EngineRun): Hold | undefined {
  // An age is the highest of its interval, so it is the holder's own only if the holder was there at both ends.
  const held = samples.filter(
    ({ oldestSnapshotHolder: holder }, at) => holder !== null && holder === samples[at - 1]?.oldestSnapshotHolder,
  );
  if (held.length === 0) return undefined;
  const last = highestBy(held, ({ oldestSnapshotAgeUs }) => oldestSnapshotAgeUs);
  const heldSeconds = last.oldestSnapshotAgeUs / 1e6;
  if (heldSeconds < LONG_SNAPSHOT_SHARE * elapsedSeconds) return undefined;
  const before = samples.findLast(({ timeSeconds }) => timeSeconds <= last.timeSeconds - heldSeconds) ?? samples[0];
  if (last.deadVersions <= before.deadVersions) return undefined;
  const later = samples.filter(({ timeSeconds }) => timeSeconds > last.timeSeconds);
  return { holder: `${last.oldestSnapshotHolder}`, heldSeconds, before, last, later };
}

export function describeNotHot({ updates, hotUpdates, notHotIndexedColumn, notHotPageFull }: Figures): string {
  const reason = notHotIndexedColumn >= notHotPageFull ? "changed an indexed column" : "found no room on their page";
  const why =
    Math.max(notHotIndexedColumn, notHotPageFull) > (updates - hotUpdates) / 2 ? `, mostly because they ${reason}` : "";
  return `Of its updates, ${percent(1 - hotUpdates / updates)} were not HOT${why}, and each of those adds an entry to every index.`;
}

/** Over all tables. Unknown if the engine keeps no figures by table. */
export function rowsWritten({ tables }: EngineRun): Record<"inserts" | "updates" | "deletes", number> | undefined {
  if (!tables?.some(({ inserts }) => inserts !== undefined)) return undefined;
  const total = (name: string) => tables.reduce((sum, table) => sum + (table[name] ?? 0), 0);
  return { inserts: total("inserts"), updates: total("updates"), deletes: total("deletes") };
}
