/** Space that is already wasted, in the table, its indexes and its TOAST table. */
import { PAGE_BYTES } from "@mvcc-lab/heap-mvcc";
import { formatBytes } from "@mvcc-lab/lab/toolkit";
import type { IndexFacts } from "../sources/facts.js";
import { heapBytesOf, type StatsSample } from "../sources/sample.js";
import { amount, counted, percent, span } from "../words.js";
import type { Finding, Remedy } from "./finding.js";
import { alter, reindex, rewrite } from "./remedies.js";
import { heapPacking, indexPacking, liveChunks, type Packing, packedBytes, TOAST_PACKING } from "./space.js";
import { MIB, peakOf, riseOf, type Subject, secondsOf } from "./subject.js";

/** Less is not worth a lock. */
const LEAST_WASTE_BYTES = 4 * MIB;
/** A healthy table has room for the dead tuples of one round of vacuum, and half as much again passes. */
const USUAL_DEAD_SHARE = 0.2;
const HEAP_TOLERANCE = 1.5;
/** A split leaves two pages half full, where a rebuild fills them to 90%. */
const INDEX_TOLERANCE = 1.9;
const MANY_ROWS = 100_000;
const ENOUGH_PAGES = 100;

/** A table, an index or a TOAST table. */
interface Part {
  readonly bytes: number;
  readonly packedBytes: number;
  readonly isBloated: boolean;
  readonly isMeasured: boolean;
}

const wasteOf = (part: Part) => Math.max(0, part.bytes - part.packedBytes);

/** @param churn the tuples that die between two visits of autovacuum */
function measure(bytes: number, count: number, churn: number, packing: Packing, tolerance: number): Part {
  const packed = Math.min(bytes, packedBytes(count, packing));
  const working = packedBytes(count * (1 + USUAL_DEAD_SHARE) + churn, packing);
  const isBloated = bytes > tolerance * working && bytes - packed >= LEAST_WASTE_BYTES;
  return { bytes, packedBytes: packed, isBloated, isMeasured: packing.isMeasured };
}

export function packingOf({ shape, samples, last, fillfactor }: Subject): Packing {
  const packing = heapPacking(shape, last?.rowWidthBytes, fillfactor);
  if (packing.isMeasured) return packing;
  // The rows fitted this well once.
  const densest = samples.reduce(
    (most, { pages = 0, estimatedRows = 0 }) => (pages >= ENOUGH_PAGES ? Math.max(most, estimatedRows / pages) : most),
    packing.perPage,
  );
  return { ...packing, perPage: densest };
}

/** A load that has not committed, or whose counts have not arrived, takes space that no row count explains. */
function isUncounted(subject: Subject, last: StatsSample): boolean {
  const { pages, tableBytes = 0, deadTuples, insertsSinceVacuum = last.inserts } = last;
  if (pages === undefined) return false;
  // Nor does n_live_tup alone, which a reset of the counters empties.
  if (last.estimatedRows === undefined && last.updates + last.deletes + deadTuples < Math.max(subject.rows, pages))
    return true;
  const counted = packedBytes(deadTuples + insertsSinceVacuum, packingOf(subject));
  return tableBytes > 1.2 * pages * PAGE_BYTES + 2 * counted + MIB;
}

export function checkBloat(subject: Subject): Finding[] {
  const { last, rows, shape, lingeringPerSecond, naptimeSeconds } = subject;
  if (!last || isUncounted(subject, last)) return [];
  if (heapBytesOf(last) === undefined && last.pages === undefined) return checkDrained(subject);
  const churn = lingeringPerSecond * naptimeSeconds;
  // Where the source does not show the table's options, a low fillfactor may be what keeps the room.
  const mayKeepRoom = last.tableOptions === undefined && subject.profile.settings?.fillfactor === undefined;
  const tolerance = mayKeepRoom ? 2 * HEAP_TOLERANCE : HEAP_TOLERANCE;
  const heapRows = Math.max(rows, (last.estimatedRows ?? 0) - last.deletes);
  const heap = measure(heapBytesOf(last) ?? 0, heapRows, churn, packingOf(subject), tolerance);
  const toast = measureToast(subject, last);
  const indexes = (shape?.indexes ?? []).map((index) => ({ index, part: measureIndex(subject, last, index, churn) }));
  const parts = [heap, toast, ...indexes.map(({ part }) => part)];
  const sum = (of: (part: Part) => number) => parts.reduce((total, part) => total + of(part), 0);
  const rewriting = rewrite(
    subject,
    sum((part) => part.packedBytes),
    sum(wasteOf),
  );
  return [
    ...(heap.isBloated ? [describeHeap(subject, heap, rewriting)] : []),
    ...(toast.isBloated ? [describeToast(subject, toast, rewriting)] : []),
    ...checkToastGrowth(subject, last),
    ...indexes.flatMap(({ index, part }) => (part.isBloated ? [describeIndex(subject, index, part)] : [])),
  ];
}

/** Without a size, only rows that have gone suggest bloat. */
function checkDrained({ samples, rows }: Subject): Finding[] {
  const most = peakOf(samples, ({ liveTuples }) => liveTuples);
  const deleted = riseOf(samples, ({ deletes }) => deletes);
  if (most < Math.max(MANY_ROWS, 4 * rows) || deleted < most / 2) return [];
  const summary = `The table is probably bloated: its rows fell from ${amount(most)} to ${amount(rows)}, and the file does not show its size.`;
  const details = ["Vacuum gives back only empty pages at the end of a table, and none of an index's."];
  return [{ kind: "table-bloat", severity: "notice", summary, details, remedies: [] }];
}

