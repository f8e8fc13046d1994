import { definitionsOf, type SweepResult, valueOn } from "@mvcc-lab/lab/sweep";
import { printable, type RunResult } from "@mvcc-lab/lab/toolkit";
import { stringify } from "csv-stringify/sync";

/** One row for each engine and sample. Text that a spreadsheet would run as a formula is escaped. */
export function formatSamplesCsv({ runs, partial }: RunResult): string {
  const definitions = new Map(runs.flatMap((run) => Object.entries(run.metrics)));
  const fields = ["engine", "timeSeconds", ...definitions.keys(), "oldestSnapshotHolder", "cleanupActivity", "partial"];
  const columns = fields.map((key) => ({
    key,
    header: definitions.get(key)?.basis === "modelled" ? `${key} (modelled)` : key,
  }));
  const rows = runs.flatMap(({ engine, samples }) => samples.map((sample) => ({ ...sample, engine, partial })));
  return stringify(rows, {
    header: true,
    columns,
    escape_formulas: true,
    cast: { boolean: String, string: printable },
  });
}

/** A row for each engine and combination, with every metric. Text that a spreadsheet would run is escaped. */
export function formatSweepCsv(sweep: SweepResult): string {
  const { axes, seeds, rows, runs, plannedRuns } = sweep;
  const statistics = seeds.length > 1 ? (["mean", "min", "max"] as const) : (["mean"] as const);
  const figures = [...definitionsOf(sweep)].flatMap(([name, { basis }]) =>
    statistics.map((statistic) => {
      const marks = [statistic !== "mean" && statistic, basis === "modelled" && basis].filter(Boolean);
      return { name, statistic, title: marks.length > 0 ? `${name} (${marks.join(", ")})` : name };
    }),
  );
  const ownTitles = ["seeds", "best", ...figures.map(({ title }) => title), "partial"];
  const axisTitles = axes.map(({ name }) => (["engine", ...ownTitles].includes(name) ? `${name} (varied)` : name));
  // As a number, -1 is not taken for a formula.
  const plain = (value = "") => (String(Number(value)) === value ? Number(value) : value);
  const records = rows.map((row) => [
    row.engine,
    ...axes.map((axis) => plain(valueOn(row.values, axis))),
    row.seeds,
    String(row.best),
    ...figures.map(({ name, statistic }) => row[statistic][name]),
    String(runs.length < plannedRuns),
  ]);
  return stringify([["engine", ...axisTitles, ...ownTitles], ...records], {
    escape_formulas: true,
    cast: { string: printable },
  });
}
