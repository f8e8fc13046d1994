import {
  countedMetric,
  type MetricDefinition,
  type MetricDefinitions,
  OPTIONAL_METRICS,
  VersionTally,
  type Work,
} from "@mvcc-lab/core";

const modelledTime = (kind: MetricDefinition["kind"], label: string, description: string): MetricDefinition => ({
  label,
  unit: "us",
  kind,
  basis: "modelled",
  description,
});

export const UNDO_METRICS = {
  ...OPTIONAL_METRICS,
  historyLength: {
    ...countedMetric("gauge", "count", "history length", "Committed transactions whose undo logs await purge."),
    headline: true,
  },
  peakHistoryLength: countedMetric("peak", "count", "peak history length", "The longest that the history list got."),
  undoRecordsWalked: countedMetric("counter", "count", "undo records walked", "Undo records that reads applied."),
  longestUndoChain: {
    ...countedMetric("peak", "count", "longest undo chain", "The most undo records applied to read one row."),
    headline: true,
  },
  undoFileBytes: countedMetric("gauge", "bytes", "undo file size", "Undo tablespaces, with their free pages."),
  freePageBytes: countedMetric("gauge", "bytes", "free pages", "Pages in table and index files that await reuse."),
  recordsRolledBack: countedMetric("counter", "count", "records rolled back", "Undo records applied by rollbacks."),
  rollbackUs: modelledTime("counter", "rollback time", "Processor and disk time spent rolling back."),
  longestRollbackUs: modelledTime("peak", "longest rollback", "Processor and disk time of the largest rollback."),
  lockWaits: countedMetric("counter", "count", "lock waits", "Record lock requests that had to wait."),
  lockWaitUs: modelledTime("counter", "lock wait time", "Time spent waiting for record locks."),
  purgeDelayUs: modelledTime("counter", "purge lag delay", "Time that innodb_max_purge_lag made writers sleep."),
  pageSplits: countedMetric("counter", "count", "page splits", "Index pages split."),
  pageMerges: countedMetric("counter", "count", "page merges", "Index pages merged into a neighbour."),
  checkpoints: countedMetric("counter", "count", "checkpoints", "Times that the start of recovery moved forward."),
  checkpointAgeBytes: countedMetric("gauge", "bytes", "checkpoint age", "Redo that a recovery would have to read."),
} satisfies MetricDefinitions;

/** What the engine counts as it goes. */
export class Counters {
  readonly versions = new VersionTally();
  rowsRead = 0;
  versionsExamined = 0;
  indexEntriesSkipped = 0;
  undoRecordsWalked = 0;
  longestUndoChain = 0;
  recordsRolledBack = 0;
  rollbackIoBytes = 0;
  rollbackUs = 0;
  longestRollbackUs = 0;
  lockWaits = 0;
  lockWaitUs = 0;
  longestLockWaitUs = 0;
  lockTimeouts = 0;
  deadlocks = 0;
  purgeDelayUs = 0;
  pageSplits = 0;
  pageMerges = 0;
  pageReorganizations = 0;
  pageDiscards = 0;
}

/**
 * What is counted of one table, through all its schema changes. An update or a delete leaves one old version, which is
 * dead from the commit until purge applies the undo record. An insert has an undo record too, but leaves none.
 */
export class TableTally extends VersionTally {
  inserts = 0;
  updates = 0;
  deletes = 0;
  /** The purge batches that had records of it. */
  cleanupRuns = 0;

  removeDead(count: number): void {
    this.addDead(-count);
    this.addCleaned(count);
  }

  override startMeasuring(): void {
    super.startMeasuring();
    this.inserts = this.updates = this.deletes = this.cleanupRuns = 0;
  }

  override read() {
    const { inserts, updates, deletes, cleanupRuns } = this;
    return { ...super.read(), inserts, updates, deletes, cleanupRuns };
  }
}

/** Where a part records what it does: the work that takes modelled time, and the engine's own counts. */
export interface Meters {
  readonly work: Work;
  readonly counters: Counters;
}
