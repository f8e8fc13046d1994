/**
 * Builds the table as it stands today, with plain SQL that runs on either engine.
 *
 *     free space        load at a low fillfactor, and between the rows load fillers, which are deleted again
 *     bloated indexes   build them at a low fillfactor
 *     unfrozen pages    freeze all, then lock a row on each, which leaves an xid there
 *     dead tuples       delete and update as the writers do, after the last vacuum
 *     xid age           use up that many xids
 *
 * Rows are numbered from 1, and the first `deletedRows` of them are dead.
 */
import { PAGE_BYTES } from "@mvcc-lab/heap-mvcc";
import { effectiveSettings } from "../settings.js";
import { fillfactorOf, type TwinIndex } from "./indexes.js";
import { builtHeapBytes } from "./plan.js";
import { ROW_NUMBER, rowsPerPage } from "./table.js";
import { rowNumbers, type Twin } from "./twin.js";
import type { UpdateKind } from "./updates.js";
import { CHUNK_BYTES, TEXT } from "./values.js";

const MIN_FILLFACTOR = 10;
const NOTABLE_ROOM = 0.05;
const LASTING_HOT_SHARE = 0.1;
const SLICES = 24;
const MAX_SLICES = 1000;
/** Beyond every number that the writers reach. */
const SPARE_ROW = 2e9;
/** A little short of the age at which the server refuses ids, since the setup needs a few more. */
const MAX_AGE = 2 ** 31 - 3_001_000;
const MAX_MEMBERS = 2 ** 32 - 2 ** 20;
/** The fewest that a MultiXact has. */
export const MULTIXACT_MEMBERS = 2;

const clamp = (value: number, least: number, most: number) => Math.max(least, Math.min(most, value));

/** Of the dead tuples at the start, those that deletes left. HOT updates leave few that last, as pruning takes them. */
export function deletedRows(twin: Twin): number {
  const { updatesPerSecond, deletesPerSecond, indexedUpdateShare } = twin.scenario.profile;
  if (twin.startsHeld) return 0;
  const lasting = updatesPerSecond * Math.max(indexedUpdateShare, LASTING_HOT_SHARE);
  const share = updatesPerSecond > 0 && twin.rows > 0 ? deletesPerSecond / (deletesPerSecond + lasting) : 1;
  return Math.round(twin.scaled(twin.start.deadTuples) * share);
}

/** The last row's number, by the workload's variable. */
export const lastRow = (twin: Twin, later = 0): string => {
  const more = deletedRows(twin) + later;
  return more === 0 ? ":rows" : `:rows ${more < 0 ? "-" : "+"} ${Math.abs(more)}`;
};

/** A statement that updates most of the table moves whole pages of rows, so its free space is empty pages. */
const emptiesPages = ({ scenario: { profile } }: Twin): boolean =>
  profile.updatesPerSecond > 0 && profile.rowsPerTransaction > profile.rows / 2;

/** How the rows that were there at the last vacuum are loaded. */
interface Load {
  readonly rows: number;
  /** Inserted since. */
  readonly freshRows: number;
  readonly perPage: number;
  /** With the fillers. */
  readonly slots: number;
  /** Absent if the table is simply packed. */
  readonly fillfactor?: number;
}

function planLoad(twin: Twin): Load {
  const { table, start, scenario } = twin;
  const all = twin.rows + deletedRows(twin);
  // One row is older, so that the file can have its size.
  const freshRows = Math.min(Math.max(0, all - 1), twin.scaled(start.insertsSinceVacuum));
  const rows = all - freshRows;
  const packed = rowsPerPage(table, effectiveSettings(scenario.profile.settings).fillfactor);
  if (start.heapBytes === undefined || rows === 0) return { rows, freshRows, perPage: packed, slots: rows };
  const heldPages = twin.startsHeld ? twin.scaled(start.deadTuples) / packed : 0;
  const pages = builtHeapBytes(table, scenario.profile, start) / scenario.plan.scale / PAGE_BYTES;
  // The rows that come later fill free space. Only a file that has none to speak of has grown by them.
  const later = freshRows / packed + heldPages;
  const hasRoom = pages > (1 + NOTABLE_ROOM) * (rows / packed + later);
  const loadPages = Math.max(1, hasRoom ? pages : pages - later);
  let fillfactor = MIN_FILLFACTOR;
  while (fillfactor < 100 && rowsPerPage(table, fillfactor) * loadPages < rows) fillfactor++;
  if (emptiesPages(twin)) fillfactor = Math.max(fillfactor, effectiveSettings(scenario.profile.settings).fillfactor);
  const perPage = rowsPerPage(table, fillfactor);
  return {
    rows,
    freshRows,
    perPage: Math.min(perPage, rows / loadPages),
    slots: Math.max(rows, Math.floor(perPage * loadPages)),
    fillfactor,
  };
}

