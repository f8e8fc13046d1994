/**
 * The clients that write. Inserts add the newest row, deletes take the oldest, and updates pick among the newest.
 *
 * Single rows at one steady rate arrive at random. Batches, and the phases of a history, are paced by the clock and
 * exact in number, since ten statements by chance could as well be seven, and each phase must know which rows are there.
 */
import type { ClientDefinition } from "@mvcc-lab/lab/toolkit";
import { RATE_NAMES, type Rates } from "../profile.js";
import { rowsAfter } from "./plan.js";
import { deletedRows, firstStamp, lastRow } from "./start.js";
import { ROW_NUMBER, rowsPerPage } from "./table.js";
import { rowNumbers, type Twin } from "./twin.js";

const WRITERS = "writers";
/** Steps of the golden ratio round a circle mix the kinds of update evenly. */
const TURNS = 1_000_000;
const TURN_STEP = 618_033;
/** A scaled batch keeps this many pages, so that its rows still meet on them, unless that is much of the table. */
const BATCH_PAGES = 4;
const BATCH_SHARE = 0.02;
const TURNS_PER_CLOCK_READING = 16;

export const time = (seconds: number): string => `${Number(seconds.toFixed(3))}s`;
export const rounded = (value: number): number => Number(value.toPrecision(6));

/** A count for each kind of write, in the order of `RATE_NAMES`. */
type Counts = readonly [inserts: number, updates: number, deletes: number];
const countsFrom = (countOf: (name: keyof Rates, at: number) => number) => RATE_NAMES.map(countOf) as unknown as Counts;
const total = (counts: Counts) => counts[0] + counts[1] + counts[2];

/** The rows that one statement writes, at the model's scale. */
function batchSizes({ scenario: { profile, plan }, table }: Twin): Counts {
  const rows = Math.max(profile.rows, rowsAfter(profile, plan.seconds) / 2) / plan.scale;
  const scaled = (batch: number, among: number) => {
    const kept = Math.min(BATCH_PAGES * rowsPerPage(table), BATCH_SHARE * among);
    return Math.max(1, Math.round(Math.min(batch, Math.max(batch / plan.scale, kept))));
  };
  const updated = rows * profile.updatedRowShare;
  const batch = scaled(profile.rowsPerTransaction, rows);
  return [batch, scaled(Math.min(profile.rowsPerTransaction, updated * plan.scale), updated), batch];
}

/** One phase's share of the work. */
interface Stint {
  readonly startSeconds: number;
  readonly seconds: number;
  /** Statements, of those before it and of its own. */
  readonly before: Counts;
  readonly counts: Counts;
}

/** Rounds the running totals, so that phases of half a statement each come to the right sum. */
function stintsOf({ scenario: { phases, plan } }: Twin, batches: Counts): Stint[] {
  let startSeconds = 0;
  let exact = countsFrom(() => 0);
  return phases.map((phase) => {
    const before = countsFrom((_, at) => Math.round(exact[at]));
    exact = countsFrom((name, at) => exact[at] + (phase[name] * phase.seconds) / plan.scale / batches[at]);
    const stint = {
      startSeconds,
      seconds: phase.seconds,
      before,
      counts: countsFrom((_, at) => Math.round(exact[at]) - before[at]),
    };
    startSeconds += phase.seconds;
    return stint;
  });
}

function insertLines(twin: Twin, batch: number): string[] {
  const into = `insert into ${twin.table.sql}`;
  const next = [`\\set newest :newest + ${batch}`, `\\set stamp :stamp + ${batch}`];
  if (batch === 1) return [...next, `${into} values (${twin.row(":newest", ":stamp")});`];
  const row = twin.row(ROW_NUMBER, `(${ROW_NUMBER} + :stamp - :newest)`);
  return [...next, `${into} select ${row} from ${rowNumbers(`:newest - ${batch - 1}`, ":newest")};`];
}

function deleteLines(twin: Twin, batch: number): string[] {
  const from = `delete from ${twin.table.sql}`;
  const numbers = rowNumbers(":oldest", `:oldest + ${batch - 1}`);
  return [
    batch === 1
      ? `${from} where ${twin.isRow(":oldest")};`
      : `${from} using ${numbers} where ${twin.isRow(ROW_NUMBER)};`,
    `\\set oldest least(:oldest + ${batch - 1}, :newest) + 1`,
  ];
}

