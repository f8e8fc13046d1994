/** From a file or a server to the history of the table that was asked for. */
import { formatBytes } from "@mvcc-lab/lab/toolkit";
import type { TableProfile } from "../profile.js";
import type { TuneSettings } from "../settings.js";
import { checkPlausible } from "../sources/doubts.js";
import { type History, readHistory } from "../sources/history.js";
import { readStatsTables } from "../sources/stats-file.js";
import { chooseLeaves, type SampledTable } from "../sources/tables.js";
import { quoteTableName, type TableName } from "../table-name.js";
import { amount, counted, span } from "../words.js";
import { judgeTables, sumOf } from "./ranking.js";

export interface Source {
  readonly statsFile?: string;
  readonly postgres?: string;
  readonly table?: TableName;
  readonly intervalSeconds?: number;
  /** The figures and the settings that the user has stated. */
  readonly given?: Partial<TableProfile>;
  readonly settings?: TuneSettings;
  readonly signal?: AbortSignal;
  readonly onProgress?: (step: string) => void;
}

type Note = (text: string) => void;

/** One table is simulated at its rates, which take a while to show. A ranking goes by the state that each is in. */
const DEFAULT_INTERVAL_SECONDS = { table: 30, database: 5 };

export async function sampleServer(url: string, { table, intervalSeconds, signal, onProgress }: Source) {
  const { sampleTables } = await import("../sources/server.js");
  const seconds = intervalSeconds ?? DEFAULT_INTERVAL_SECONDS[table ? "table" : "database"];
  onProgress?.(`taking two samples, ${span(seconds)} apart`);
  return sampleTables(url, table, seconds, signal);
}

/** Undefined without a source. For a partitioned table, it is the history of the worst leaf. */
export async function gatherTable(source: Source, note: Note): Promise<History | undefined> {
  const { statsFile, postgres, table, given = {} } = source;
  if (statsFile !== undefined) {
    const { leaves, parent } = chooseLeaves(readStatsTables(statsFile, source, note), table, statsFile);
    const history = historyOf(leaves, parent, statsFile, source, note);
    checkPlausible(history.facts, given, statsFile);
    return history;
  }
  if (postgres === undefined || table === undefined) return undefined;
  const { tables, parent } = await sampleServer(postgres, source);
  return historyOf(tables, parent, "the server", source, note);
}

function historyOf(
  tables: readonly SampledTable[],
  parent: TableName | undefined,
  origin: string,
  source: Source,
  note: Note,
): History {
  const read = (table: SampledTable) => {
    const { rowWidthBytes } = source.given ?? {};
    const samples = table.samples();
    return readHistory(rowWidthBytes ? samples.map((sample) => ({ ...sample, rowWidthBytes })) : samples, origin, note);
  };
  if (!parent) return read(tables[0]);
  const judged = judgeTables(tables, origin, source.settings ?? {}, note);
  const leaves = judged.map(({ table, rows, bytes, writesPerSecond, history }) => ({
    table,
    rows,
    bytes,
    writesPerSecond,
    history,
  }));
  const [worst] = judged;
  note(
    `${quoteTableName(parent)} has ${counted(leaves.length, "partition")}, with ${counted(
      sumOf(leaves, ({ rows }) => rows),
      "row",
    )} ` +
      `in ${formatBytes(sumOf(leaves, ({ bytes }) => bytes))} and ${amount(sumOf(leaves, (leaf) => leaf.writesPerSecond))} writes a second. ` +
      `Each is vacuumed alone, so the ${worst.findings.length > 0 ? "worst" : "busiest"} is simulated: ${quoteTableName(worst.table)}.`,
  );
  return { ...read(worst.sampled), partitioned: { table: parent, leaves } };
}