function createTable({ table }: Twin, fillfactor: number | undefined): string {
  const columns = table.columns.map(({ sql, type, toast }) => {
    return `  ${sql} ${type.sql}${type === TEXT ? ` storage ${toast ? "external" : "plain"}` : ""}`;
  });
  const kind = table.shape.isUnlogged ? "unlogged table" : "table";
  return `create ${kind} ${table.sql} (\n${columns.join(",\n")}\n) with (fillfactor = ${fillfactor ?? ":fillfactor"});`;
}

function loadRows(twin: Twin, { rows, freshRows, slots }: Load): string[] {
  const into = `insert into ${twin.table.sql} select ${twin.row(ROW_NUMBER)}`;
  if (slots === rows) return [`${into} from ${rowNumbers(1, lastRow(twin, -freshRows))};`];
  // A filler is row 0. The last slot has a row, so that no vacuum cuts the table short.
  const [upTo, before] = ["slot", "(slot - 1)"].map((slot) => `${slot}::bigint * ${rows} / ${slots}`);
  const spread = `case when ${upTo} > ${before} then ${upTo} else 0 end`;
  const numbered = `select ${emptiesPages(twin) ? `greatest(0, slot - ${slots - rows})` : spread} as ${ROW_NUMBER}`;
  return [
    `insert into ${twin.table.sql} select ${twin.rowOrFiller(ROW_NUMBER)} from (${numbered} from generate_series(1, ${slots}) as slot) as slots;`,
    `delete from ${twin.table.sql} where ${twin.isRow("0")};`,
  ];
}

/** Each index's bytes at the start, as far as they are known. */
export function startingIndexBytes({ indexes, start }: Twin): (number | undefined)[] {
  const isListed = indexes.every(({ facts }) => facts.bytes !== undefined);
  const weights = indexes.map(({ facts, packedBytes }) => (isListed ? (facts.bytes as number) : packedBytes));
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  if (start.indexBytes === undefined || total === 0) return indexes.map(({ facts }) => facts.bytes);
  return weights.map((weight) => (weight * (start.indexBytes as number)) / total);
}

function createIndexes(twin: Twin): string[] {
  const sizes = startingIndexBytes(twin);
  const grown = 1 + deletedRows(twin) / Math.max(1, twin.rows);
  const create = (index: TwinIndex, at: number) => {
    const [own, bytes] = [fillfactorOf(index.facts), sizes[at]];
    if (bytes === undefined || !index.isBuilt) return [index.create(own)];
    const leafBytes = Math.max(PAGE_BYTES, bytes - 2 * PAGE_BYTES);
    const fillfactor = clamp(Math.round((100 * index.packedBytes * grown) / leafBytes), MIN_FILLFACTOR, 100);
    return [index.create(fillfactor), `alter index ${index.sql} set (fillfactor = ${own});`];
  };
  return twin.indexes.flatMap(create);
}

/** The newest pages are the ones that are not frozen. */
function thaw(twin: Twin, { rows, perPage }: Load): string[] {
  const thawed = Math.round(rows * (1 - (twin.start.frozenShare ?? 1)));
  if (thawed === 0) return [];
  const numbers = rowNumbers(rows - thawed + 1, rows, Math.max(1, Math.floor(perPage)));
  return [
    `select count(*) from (select 1 from ${twin.table.sql}, ${numbers} where ${twin.isRow(ROW_NUMBER)} for update) as locked;`,
  ];
}

/** Updates so many rows among those that get the updates. Each statement takes a few, spread evenly over them all. */
function updateInSlices(twin: Twin, count: number, columns: readonly string[]): string[] {
  if (twin.rows === 0 || count < 1) return [];
  const last = twin.rows + deletedRows(twin);
  const pool = Math.max(1, Math.round(twin.rows * twin.scenario.profile.updatedRowShare));
  const step = clamp(Math.round((pool * SLICES) / count), 1, pool);
  const slices = Math.min(MAX_SLICES, Math.round((count * step) / pool));
  return Array.from({ length: slices }, (_, done) => {
    const first = last - pool + 1 + (Math.floor((done * step) / Math.min(step, slices)) % step);
    const stamp = `((${ROW_NUMBER} - ${first}) / ${step} + ${last + 1 + done * Math.ceil(pool / step)})`;
    const set = twin.assignments(columns, ROW_NUMBER, stamp);
    return `update ${twin.table.sql} set ${set} from ${rowNumbers(first, last, step)} where ${twin.isRow(ROW_NUMBER)};`;
  });
}

