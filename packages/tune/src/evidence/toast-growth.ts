import { formatBytes } from "@mvcc-lab/lab/toolkit";
import type { StatsSample } from "../sources/sample.js";
import { counted, span } from "../words.js";
import type { Finding, Remedy } from "./finding.js";
import { alter } from "./remedies.js";
import { LEAST_WASTE_BYTES, liveChunks, packedBytes, TOAST_PACKING } from "./space.js";
import { MIB, riseOf, type Subject, secondsOf } from "./subject.js";

export const enableToastVacuum = (subject: Subject): Remedy[] =>
  subject.isOffForToast
    ? [alter(subject, "Switch autovacuum on for the TOAST table.", { "toast.autovacuum_enabled": true })]
    : [];

/** Growth that the live chunks do not account for. */
export function checkToastGrowth(subject: Subject, last: StatsSample): Finding[] {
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
