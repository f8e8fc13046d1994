import { type SettingDefinitions, type SettingValues, SIZE_UNITS } from "@mvcc-lab/core";

export const PURGE_SETTINGS = {
  innodb_purge_batch_size: {
    kind: "integer",
    default: 127,
    min: 1,
    max: 5000,
    description: "The undo pages that one purge batch takes.",
  },
  innodb_purge_threads: {
    kind: "integer",
    default: 4,
    min: 1,
    max: 32,
    description: "Threads that share a purge batch. All of one table's records go to one thread.",
  },
  innodb_max_purge_lag: {
    kind: "integer",
    default: 0,
    min: 0,
    max: 2 ** 32 - 1,
    description: "The history length above which writers are delayed, if innodb_max_purge_lag_delay is set too.",
  },
  innodb_max_purge_lag_delay: {
    kind: "integer",
    unit: "us",
    default: 0,
    min: 0,
    max: 10_000_000,
    description: "The longest delay for each written row while purge lags. At 0 there is no delay.",
  },
  innodb_undo_log_truncate: {
    kind: "boolean",
    default: false,
    description: "Shrink an undo tablespace that has outgrown innodb_max_undo_log_size, once purge has emptied it.",
  },
  innodb_max_undo_log_size: {
    kind: "integer",
    unit: "B",
    default: 10 * SIZE_UNITS.MB,
    min: 10 * SIZE_UNITS.MB,
    max: 256 * SIZE_UNITS.TB,
    description: "The size above which an undo tablespace is truncated.",
  },
} satisfies SettingDefinitions;

export type PurgeSettings = SettingValues<typeof PURGE_SETTINGS>;
