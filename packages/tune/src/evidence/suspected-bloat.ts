/** Bloat that the counters suggest, and that cannot be measured. */
import { formatBytes } from "@mvcc-lab/lab/toolkit";
import { TUPLE_OVERHEAD_BYTES } from "../profile.js";
import { heapBytesOf, type StatsSample } from "../sources/sample.js";
import { amount } from "../words.js";
import type { Finding } from "./finding.js";
import { LEAST_WASTE_BYTES } from "./space.js";
import { peakOf, riseOf, type Subject } from "./subject.js";

const MANY_ROWS = 100_000;
const DETAILS = ["Vacuum gives back only empty pages at the end of a table, and none of an index's."];

const suspicion = (summary: string): Finding[] => [
  { kind: "table-bloat", severity: "notice", summary, details: DETAILS, remedies: [] },
];

/** For a source without sizes. */
export function suspectByRows({ samples, rows }: Subject): Finding[] {
  const most = peakOf(samples, ({ liveTuples }) => liveTuples);
  const deleted = riseOf(samples, ({ deletes }) => deletes);
  if (most < Math.max(MANY_ROWS, 4 * rows) || deleted < most / 2) return [];
  return suspicion(
    `The table may be bloated: its rows fell from ${amount(most)} to ${amount(rows)}, and the file does not show its size.`,
  );
}

/** For a source without widths. Most rows have gone, and the table is large enough to have held them all at once. */
export function suspectByDeletes({ rows }: Subject, last: StatsSample): Finding[] {
  const bytes = heapBytesOf(last) ?? 0;
  const { deletes } = last;
  if (bytes < 2 * LEAST_WASTE_BYTES || deletes < 2 * rows || bytes < (rows + deletes) * TUPLE_OVERHEAD_BYTES) return [];
  return suspicion(
    `The table may be bloated: ${amount(deletes)} rows were deleted, and each of the ${amount(rows)} left takes ${formatBytes(bytes / Math.max(1, rows))}. Their true width is not known.`,
  );
}
