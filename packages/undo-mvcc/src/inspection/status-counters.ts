/** The rows of SHOW GLOBAL STATUS and of `innodb_metrics`, under the server's names and in its order. */
import { TIME_UNITS } from "@mvcc-lab/core";
import type { Counters } from "../metrics.js";
import { PAGE_BYTES } from "../pages/block.js";
import type { PageCleaner } from "../storage/page-cleaner.js";
import type { Storage } from "../storage/storage.js";
import type { TrxSystem } from "../transactions/trx-system.js";
import { ROLLBACK_SEGMENTS, type UndoSystem } from "../undo/undo-system.js";

/** The parts that keep the server's figures. */
export interface StatusSources {
  readonly storage: Storage;
  readonly cleaner: PageCleaner;
  readonly undo: UndoSystem;
  readonly counters: Counters;
}

const currentWaits = ({ connected }: TrxSystem) => [...connected].filter((trx) => trx.awaitedLock).length;
const wholeMs = (timeUs: number) => Math.floor(timeUs / TIME_UNITS.ms);

/** Without the doublewrite copies. */
export function pagesWritten({ machine }: Storage): number {
  const { doublewrite: _, ...written } = machine.disk.writtenBytes;
  return Object.values(written).reduce((total, bytes) => total + bytes) / PAGE_BYTES;
}

function poolStatus({ storage, cleaner }: StatusSources): Record<string, number> {
  const { pool, lru } = storage;
  return {
    INNODB_BUFFER_POOL_PAGES_DATA: lru.length,
    INNODB_BUFFER_POOL_BYTES_DATA: lru.length * PAGE_BYTES,
    INNODB_BUFFER_POOL_PAGES_DIRTY: pool.dirtyPages.size,
    INNODB_BUFFER_POOL_BYTES_DIRTY: pool.dirtyPages.size * PAGE_BYTES,
    INNODB_BUFFER_POOL_PAGES_FLUSHED: pagesWritten(storage),
    INNODB_BUFFER_POOL_PAGES_FREE: lru.freePages,
    INNODB_BUFFER_POOL_PAGES_MADE_YOUNG: lru.pagesMadeYoung,
    INNODB_BUFFER_POOL_PAGES_OLD: lru.oldLength,
    INNODB_BUFFER_POOL_PAGES_TOTAL: lru.capacityPages,
    INNODB_BUFFER_POOL_PAGES_LRU_FLUSHED: cleaner.writer.lruPagesWritten,
    INNODB_BUFFER_POOL_PAGES_LRU_FREED: cleaner.writer.lruPagesFreed,
    INNODB_BUFFER_POOL_READ_REQUESTS: pool.hits + pool.misses,
    INNODB_BUFFER_POOL_READS: pool.misses,
    INNODB_BUFFER_POOL_WAIT_FREE: lru.waitsForFreePage,
  };
}

export function globalStatus(transactions: TrxSystem, sources: StatusSources): Record<string, number> {
  const { storage, cleaner, undo, counters } = sources;
  const { machine, log } = storage;
  return {
    ...poolStatus(sources),
    INNODB_CHECKPOINT_AGE: cleaner.checkpointAgeBytes,
    INNODB_CHECKPOINT_MAX_AGE: cleaner.maxCheckpointAgeBytes,
    INNODB_DATA_READ: machine.disk.readBytes,
    INNODB_DBLWR_PAGES_WRITTEN: machine.disk.writtenBytes.doublewrite / PAGE_BYTES,
    INNODB_DEADLOCKS: counters.deadlocks,
    INNODB_HISTORY_LIST_LENGTH: undo.history.length,
    INNODB_LSN_CURRENT: log.insertLsn,
    INNODB_LSN_FLUSHED: log.flushedLsn,
    INNODB_LSN_LAST_CHECKPOINT: cleaner.checkpointLsn,
    INNODB_MAX_TRX_ID: transactions.nextId,
    INNODB_OS_LOG_WRITTEN: machine.work.logBytes,
    INNODB_PAGE_SIZE: PAGE_BYTES,
    INNODB_PAGES_CREATED: storage.mtr.pagesCreated,
    INNODB_PAGES_READ: storage.pool.misses,
    INNODB_PAGES_WRITTEN: pagesWritten(storage),
    INNODB_ROW_LOCK_CURRENT_WAITS: currentWaits(transactions),
    INNODB_ROW_LOCK_TIME: wholeMs(counters.lockWaitUs),
    INNODB_ROW_LOCK_TIME_AVG: wholeMs(counters.lockWaitUs / Math.max(1, counters.lockWaits)),
    INNODB_ROW_LOCK_TIME_MAX: wholeMs(counters.longestLockWaitUs),
    INNODB_ROW_LOCK_WAITS: counters.lockWaits,
    INNODB_AVAILABLE_UNDO_LOGS: ROLLBACK_SEGMENTS,
    INNODB_UNDO_TRUNCATIONS: undo.truncations,
    QUESTIONS: machine.work.statements,
    THREADS_CONNECTED: transactions.connected.size,
    UPTIME: Math.floor(machine.nowUs / TIME_UNITS.s),
  };
}

export function innodbMetrics(
  transactions: TrxSystem,
  { undo, counters, cleaner, storage }: StatusSources,
): [name: string, subsystem: string, count: number][] {
  const { history } = undo;
  const { writer } = cleaner;
  return [
    ["lock_deadlocks", "lock", counters.deadlocks],
    ["lock_timeouts", "lock", counters.lockTimeouts],
    ["lock_row_lock_current_waits", "lock", currentWaits(transactions)],
    ["lock_row_lock_waits", "lock", counters.lockWaits],
    ["buffer_flush_neighbor_total_pages", "buffer", writer.neighboursWritten],
    ["buffer_flush_sync_waits", "buffer", cleaner.syncWaits],
    ["buffer_flush_adaptive_total_pages", "buffer", cleaner.pagesWritten.adaptive],
    ["buffer_flush_sync_total_pages", "buffer", cleaner.pagesWritten.sync],
    ["buffer_flush_background_total_pages", "buffer", cleaner.pagesWritten.background],
    ["buffer_LRU_batch_flush_total_pages", "buffer", writer.lruPagesWritten],
    ["buffer_LRU_batch_evict_total_pages", "buffer", writer.lruPagesFreed],
    ["trx_rseg_history_len", "transaction", history.length],
    ["trx_rseg_current_size", "transaction", undo.heldBytes / PAGE_BYTES],
    ["purge_invoked", "purge", history.purgeBatches],
    ["purge_dml_delay_usec", "purge", history.writerDelayUs],
    ["log_checkpoints", "recovery", cleaner.checkpoints],
    ["log_lsn_checkpoint_age", "recovery", cleaner.checkpointAgeBytes],
    ["log_lsn_buf_pool_oldest", "recovery", storage.oldestDirtyLsn],
    ["index_page_splits", "index", counters.pageSplits],
    ["index_page_merge_successful", "index", counters.pageMerges],
    ["index_page_reorg_successful", "index", counters.pageReorganizations],
    ["index_page_discards", "index", counters.pageDiscards],
  ];
}
