/** What a table's samples tell of it. */
import { SERVER_VERSION } from "@mvcc-lab/core";
import { PAGE_BYTES } from "@mvcc-lab/heap-mvcc";
import { InputError } from "@mvcc-lab/lab/toolkit";
import { averagePhase, type Phase } from "../model/phases.js";
import { ratesFrom, type TableProfile, TUPLE_OVERHEAD_BYTES } from "../profile.js";
import { checkSettings, effectiveSettings, isKnownSetting, nearestModelled } from "../settings.js";
import type { TableName } from "../table-name.js";
import type { PartitionFacts, ServerFacts, StatementFacts, TableShape } from "./facts.js";
import { findHolds, type Hold, holderOf } from "./holds.js";
import { growthOf, type Interval, splitAtResets } from "./intervals.js";
import { heapBytesOf, readPairs, type StatsSample } from "./sample.js";
import { readServerFacts } from "./server-facts.js";
import { readDescriptions } from "./shape.js";
import { valueBytes } from "./widths.js";

/** Measured on the server, not simulated. */
export interface Observed {
  readonly samples: number;
  readonly seconds: number;
  /** At the last sample. */
  readonly deadTuples: number;
  readonly tableBytes?: number;
  readonly xidAge?: number;
  readonly horizonHolder?: string;
  readonly hotShare?: number;
}

export interface History {
  readonly facts: Partial<TableProfile>;
  readonly observed: Observed;
  readonly phases: readonly Phase[];
  readonly holds: readonly Hold[];
  /** The longest stretch without a reset of the counters. */
  readonly unbroken: readonly Interval[];
  /** The table's condition over time, oldest first. */
  readonly samples: readonly StatsSample[];
  readonly shape?: TableShape;
  readonly server?: ServerFacts;
  /** Absent without pg_stat_statements. Those that write most rows come first. */
  readonly statements?: readonly StatementFacts[];
  /** Given when a partitioned table was asked for. All the rest is then of one leaf, the worst. */
  readonly partitioned?: {
    readonly table: TableName;
    readonly leaves: readonly (PartitionFacts & { readonly history: History })[];
  };
}

/** Fewer updates than this say little about a share. */
const ENOUGH_UPDATES = 20;

type Note = (text: string) => void;

export function phaseOf(interval: Interval): Phase {
  const seconds = growthOf([interval], "timeSeconds");
  return {
    seconds,
    insertsPerSecond: growthOf([interval], "inserts") / seconds,
    updatesPerSecond: growthOf([interval], "updates") / seconds,
    deletesPerSecond: growthOf([interval], "deletes") / seconds,
  };
}

/** @param origin names the file or server in a message */
export function readHistory(rows: readonly StatsSample[], origin: string, note: Note): History {
  const { samples, table, shape, statements } = readDescriptions(rows, origin);
  const stretches = splitAtResets(samples);
  const intervals = stretches.flat();
  if (intervals.length === 0) throw new InputError("the counters fall from each sample to the next", { file: origin });
  if (stretches.length > 1) {
    note(`The counters were reset in ${stretches.length - 1} of ${samples.length - 1} intervals, which are left out.`);
  }
  const last = samples[samples.length - 1];
  const phases = intervals.map(phaseOf);
  const average = averagePhase(phases);
  const server = readServerFacts(samples, intervals, origin, note);
  const { xidsPerSecond } = server;
  const holds = findHolds(intervals, server);
  const facts: Partial<TableProfile> = {
    table,
    rows: rowsAtEnd(stretches, last),
    rowWidthBytes: last.rowWidthBytes ?? guessWidth(last, shape, note),
    indexes: last.indexes,
    ...ratesFrom((name) => average[name]),
    ...indexedShare(intervals, holds, last, note),
    ...longestHold(holds, last),
    xidsPerSecond,
    multiXactsPerSecond: server.multixactsPerSecond,
    xidAge: last.frozenXidAge,
    settings: settingsOf(last, shape, origin, note),
  };
  const updates = growthOf(intervals, "updates");
  const observed = {
    samples: samples.length,
    seconds: Math.round(last.timeSeconds - samples[0].timeSeconds),
    deadTuples: last.deadTuples,
    tableBytes: heapBytesOf(last),
    xidAge: last.frozenXidAge,
    horizonHolder: holderOf(last) && holds.findLast((hold) => hold.stopSeconds === last.timeSeconds)?.name,
    hotShare: last.hotUpdates !== undefined && updates > 0 ? growthOf(intervals, "hotUpdates") / updates : undefined,
  };
  const lengthOf = (stretch: Interval[]) => growthOf(stretch, "timeSeconds");
  const unbroken = stretches.reduce((best, stretch) => (lengthOf(stretch) > lengthOf(best) ? stretch : best));
  return { facts, observed, phases, holds, unbroken, samples, shape, server, statements };
}

/** An ANALYZE right after a load sets n_live_tup before the load is reported, which then adds the same rows again. */
function countsLoadTwice({ liveTuples, inserts, deletes, estimatedRows = 0 }: StatsSample): boolean {
  const excess = liveTuples - (inserts - deletes);
  return (
    estimatedRows > 0 && inserts - deletes >= estimatedRows && Math.abs(excess - estimatedRows) <= estimatedRows / 100
  );
}

