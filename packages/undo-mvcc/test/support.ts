import { PowerLoss } from "@mvcc-lab/core";
import { openDatabase } from "../../../test/support.js";

/** An undo database whose `sql` throws on any error, and returns the last statement's rows. */
export async function openUndo(settings = {}) {
  const { database, play } = await openDatabase("undo", { settings });
  const sql = (script) => {
    const steps = play(script);
    const failed = steps.find((step) => step.error);
    if (failed) throw new Error(`${failed.sql}: ${failed.error.message}`);
    return steps.at(-1).rows;
  };
  return { database, play, sql, metrics: () => database.readMetrics() };
}

/** False if the power failed. */
export function survives(action) {
  try {
    action();
    return true;
  } catch (error) {
    if (error instanceof PowerLoss) return false;
    throw error;
  }
}

/** The power may fail during recovery too. Returns the report of the one that got through. */
export function recoverThroughCrashes(database, random) {
  const { disk } = database.machine;
  let report: unknown;
  do disk.losePowerAfter(random.next() < 0.5 ? random.integer(0, 20) : Number.POSITIVE_INFINITY, random.next());
  while (
    !survives(() => {
      report = database.crash();
    })
  );
  disk.losePowerAfter(Number.POSITIVE_INFINITY, 0);
  return report;
}

export const leafPages = (sql, index = "PRIMARY") =>
  Number(
    sql(`select stat_value from mysql.innodb_index_stats where index_name = '${index}' and stat_name = 'n_leaf_pages'`),
  );
