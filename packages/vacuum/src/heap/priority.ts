/**
 * The order in which a worker of PostgreSQL 19 takes its tables. Each reason for work scores by how many times over it
 * has reached its trigger, and a table counts by its highest score:
 *
 *     10,000 rows, 3,000 dead    3,000 / 2,050 = 1.5
 *      1,000 rows,   900 dead      900 /   250 = 3.6    goes first
 */
import { type TableFacts, triggersOf } from "./policy.js";
import type { VacuumSettings } from "./settings.js";

/** An age, and that at which a vacuum is forced. */
interface Ages {
  readonly age: number;
  readonly forced: number;
}

const AGE_PER_POWER = 1e8;

/** Near wraparound the score is raised to a power, so that nothing else comes first. */
function ageScore({ age, forced }: Ages, failsafe: number, weight: number): number {
  const score = age / Math.max(1, forced);
  const isUrgent = score > 1 && age >= Math.max(failsafe, 1.05 * forced) / Math.max(1, weight);
  return weight * (isUrgent ? score ** Math.max(1, age / AGE_PER_POWER) : score);
}

export function scoreOf(table: TableFacts, xids: Ages, multiXacts: Ages, settings: VacuumSettings): number {
  const triggers = triggersOf(table, settings);
  return Math.max(
    ageScore(xids, settings.vacuum_failsafe_age, settings.autovacuum_freeze_score_weight),
    ageScore(multiXacts, settings.vacuum_multixact_failsafe_age, settings.autovacuum_multixact_freeze_score_weight),
    (settings.autovacuum_vacuum_score_weight * table.deadTuples) / Math.max(1, triggers.deadTuples),
    (settings.autovacuum_vacuum_insert_score_weight * table.insertedSinceVacuum) / Math.max(1, triggers.inserts),
    (settings.autovacuum_analyze_score_weight * table.changedSinceAnalyze) / Math.max(1, triggers.changes),
  );
}
