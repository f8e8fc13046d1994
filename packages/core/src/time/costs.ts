/** Units of work, counted by whoever does them. They only grow. */
export class Work {
  /** Counted by the SQL layer. */
  statements = 0;
  /** Rows that the SQL layer generated, sorted, grouped or returned. */
  rowsProcessed = 0;
  /** Counted by the buffer pool. */
  pagesTouched = 0;
  /** Counted by the log. */
  logBytes = 0;
  /** Commits and rollbacks. This and the rest are counted by the engine and its cleanup. */
  transactions = 0;
  /** Row versions or index entries looked at where they lie. */
  versionsChecked = 0;
  /** Old versions rebuilt from a log of changes. */
  versionsRebuilt = 0;
  /** Rows, index entries and undo records written, changed or removed. */
  recordsWritten = 0;
  rowLocks = 0;
  /** Bytes offered to a compressor as slow as pglz. */
  bytesCompressed = 0;
}

/** Processor microseconds for each unit of work. One table serves every engine, so only the counts differ. */
export type CostTable = Readonly<Record<keyof Work, number>>;

/**
 * Fitted to the processor time of PostgreSQL and MariaDB; docs/verify.md has the method. The two zeros are work
 * that never comes alone: a commit is paid for with its statement, and a rebuilt version with its undo page.
 */
export const DEFAULT_COSTS: CostTable = {
  statements: 38,
  rowsProcessed: 0.026,
  pagesTouched: 0.15,
  logBytes: 0.0077,
  transactions: 0,
  versionsChecked: 0.057,
  versionsRebuilt: 0,
  recordsWritten: 0.37,
  rowLocks: 0.26,
  bytesCompressed: 0.027,
};

export function priceUs(work: Work, costs: CostTable): number {
  return (
    work.statements * costs.statements +
    work.rowsProcessed * costs.rowsProcessed +
    work.pagesTouched * costs.pagesTouched +
    work.logBytes * costs.logBytes +
    work.transactions * costs.transactions +
    work.versionsChecked * costs.versionsChecked +
    work.versionsRebuilt * costs.versionsRebuilt +
    work.recordsWritten * costs.recordsWritten +
    work.rowLocks * costs.rowLocks +
    work.bytesCompressed * costs.bytesCompressed
  );
}
