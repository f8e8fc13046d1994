import {
  type Axis,
  describeCombination,
  formatSpread,
  loadAxes,
  rivalGroups,
  type SweepEngine,
  type SweepResult,
  type SweepRow,
  spreadOf,
} from "@mvcc-lab/lab/sweep";
import { formatBytes, formatDuration } from "@mvcc-lab/lab/toolkit";
import { starvedTables } from "../tables.js";
import { areAlike, counted, highestBy, listOf, lowestBy } from "../wording.js";
import { effectOn, rowsByValue } from "./effects.js";

/** Beyond this many loads, the table says it better. */
export const MAX_GROUPS_DESCRIBED = 4;
const TRADED = [
  ["peakSpaceBytes", "peak space"],
  ["cleanupIoBytes", "cleanup I/O"],
] as const;

const spaceOf = ({ mean }: SweepRow) => mean.peakSpaceBytes;
const ioOf = ({ mean }: SweepRow) => mean.cleanupIoBytes;
const costOf = (row: SweepRow) =>
  `${formatBytes(spaceOf(row))} of peak space and ${formatBytes(ioOf(row))} of cleanup I/O`;

export function findingsOf(sweep: SweepResult): string[] {
  const groups = rivalGroups(sweep.rows, sweep.axes);
  return [
    ...(groups.length <= MAX_GROUPS_DESCRIBED ? groups.map((rivals) => describeBest(rivals, sweep)) : []),
    ...describeStarvation(sweep),
    ...sweep.engines.flatMap((engine) => describeEngine(sweep, engine)),
    ...describeSpread(sweep),
    ...describeFailures(sweep),
  ];
}

/** The values that a row shares with its rivals, or those that set it apart from them. */
function valuesOf({ engine, values }: SweepRow, axes: readonly Axis[], which: "shared" | "own"): string {
  const load = loadAxes(axes, engine).map(({ name }) => name);
  const chosen = Object.entries(values).filter(([name]) => load.includes(name) === (which === "shared"));
  return describeCombination(Object.fromEntries(chosen));
}

export function nameRivals([first]: readonly SweepRow[], { axes, engines }: SweepResult): string {
  const load = valuesOf(first, axes, "shared");
  return `On ${engines.find(({ name }) => name === first.engine)?.title}${load && ` with ${load}`}`;
}

function describeBest(rivals: readonly SweepRow[], sweep: SweepResult): string {
  const { axes } = sweep;
  const where = nameRivals(rivals, sweep);
  const best = rivals.filter((row) => row.best);
  const [smallest, quietest] = [lowestBy(best, spaceOf), lowestBy(best, ioOf)];
  if (smallest !== quietest) {
    return (
      `${where}, ${best.length < rivals.length ? `${best.length} of` : "all"} ${rivals.length} combinations are best trade-offs. ` +
      `The least space came with ${valuesOf(smallest, axes, "own")}: ${costOf(smallest)}. ` +
      `The least cleanup I/O came with ${valuesOf(quietest, axes, "own")}: ${costOf(quietest)}.`
    );
  }
  if (best.length === rivals.length) return `${where}, all ${rivals.length} combinations took ${costOf(smallest)}.`;
  const ties = best.length > 1 ? `, tied with ${counted(best.length - 1, "other")}` : "";
  const winner = valuesOf(smallest, axes, "own");
  return `${where}, ${winner} was best of ${rivals.length} combinations on both counts${ties}: ${costOf(smallest)}.`;
}

function describeEngine(sweep: SweepResult, { name: engine, title }: SweepEngine): string[] {
  const varying = sweep.axes.filter(({ engines, values }) => engines.includes(engine) && values.length > 1);
  const only = sweep.rows.find((row) => row.engine === engine);
  if (varying.length === 0) return only ? [`Nothing that varies reaches ${title}, which took ${costOf(only)}.`] : [];
  return varying.flatMap((axis) => {
    const byValue = rowsByValue(sweep, engine, axis);
    if (byValue.length === 0) return [];
    const changes = TRADED.map(([metric, label]) => {
      const points = byValue.map((rows, at) => ({ at, bytes: effectOn(rows, metric).value }));
      const [low, high] = [lowestBy(points, ({ bytes }) => bytes), highestBy(points, ({ bytes }) => bytes)];
      if (areAlike(low.bytes, high.bytes)) return `${label} by ${low.bytes === high.bytes ? "nothing" : "5% or less"}`;
      const [from, to] = [low, high]
        .sort((a, b) => a.at - b.at)
        .map(({ at, bytes }) => `${formatBytes(bytes)} at ${axis.values[at]}`);
      return `${label} from ${from} to ${to}`;
    });
    const averaged = varying.length > 1 ? ", averaged over what else varies" : "";
    return `On ${title}, ${axis.name} moved ${changes.join(", and ")}${averaged}.`;
  });
}

function describeStarvation({ engines, runs }: SweepResult): string[] {
  return engines.flatMap(({ name, title }) => {
    const own = runs.filter(({ engine }) => engine === name);
    const starved = own.flatMap((run) =>
      starvedTables(run)
        .slice(0, 1)
        .map((table) => ({ run, table })),
    );
    if (starved.length === 0) return [];
    const { run, table } = highestBy(starved, (each) => each.table.longestCleanupWaitUs ?? 0);
    const values = describeCombination(run.values);
    const worst = `"${table.name}" waited longest for a worker, ${formatDuration(table.longestCleanupWaitUs ?? 0)}`;
    return `On ${title}, a table starved of cleanup in ${starved.length} of ${counted(own.length, "run")}. Table ${worst}${values && `, with ${values}`}.`;
  });
}

function describeSpread({ rows, seeds }: SweepResult): string[] {
  if (rows.every((row) => row.seeds === 1)) return [];
  const widest = TRADED.map(([metric, label]) => {
    return `${formatSpread(Math.max(...rows.map((row) => spreadOf(row, metric))))} in ${label}`;
  });
  return [`Over ${seeds.length} seeds, the widest spread of any combination was ${listOf(widest)}.`];
}

function describeFailures({ engines, runs }: SweepResult): string[] {
  return engines.flatMap(({ name, title }) => {
    const failing = runs.filter(({ engine, failures }) => engine === name && failures.length > 0);
    if (failing.length === 0) return [];
    const [{ code, message }] = failing[0].failures;
    const tally = `scripts failed in ${counted(failing.length, "run")}, which therefore did less work`;
    return `On ${title}, ${tally}. The first had error ${code}: "${message}".`;
  });
}
