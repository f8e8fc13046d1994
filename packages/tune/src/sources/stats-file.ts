/** Statistics as `psql --csv` with `\watch` leaves them: a header for each round, or one for all, and stray lines. */
import { didYouMean } from "@mvcc-lab/core";
import { InputError, type Place, readText } from "@mvcc-lab/lab/toolkit";
import { CsvError, parse } from "csv-parse/sync";
import type { TableName } from "../table-name.js";
import { columnKey, isHeader, type SampleReader, type StatsSample, sampleReader } from "./sample.js";

const DELIMITERS = [",", ";", "\t", "|"];
const TIME_HEADING =
  /^(now|ts|time|timestamp|date|epoch|extract|datepart|(collected|sampled|captured|taken)(at)?|(sample|snapshot)time|(current|clock|statement|transaction|local)timestamp)$/;
const ISO_TIME = /^(\d{4}-\d\d-\d\d)[ T](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(?:Z|UTC|([+-]\d\d):?(\d\d)?)?$/i;
const WATCH_TITLE = /\(every ([\d.]+)s\)$/;
/** Epoch seconds stay below this for three thousand years, so a larger number is milliseconds. */
const MAX_EPOCH_SECONDS = 1e11;

interface Layout {
  readonly width: number;
  readonly timeAt: number;
  readonly read: SampleReader;
}

export interface StatsFileOptions {
  readonly table?: TableName;
  /** Between the samples of a file that has no times. */
  readonly intervalSeconds?: number;
}

/** One table's samples, oldest first. */
export function readStatsFile(file: string, options: StatsFileOptions, note: (text: string) => void): StatsSample[] {
  const text = readText(file);
  const tables = new Map<string, StatsSample[]>();
  let layout: Layout | undefined;
  let { intervalSeconds } = options;
  let cutShort: InputError | undefined;

  forEachRecord(text, file, (cells, place) => {
    if (isHeader(cells)) {
      const timeAt = cells.findIndex((cell) => TIME_HEADING.test(columnKey(cell)));
      layout = { width: cells.length, timeAt, read: sampleReader(cells, place) };
      return;
    }
    const title = WATCH_TITLE.exec(cells.findLast((cell) => cell !== "") ?? "");
    if (title) intervalSeconds ??= Number(title[1]);
    // Titles, footers and psql's messages hold no row of counters.
    if (!layout || cells.filter((cell) => /^\d/.test(cell)).length < 3) return;
    if (cutShort) throw cutShort;
    if (cells.length < layout.width || cells.slice(layout.width).some((cell) => cell !== "")) {
      cutShort = new InputError(`${cells.length} fields, where the header has ${layout.width}`, place);
      return;
    }
    const isTimed = layout.timeAt >= 0;
    const sample = layout.read(cells, isTimed ? parseTime(cells[layout.timeAt], place) : 0, place);
    const key = JSON.stringify([sample.schema, sample.name]);
    const samples = tables.get(key) ?? [];
    tables.set(key, samples);
    if (!isTimed && intervalSeconds === undefined) {
      throw new InputError(
        "no column gives the time: select now() as well, or give the spacing with --interval",
        place,
      );
    }
    samples.push(isTimed ? sample : { ...sample, timeSeconds: samples.length * (intervalSeconds as number) });
  });

  if (cutShort) note(`The last line of statistics was left out, as cut short (${cutShort.message}).`);
  const samples = chooseTable([...tables.values()], options.table, file).sort((a, b) => a.timeSeconds - b.timeSeconds);
  const distinct = samples.filter((sample, at) => sample.timeSeconds !== samples[at - 1]?.timeSeconds);
  if (distinct.length < 2) throw new InputError("rates need two samples or more, taken at different times", { file });
  return distinct;
}

function forEachRecord(text: string, file: string, visit: (cells: string[], place: Place) => void): void {
  const firstLines = text.split("\n", 100);
  const delimiter = DELIMITERS.find((each) => firstLines.some((line) => isHeader(line.split(each))));
  if (delimiter === undefined) {
    const cause =
      'found no header with the columns of pg_stat_user_tables; "mvcc-lab tune --print-query" collects them';
    throw new InputError(cause, { file });
  }
  try {
    parse(text, {
      delimiter,
      relax_column_count: true,
      relax_quotes: true,
      skip_empty_lines: true,
      trim: true,
      on_record: (cells: string[], { lines }) => void visit(cells, { file, line: lines }),
    });
  } catch (error) {
    throw error instanceof CsvError ? new InputError(error.message, { file }) : error;
  }
}

function parseTime(cell: string, place: Place): number {
  if (/^\d+(\.\d+)?$/.test(cell)) return Number(cell) / (Number(cell) > MAX_EPOCH_SECONDS ? 1000 : 1);
  const [, day, time, hours = "+00", minutes = "00"] = ISO_TIME.exec(cell) ?? [];
  const milliseconds = Date.parse(`${day}T${time}${hours}:${minutes}`);
  if (day !== undefined && !Number.isNaN(milliseconds)) return milliseconds / 1000;
  throw new InputError(`the time "${cell}" is neither epoch seconds nor like 2026-01-31 23:59:00+00`, place);
}

function chooseTable(tables: StatsSample[][], wanted: TableName | undefined, file: string): StatsSample[] {
  if (tables.length === 0) throw new InputError("there are no samples under the header", { file });
  if (tables[0][0].name === undefined || (!wanted && tables.length === 1)) return tables[0];
  const named = (fold: (text: string) => string) =>
    tables.filter(([{ schema, name }]) => {
      const inSchema = wanted?.schema === undefined || schema === undefined || schema === fold(wanted.schema);
      return !wanted || (name === fold(wanted.name) && inSchema);
    });
  const matches = [named((text) => text), named((text) => text.toLowerCase())].find((list) => list.length > 0) ?? [];
  if (matches.length === 1) return matches[0];
  const labels = (matches.length > 0 ? matches : tables).map(([{ schema, name }]) =>
    schema ? `${schema}.${name}` : name,
  );
  const list = labels.slice(0, 10).join(", ") + (labels.length > 10 ? ` and ${labels.length - 10} more` : "");
  if (!wanted || matches.length > 0) throw new InputError(`choose a table with --table: ${list}`, { file });
  const hint =
    didYouMean(
      wanted.name,
      tables.map(([{ name = "" }]) => name),
    ) || `; it has ${list}`;
  throw new InputError(`there are no samples of "${wanted.name}"${hint}`, { file });
}
