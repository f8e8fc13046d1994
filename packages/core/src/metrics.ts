export interface MetricDefinition {
  /** A few lower-case words, for a table row. */
  readonly label: string;
  readonly unit: "bytes" | "count" | "us" | "ratio" | "perSecond";
  /** A gauge is a level now. A counter only grows. A peak is the highest level since `startMeasuring`. */
  readonly kind: "gauge" | "counter" | "peak";
  /** Counted from pages and records, or modelled through the cost table. */
  readonly basis: "counted" | "modelled";
  readonly description: string;
  /** Asks for a place on the dashboard. */
  readonly headline?: boolean;
}

/** By JSON field name. Declare them with `satisfies MetricDefinitions`. */
export type MetricDefinitions = Readonly<Record<string, MetricDefinition>>;
export type Readings<Definitions extends MetricDefinitions = MetricDefinitions> = Record<keyof Definitions, number>;

export const countedMetric = (
  kind: MetricDefinition["kind"],
  unit: MetricDefinition["unit"],
  label: string,
  description: string,
): MetricDefinition => ({ label, unit, kind, basis: "counted", description });

/** What every engine reports, so that any two can be compared. */
export const ENGINE_METRICS = {
  tableBytes: countedMetric(
    "gauge",
    "bytes",
    "table size",
    "Heap files, or clustered indexes, with their large values.",
  ),
  largeValueBytes: countedMetric(
    "gauge",
    "bytes",
    "large values",
    "The part of the table size that lies outside the rows: TOAST tables with their indexes, or off-page columns.",
  ),
  indexBytes: countedMetric("gauge", "bytes", "index size", "All indexes apart from those that hold the rows."),
  undoBytes: countedMetric("gauge", "bytes", "undo size", "Undo pages in use."),
  deadVersions: countedMetric(
    "gauge",
    "count",
    "dead versions",
    "Row versions that finished transactions have replaced, deleted or abandoned, and that await cleanup.",
  ),
  peakDeadVersions: countedMetric("peak", "count", "peak dead versions", "The most dead versions at any moment."),
  rowsRead: countedMetric(
    "counter",
    "count",
    "rows read",
    "Rows that clients' scans found, before filtering. One that a lock kept from the scan is not among them.",
  ),
  versionsExamined: countedMetric(
    "counter",
    "count",
    "versions examined",
    "Those rows, and every other version or index entry that the scans stepped over to reach them.",
  ),
} satisfies MetricDefinitions;

/** Common to the engines that list them among their own metrics. For the others they are absent, and not zero. */
export const OPTIONAL_METRICS = {
  spaceOnDiskBytes: countedMetric(
    "gauge",
    "bytes",
    "space on disk",
    "The files of tables, indexes and undo, with their free and reserved pages.",
  ),
  spaceInUseBytes: countedMetric(
    "gauge",
    "bytes",
    "space in use",
    "The pages of those files that are neither unused so far nor freed by cleanup.",
  ),
  indexEntriesSkipped: countedMetric(
    "counter",
    "count",
    "index entries skipped",
    "The part of the versions examined that is index entries which scans passed without a look at any row.",
  ),
  pageRequests: countedMetric("counter", "count", "page requests", "Pages asked of the buffer pool, held or not."),
} satisfies MetricDefinitions;

/** What every cleanup policy reports. An engine reports the part that it does itself, and the two are added. */
export const CLEANUP_METRICS = {
  cleanupRuns: countedMetric("counter", "count", "cleanup runs", "Autovacuums finished, or purge batches."),
  versionsCleaned: countedMetric(
    "counter",
    "count",
    "versions cleaned",
    "Old versions removed in any way: by vacuum, pruning, purge, rollback, a rewrite, TRUNCATE or DROP.",
  ),
  cleanupIoBytes: countedMetric(
    "counter",
    "bytes",
    "cleanup I/O",
    "Pages read from the disk, clean pages changed, and log written, to remove old versions and their index entries.",
  ),
} satisfies MetricDefinitions;

const waitMetric = (kind: MetricDefinition["kind"], label: string, description: string): MetricDefinition => ({
  ...countedMetric(kind, "us", label, description),
  basis: "modelled",
});

/** What only a table has. Its other figures take their names and meanings from the whole database's. */
export const TABLE_METRICS = {
  inserts: countedMetric("counter", "count", "inserts", "Rows inserted, whether or not the transaction committed."),
  updates: countedMetric("counter", "count", "updates", "Rows updated, whether or not the transaction committed."),
  deletes: countedMetric("counter", "count", "deletes", "Rows deleted, whether or not the transaction committed."),
  allVisibleShare: countedMetric(
    "gauge",
    "ratio",
    "all-visible share",
    "The share of its pages, from 0 to 1, whose rows are known to be visible to everyone.",
  ),
  cleanupWaitUs: waitMetric(
    "counter",
    "wait for a worker",
    "Time for which it was found due for cleanup, and had no worker.",
  ),
  longestCleanupWaitUs: waitMetric("peak", "longest wait for a worker", "The longest such wait, ended or not."),
} satisfies MetricDefinitions;

/** One table's own figures, large values included. Those that mean nothing to the engine are left out. */
export interface TableReadings {
  readonly name: string;
  /** The name of the table that it is a partition of. */
  readonly parent?: string;
  readonly readings: Readings;
}
