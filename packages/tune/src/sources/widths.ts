/** How many bytes values take in a row or an index entry, from pg_stats or, failing that, at most by their types. */
import type { ColumnFacts } from "./facts.js";

/** A value up to this long has a one-byte header and needs no alignment. */
const SHORT_VALUE_BYTES = 127;
const LONG_HEADER_BYTES = 4;
const MOST_CHARACTER_BYTES = 4;

export const alignTo = (bytes: number, unit: number): number => Math.ceil(bytes / unit) * unit;

/** Infinite for a type without a limit. */
function mostBytes({ fixedBytes, type }: ColumnFacts): number {
  if (fixedBytes) return fixedBytes;
  const [, kind, digits] = /^(character|numeric|bit)(?: varying)?\((\d+)(?:,-?\d+)?\)$/.exec(type) ?? [];
  const limit = Number(digits);
  if (kind === "character") return LONG_HEADER_BYTES + MOST_CHARACTER_BYTES * limit;
  // Two bytes hold four digits, and the point may split a group.
  if (kind === "numeric") return LONG_HEADER_BYTES + 4 + 2 * (Math.ceil(limit / 4) + 1);
  if (kind === "bit") return LONG_HEADER_BYTES + 4 + Math.ceil(limit / 8);
  return type === "inet" || type === "cidr" ? 22 : Number.POSITIVE_INFINITY;
}

/** Whether its width is known, and not just bounded. A column of nulls has none in pg_stats. */
export const isMeasured = ({ widthBytes, fixedBytes }: ColumnFacts): boolean =>
  widthBytes !== undefined || fixedBytes !== undefined;

/** On average, with the padding that aligns them. A column that is not measured counts the most that its type allows. */
export function valueBytes(columns: readonly ColumnFacts[]): number {
  return columns.reduce((offset, column) => {
    if (!Number.isFinite(offset)) return offset;
    const bytes = column.fixedBytes ?? column.widthBytes ?? mostBytes(column);
    const isAligned = column.fixedBytes !== undefined || bytes > SHORT_VALUE_BYTES;
    const padding = isAligned ? alignTo(offset, column.alignBytes) - offset : 0;
    return offset + (padding + bytes) * (1 - (column.nullShare ?? 0));
  }, 0);
}
