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

/** Fitted to the processor time of PostgreSQL and MariaDB. docs/modelled-time.md has the method and the errors. */
export const DEFAULT_COSTS: CostTable = {
  statements: 70,
  tablesOpened: 40,
  rowsProcessed: 0.078,
  comparisons: 0.025,
  pagesTouched: 0.24,
  logBytes: 0.0073,
  transactions: 2.4,
  tablesPlanned: 5.9,
  indexSearches: 0.95,
  indexSteps: 0.035,
  versionsChecked: 0.071,
  versionsRebuilt: 0.11,
  recordsWritten: 0.46,
  rowLocks: 0.075,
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