/** A reset zeroes n_live_tup until the next vacuum or analyze. */
function rowsAtEnd([first, ...later]: readonly Interval[][], last: StatsSample): number {
  const { liveTuples, estimatedRows = 0 } = last;
  if (later.length === 0 && countsLoadTwice(last)) return last.inserts - last.deletes;
  const sinceReset = later.flat();
  const beforeReset = later.length > 0 ? (first.at(-1)?.to.liveTuples ?? 0) : 0;
  const carried = beforeReset + growthOf(sinceReset, "inserts") - growthOf(sinceReset, "deletes");
  const otherwise = Math.max(estimatedRows, carried);
  const wereDeleted = later.length === 0 && last.deletes >= otherwise / 2;
  return liveTuples < otherwise / 2 && liveTuples <= last.inserts && !wereDeleted ? otherwise : liveTuples;
}

function guessWidth({ pages, estimatedRows }: StatsSample, shape: TableShape | undefined, note: Note) {
  const most = shape ? valueBytes(shape.columns) : Number.POSITIVE_INFINITY;
  if (shape?.columns.every(({ fixedBytes }) => fixedBytes)) return Math.max(1, most);
  if (!pages || !estimatedRows) return undefined;
  note("pg_stats shows no column widths, so the row width comes from the table's size, bloat included (--row-width).");
  return Math.max(1, Math.min(most, (pages * PAGE_BYTES) / estimatedRows - TUPLE_OVERHEAD_BYTES));
}

/** An update that stayed on its page and still was not HOT changed an indexed column. One that moved may have. */
function indexedShare(all: readonly Interval[], holds: readonly Hold[], last: StatsSample, note: Note) {
  if (last.hotUpdates === undefined || growthOf(all, "updates") === 0) return {};
  const stayed = growthOf(all, "updates") - growthOf(all, "newPageUpdates");
  if (last.newPageUpdates !== undefined && stayed >= ENOUGH_UPDATES) {
    return { indexedUpdateShare: Math.max(0, 1 - growthOf(all, "hotUpdates") / stayed) };
  }
  // Behind a held horizon every page is full.
  const free = all.filter(({ from, to }) =>
    holds.every((hold) => hold.startSeconds > from.timeSeconds || hold.stopSeconds < to.timeSeconds),
  );
  const updates = growthOf(free, "updates");
  if (updates === 0 || (last.indexes ?? 2) < 2) return {};
  const indexedUpdateShare = Math.max(0, 1 - growthOf(free, "hotUpdates") / updates);
  if (indexedUpdateShare > 0) {
    note("Each update that was not HOT changed an indexed column. Full pages may explain some (--indexed-updates).");
  }
  return { indexedUpdateShare, indexedShareIsUpperBound: true };
}

function longestHold(holds: readonly Hold[], last: StatsSample): Partial<TableProfile> {
  const lengthOf = (hold: Hold) => hold.stopSeconds - hold.startSeconds;
  const worst = holds.find(({ forGood }) => forGood) ?? holds.toSorted((a, b) => lengthOf(b) - lengthOf(a)).at(0);
  if (!worst) return last.holderKind === undefined ? {} : { longestTransactionSeconds: 0 };
  return {
    longestTransactionSeconds: Math.round(lengthOf(worst)),
    holder: { name: worst.name, forGood: worst.forGood },
  };
}

/** @param written such as 160004, or "16.4 (Debian)" */
function modelledVersion(written: string, origin: string, note: Note): number {
  const number = Number.parseInt(written, 10);
  if (!(number > 0)) throw new InputError(`"${written}" is not a version of PostgreSQL`, { file: origin });
  const version = number >= 10_000 ? Math.floor(number / 10_000) : number;
  const modelled = nearestModelled(version);
  if (modelled !== version) note(`The server runs PostgreSQL ${version}. The nearest that is modelled is ${modelled}.`);
  return modelled;
}

function settingsOf(sample: StatsSample, shape: TableShape | undefined, origin: string, note: Note) {
  const [server, table] = [readPairs(sample.serverSettings), readPairs(sample.tableOptions)];
  for (const [name, value] of Object.entries(shape?.toast?.options ?? {})) table.set(`toast.${name}`, value);
  const writtenVersion = server.get("server_version_num") || sample.serverVersionNumber || sample.serverVersion;
  if (sample.serverSettings === undefined && sample.tableOptions === undefined && !writtenVersion) return undefined;
  if (writtenVersion) server.set(SERVER_VERSION, String(modelledVersion(writtenVersion, origin, note)));
  if (Number(server.get("autovacuum_max_parallel_workers")) > 0) {
    note(
      "The server may vacuum several indexes at once (autovacuum_max_parallel_workers). The model takes one at a time.",
    );
  }
  // A table may ask to be frozen sooner than the server's setting, but not later.
  const maxAge = "autovacuum_freeze_max_age";
  if (Number(table.get(maxAge)) > Number(server.get(maxAge) ?? effectiveSettings({}).freezeMaxAge))
    table.delete(maxAge);
  return checkSettings(Object.fromEntries([...server, ...table].filter(([name]) => isKnownSetting(name))), origin);
}
