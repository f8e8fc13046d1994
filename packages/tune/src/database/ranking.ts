/** Tables in the order of their evidence. */
import { InputError } from "@mvcc-lab/lab/toolkit";
import { type Finding, SEVERITIES } from "../evidence/finding.js";
import { subjectOf } from "../evidence/subject.js";
import { findingsOf } from "../evidence/weigh.js";
import { ratesFrom, writesPerSecond } from "../profile.js";
import { combineSettings, type TuneSettings } from "../settings.js";
import type { PartitionFacts } from "../sources/facts.js";
import { type History, readHistory } from "../sources/history.js";
import { heapBytesOf } from "../sources/sample.js";
import type { SampledTable } from "../sources/tables.js";
import { quoteTableName, type TableName } from "../table-name.js";
import { counted } from "../words.js";

/** What tables and partitioned tables are ranked by. */
export interface Standing extends PartitionFacts {
  readonly deadTuples: number;
  readonly xidAge?: number;
  /** Its own, worst first. */
  readonly findings: readonly Finding[];
}

export interface Judged extends Standing {
  readonly sampled: SampledTable;
  readonly history: History;
  readonly serverFindings: readonly Finding[];
}

const UNNAMED: TableName = { name: "my_table" };

/**
 * Worst first. A table whose samples make no sense is left out, unless that goes for most of those that are written to.
 * @param settings those that the user gave
 */
export function judgeTables(
  tables: readonly SampledTable[],
  origin: string,
  settings: TuneSettings,
  note: (text: string) => void,
): Judged[] {
  const faults: { table: TableName; error: InputError }[] = [];
  const judged = tables.flatMap((sampled) => {
    try {
      return judge(
        sampled,
        readHistory(sampled.samples(tables.length), origin, () => {}),
        settings,
      );
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      faults.push({ table: sampled.table ?? UNNAMED, error });
      return [];
    }
  });
  if (faults.length > 0) {
    const [{ table, error }] = faults;
    const isDoubted = faults.filter((fault) => !fault.error.message.includes("two samples")).length;
    if (judged.length === 0 || isDoubted > judged.filter((each) => each.writesPerSecond > 0).length) throw error;
    note(
      `${counted(faults.length, "table is", "tables are")} left out, as is ${quoteTableName(table)}: ${error.message}.`,
    );
  }
  return judged.sort(byStanding);
}

function judge(sampled: SampledTable, history: History, given: TuneSettings): Judged {
  const { facts, samples } = history;
  const last = samples[samples.length - 1];
  const settings = combineSettings(facts.settings, given, () => {});
  const findings = findingsOf(subjectOf({ ...facts, settings }, history));
  const heapBytes = heapBytesOf(last);
  const { indexBytes = 0, toastBytes = 0, toastIndexBytes = 0 } = last;
  return {
    table: sampled.table ?? UNNAMED,
    rows: facts.rows ?? 0,
    bytes: heapBytes === undefined ? undefined : heapBytes + indexBytes + toastBytes + toastIndexBytes,
    writesPerSecond: writesPerSecond(ratesFrom((name) => facts[name] ?? 0)),
    deadTuples: last.deadTuples,
    xidAge: last.frozenXidAge,
    findings: findings.filter(({ isServerWide }) => !isServerWide),
    serverFindings: findings.filter(({ isServerWide }) => isServerWide),
    sampled,
    history,
  };
}

export const sumOf = <Item>(items: readonly Item[], read: (item: Item) => number | undefined): number =>
  items.reduce((sum, item) => sum + (read(item) ?? 0), 0);

const USUAL_ROW_BYTES = 128;

/** The space that its findings name, or that its dead tuples take. TOAST's growth is part of its bloat. */
function harmBytes({ findings, deadTuples, rows, bytes }: Standing): number {
  const wasted = (isGrowth: boolean) =>
    sumOf(findings, ({ kind, wastedBytes }) => ((kind === "toast-growth") === isGrowth ? wastedBytes : 0));
  const deadBytes =
    bytes === undefined ? deadTuples * USUAL_ROW_BYTES : (bytes * deadTuples) / Math.max(1, rows + deadTuples);
  return Math.max(wasted(false), wasted(true), findings.length > 0 ? deadBytes : 0);
}

/** Lower is worse, and the first difference decides. */
function keysOf(standing: Standing): number[] {
  const { findings, writesPerSecond, xidAge = 0, deadTuples, bytes = 0 } = standing;
  const [worst] = findings;
  const isOld = findings.some(({ kind }) => kind.endsWith("wraparound"));
  return [
    worst ? SEVERITIES.indexOf(worst.severity) : SEVERITIES.length,
    isOld ? 0 : 1,
    (isOld && worst.secondsLeft) || 0,
    isOld ? -xidAge : 0,
    -harmBytes(standing),
    -writesPerSecond,
    -deadTuples,
    -bytes,
  ];
}

export function byStanding(a: Standing, b: Standing): number {
  const others = keysOf(b);
  return keysOf(a).reduce((order, key, at) => order || key - others[at], 0);
}
