/** The server's counters and index statistics, under its own names. */
import type { TableFunction } from "@mvcc-lab/core";
import type { Dictionary } from "../dictionary/dictionary.js";
import type { UndoIndex } from "../dictionary/indexes.js";
import type { Counters } from "../metrics.js";
import { PAGE_BYTES } from "../pages/block.js";
import { userRecords } from "../pages/index-page.js";
import { isDeleteMarked } from "../records/record-layout.js";
import type { PageCleaner } from "../storage/page-cleaner.js";
import type { Storage } from "../storage/storage.js";
import type { TrxSystem } from "../transactions/trx-system.js";
import type { UndoSystem } from "../undo/undo-system.js";
import { fieldName } from "./page-functions.js";
import { BIGINT, NAME, splitName, systemView, TEXT } from "./table-function.js";

/** The parts that keep the server's figures. */
export interface StatusSources {
  readonly storage: Storage;
  readonly cleaner: PageCleaner;
  readonly undo: UndoSystem;
  readonly counters: Counters;
}

function globalStatus(
  transactions: TrxSystem,
  { storage, cleaner, undo, counters }: StatusSources,
): Record<string, number> {
  const { doublewrite, ...written } = storage.machine.disk.writtenBytes;
  return {
    INNODB_BUFFER_POOL_PAGES_DATA: storage.pool.residentPages,
    INNODB_BUFFER_POOL_PAGES_DIRTY: storage.pool.dirtyPages.size,
    INNODB_BUFFER_POOL_PAGES_TOTAL: storage.lru.capacityPages,
    INNODB_BUFFER_POOL_READ_REQUESTS: storage.pool.hits + storage.pool.misses,
    INNODB_BUFFER_POOL_READS: storage.pool.misses,
    INNODB_CHECKPOINT_AGE: cleaner.checkpointAgeBytes,
    INNODB_CHECKPOINT_MAX_AGE: cleaner.maxCheckpointAgeBytes,
    INNODB_DBLWR_PAGES_WRITTEN: doublewrite / PAGE_BYTES,
    INNODB_DEADLOCKS: counters.deadlocks,
    INNODB_HISTORY_LIST_LENGTH: undo.history.length,
    INNODB_LSN_CURRENT: storage.log.insertLsn,
    INNODB_LSN_FLUSHED: storage.log.flushedLsn,
    INNODB_LSN_LAST_CHECKPOINT: cleaner.checkpointLsn,
    INNODB_MAX_TRX_ID: transactions.nextId,
    INNODB_PAGE_SIZE: PAGE_BYTES,
    INNODB_PAGES_WRITTEN: Object.values(written).reduce((total, bytes) => total + bytes) / PAGE_BYTES,
    INNODB_ROW_LOCK_CURRENT_WAITS: currentWaits(transactions),
    INNODB_ROW_LOCK_TIME: Math.floor(counters.lockWaitUs / 1000),
    INNODB_ROW_LOCK_WAITS: counters.lockWaits,
    INNODB_UNDO_TRUNCATIONS: undo.truncations,
  };
}

const currentWaits = ({ connected }: TrxSystem) => [...connected].filter((trx) => trx.awaitedLock).length;

function innodbMetrics(
  transactions: TrxSystem,
  { undo, counters }: StatusSources,
): [name: string, subsystem: string, count: number][] {
  const { history } = undo;
  return [
    ["lock_deadlocks", "lock", counters.deadlocks],
    ["lock_timeouts", "lock", counters.lockTimeouts],
    ["lock_row_lock_current_waits", "lock", currentWaits(transactions)],
    ["lock_row_lock_waits", "lock", counters.lockWaits],
    ["trx_rseg_history_len", "transaction", history.length],
    ["trx_rseg_current_size", "transaction", undo.heldBytes / PAGE_BYTES],
    ["purge_dml_delay_usec", "purge", history.writerDelayUs],
    ["index_page_splits", "index", counters.pageSplits],
    ["index_page_merge_successful", "index", counters.pageMerges],
    ["index_page_reorg_successful", "index", counters.pageReorganizations],
    ["index_page_discards", "index", counters.pageDiscards],
  ];
}

/** The number of different values of each prefix of the key, among live records. */
function distinctPrefixes(index: UndoIndex): number[] {
  const { tree } = index;
  const counts = new Array<number>(tree.keyFields).fill(0);
  const previous = index.newTuple();
  for (const block of tree.levels()[0]) {
    for (const record of userRecords(block)) {
      if (isDeleteMarked(block.bytes, record)) continue;
      for (let fields = tree.keyFields; fields > 0; fields--) {
        if (counts[fields - 1] > 0 && tree.leaf.compare(previous, fields, block.bytes, record) === 0) break;
        counts[fields - 1]++;
      }
      tree.leaf.parse(block.bytes, record, previous);
    }
  }
  return counts;
}

/** Exact and current, where the server's are sampled by ANALYZE TABLE. BLOB pages count as leaves, unless the root is the only one. */
function indexStatistics(index: UndoIndex) {
  const leaves = index.tree.levels()[0].length;
  const { leafPages, reservedPages } = index.tree.space.extents;
  const prefixes = distinctPrefixes(index).map((value, last) => ({
    name: `n_diff_pfx${String(last + 1).padStart(2, "0")}`,
    value,
    sampled: leaves,
    description: Array.from({ length: last + 1 }, (_, field) => fieldName(index, field)).join(","),
  }));
  return [
    ...prefixes,
    {
      name: "n_leaf_pages",
      value: leaves > 1 ? leafPages : 1,
      sampled: null,
      description: "Number of leaf pages in the index",
    },
    { name: "size", value: reservedPages, sampled: null, description: "Number of pages in the index" },
  ].map((statistic) => ({ index, ...statistic }));
}

export function statusViews(
  dictionary: Dictionary,
  transactions: TrxSystem,
  status: StatusSources,
): Record<string, TableFunction> {
  return {
    "information_schema.global_status": systemView(() => Object.entries(globalStatus(transactions, status)), {
      variable_name: [NAME, ([name]) => name],
      variable_value: [BIGINT, ([, value]) => value],
    }),
    "information_schema.innodb_metrics": systemView(() => innodbMetrics(transactions, status), {
      name: [NAME, ([name]) => name],
      subsystem: [NAME, ([, subsystem]) => subsystem],
      count: [BIGINT, ([, , count]) => count],
    }),
    "information_schema.innodb_sys_tablespaces": systemView(() => dictionary.tablesWithRows, {
      name: [TEXT, ({ name }) => `${splitName(name).database}/${splitName(name).name}`],
      page_size: [BIGINT, () => PAGE_BYTES],
      file_size: [BIGINT, (table) => table.allIndexes.reduce((total, { tree }) => total + tree.space.sizeBytes, 0)],
    }),
    "mysql.innodb_index_stats": systemView(
      () => dictionary.tablesWithRows.flatMap((table) => table.allIndexes.flatMap(indexStatistics)),
      {
        database_name: [TEXT, ({ index }) => splitName(index.table.name).database],
        table_name: [TEXT, ({ index }) => splitName(index.table.name).name],
        index_name: [TEXT, ({ index }) => index.name],
        stat_name: [TEXT, ({ name }) => name],
        stat_value: [BIGINT, ({ value }) => value],
        sample_size: [BIGINT, ({ sampled }) => sampled],
        stat_description: [TEXT, ({ description }) => description],
      },
    ),
  };
}
