/** The one decision that makes autovacuum a policy: does this table need a vacuum, or an analyze, now? */
import type { ServiceIdentifier } from "@mvcc-lab/core/wiring";
import type { TableOptions } from "@mvcc-lab/heap-mvcc";
import type { VacuumSettings } from "./settings.js";
import { SINCE } from "./versions.js";

/** What autovacuum can know of a table: its rows in pg_stat_user_tables and pg_class. */
export interface TableFacts {
  readonly name: string;
  readonly options: TableOptions;
  /** As of the last vacuum or analyze. */
  readonly tuples: number;
  readonly pages: number;
  readonly allFrozenPages: number;
  readonly deadTuples: number;
  readonly insertedSinceVacuum: number;
  readonly changedSinceAnalyze: number;
  readonly xidAge: number;
  /** The `server_version` setting, by default 18. */
  readonly serverVersion?: number;
}

/**
 * Asked once a naptime for each table, while the database is in use. Whatever it answers,
 * a table that reaches `autovacuum_freeze_max_age` is vacuumed.
 */
export type AutovacuumPolicy = (
  table: TableFacts,
  settings: VacuumSettings,
) => { readonly vacuum: boolean; readonly analyze: boolean };

export const AUTOVACUUM_POLICY = Symbol.for("mvcc-lab.heap.autovacuum-policy") as ServiceIdentifier<AutovacuumPolicy>;

/** The counts beyond which PostgreSQL acts: each a threshold plus a share of the table. */
export function triggersOf(table: TableFacts, settings: VacuumSettings) {
  const value = (name: keyof TableOptions & keyof VacuumSettings) => (table.options[name] ?? settings[name]) as number;
  const cap = value("autovacuum_vacuum_max_threshold");
  const scaled = value("autovacuum_vacuum_threshold") + value("autovacuum_vacuum_scale_factor") * table.tuples;
  const skipsFrozen = (table.serverVersion ?? SINCE.insertTriggerSkipsFrozen) >= SINCE.insertTriggerSkipsFrozen;
  const unfrozenShare = skipsFrozen && table.pages > 0 ? 1 - Math.min(1, table.allFrozenPages / table.pages) : 1;
  const insertBase = value("autovacuum_vacuum_insert_threshold");
  const insertShare = value("autovacuum_vacuum_insert_scale_factor");
  return {
    deadTuples: cap < 0 ? scaled : Math.min(scaled, cap),
    inserts: insertBase < 0 ? Number.POSITIVE_INFINITY : insertBase + insertShare * table.tuples * unfrozenShare,
    changes: value("autovacuum_analyze_threshold") + value("autovacuum_analyze_scale_factor") * table.tuples,
  };
}

/** PostgreSQL's. */
export const thresholdPolicy: AutovacuumPolicy = (table, settings) => {
  const triggers = triggersOf(table, settings);
  return {
    vacuum: table.deadTuples > triggers.deadTuples || table.insertedSinceVacuum > triggers.inserts,
    analyze: table.changedSinceAnalyze > triggers.changes,
  };
};
