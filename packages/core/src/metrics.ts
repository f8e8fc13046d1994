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
  undoBytes: countedMetric("gauge", "bytes", "undo size", "Undo pages held."),
  deadVersions: countedMetric("gauge", "count", "dead versions", "Old row versions that await cleanup."),
  peakDeadVersions: countedMetric("peak", "count", "peak dead versions", "The most dead versions at any moment."),
  rowsRead: countedMetric("counter", "count", "rows read", "Visible rows that clients' scans found, before filtering."),
  versionsExamined: countedMetric("counter", "count", "versions examined", "Row versions that those scans looked at."),
} satisfies MetricDefinitions;

/** What every cleanup policy reports. */
export const CLEANUP_METRICS = {
  cleanupRuns: countedMetric("counter", "count", "cleanup runs", "Autovacuums finished, or purge batches."),
  versionsCleaned: countedMetric("counter", "count", "versions cleaned", "Dead versions that cleanup removed."),
  cleanupIoBytes: countedMetric(
    "counter",
    "bytes",
    "cleanup I/O",
    "Pages that vacuum or purge read from the disk, clean pages that it changed, and the log that it wrote.",
  ),
} satisfies MetricDefinitions;