/** Above every number that the setup uses. */
export const firstStamp = (twin: Twin): number => 3 * (twin.rows + twin.scaled(twin.start.deadTuples)) + MAX_SLICES;

function killChunks(twin: Twin): string[] {
  const { table, start } = twin;
  const toasted = table.columns.find(({ toast }) => toast);
  if (!toasted?.toast || !start.toastDeadTuples) return [];
  const chunksPerRow = (toasted.toast.bytes / CHUNK_BYTES + 0.5) * toasted.toast.share;
  const rounds = updateInSlices(twin, twin.scaled(start.toastDeadTuples) / chunksPerRow, [toasted.name]);
  return [...rounds, `vacuum (process_toast false) ${table.sql};`];
}

function killRows(twin: Twin): string[] {
  const { table, start } = twin;
  if (twin.startsHeld) return [];
  const deleted = deletedRows(twin);
  const isIndexed = (name: string) => table.shape.indexes.some(({ columns }) => columns.includes(name));
  const lasting = ({ share, columns }: UpdateKind) => share * (columns.some(isIndexed) ? 1 : LASTING_HOT_SHARE);
  const usual = table.updates.toSorted((a, b) => lasting(b) - lasting(a)).at(0)?.columns ?? [];
  const columns = usual.filter((name) => !table.columns.some((column) => column.name === name && column.toast));
  const updates = updateInSlices(twin, twin.scaled(start.deadTuples) - deleted, columns);
  const deletion = `delete from ${table.sql} using ${rowNumbers(1, deleted)} where ${twin.isRow(ROW_NUMBER)};`;
  // Pruning leaves a dead line pointer, which still counts. Of a HOT update it leaves nothing, so a transaction holds it off.
  const isHot = updates.length > 0 && !columns.some(isIndexed);
  return [...(isHot ? ["begin;", ...updates, "commit;"] : updates), ...(deleted > 0 ? [deletion] : [])];
}

const heldAge = (twin: Twin) =>
  twin.startsHeld ? Math.min(MAX_AGE, twin.scenario.profile.xidAge, twin.start.heldXidAge ?? 0) : 0;

function age(twin: Twin): string[] {
  const xids = Math.round(Math.min(MAX_AGE, twin.scenario.profile.xidAge) - heldAge(twin));
  const multiXacts = Math.round(Math.min(MAX_AGE, MAX_MEMBERS / MULTIXACT_MEMBERS, twin.start.multiXactAge ?? 0));
  return [
    ...(xids > 0 ? [`select consume_xids(${xids});`] : []),
    ...(multiXacts > 0 ? [`select consume_multixacts(${multiXacts}, ${MULTIXACT_MEMBERS});`] : []),
  ];
}

export function startingState(twin: Twin): string[] {
  const { sql } = twin.table;
  const load = planLoad(twin);
  const fresh = rowNumbers(lastRow(twin, 1 - load.freshRows), lastRow(twin));
  return [
    createTable(twin, load.fillfactor),
    ...loadRows(twin, load),
    ...(load.fillfactor === undefined ? [] : [`alter table ${sql} set (fillfactor = :fillfactor);`]),
    `vacuum (freeze) ${sql};`,
    ...(load.freshRows > 0 ? [`insert into ${sql} select ${twin.row(ROW_NUMBER)} from ${fresh};`] : []),
    ...createIndexes(twin),
    ...thaw(twin, load),
    ...killChunks(twin),
    `analyze ${sql};`,
    ...killRows(twin),
    ...age(twin),
  ];
}

/** A holder begins with the run, so what it has kept from vacuum so far is made in the run's first moment. */
export function heldState(twin: Twin): string[] {
  if (!twin.startsHeld) return [];
  const { sql } = twin.table;
  const [dead, xids] = [twin.scaled(twin.start.deadTuples), Math.round(heldAge(twin))];
  const numbers = rowNumbers(SPARE_ROW, SPARE_ROW + dead - 1);
  return [
    ...(dead > 0
      ? [
          `insert into ${sql} select ${twin.row(ROW_NUMBER)} from ${numbers};`,
          `delete from ${sql} using ${numbers} where ${twin.isRow(ROW_NUMBER)};`,
        ]
      : []),
    ...(xids > 0 ? [`select consume_xids(${xids});`] : []),
  ];
}
