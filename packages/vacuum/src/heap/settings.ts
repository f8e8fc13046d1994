import type { NumberSetting, SettingDefinitions, SettingValues } from "@mvcc-lab/core";
import { INT_MAX } from "@mvcc-lab/heap-mvcc";

const integer = (value: number, min: number, max: number, description: string): NumberSetting => ({
  kind: "integer",
  default: value,
  min,
  max,
  description,
});
const real = (...args: Parameters<typeof integer>): NumberSetting => ({ ...integer(...args), kind: "real" });
const session = (setting: NumberSetting): NumberSetting => ({ ...setting, scope: "session" });
/** With all of them at zero, as before 19, a worker takes its tables in the catalog's order. */
const weight = (reason: string): NumberSetting => ({
  ...real(1, 0, 10, `How much ${reason} when a worker puts its tables in order.`),
  older: [{ upTo: 18, isLacking: true, default: 0 }],
});

export const VACUUM_SETTINGS = {
  autovacuum: { kind: "boolean", default: true, description: "Off leaves only the vacuums that prevent wraparound." },
  autovacuum_naptime: { ...integer(60, 1, 2_147_483, "Time between looks for tables that need work."), unit: "s" },
  autovacuum_max_workers: integer(3, 1, 262_143, "Most tables worked on at once."),
  autovacuum_vacuum_threshold: integer(50, 0, INT_MAX, "Dead tuples that trigger a vacuum, before the scale factor."),
  autovacuum_vacuum_scale_factor: real(0.2, 0, 100, "Share of the table's rows added to that threshold."),
  autovacuum_vacuum_max_threshold: {
    ...integer(1e8, -1, INT_MAX, "Dead tuples that always trigger a vacuum. -1 is no cap."),
    older: [{ upTo: 17, isLacking: true, default: -1 }],
  },
  autovacuum_vacuum_insert_threshold: integer(1000, -1, INT_MAX, "Inserts that trigger a vacuum. -1 turns this off."),
  autovacuum_vacuum_insert_scale_factor: real(0.2, 0, 100, "Share of the unfrozen rows added to that threshold."),
  autovacuum_analyze_threshold: integer(50, 0, INT_MAX, "Changed rows that trigger an analyze."),
  autovacuum_analyze_scale_factor: real(0.1, 0, 100, "Share of the table's rows added to that threshold."),
  autovacuum_freeze_max_age: integer(2e8, 100_000, 2e9, "Xid age that forces a vacuum."),
  autovacuum_multixact_freeze_max_age: integer(4e8, 10_000, 2e9, "MultiXact age that forces a vacuum."),
  autovacuum_vacuum_score_weight: weight("dead tuples count"),
  autovacuum_vacuum_insert_score_weight: weight("inserts count"),
  autovacuum_analyze_score_weight: weight("changes since the last analyze count"),
  autovacuum_freeze_score_weight: weight("xid age counts"),
  autovacuum_multixact_freeze_score_weight: weight("MultiXact age counts"),
  autovacuum_vacuum_cost_delay: {
    ...real(2, -1, 100, "Sleep at the cost limit. -1 takes vacuum_cost_delay."),
    unit: "ms",
  },
  autovacuum_vacuum_cost_limit: integer(
    -1,
    -1,
    10_000,
    "Cost between sleeps, shared by the workers. -1 takes vacuum_cost_limit.",
  ),
  autovacuum_work_mem: {
    ...integer(-1, -1, INT_MAX, "A worker's memory for dead TIDs. -1 takes maintenance_work_mem."),
    unit: "kB",
  },
  maintenance_work_mem: session({
    ...integer(65_536, 64, INT_MAX, "Memory for dead TIDs; each fill costs a pass over the indexes."),
    unit: "kB",
    older: [{ upTo: 16, min: 1024 }],
  }),
  vacuum_buffer_usage_limit: session({
    ...integer(2048, 0, 16_777_216, "Size of vacuum's buffer ring. 0 lets it use the whole pool."),
    unit: "kB",
    older: [
      { upTo: 15, isLacking: true, default: 256 },
      { upTo: 16, default: 256 },
    ],
  }),
  vacuum_cost_delay: session({ ...real(0, 0, 100, "Sleep of a manual vacuum at the cost limit."), unit: "ms" }),
  vacuum_cost_limit: session(integer(200, 1, 10_000, "Cost between sleeps.")),
  vacuum_cost_page_hit: session(integer(1, 0, 10_000, "Cost of a page found in the pool.")),
  vacuum_cost_page_miss: session(integer(2, 0, 10_000, "Cost of a page read from disk.")),
  vacuum_cost_page_dirty: session(integer(20, 0, 10_000, "Cost of dirtying a clean page.")),
  vacuum_freeze_min_age: session(integer(5e7, 0, 1e9, "Xid age at which a scanned page is frozen.")),
  vacuum_freeze_table_age: session(integer(1.5e8, 0, 2e9, "Table age at which a vacuum scans every unfrozen page.")),
  vacuum_failsafe_age: session(
    integer(1.6e9, 0, 2.1e9, "Table age at which a vacuum stops sleeping and skips the indexes."),
  ),
  vacuum_multixact_freeze_min_age: session(integer(5e6, 0, 1e9, "vacuum_freeze_min_age for MultiXacts.")),
  vacuum_multixact_freeze_table_age: session(integer(1.5e8, 0, 2e9, "vacuum_freeze_table_age for MultiXacts.")),
  vacuum_multixact_failsafe_age: session(integer(1.6e9, 0, 2.1e9, "vacuum_failsafe_age for MultiXacts.")),
  vacuum_max_eager_freeze_failure_rate: session({
    ...real(0.03, 0, 1, "Share of all-visible pages that a vacuum may scan in vain to freeze them early."),
    older: [{ upTo: 17, isLacking: true, default: 0 }],
  }),
  vacuum_truncate: {
    kind: "boolean",
    scope: "session",
    default: true,
    older: [{ upTo: 17, isLacking: true }],
    description: "Let vacuum cut empty pages off a table's end.",
  },
  default_statistics_target: session(integer(100, 1, 10_000, "ANALYZE samples 300 times this many pages.")),
} as const satisfies SettingDefinitions;

export type VacuumSettings = SettingValues<typeof VACUUM_SETTINGS>;
