/**
 * The collecting query writes what concerns the server once in a round, and leaves out the tables that have not changed.
 * This puts both back.
 *
 *   round     1  2  3  4  5
 *   written   a        b        a table's rows in the file
 *   read      a  a  a  b  b     each with its own round's time, xid counter and holder
 */
import { readDescriptionCell, readServerCell, type ServerCell } from "./json-cells.js";
import type { StatsSample } from "./sample.js";

interface Round {
  /** Any table's row that has the server's facts. */
  readonly row: StatsSample;
  readonly server: ServerCell;
}

/** Beyond this many samples in all, only the end of an idle stretch is put back. */
const MOST_SAMPLES = 100_000;
const ID_CYCLE = 2 ** 32;

export const readRounds = (rows: readonly StatsSample[], file: string): Round[] =>
  rows.map((row) => ({ row, server: readServerCell(row.serverFacts as string, file) }));

/** @param among how many tables are being read together */
export function completeRounds(rows: StatsSample[], rounds: readonly Round[], among: number, file: string) {
  if (rounds.length === 0) return rows;
  const isDense = among * rounds.length <= MOST_SAMPLES;
  const description = rows.findLast((row) => row.description)?.description;
  const id = description && readDescriptionCell(description, file).id;
  let next = 0;
  return rows.flatMap((written, at) => {
    while (rounds[next]?.row.timeSeconds < written.timeSeconds) next++;
    const own = rounds[next]?.row.timeSeconds === written.timeSeconds ? rounds[next++].row : written;
    const row = { ...written, serverFacts: own.serverFacts, serverSettings: own.serverSettings };
    const untilSeconds = rows[at + 1]?.timeSeconds ?? Number.POSITIVE_INFINITY;
    const isIdleIn = (round: Round | undefined) =>
      round?.server.leavesOutUnchanged &&
      round.row.timeSeconds < untilSeconds &&
      !round.server.dropped.includes(id || 0);
    const start = next;
    while (isIdleIn(rounds[next])) next++;
    const idle = rounds.slice(isDense ? start : Math.max(start, next - 1), next);
    return [row, ...idle.map((round) => unchangedAt(row, round.row))];
  });
}

function unchangedAt(row: StatsSample, round: StatsSample): StatsSample {
  const since = (counter: "timeSeconds" | "nextXid" | "nextMultixact") => (round[counter] ?? 0) - (row[counter] ?? 0);
  const plus = (value: number | undefined, more: number) => (value === undefined ? undefined : value + more);
  const multixacts = (since("nextMultixact") + ID_CYCLE) % ID_CYCLE;
  return {
    ...row,
    timeSeconds: round.timeSeconds,
    nextXid: round.nextXid,
    nextMultixact: round.nextMultixact,
    commits: round.commits,
    busyWorkers: round.busyWorkers,
    holderKind: round.holderKind,
    holderName: round.holderName,
    holderXidAge: round.holderXidAge,
    holderSeconds: round.holderSeconds,
    serverFacts: round.serverFacts,
    serverSettings: round.serverSettings,
    frozenXidAge: plus(row.frozenXidAge, since("nextXid")),
    toastXidAge: plus(row.toastXidAge, since("nextXid")),
    minMxidAge: plus(row.minMxidAge, multixacts),
    toastMxidAge: plus(row.toastMxidAge, multixacts),
    sinceVacuumSeconds: plus(row.sinceVacuumSeconds, since("timeSeconds")),
    vacuumingSeconds: undefined,
    vacuumingPasses: undefined,
    vacuumingScannedPages: undefined,
    description: undefined,
  };
}
