import { countedMetric, type MetricDefinitions } from "@mvcc-lab/core";

export const VACUUM_METRICS = {
  vacuumPagesRead: countedMetric(
    "counter",
    "count",
    "vacuum pages read",
    "Pages that vacuum and analyze visited, cached or not.",
  ),
  vacuumPagesMissed: countedMetric("counter", "count", "vacuum disk reads", "Those of them that came from the disk."),
  vacuumPagesDirtied: countedMetric(
    "counter",
    "count",
    "vacuum pages dirtied",
    "Clean pages that vacuum and analyze changed.",
  ),
  vacuumLogBytes: countedMetric("counter", "bytes", "vacuum log", "WAL that vacuum and analyze wrote."),
  vacuumTimeUs: {
    ...countedMetric(
      "counter",
      "us",
      "vacuum time",
      "Time in vacuum and analyze, sleeps included, summed over workers.",
    ),
    basis: "modelled",
  },
  vacuumSleepUs: {
    ...countedMetric("counter", "us", "vacuum sleep", "The part of that time which the cost-based delay imposed."),
    basis: "modelled",
  },
  indexPasses: countedMetric("counter", "count", "index passes", "Times that a vacuum went through a table's indexes."),
  tuplesFrozen: countedMetric("counter", "count", "tuples frozen", "Tuples that vacuum froze."),
  antiWraparoundVacuums: countedMetric(
    "counter",
    "count",
    "anti-wraparound vacuums",
    "Autovacuums that xid or MultiXact age forced.",
  ),
  toastAutovacuums: countedMetric(
    "counter",
    "count",
    "TOAST autovacuums",
    "Autovacuums of TOAST tables that have held a chunk. They are not among the cleanup runs.",
  ),
  autoanalyzeRuns: countedMetric("counter", "count", "autoanalyze runs", "Automatic analyzes finished."),
} satisfies MetricDefinitions;

export class VacuumCounters {
  cleanupRuns = 0;
  cleanupIoBytes = 0;
  vacuumPagesRead = 0;
  vacuumPagesMissed = 0;
  vacuumPagesDirtied = 0;
  vacuumLogBytes = 0;
  vacuumTimeUs = 0;
  vacuumSleepUs = 0;
  indexPasses = 0;
  tuplesFrozen = 0;
  antiWraparoundVacuums = 0;
  toastAutovacuums = 0;
  autoanalyzeRuns = 0;
}
