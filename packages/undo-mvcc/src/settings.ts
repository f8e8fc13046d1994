import { MARIADB_TIMEOUTS, type SettingDefinitions, type SettingValues, SIZE_UNITS } from "@mvcc-lab/core";

const { MB, GB, TB } = SIZE_UNITS;

export const UNDO_SETTINGS = {
  innodb_buffer_pool_size: {
    kind: "integer",
    unit: "B",
    default: 128 * MB,
    min: 2 * MB,
    max: 8 * TB,
    description: "Memory for data and undo pages.",
  },
  innodb_old_blocks_pct: {
    kind: "integer",
    default: 37,
    min: 5,
    max: 95,
    description: "The share of the buffer pool, in percent, where newly read pages wait to prove useful.",
  },
  innodb_old_blocks_time: {
    kind: "integer",
    unit: "ms",
    default: 1000,
    min: 0,
    max: 2 ** 32 - 1,
    description: "How long after its first use a page must be used again to become young.",
  },
  innodb_max_dirty_pages_pct: {
    kind: "real",
    default: 90,
    min: 0,
    max: 99.999,
    description: "The page cleaner starts when this percentage of the buffer pool is dirty.",
  },
  innodb_io_capacity: {
    kind: "integer",
    default: 200,
    min: 100,
    max: 2 ** 32 - 1,
    description: "Pages a second that the page cleaner writes while too many are dirty.",
  },
  innodb_doublewrite: {
    kind: "boolean",
    default: true,
    description: "Write each page to the doublewrite area first, so that a torn page can be repaired.",
  },
  innodb_log_file_size: {
    kind: "integer",
    unit: "B",
    default: 96 * MB,
    min: 4 * MB,
    max: 512 * GB,
    description: "The redo log's size. Dirty pages are written before it fills.",
  },
  innodb_flush_log_at_trx_commit: {
    kind: "integer",
    default: 1,
    min: 0,
    max: 3,
    description: "At commit, 1 and 3 flush the log, 2 writes it without flushing, and 0 does neither.",
  },
  innodb_flush_log_at_timeout: {
    kind: "integer",
    unit: "s",
    default: 1,
    min: 0,
    max: 2700,
    description: "How often the log is flushed when commits do not flush it.",
  },
  innodb_fill_factor: {
    kind: "integer",
    default: 100,
    min: 10,
    max: 100,
    description: "How full an index build leaves pages, in percent. At 100, a clustered leaf keeps 1/16 free.",
  },
  innodb_lock_wait_timeout: {
    kind: "integer",
    unit: "s",
    default: 50,
    min: 0,
    max: 100_000_000,
    scope: "session",
    description: "How long a statement waits for a record lock before it fails with error 1205.",
  },
  lock_wait_timeout: {
    kind: "integer",
    unit: "s",
    default: 86_400,
    min: 0,
    max: 31_536_000,
    scope: "session",
    description: "How long a statement waits for a table's metadata lock.",
  },
  innodb_rollback_on_timeout: {
    kind: "boolean",
    default: false,
    description: "A record lock timeout rolls back the whole transaction, not only the statement.",
  },
  innodb_deadlock_detect: {
    kind: "boolean",
    default: true,
    description: "Look for a deadlock at every lock wait. Without it, only the timeout ends one.",
  },
  innodb_snapshot_isolation: {
    kind: "boolean",
    default: false,
    scope: "session",
    description: "Refuse, with error 1020, to lock or change a row that is newer than the read view.",
  },
  ...MARIADB_TIMEOUTS,
} satisfies SettingDefinitions;

export type UndoSettings = SettingValues<typeof UNDO_SETTINGS>;
