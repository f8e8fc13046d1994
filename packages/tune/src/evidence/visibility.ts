/** Pages that are not marked all-visible, where a vacuum would mark them for long and none is coming. */
import { PAGE_BYTES } from "@mvcc-lab/heap-mvcc";
import type { StatsSample } from "../sources/sample.js";
import { amount, percent, span } from "../words.js";
import type { Finding } from "./finding.js";
import { alter, vacuum } from "./remedies.js";
import { DAY_SECONDS, HOUR_SECONDS, lastWhile, MIB, type Subject, secondsOf } from "./subject.js";

/** A smaller table is read from memory either way. */
const LEAST_PAGES = (4 * MIB) / PAGE_BYTES;
const LEAST_ROWS = 100_000;
const STALE_SHARE = 0.5;
/** The default insert trigger leaves up to a sixth unmarked, which is worth a word only if it is many rows for long. */
const NOTABLE = { share: 0.1, rows: 10_000_000 };

/** relallvisible is as of the last vacuum or analyze, and rows that were added since the last vacuum are on unmarked pages. */
function unmarkedShare({ rows }: Subject, { pages, allVisiblePages, insertsSinceVacuum = 0, deletes }: StatsSample) {
  const byMap = pages && allVisiblePages !== undefined ? 1 - allVisiblePages / pages : 0;
  const byInserts = insertsSinceVacuum / Math.max(1, rows + Math.min(deletes, insertsSinceVacuum));
  return Math.min(1, Math.max(byMap, byInserts));
}

function secondsUntilVacuum(subject: Subject, { deadTuples, insertsSinceVacuum = 0 }: StatsSample): number {
  if (subject.isOffForServer || subject.isOffForTable) return Number.POSITIVE_INFINITY;
  const until = (left: number, perSecond: number) => (left < 0 ? 0 : (left + 1) / perSecond);
  return Math.min(
    until(subject.trigger - deadTuples, subject.lingeringPerSecond),
    until(subject.insertTrigger - insertsSinceVacuum, subject.insertsPerSecond),
  );
}

export function checkVisibilityMap(subject: Subject): Finding[] {
  const { last, samples, rows, dyingPerSecond, insertsPerSecond, naptimeSeconds } = subject;
  if (!last || last.indexes === 0 || last.vacuumingSeconds !== undefined) return [];
  const { pages = 0 } = last;
  if (pages > 0 ? pages < LEAST_PAGES : rows < LEAST_ROWS) return [];
  // Updates that touch half the pages in an hour undo any vacuum's marks.
  if (dyingPerSecond * HOUR_SECONDS > (pages || rows / 50) / 2) return [];
  const share = unmarkedShare(subject, last);
  const waitSeconds = secondsUntilVacuum(subject, last);
  const dueSeconds = secondsOf(
    lastWhile(
      samples,
      (sample) => secondsUntilVacuum(subject, sample) === 0 && unmarkedShare(subject, sample) >= STALE_SHARE / 2,
    ),
  );
  const isNeglected = waitSeconds === 0 && dueSeconds > Math.max(HOUR_SECONDS, 10 * naptimeSeconds);
  const isNotable = share >= NOTABLE.share && share * rows >= NOTABLE.rows && waitSeconds > DAY_SECONDS;
  const isLongUnmarked =
    isNotable && insertsPerSecond > 0 && (last.insertsSinceVacuum ?? 0) > 7 * DAY_SECONDS * insertsPerSecond;
  const isStale = isLongUnmarked || (share >= STALE_SHARE && (waitSeconds > DAY_SECONDS || isNeglected));
  if (!isStale && !isNotable) return [];
  const next = Number.isFinite(waitSeconds) ? `the next vacuum is ${span(waitSeconds)} away` : "no vacuum is coming";
  const threshold = Math.max(
    10_000,
    Number(Math.min(rows / 20, insertsPerSecond * DAY_SECONDS || rows).toPrecision(1)),
  );
  const trigger = alter(subject, `Vacuum it after every ${amount(threshold)} inserts.`, {
    autovacuum_vacuum_insert_scale_factor: 0,
    autovacuum_vacuum_insert_threshold: Math.min(threshold, 2e9),
  });
  const isByInserts = (last.insertsSinceVacuum ?? 0) >= (share * rows) / 2;
  return [
    {
      kind: "stale-visibility-map",
      severity: isStale ? "warning" : "notice",
      summary: `The visibility map is stale: about ${percent(share)} of the pages are not marked all-visible, and ${isNeglected ? "no vacuum has come" : next}.`,
      details: [
        "An index-only scan must read those pages after all, and the vacuum that comes at last has them all to do.",
      ],
      remedies: [vacuum(subject, "Mark them now."), ...(isByInserts ? [trigger] : [])],
    },
  ];
}