function measureIndex({ shape, rows }: Subject, last: StatsSample, index: IndexFacts, churn: number): Part {
  const { bytes = 0, isPartial, isValid } = index;
  const entries = isPartial ? Math.min(rows, index.entries ?? rows) : rows;
  const packing = shape && isValid ? indexPacking(index, shape, entries) : undefined;
  if (!packing) return { bytes, packedBytes: bytes, isBloated: false, isMeasured: false };
  // Any row that has come or changed since they were counted may have entered a partial index.
  const uncounted = isPartial ? Math.min(rows, (last.insertsSinceVacuum ?? 0) + last.deadTuples) : 0;
  return measure(bytes, entries, churn + uncounted, packing, INDEX_TOLERANCE);
}

function measureToast({ samples, naptimeSeconds, isOffForToast }: Subject, last: StatsSample): Part {
  const { toastBytes = 0, toastPages = 0, toastDeadTuples = 0 } = last;
  const perSecond = riseOf(samples, ({ toastDeletes }) => toastDeletes) / secondsOf(samples);
  const part = measure(
    toastBytes,
    liveChunks(last),
    isOffForToast ? 0 : perSecond * naptimeSeconds,
    TOAST_PACKING,
    HEAP_TOLERANCE,
  );
  const isCounted =
    toastBytes <= 1.2 * toastPages * PAGE_BYTES + 2 * packedBytes(toastDeadTuples + liveChunks(last), TOAST_PACKING);
  return isCounted ? part : { ...part, packedBytes: toastBytes, isBloated: false };
}

function compare(part: Part): string {
  const [needs, wasted] = part.isMeasured ? ["about", ""] : ["at most", "at least "];
  return `${formatBytes(part.bytes)} and ${needs} ${formatBytes(part.packedBytes)} would do: ${wasted}${percent(Math.min(0.99, wasteOf(part) / part.bytes))} is wasted`;
}

function describeHeap({ rows, shape, last }: Subject, heap: Part, rewriting: Remedy): Finding {
  const unseen =
    "This source does not show the indexes' sizes. They are likely bloated too: the rewrite reindexes them, and needs room for that as well.";
  return {
    kind: "table-bloat",
    severity: "warning",
    summary: `The table is bloated. Its ${counted(rows, "row")} ${rows === 1 ? "takes" : "take"} ${compare(heap)}.`,
    details: [
      "Vacuum lets new rows reuse that space, but gives back only empty pages at the end. If the table will grow into it soon, leave it. The extension pg_repack rewrites with only brief locks.",
      ...(!shape && last?.indexes !== 0 ? [unseen] : []),
    ],
    remedies: [rewriting],
    wastedBytes: wasteOf(heap),
  };
}

function describeToast(subject: Subject, toast: Part, rewriting: Remedy): Finding {
  return {
    kind: "toast-bloat",
    severity: "warning",
    summary: `Its TOAST table is bloated. It takes ${compare(toast)}.`,
    details: ["Large values lie there, and each one that is changed or deleted leaves all its chunks dead."],
    remedies: [...enableToastVacuum(subject), rewriting],
    wastedBytes: wasteOf(toast),
  };
}

function describeIndex(subject: Subject, { name, scans, isUnique }: IndexFacts, part: Part): Finding {
  const unused =
    "No query has scanned it on this server since the counters were reset. If no standby does, drop it instead.";
  return {
    kind: "index-bloat",
    severity: "warning",
    summary: `The index ${name} is bloated. It takes ${compare(part)}.`,
    details: scans === 0 && !isUnique ? [unused] : [],
    remedies: [reindex(subject, name, part.packedBytes, wasteOf(part))],
    index: name,
    wastedBytes: wasteOf(part),
  };
}

const enableToastVacuum = (subject: Subject): Remedy[] =>
  subject.isOffForToast
    ? [alter(subject, "Switch autovacuum on for the TOAST table.", { "toast.autovacuum_enabled": true })]
    : [];

/** Growth that the live chunks do not account for. */
function checkToastGrowth(subject: Subject, last: StatsSample): Finding[] {
  const { samples, isOffForToast } = subject;
  const [from, to] = [samples[0].toastBytes, last.toastBytes];
  if (from === undefined || to === undefined) return [];
  const added = packedBytes(Math.max(0, liveChunks(last) - liveChunks(samples[0])), TOAST_PACKING);
  const died = packedBytes(
    riseOf(samples, ({ toastDeletes }) => toastDeletes),
    TOAST_PACKING,
  );
  const wastedBytes = Math.min(died, to - from - added);
  const vacuums = riseOf(samples, ({ toastAutovacuums }) => toastAutovacuums);
  if (wastedBytes < (isOffForToast ? MIB : Math.max(LEAST_WASTE_BYTES, (from + added) / 2))) return [];
  const sooner = alter(subject, "Vacuum the TOAST table sooner and faster.", {
    "toast.autovacuum_vacuum_scale_factor": 0.05,
    "toast.autovacuum_vacuum_cost_limit": Math.max(2000, subject.costLimit),
  });
  const cause = isOffForToast ? "Autovacuum is off for it." : `Autovacuum ran on it ${counted(vacuums, "time")}.`;
  return [
    {
      kind: "toast-growth",
      severity: "warning",
      summary: `Its TOAST table grew from ${formatBytes(from)} to ${formatBytes(to)} in ${span(secondsOf(samples))}, ${formatBytes(wastedBytes)} of that by values that were replaced or deleted.`,
      details: [`${cause} An update that leaves a large column unassigned does not copy its value.`],
      remedies: isOffForToast ? enableToastVacuum(subject) : [sooner],
      wastedBytes,
    },
  ];
}
