import {
  CLEANUP_METRICS,
  countedMetric,
  ENGINE_METRICS,
  type EnginePlugin,
  type Machine,
  type MetricDefinition,
  type MetricDefinitions,
  OPTIONAL_METRICS,
  priceUs,
  type Readings,
} from "@mvcc-lab/core";

const modelled = (metric: MetricDefinition): MetricDefinition => ({ ...metric, basis: "modelled" });
const counter = (unit: MetricDefinition["unit"], label: string, description: string) =>
  countedMetric("counter", unit, label, description);

export const CLIENT_METRICS = {
  transactions: counter("count", "transactions", "Client scripts completed."),
  failedTransactions: counter("count", "failed scripts", "Client scripts given up after an error."),
  serializationRetries: counter(
    "count",
    "serialization retries",
    "Transactions retried after a serialization failure.",
  ),
  deadlockRetries: counter("count", "deadlock retries", "Transactions retried after a deadlock."),
} satisfies MetricDefinitions;

const MACHINE_METRICS = {
  logBytes: counter("bytes", "log written", "WAL or redo."),
  pageWriteBytes: counter("bytes", "pages written", "Pages written for any cause, doublewrite included."),
  checkpointWriteBytes: counter("bytes", "written by checkpoints", "Pages written to complete a checkpoint."),
  backgroundWriteBytes: counter("bytes", "written in the background", "Pages written ahead of need by a cleaner."),
  evictionWriteBytes: counter("bytes", "written to evict", "Dirty pages written to make room in the buffer pool."),
  doublewriteBytes: counter("bytes", "written twice", "Copies written to guard against torn pages."),
  rewriteBytes: counter("bytes", "written by rebuilds", "Pages written by a table or index rebuild."),
  pageReadBytes: counter("bytes", "pages read", "Pages read because the buffer pool did not hold them."),
  processorUs: modelled(counter("us", "processor time", "The price of all work, that of cleanup included.")),
  diskQueueUs: modelled(
    counter("us", "wait in the disk's queue", "Time that reads and writes waited because the disk was at its IOPS."),
  ),
} satisfies MetricDefinitions;

/** In a summary these cover the whole run, and in a sample its interval. */
const DERIVED_METRICS = {
  versionsPerRead: countedMetric("gauge", "ratio", "versions per read", "Versions examined for each row read."),
  transactionsPerSecond: modelled(
    countedMetric("gauge", "perSecond", "throughput", "Client scripts a virtual second."),
  ),
  latencyP50Us: modelled(
    countedMetric("gauge", "us", "latency p50", "From a script's arrival to its end: the median."),
  ),
  latencyP99Us: modelled(
    countedMetric("gauge", "us", "latency p99", "From a script's arrival to its end: the 99th percentile."),
  ),
  oldestSnapshotAgeUs: countedMetric("gauge", "us", "oldest snapshot", "How long the oldest snapshot has been held."),
} satisfies MetricDefinitions;

export const COMMON_METRICS: MetricDefinitions = {
  ...CLIENT_METRICS,
  ...ENGINE_METRICS,
  ...OPTIONAL_METRICS,
  ...CLEANUP_METRICS,
  ...MACHINE_METRICS,
  ...DERIVED_METRICS,
};

export function metricsOf({ storage, cleanup }: EnginePlugin): MetricDefinitions {
  const own = { ...storage.metrics, ...cleanup.metrics };
  const common = Object.entries(COMMON_METRICS).filter(([name]) => name in own || !(name in OPTIONAL_METRICS));
  return { ...Object.fromEntries(common), ...own };
}

export function readMachine({ disk, work, costs, diskQueueUs }: Machine): Readings<typeof MACHINE_METRICS> {
  const written = disk.writtenBytes;
  return {
    logBytes: work.logBytes,
    pageWriteBytes: Object.values(written).reduce((sum, bytes) => sum + bytes),
    checkpointWriteBytes: written.checkpoint,
    backgroundWriteBytes: written.background,
    evictionWriteBytes: written.eviction,
    doublewriteBytes: written.doublewrite,
    rewriteBytes: written.rewrite,
    pageReadBytes: disk.readBytes,
    processorUs: priceUs(work, costs),
    diskQueueUs,
  };
}
