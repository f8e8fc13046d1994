import { stringify } from "csv-stringify/sync";
import type { RunResult } from "../run/result.js";

/** One row for each engine and sample. Text that a spreadsheet would run as a formula is escaped. */
export function formatSamplesCsv({ runs, partial }: RunResult): string {
  const definitions = new Map(runs.flatMap((run) => Object.entries(run.metrics)));
  const fields = ["engine", "timeSeconds", ...definitions.keys(), "oldestSnapshotHolder", "cleanupActivity", "partial"];
  const columns = fields.map((key) => ({
    key,
    header: definitions.get(key)?.basis === "modelled" ? `${key} (modelled)` : key,
  }));
  const rows = runs.flatMap(({ engine, samples }) => samples.map((sample) => ({ ...sample, engine, partial })));
  return stringify(rows, { header: true, columns, escape_formulas: true, cast: { boolean: String } });
}
