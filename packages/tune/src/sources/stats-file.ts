/** Statistics as `psql --csv` with `\watch` leaves them: a header for each round, or one for all, and stray lines. */
import { InputError, type Place, readText } from "@mvcc-lab/lab/toolkit";
import { CsvError, parse } from "csv-parse/sync";
import type { TableName } from "../table-name.js";
import { checkCumulative } from "./doubts.js";
import { completeRounds, readRounds } from "./rounds.js";
import { columnKey, isHeader, type SampleReader, type StatsSample, sampleReader } from "./sample.js";
import { chooseTable, type SampledTable, sampledTable } from "./tables.js";
import { readTimes, type TimeCell } from "./times.js";

const DELIMITERS = [",", ";", "\t", "|"];
const TIME_HEADING =
  /^(now|ts|time|timestamp|date|datetime|epoch|extract|datepart|(collected|sampled|captured|taken)(at)?|(sample|snapshot)time|(current|clock|statement|transaction|local)timestamp)$/;
const WATCH_TITLE = /\(every ([\d.]+)s\)$/;

interface Layout {
  readonly width: number;
  /** One column, or a date's and a clock's, or none. */
  readonly timeAt: readonly number[];
  readonly read: SampleReader;
}

export interface StatsFileOptions {
  readonly table?: TableName;
  /** Between the samples of a file that has no times. */
  readonly intervalSeconds?: number;
}

type Note = (text: string) => void;

/** One table's samples, oldest first. */
export function readStatsFile(file: string, options: StatsFileOptions, note: Note): StatsSample[] {
  return chooseTable(readStatsTables(file, options, note), options.table, file).samples();
}

/** Every table of the file. A fault in one table's samples shows only when they are asked for. */
export function readStatsTables(file: string, options: StatsFileOptions, note: Note): SampledTable[] {
  const { tables, times } = readRows(file, options, note);
  if (tables.length === 0) throw new InputError("there are no samples under the header", { file });
  const inOrder = (samples: StatsSample[]) =>
    withTimes(samples, times, note)
      .sort((a, b) => a.timeSeconds - b.timeSeconds)
      .filter((sample, at, sorted) => sample.timeSeconds !== sorted[at - 1]?.timeSeconds);
  const rounds = readRounds(inOrder(tables.flat().filter((row) => row.serverFacts && times.has(row))), file);
  return tables.map((rows) =>
    sampledTable(rows, file, (among) => {
      const samples = completeRounds(inOrder(rows), rounds, among, file);
      if (samples.length < 2)
        throw new InputError("rates need two samples or more, taken at different times", { file });
      checkCumulative(samples, file);
      return samples;
    }),
  );
}

function readRows(file: string, options: StatsFileOptions, note: Note) {
  const tables = new Map<string, StatsSample[]>();
  const times = new Map<StatsSample, TimeCell>();
  let layout: Layout | undefined;
  let { intervalSeconds } = options;
  let cutShort: InputError | undefined;

  const unclosed = forEachRecord(readText(file), file, (cells, place) => {
    if (isHeader(cells)) {
      layout = { width: cells.length, timeAt: findTime(cells.map(columnKey)), read: sampleReader(cells, place) };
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
    const isTimed = layout.timeAt.length > 0;
    const sample = layout.read(cells, 0, place);
    if (isTimed) times.set(sample, { text: timeText(cells, layout), place });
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

  cutShort ??= unclosed;
  if (cutShort) note(`The last line of statistics was left out, as cut short (${cutShort.message}).`);
  return { tables: [...tables.values()], times };
}

function findTime(keys: readonly string[]): number[] {
  const pair = [keys.indexOf("date"), keys.indexOf("time")];
  const positions = pair.includes(-1) ? [keys.findIndex((key) => TIME_HEADING.test(key))] : pair;
  return positions.filter((at) => at >= 0);
}

function timeText(cells: readonly string[], { timeAt }: Layout): string {
  const [date, time] = timeAt.map((at) => cells[at]);
  if (time === undefined) return date;
  return /^\d\d?:/.test(time) ? `${date} ${time}` : time;
}

function withTimes(samples: StatsSample[], cells: ReadonlyMap<StatsSample, TimeCell>, note: Note) {
  const timed = samples.flatMap((sample) => cells.get(sample) ?? []);
  if (timed.length === 0) return samples;
  if (timed.length < samples.length) throw new InputError("only some of the samples have a time", timed[0].place);
  return readTimes(timed, note).map((timeSeconds, at) => ({ ...samples[at], timeSeconds }));
}

/** Returns the fault, if the last line ends within quotes. */
function forEachRecord(text: string, file: string, visit: (cells: string[], place: Place) => void) {
  let lastLine = 0;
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
      on_record: (cells: string[], { lines }) => {
        lastLine = lines;
        return void visit(cells, { file, line: lines });
      },
    });
    return undefined;
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const isAtEnd = error.code === "CSV_QUOTE_NOT_CLOSED" && Number(error.lines) === lastLine + 1;
    if (isAtEnd) return new InputError("a quote is not closed", { file, line: lastLine + 1 });
    throw new InputError(error.message, { file });
  }
}
