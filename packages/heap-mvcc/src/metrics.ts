import { countedMetric, type MetricDefinitions, OPTIONAL_METRICS, TABLE_METRICS } from "@mvcc-lab/core";

export const HEAP_METRICS = {
  ...OPTIONAL_METRICS,
  updates: TABLE_METRICS.updates,
  hotUpdates: {
    ...countedMetric("counter", "count", "HOT updates", "Updates that stayed on their page and touched no index."),
    headline: true,
  },
  notHotIndexedColumn: countedMetric(
    "counter",
    "count",
    "not HOT: indexed column",
    "Updates that changed an indexed column.",
  ),
  notHotPageFull: countedMetric(
    "counter",
    "count",
    "not HOT: page full",
    "Updates that would have been HOT, given room on the page.",
  ),
  versionsPruned: countedMetric(
    "counter",
    "count",
    "versions pruned",
    "Dead tuples that clients removed in passing. They are among the versions cleaned.",
  ),
  deadChunks: countedMetric(
    "gauge",
    "count",
    "dead TOAST chunks",
    "n_dead_tup of the TOAST tables. They are not among the dead versions.",
  ),
  indexEntriesDeleted: countedMetric(
    "counter",
    "count",
    "index entries deleted",
    "Entries that simple and bottom-up deletion removed.",
  ),
  indexPageSplits: countedMetric("counter", "count", "index page splits", "B-tree pages split."),
  heapFetches: countedMetric(
    "counter",
    "count",
    "heap fetches",
    "Heap visits by index-only scans, for pages not all-visible.",
  ),
  xidAge: {
    ...countedMetric("gauge", "count", "xid age", "age(datfrozenxid): xids since the oldest that may be unfrozen."),
    headline: true,
  },
  peakXidAge: countedMetric("peak", "count", "peak xid age", "The highest xid age at any moment."),
  multiXactAge: countedMetric("gauge", "count", "MultiXact age", "mxid_age(datminmxid)."),
  multiXactMembers: countedMetric("gauge", "count", "MultiXact members", "Members of all MultiXacts since datminmxid."),
  subtransLookups: countedMetric(
    "counter",
    "count",
    "subtransaction lookups",
    "Xids traced through pg_subtrans, because some transaction had over 64 subtransactions.",
  ),
  subtransPagesRead: countedMetric(
    "counter",
    "count",
    "pg_subtrans reads",
    "Pages that those lookups did not find in memory.",
  ),
  fullPageImageBytes: countedMetric("counter", "bytes", "full-page images", "The part of the log that is page images."),
  checkpoints: countedMetric("counter", "count", "checkpoints", "Checkpoints finished."),
} satisfies MetricDefinitions;

/** The metrics that are counted where they happen. */
export class Counters {
  rowsRead = 0;
  versionsExamined = 0;
  indexEntriesSkipped = 0;
  updates = 0;
  hotUpdates = 0;
  notHotIndexedColumn = 0;
  notHotPageFull = 0;
  versionsPruned = 0;
  indexEntriesDeleted = 0;
  indexPageSplits = 0;
  heapFetches = 0;
  checkpoints = 0;
  /** Of the cleanup that clients do in passing. */
  cleanupIoBytes = 0;

  skipIndexEntries(count: number): void {
    this.indexEntriesSkipped += count;
    this.versionsExamined += count;
  }
}
