/** A whole database, ranked by the evidence. Nothing is simulated. */
import { VERSION } from "@mvcc-lab/lab/toolkit";
import { packingOf } from "../evidence/bloat.js";
import { type Finding, worstFirst } from "../evidence/finding.js";
import { subjectOf } from "../evidence/subject.js";
import { serverUnknowns } from "../evidence/unknowns.js";
import { withoutRepeats } from "../evidence/weigh.js";
import { readStatsTables } from "../sources/stats-file.js";
import { tableKey } from "../sources/tables.js";
import { quoteIdentifier, type TableName } from "../table-name.js";
import { counted } from "../words.js";
import { studyCommand } from "./command.js";
import { type Source, sampleServer } from "./gather.js";
import { byStanding, type Judged, judgeTables, type Standing, sumOf } from "./ranking.js";

export interface RankedTable extends Standing {
  /** Of a partitioned table: its leaves, worst first. Its own figures are their sums, and its findings are theirs. */
  readonly partitions?: readonly Standing[];
}

/** What `tune --format json` prints without --table. */
export interface Survey {
  readonly format: 1;
  readonly kind: "tune-database";
  /** Of MVCC Lab. */
  readonly version: string;
  readonly database?: string;
  /** From the first sample to the last. */
  readonly seconds: number;
  /** Those that concern every table, worst first. */
  readonly findings: readonly Finding[];
  /** Worst first. */
  readonly tables: readonly RankedTable[];
  /** It studies the first table, or that one's first partition. */
  readonly command: string;
  /** What the source cannot tell, and what was left out. */
  readonly unknowns: readonly string[];
}

/** Undefined without a source, and for a file of one table. */
export async function surveyDatabase(source: Source): Promise<Survey | undefined> {
  const { statsFile, postgres, settings = {} } = source;
  const notes = new Set<string>();
  const note = (text: string) => void notes.add(text);
  const fromServer =
    statsFile === undefined && postgres !== undefined
      ? await sampleServer(postgres, { ...source, table: undefined })
      : undefined;
  const sampled = statsFile === undefined ? fromServer?.tables : readStatsTables(statsFile, source, note);
  if (!sampled || (!fromServer && sampled.length === 1)) return undefined;
  const judged = present(judgeTables(sampled, statsFile ?? "the server", settings, note));
  const tables = underParents(judged).sort(byStanding);
  const [{ history }] = judged;
  const holds = judged.flatMap(({ findings }) => findings.filter(({ kind }) => kind === "held-horizon"));
  const serverWide = judged.flatMap(({ serverFindings }) => serverFindings);
  // A holder that hurts some tables is theirs, and the others' milder word on it would contradict that.
  const hurting = new Set(holds.map(({ summary }) => summary));
  return {
    format: 1,
    kind: "tune-database",
    version: VERSION,
    database: history.server?.database,
    seconds: judged.reduce((most, each) => Math.max(most, each.history.observed.seconds), 0),
    findings: withoutRepeats(serverWide.filter(({ summary }) => !hurting.has(summary)).sort(worstFirst)),
    tables,
    command: studyCommand(source, (tables[0].partitions?.[0] ?? tables[0]).table),
    unknowns: [...unmeasured(judged), ...serverUnknowns(subjectOf(history.facts, history)), ...notes],
  };
}

/** The collecting query has every table that still exists in its last round, which a file may have cut short. */
function present(judged: readonly Judged[]): Judged[] {
  const endOf = ({ history: { samples } }: Judged, back = 1) => samples[samples.length - back];
  const lastButOne = judged.reduce((latest, each) => Math.max(latest, endOf(each, 2).timeSeconds), 0);
  return judged.filter((each) => !endOf(each).serverFacts || endOf(each).timeSeconds >= lastButOne);
}

function underParents(judged: readonly Judged[]): RankedTable[] {
  const families = new Map<string, { root?: TableName; leaves: Standing[] }>();
  for (const { sampled, history: _history, serverFindings: _findings, ...standing } of judged) {
    const root = sampled.ancestors.at(-1);
    const key = tableKey(root ?? standing.table);
    const family = families.get(key) ?? { root, leaves: [] };
    families.set(key, family);
    family.leaves.push(standing);
  }
  return [...families.values()].map(({ root, leaves }) => (root ? sumUp(root, leaves) : leaves[0]));
}

function sumUp(table: TableName, partitions: readonly Standing[]): RankedTable {
  const findings = partitions.flatMap((leaf) =>
    leaf.findings.map((finding) => ({ ...finding, partition: leaf.table })),
  );
  return {
    table,
    rows: sumOf(partitions, ({ rows }) => rows),
    bytes: sumOf(partitions, ({ bytes }) => bytes),
    writesPerSecond: sumOf(partitions, ({ writesPerSecond }) => writesPerSecond),
    deadTuples: sumOf(partitions, ({ deadTuples }) => deadTuples),
    xidAge: partitions.reduce((most, { xidAge = 0 }) => Math.max(most, xidAge), 0),
    findings: withoutRepeats(findings.sort(worstFirst)),
    partitions,
  };
}

function unmeasured(judged: readonly Judged[]): string[] {
  const blind = judged.filter(
    ({ history, bytes, rows }) => bytes && rows > 0 && !packingOf(subjectOf(history.facts, history)).isMeasured,
  );
  if (blind.length === 0) return [];
  const hidden = blind.find(({ history }) => history.shape?.hidesStatistics);
  const cure = hidden
    ? `pg_stats shows them to a role that may select from the tables: GRANT pg_read_all_data TO ${quoteIdentifier(hidden.history.server?.role ?? "")};`
    : "ANALYZE measures them, and pg_stats shows them to a role that may select from the tables.";
  return [
    `In ${counted(blind.length, "table")} only gross bloat can be told, since the columns' widths are not known. ${cure}`,
  ];
}
