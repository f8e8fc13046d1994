/** Units of work, counted by whoever does them. They only grow. */
export class Work {
  /** Counted by the SQL layer. */
  statements = 0;
  /** Tables that statements named. */
  tablesOpened = 0;
  /** Rows that the SQL layer generated, sorted, grouped or returned. */
  rowsProcessed = 0;
  /** Of two rows, by a sort. */
  comparisons = 0;
  /** Counted by the buffer pool. */
  pagesTouched = 0;
  /** Counted by the log. */
  logBytes = 0;
  /** Commits and rollbacks. This and the rest are counted by the engine and its cleanup. */
  transactions = 0;
  /** Tables for which a statement chose its plan anew. MariaDB does at each run, where PostgreSQL keeps the plan. */
  tablesPlanned = 0;
  /** Descents from the root of a tree. */
  indexSearches = 0;
  /** Steps of a scan from one entry of a tree to the next. */
  indexSteps = 0;
  /** Row versions whose visibility was judged where they lie, and entries that a page's upkeep went through. */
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
  tablesOpened: 0,
  rowsProcessed: 0.026,
  comparisons: 0.026,
  pagesTouched: 0.15,
  logBytes: 0.0077,
  transactions: 0,
  tablesPlanned: 0,
  indexSearches: 0,
  indexSteps: 0.02,
  versionsChecked: 0.057,
  versionsRebuilt: 0,
  recordsWritten: 0.37,
  rowLocks: 0.26,
  bytesCompressed: 0.027,
};

export function priceUs(work: Work, costs: CostTable): number {
  return (
    work.statements * costs.statements +
    work.tablesOpened * costs.tablesOpened +
    work.rowsProcessed * costs.rowsProcessed +
    work.comparisons * costs.comparisons +
    work.pagesTouched * costs.pagesTouched +
    work.logBytes * costs.logBytes +
    work.transactions * costs.transactions +
    work.tablesPlanned * costs.tablesPlanned +
    work.indexSearches * costs.indexSearches +
    work.indexSteps * costs.indexSteps +
    work.versionsChecked * costs.versionsChecked +
    work.versionsRebuilt * costs.versionsRebuilt +
    work.recordsWritten * costs.recordsWritten +
    work.rowLocks * costs.rowLocks +
    work.bytesCompressed * costs.bytesCompressed
  );
}

/**
 * What a server spends to find the first `kept` of some rows that come in no order. It holds the best so far in a heap:
 * each row meets the worst of them, and the nth row gets in with a chance of `kept` in n.
 */
export function comparisonsToSort(rows: number, kept = rows): number {
  const held = Math.min(rows, kept);
  if (rows < 2 || held < 1) return 0;
  return Math.round(rows - held + held * (1 + Math.log(rows / held)) * Math.log2(held));
}
