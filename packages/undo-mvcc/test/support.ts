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

export const leafPages = (sql, index = "PRIMARY") =>
  Number(
    sql(`select stat_value from mysql.innodb_index_stats where index_name = '${index}' and stat_name = 'n_leaf_pages'`),
  );