function updateLines(twin: Twin, batch: number): string[] {
  const { table, scenario } = twin;
  const pool = `(:newest - :oldest + 1) * ${rounded(scenario.profile.updatedRowShare)}`;
  const update = (columns: readonly string[]) => {
    if (batch === 1)
      return `update ${table.sql} set ${twin.assignments(columns, ":id", ":stamp")} where ${twin.isRow(":id")};`;
    const set = twin.assignments(columns, ROW_NUMBER, `(${ROW_NUMBER} + :stamp - :id)`);
    return `update ${table.sql} set ${set} from ${rowNumbers(`:id - ${batch - 1}`, ":id")} where ${twin.isRow(ROW_NUMBER)};`;
  };
  let share = 0;
  const kinds = table.updates.map((kind): Branch => {
    share += kind.share;
    return [`:turn < ${Math.round(share * TURNS)}`, [update(kind.columns)]];
  });
  return [
    `\\set last int(greatest(0, ${pool} - ${batch}))`,
    // Batches lie side by side. Windows at any place would overlap in the middle, and seldom reach the ends.
    batch === 1
      ? "\\set id :newest - random(0, :last)"
      : `\\set id :newest - least(:last, ${batch} * random(0, (:last + ${batch >> 1}) / ${batch}))`,
    `\\set stamp :stamp + ${batch}`,
    ...(kinds.length > 1 ? [`\\set turn (:turn + ${TURN_STEP}) % ${TURNS}`] : []),
    ...choice(kinds),
  ];
}

type Branch = readonly [condition: string, lines: readonly string[]];

/** The last branch takes all that is left. */
function choice(branches: readonly Branch[]): string[] {
  if (branches.length <= 1) return [...(branches.at(0)?.[1] ?? [])];
  const heading = (condition: string, at: number) =>
    at === branches.length - 1 ? "\\else" : `\\${at === 0 ? "if" : "elif"} ${condition}`;
  return [
    ...branches.flatMap(([condition, lines], at) => [heading(condition, at), ...lines.map((line) => `  ${line}`)]),
    "\\endif",
  ];
}

/** Of every n turns exactly i insert, evenly spaced, and so on for the deletes among the rest. */
function mix(twin: Twin, [inserts, updates, deletes]: Counts, batches: Counts): string[] {
  const all = inserts + updates + deletes;
  const others = inserts === 0 ? ":done" : `(:done - (:done * ${inserts} + ${all - 1}) / ${all})`;
  const branches: (Branch | false)[] = [
    inserts > 0 && [`:done * ${inserts} % ${all} < ${inserts}`, insertLines(twin, batches[0])],
    deletes > 0 && [`${others} * ${deletes} % ${all - inserts} < ${deletes}`, deleteLines(twin, batches[2])],
    updates > 0 && ["", updateLines(twin, batches[1])],
  ];
  return choice(branches.filter((branch) => branch !== false));
}

/** Each statement is due in the middle of its share of the time. The clock makes up for what the work takes. */
function pace({ seconds, counts }: Stint, turnsPerReading: number): string[] {
  const stepUs = ((1e6 * seconds) / total(counts)).toFixed(3);
  const dueUs = `:origin + (:done + ${turnsPerReading - 0.5}) * ${stepUs}`;
  return [
    `\\if :done % ${turnsPerReading} = 0`,
    "  select (date_part('epoch', clock_timestamp()) * 1e6)::bigint as now \\gset",
    "  \\set origin case when :done = 0 then :now else :origin end",
    `  \\set pause int(greatest(0, ${dueUs} - :now) / ${turnsPerReading})`,
    "\\endif",
    "\\sleep :pause us",
  ];
}

function script(twin: Twin, stint: Stint, batches: Counts, pacing: readonly string[]): string {
  const [inserted, updated, deleted] = countsFrom((_, at) => stint.before[at] * batches[at]);
  return [
    "\\if :done = 0",
    `  \\set newest ${lastRow(twin, inserted)}`,
    `  \\set oldest least(:newest, ${deletedRows(twin) + deleted}) + 1`,
    `  \\set stamp :rows + ${firstStamp(twin) + inserted + updated}`,
    `  \\set turn ${(stint.before[1] * TURN_STEP) % TURNS}`,
    "\\endif",
    ...pacing,
    ...mix(twin, stint.counts, batches),
    "\\set done :done + 1",
    "",
  ].join("\n");
}

/** Their scripts need the variable `done`, which starts at 0. */
export function writers(twin: Twin): { clients: ClientDefinition[]; transactions: number } {
  const batches = batchSizes(twin);
  const stints = stintsOf(twin, batches);
  const isBatched = Math.max(...batches) > 1;
  const clients = stints.flatMap((stint, at): ClientDefinition[] => {
    const transactions = total(stint.counts);
    if (transactions === 0) return [];
    if (stints.length === 1 && !isBatched) {
      return [{ name: WRITERS, rate: rounded(transactions / stint.seconds), script: script(twin, stint, batches, []) }];
    }
    const turnsPerReading = isBatched || transactions < 100 * TURNS_PER_CLOCK_READING ? 1 : TURNS_PER_CLOCK_READING;
    const name = stints.length === 1 ? WRITERS : `${WRITERS}${at + 1}`;
    return [
      {
        name,
        start: time(stint.startSeconds),
        transactions,
        script: script(twin, stint, batches, pace(stint, turnsPerReading)),
      },
    ];
  });
  return { clients, transactions: stints.reduce((sum, { counts }) => sum + total(counts), 0) };
}
