import { type StartingState, type TableProfile, writesPerSecond } from "../profile.js";
import type { StatementFacts, TableShape } from "../sources/facts.js";
import type { History } from "../sources/history.js";
import { heapBytesOf, type StatsSample } from "../sources/sample.js";
import { percent } from "../words.js";
import { withIndexBounds } from "./from-sizes.js";
import { indexedShareOf } from "./updates.js";
import { CHUNK_BYTES } from "./values.js";
import { likelyRowBytes, MAX_INLINE_BYTES } from "./widths.js";

type Note = (assumption: string) => void;

const lastOf = ({ samples }: History): StatsSample => samples[samples.length - 1];

/** A TOAST table is never analyzed, so after a reset of the counters only a vacuum tells them of the older chunks. */
function liveChunks(last: StatsSample, rows: number): number {
  const { toastBytes = 0, toastLiveTuples = 0, toastDeadTuples = 0, toastInserts = 0, toastAutovacuums = 0 } = last;
  const areCounted = last.inserts >= rows || toastAutovacuums > 0 || toastLiveTuples > toastInserts;
  return areCounted ? toastLiveTuples : Math.max(toastLiveTuples, toastBytes / CHUNK_BYTES - toastDeadTuples);
}

/** The counters count chunks. A value's last one is half full, on average. */
function toastOf(history: History, rows: number): TableProfile["toast"] {
  const last = lastOf(history);
  const grown = (name: "toastInserts" | "inserts" | "updates") =>
    history.unbroken.reduce(
      (sum, { from, to }) => sum + Math.max(0, (to[name] ?? 0) - (from[name] ?? to[name] ?? 0)),
      0,
    );
  const [chunks, inserts, updates] = [grown("toastInserts"), grown("inserts"), grown("updates")];
  const live = liveChunks(last, rows);
  const chunksPerRow = rows > 0 && live > 0 ? live / rows : chunks / (inserts + updates);
  if (!(chunksPerRow > 0 && Number.isFinite(chunksPerRow))) return undefined;
  const byChunks = CHUNK_BYTES * Math.max(chunksPerRow - 0.5, 0.75 * chunksPerRow);
  const bySize = live > 0 && last.toastBytes ? last.toastBytes / rows : byChunks;
  const rewriteShare = updates > 0 ? Math.min(1, Math.max(0, (chunks / chunksPerRow - inserts) / updates)) : 0;
  return { bytesPerRow: Math.round(Math.min(byChunks, bySize)), rewriteShare };
}

/** That of the statement in which the middle row was written. It matters most to updates, so they decide if there are any. */
function typicalBatch(all: readonly StatementFacts[]): number | undefined {
  const updates = all.filter(({ command, rows }) => command === "update" && rows > 0);
  const statements = updates.length > 0 ? updates : all;
  let left = statements.reduce((sum, { rows }) => sum + rows, 0) / 2;
  for (const { rows, rowsPerCall } of statements.toSorted((a, b) => a.rowsPerCall - b.rowsPerCall)) {
    left -= rows;
    if (left < 0) return Math.max(1, Math.round(rowsPerCall));
  }
  return undefined;
}

function indexedShare(shape: TableShape, history: History | undefined, version: number): Partial<TableProfile> {
  const { indexedUpdateShare: observed, indexedShareIsUpperBound } = history?.facts ?? {};
  const setting = indexedShareOf(shape, history?.statements ?? [], version);
  if (setting === undefined || (observed !== undefined && observed <= setting)) return {};
  // The statements may be older than the samples, whose count is exact unless it is only a bound.
  if (observed !== undefined && !indexedShareIsUpperBound) return {};
  return { indexedUpdateShare: setting, indexedShareIsUpperBound: setting > 0 || undefined };
}

export function twinFacts(
  shape: TableShape | undefined,
  history: History | undefined,
  version: number,
  given: Partial<TableProfile>,
  note: Note,
): Partial<TableProfile> {
  const { facts = {}, statements } = history ?? {};
  const rowsPerTransaction = facts.rowsPerTransaction ?? typicalBatch(statements ?? []);
  const toast = history && toastOf(history, facts.rows ?? 0);
  // A width that comes from the table's size may be mostly bloat, and none of it is in TOAST.
  const width =
    facts.rowWidthBytes && Math.min(facts.rowWidthBytes, lastOf(history as History).rowWidthBytes ?? MAX_INLINE_BYTES);
  if (!shape) return { rowsPerTransaction, toast, rowWidthBytes: width && Math.min(width, MAX_INLINE_BYTES) };
  const rowWidthBytes = width ?? likelyRowBytes(shape);
  if (
    (given.rowWidthBytes ?? width) === undefined &&
    shape.columns.some((column) => (column.fixedBytes ?? column.widthBytes) === undefined)
  ) {
    note(`A row holds ${rowWidthBytes} bytes of data, by a guess from its columns' types (--row-width).`);
  }
  return {
    rowsPerTransaction,
    toast,
    rowWidthBytes,
    shape: withIndexBounds(shape, facts.rows ?? 0),
    statements,
    indexes: shape.indexes.length,
    ...indexedShare(shape, history, version),
  };
}

/** Only PostgreSQL 18 and later tell. Otherwise each row written since the oldest unfrozen xid may be unfrozen. */
function frozenShare({ pages, allFrozenPages }: StatsSample, profile: TableProfile, note: Note): number | undefined {
  if (pages && allFrozenPages !== undefined) return Math.min(1, allFrozenPages / pages);
  const { xidAge, xidsPerSecond, rows } = profile;
  if (xidAge === 0 || rows === 0) return undefined;
  const written = xidsPerSecond > 0 ? (writesPerSecond(profile) * xidAge) / xidsPerSecond : rows;
  const share = Math.max(0, 1 - written / rows);
  note(`${percent(share)} of the table is frozen: all but what these rates write while the xid age builds up.`);
  return share;
}

export function presentState(history: History, profile: TableProfile, note: Note): StartingState {
  const last = lastOf(history);
  const { indexBytes, toastBytes, toastIndexBytes = 0, deadTuples, toastDeadTuples, insertsSinceVacuum } = last;
  const ages = { multiXactAge: last.minMxidAge, heldXidAge: last.holderXidAge };
  const frozen = frozenShare(last, profile, note);
  // With --rows it is another table, of which only the ages are known.
  if (profile.rows !== history.facts.rows) return { ...ages, frozenShare: frozen };
  return {
    heapBytes: heapBytesOf(last),
    indexBytes: profile.indexes === (history.shape?.indexes.length ?? last.indexes) ? indexBytes : undefined,
    toastBytes: toastBytes ? toastBytes + toastIndexBytes : undefined,
    deadTuples,
    toastDeadTuples,
    insertsSinceVacuum,
    frozenShare: frozen,
    ...ages,
  };
}
