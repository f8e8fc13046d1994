import { POSTGRES_TIMEOUTS, type SettingDefinitions, type SettingValues } from "@mvcc-lab/core";

export const INT_MAX = 2 ** 31 - 1;

export const HEAP_SETTINGS = {
  server_version: {
    kind: "integer",
    default: 18,
    min: 14,
    max: 19,
    description:
      "The major version of PostgreSQL. It decides how vacuum works, and which settings and defaults there are.",
  },
  shared_buffers: {
    kind: "integer",
    unit: "8kB",
    default: 16_384,
    min: 16,
    max: 2 ** 30 - 1,
    description: "Size of the buffer pool.",
  },
  synchronous_commit: {
    kind: "enum",
    scope: "session",
    default: "on",
    choices: ["on", "off", "local", "remote_write", "remote_apply"],
    description: "Whether a commit waits for its log record to be flushed. All but off mean that it does.",
  },
  default_toast_compression: {
    kind: "enum",
    scope: "session",
    default: "pglz",
    choices: ["pglz", "lz4"],
    description: "How a large value is compressed, unless its column says.",
  },
  wal_writer_delay: {
    kind: "integer",
    unit: "ms",
    default: 200,
    min: 1,
    max: 10_000,
    description: "How long an asynchronous commit stays unflushed.",
  },
  full_page_writes: {
    kind: "boolean",
    default: true,
    description: "Log a whole page at its first change after a checkpoint, so that a torn write can be mended.",
  },
  data_checksums: {
    kind: "boolean",
    default: true,
    older: [{ upTo: 17, default: false }],
    description: "With checksums, a hint bit too needs a full-page image after a checkpoint.",
  },
  checkpoint_timeout: {
    kind: "integer",
    unit: "s",
    default: 300,
    min: 30,
    max: 86_400,
    description: "Longest time between checkpoints.",
  },
  checkpoint_completion_target: {
    kind: "real",
    default: 0.9,
    min: 0,
    max: 1,
    description: "Share of the time between checkpoints over which their writes are spread.",
  },
  max_wal_size: {
    kind: "integer",
    unit: "MB",
    default: 1024,
    min: 2,
    max: INT_MAX,
    description: "Log volume that checkpoints keep within.",
  },
  deadlock_timeout: {
    kind: "integer",
    unit: "ms",
    scope: "session",
    default: 1000,
    min: 1,
    max: INT_MAX,
    description: "Time lost before a deadlock is broken, or an autovacuum that is in the way is cancelled.",
  },
  ...POSTGRES_TIMEOUTS,
  transaction_timeout: { ...POSTGRES_TIMEOUTS.transaction_timeout, older: [{ upTo: 16, isLacking: true }] },
  lock_timeout: {
    kind: "integer",
    unit: "ms",
    scope: "session",
    default: 0,
    min: 0,
    max: INT_MAX,
    description: "Longest wait for any lock. Zero is no limit.",
  },
  enable_indexonlyscan: {
    kind: "boolean",
    scope: "session",
    default: true,
    description: "Let a scan that needs only indexed columns skip all-visible heap pages.",
  },
  max_pred_locks_per_transaction: {
    kind: "integer",
    default: 64,
    min: 10,
    max: INT_MAX,
    description: "What a negative max_pred_locks_per_relation divides.",
  },
  max_pred_locks_per_relation: {
    kind: "integer",
    default: -2,
    min: -INT_MAX,
    max: INT_MAX,
    description: "Predicate locks on pages and tuples before the whole relation is locked.",
  },
  max_pred_locks_per_page: {
    kind: "integer",
    default: 2,
    min: 0,
    max: INT_MAX,
    description: "Predicate locks on tuples before their page is locked.",
  },
  model_scale: {
    kind: "integer",
    default: 1,
    min: 1,
    max: 1e9,
    description: "The lab's own. Each row and page stands for this many in memory limits, triggers and vacuum's pace.",
  },
  wraparound_guard: {
    kind: "boolean",
    default: true,
    description: "The lab's own. Off lets xids wrap around, and unfrozen rows vanish.",
  },
} as const satisfies SettingDefinitions;

export type HeapSettings = SettingValues<typeof HEAP_SETTINGS>;
