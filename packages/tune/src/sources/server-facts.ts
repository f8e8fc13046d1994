/** What a table's samples tell of its server. */
import { InputError } from "@mvcc-lab/lab/toolkit";
import { listed } from "../words.js";
import type { ServerFacts } from "./facts.js";
import { growthOf, type Interval } from "./intervals.js";
import { readServerCell, type ServerCell } from "./json-cells.js";
import { readPairs, type StatsSample } from "./sample.js";

const DEFAULT_WORKERS = 3;
const MEMBER_CYCLE = 2 ** 32;
/** Fewer MultiXacts than this say little about their size. */
const ENOUGH_MULTIXACTS = 1000;

export const STANDBY_COUNTS_NOTHING = "a standby counts no writes: connect to its primary";

export function readServerFacts(
  samples: readonly StatsSample[],
  intervals: readonly Interval[],
  origin: string,
  note: (text: string) => void,
): ServerFacts {
  const last = samples[samples.length - 1];
  const cellOf = ({ serverFacts }: StatsSample) => (serverFacts ? readServerCell(serverFacts, origin) : undefined);
  const cell = cellOf(last);
  if (cell?.isStandby) throw new InputError(STANDBY_COUNTS_NOTHING, { file: origin });
  if (cell?.databaseSettings.length) {
    note(
      `ALTER DATABASE sets ${listed(cell.databaseSettings)} here. Autovacuum obeys that, before the server's value.`,
    );
  }
  const settings = Object.fromEntries(readPairs(last.serverSettings));
  const workers = samples.flatMap(({ busyWorkers }) => busyWorkers ?? []);
  const slots = Number(settings.autovacuum_worker_slots ?? Number.POSITIVE_INFINITY);
  return {
    database: cell?.database,
    role: cell?.role,
    settings,
    hiddenSettings: cell?.hiddenSettings ?? [],
    seesSessions: cell?.seesSessions,
    xidsPerSecond: rateOf(intervals, (sample) => sample.nextXid ?? sample.frozenXidAge),
    multixactsPerSecond: rateOf(intervals, (sample) => sample.nextMultixact ?? sample.minMxidAge),
    membersPerMultixact: multixactSize(cellOf(samples[0])?.checkpoint, cell?.checkpoint),
    commitsPerSecond: rateOf(intervals, ({ commits }) => commits),
    maxWorkers: Math.min(slots, Number(settings.autovacuum_max_workers ?? DEFAULT_WORKERS)),
    busyWorkers: workers.length > 0 ? workers.reduce((sum, busy) => sum + busy) / workers.length : undefined,
    holders: cell?.holders ?? [],
    oldestXid: cell?.oldestXid,
    oldestMultixact: cell?.oldestMultixact,
  };
}

/** An age rises with the cluster's counter, but for the intervals in which a vacuum lowered it. */
function rateOf(intervals: readonly Interval[], positionOf: (sample: StatsSample) => number | undefined) {
  const rise = ({ from, to }: Interval) => (positionOf(to) ?? Number.NaN) - (positionOf(from) ?? Number.NaN);
  const rising = intervals.filter((interval) => rise(interval) >= 0);
  if (rising.length === 0) return undefined;
  return rising.reduce((sum, interval) => sum + rise(interval), 0) / growthOf(rising, "timeSeconds");
}

/** Between two checkpoints, or else since the cluster was made, which is too low once the members' counter has wrapped. */
function multixactSize(first: ServerCell["checkpoint"], last: ServerCell["checkpoint"]): number | undefined {
  if (!first || !last || last.multixact <= 1) return undefined;
  const made = last.multixact - first.multixact;
  const members = (last.member - first.member + MEMBER_CYCLE) % MEMBER_CYCLE;
  return Math.max(1, made >= ENOUGH_MULTIXACTS ? members / made : last.member / (last.multixact - 1));
}
