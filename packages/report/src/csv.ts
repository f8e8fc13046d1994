import { definitionsOf, type SweepResult, type SweepRow, tableDefinitionsOf, valueOn } from "@mvcc-lab/lab/sweep";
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

/** A row for each engine and combination, with every metric and then each table's. Text that a spreadsheet would run is escaped. */
export function formatSweepCsv(sweep: SweepResult): string {
  const { axes, seeds, rows, runs, plannedRuns } = sweep;
  const statistics = seeds.length > 1 ? (["mean", "min", "max"] as const) : (["mean"] as const);
  const columnsFor = (definitions: ReturnType<typeof definitionsOf>, table?: string) =>
    [...definitions].flatMap(([name, { basis }]) =>
      statistics.map((statistic) => {
        const marks = [statistic !== "mean" && statistic, basis === "modelled" && basis].filter(Boolean);
        const path = table === undefined ? name : `tables.${table}.${name}`;
        const read = (row: SweepRow) =>
          (table === undefined ? row : row.tables?.find((each) => each.name === table))?.[statistic][name];
        return { read, title: marks.length > 0 ? `${path} (${marks.join(", ")})` : path };
      }),
    );
  const tables = new Set(rows.flatMap((row) => row.tables?.map(({ name }) => name) ?? []));
  const ofTables = tableDefinitionsOf(sweep);
  const figures = [...columnsFor(definitionsOf(sweep)), ...[...tables].flatMap((table) => columnsFor(ofTables, table))];
  const ownTitles = ["seeds", "best", ...figures.map(({ title }) => title), "partial"];
  const axisTitles = axes.map(({ name }) => (["engine", ...ownTitles].includes(name) ? `${name} (varied)` : name));
  // As a number, -1 is not taken for a formula.
  const plain = (value = "") => (String(Number(value)) === value ? Number(value) : value);
  const records = rows.map((row) => [
    row.engine,
    ...axes.map((axis) => plain(valueOn(row.values, axis))),
    row.seeds,
    String(row.best),
    ...figures.map(({ read }) => read(row)),
    String(runs.length < plannedRuns),
  ]);
  return stringify([["engine", ...axisTitles, ...ownTitles], ...records], {
    escape_formulas: true,
    cast: { string: printable },
  });
}
