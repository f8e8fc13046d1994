/** Space that is already wasted, in the table, its indexes and its TOAST table. */
import { PAGE_BYTES } from "@mvcc-lab/heap-mvcc";
import { formatBytes } from "@mvcc-lab/lab/toolkit";
import type { IndexFacts } from "../sources/facts.js";
import { heapBytesOf, type StatsSample } from "../sources/sample.js";
import { counted, percent } from "../words.js";
import type { Finding, Remedy } from "./finding.js";
import { markAfterRewrite, reindex, rewrite } from "./remedies.js";
import {
  heapPacking,
  indexPacking,
  LEAST_WASTE_BYTES,
  liveChunks,
  type Packing,
  packedBytes,
  TOAST_PACKING,
} from "./space.js";
import { MIB, riseOf, type Subject, secondsOf } from "./subject.js";
import { suspectByDeletes, suspectByRows } from "./suspected-bloat.js";
import { checkToastGrowth, enableToastVacuum } from "./toast-growth.js";

/** A healthy table has room for the dead tuples of one round of vacuum, and half as much again passes. */
const USUAL_DEAD_SHARE = 0.2;
const HEAP_TOLERANCE = 1.5;
/** A split leaves two pages half full, where a rebuild fills them to 90%. */
const INDEX_TOLERANCE = 1.9;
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
  if (heapBytesOf(last) === undefined && last.pages === undefined) return suspectByRows(subject);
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
  const rewriting = [
    rewrite(
      subject,
      sum((part) => part.packedBytes),
      sum(wasteOf),
    ),
    ...(heap.packedBytes >= LEAST_WASTE_BYTES ? [markAfterRewrite(subject)] : []),
  ];
  return [
    ...(heap.isBloated
      ? [describeHeap(subject, heap, rewriting)]
      : heap.isMeasured
        ? []
        : suspectByDeletes(subject, last)),
    ...(toast.isBloated ? [describeToast(subject, toast, rewriting)] : []),
    ...checkToastGrowth(subject, last),
    ...indexes.flatMap(({ index, part }) => (part.isBloated ? [describeIndex(subject, index, part)] : [])),
  ];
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

function describeHeap({ rows, shape, last }: Subject, heap: Part, rewriting: Remedy[]): Finding {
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
    remedies: rewriting,
    wastedBytes: wasteOf(heap),
  };
}

function describeToast(subject: Subject, toast: Part, rewriting: Remedy[]): Finding {
  return {
    kind: "toast-bloat",
    severity: "warning",
    summary: `Its TOAST table is bloated. It takes ${compare(toast)}.`,
    details: ["Large values lie there, and each one that is changed or deleted leaves all its chunks dead."],
    remedies: [...enableToastVacuum(subject), ...rewriting],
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
