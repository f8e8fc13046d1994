/** How many bytes each column takes in a row, and which of them lies in TOAST. */
import type { TableProfile } from "../profile.js";
import type { ColumnFacts, TableShape } from "../sources/facts.js";
import { CHUNK_BYTES, type Column } from "./values.js";

/** Beyond about this, PostgreSQL moves a row's values to TOAST. */
export const MAX_INLINE_BYTES = 2000;
export const POINTER_BYTES = 18;
/** A value that the model is sure to move out of its row. */
const MIN_TOASTED_BYTES = 1.5 * CHUNK_BYTES;
/** The twin holds every value in memory. */
export const MAX_TOASTED_BYTES = 4 * 2 ** 20;
export const GUESSED_BYTES = 24;
const GUESSED_NUMERIC_BYTES = 7;
const MAX_ROW_BYTES = 7600;

export type Width = Pick<Column, "bytes" | "toast">;

const filledShare = ({ nullShare = 0 }: ColumnFacts) => 1 - nullShare;
const sum = (numbers: readonly number[]) => numbers.reduce((total, number) => total + number, 0);

/** What its type allows, as in `character varying(40)`. */
function mostBytes({ type }: ColumnFacts): number {
  if (type.startsWith("numeric") || type === "inet" || type === "cidr") return GUESSED_NUMERIC_BYTES;
  return 1 + Number(/^(?:character|varchar|char|bpchar)[^(]*\((\d+)\)$/.exec(type)?.[1] ?? Number.POSITIVE_INFINITY);
}

const knownBytes = (column: ColumnFacts) => column.fixedBytes ?? column.widthBytes;
const likelyBytes = (column: ColumnFacts) => knownBytes(column) ?? Math.min(GUESSED_BYTES, mostBytes(column));

/** A row's data, from pg_stats or else from the types alone. */
export const likelyRowBytes = ({ columns }: TableShape): number =>
  Math.round(sum(columns.map((column) => likelyBytes(column) * filledShare(column))));

/** The columns of unknown width share what the others leave of the row. If there are none, the widest takes it. */
function fitToRow({ columns, indexes }: TableShape, rowBytes: number): number[] {
  const bytes = columns.map(likelyBytes);
  const left = () => rowBytes - sum(columns.map((column, at) => bytes[at] * filledShare(column)));
  const varying = columns.filter((column) => column.fixedBytes === undefined && filledShare(column) > 0);
  const unknown = varying.filter((column) => column.widthBytes === undefined);
  // pg_stats rounds each width down, so a few bytes of difference mean nothing.
  if (unknown.length === 0 && Math.abs(left()) <= columns.length) return bytes;
  const isIndexed = (column: ColumnFacts) => indexes.some(({ keys }) => keys.includes(column.name));
  const candidates =
    unknown.length > 0 ? unknown : varying.toSorted((a, b) => likelyBytes(b) - likelyBytes(a)).slice(0, 1);
  // The narrowest go first, so that the others take what they cannot.
  const takers = candidates
    .filter((column) => left() < 0 || !isIndexed(column))
    .sort((a, b) => Math.min(mostBytes(a), rowBytes) - Math.min(mostBytes(b), rowBytes));
  for (const [done, column] of takers.entries()) {
    const at = columns.indexOf(column);
    const wanted = bytes[at] + left() / (takers.length - done) / filledShare(column);
    bytes[at] = Math.round(Math.max(1, Math.min(wanted, mostBytes(column))));
  }
  return bytes;
}

/** The one column that stands for all that are moved out: one whose average is a pointer's, or else the widest. */
function toastedColumn({ columns, indexes }: TableShape, bytes: readonly number[]): number {
  const rank = (column: ColumnFacts, at: number) => {
    const mayMove = column.fixedBytes === undefined && mostBytes(column) > MAX_INLINE_BYTES / 4;
    const isKey = indexes.some(({ keys, method }) => method === "btree" && keys.includes(column.name));
    if (!mayMove || isKey || filledShare(column) === 0) return -1;
    return column.widthBytes === POINTER_BYTES ? Number.POSITIVE_INFINITY : bytes[at];
  };
  const ranks = columns.map(rank);
  return Math.max(...ranks) < 0 ? -1 : ranks.indexOf(Math.max(...ranks));
}

export function widthsOf(shape: TableShape, { rowWidthBytes, toast }: TableProfile): Width[] {
  const bytes = fitToRow(shape, rowWidthBytes);
  const at = toastedColumn(shape, bytes);
  let outBytes = toast?.bytesPerRow ?? 0;
  const rowBytes = () => sum(shape.columns.map((column, each) => bytes[each] * filledShare(column)));
  // pg_stats measures values as they lie in the row. Any other width is yet to be made to fit.
  const isMeasured = (each: number) => bytes[each] === knownBytes(shape.columns[each]);
  if (at >= 0 && rowBytes() > MAX_INLINE_BYTES) {
    for (const [each, column] of shape.columns.entries()) {
      if (isMeasured(each) || bytes[each] <= GUESSED_BYTES) continue;
      outBytes += bytes[each] * filledShare(column);
      bytes[each] = POINTER_BYTES;
    }
  }
  const shrinking = Math.min(1, MAX_ROW_BYTES / sum(bytes));
  const widths: Width[] = bytes.map((each, place) => ({
    bytes: shape.columns[place].fixedBytes ?? Math.max(1, Math.floor(each * shrinking)),
  }));
  if (at < 0 || outBytes <= 0) return widths;
  const filled = filledShare(shape.columns[at]);
  const leastBytes = toast ? MIN_TOASTED_BYTES : MAX_INLINE_BYTES + POINTER_BYTES;
  const share = toast ? Math.min(filled, outBytes / leastBytes) : filled;
  const inRow = share < filled ? (widths[at].bytes * filled - POINTER_BYTES * share) / (filled - share) : POINTER_BYTES;
  return widths.with(at, {
    bytes: Math.round(Math.min(MAX_INLINE_BYTES, Math.max(1, inRow))),
    toast: { bytes: Math.round(Math.min(MAX_TOASTED_BYTES, Math.max(leastBytes, outBytes / share))), share },
  });
}

/** In the row, on average over all rows. */
export function averageBytes({ bytes, nullShare, toast }: Column): number {
  const outShare = toast?.share ?? 0;
  return outShare * POINTER_BYTES + Math.max(0, 1 - nullShare - outShare) * bytes;
}
