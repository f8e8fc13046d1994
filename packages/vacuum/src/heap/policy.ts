/** The one decision that makes autovacuum a policy: does this table need a vacuum, or an analyze, now? */
import type { ServiceIdentifier } from "@mvcc-lab/core/wiring";
import type { TableOptions } from "@mvcc-lab/heap-mvcc";
import type { VacuumSettings } from "./settings.js";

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

/** PostgreSQL's: each trigger is a threshold plus a share of the table. */
export const thresholdPolicy: AutovacuumPolicy = (table, settings) => {
  const value = (name: keyof TableOptions & keyof VacuumSettings) => (table.options[name] ?? settings[name]) as number;
  const cap = value("autovacuum_vacuum_max_threshold");
  const scaled = value("autovacuum_vacuum_threshold") + value("autovacuum_vacuum_scale_factor") * table.tuples;
  const deadLimit = cap < 0 ? scaled : Math.min(scaled, cap);
  // Before 18 the frozen rows count too, so a table that only grows is vacuumed ever more rarely.
  const unfrozenShare =
    (table.serverVersion ?? 18) >= 18 && table.pages > 0 ? 1 - Math.min(1, table.allFrozenPages / table.pages) : 1;
  const insertBase = value("autovacuum_vacuum_insert_threshold");
  const insertLimit = insertBase + value("autovacuum_vacuum_insert_scale_factor") * table.tuples * unfrozenShare;
  const changeLimit = value("autovacuum_analyze_threshold") + value("autovacuum_analyze_scale_factor") * table.tuples;
  return {
    vacuum: table.deadTuples > deadLimit || (insertBase >= 0 && table.insertedSinceVacuum > insertLimit),
    analyze: table.changedSinceAnalyze > changeLimit,
  };
};
