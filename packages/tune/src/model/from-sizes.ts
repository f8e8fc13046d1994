/** What the files' sizes tell of a table whose pg_stats are hidden, as they are from a role with only pg_monitor. */
import { PAGE_BYTES } from "@mvcc-lab/heap-mvcc";
import type { TableProfile } from "../profile.js";
import { effectiveSettings } from "../settings.js";
import type { ColumnFacts, TableShape } from "../sources/facts.js";
import { ENTRY_HEADER_BYTES, fillfactorOf, TID_BYTES } from "./indexes.js";
import { LINE_POINTER_BYTES, MAX_ALIGN, rowsPerPage, twinTable } from "./table.js";
import { GUESSED_BYTES } from "./widths.js";

/** In a smaller index, its metapage and its root say more than its entries. */
const FEWEST_PAGES = 8;

/** An index on one column that is too small to have an entry for each row has merged duplicates, or has short keys. */
function boundByIndex(column: ColumnFacts, { indexes }: TableShape, rows: number): ColumnFacts {
  const index = indexes.find(({ method, isPartial, keys, columns, bytes = 0 }) => {
    const isAlone = keys.length === 1 && columns.length === 1 && columns[0] === column.name;
    return method === "btree" && !isPartial && isAlone && bytes >= FEWEST_PAGES * PAGE_BYTES;
  });
  if (!index?.bytes || column.distinct !== undefined || rows === 0) return column;
  const entryBytes = (index.bytes * fillfactorOf(index)) / 100 / rows;
  const keyBytes = MAX_ALIGN * Math.floor((entryBytes - ENTRY_HEADER_BYTES - LINE_POINTER_BYTES) / MAX_ALIGN);
  const leastKeyBytes = Math.max(MAX_ALIGN, column.fixedBytes ?? 0);
  const widthBytes = column.fixedBytes ?? Math.min(GUESSED_BYTES, Math.max(leastKeyBytes, keyBytes));
  if (keyBytes >= leastKeyBytes || index.isUnique || !index.deduplicates) return { widthBytes, ...column };
  const wholeBytes = ENTRY_HEADER_BYTES + leastKeyBytes + LINE_POINTER_BYTES;
  const valuesPerRow = Math.max(1 / rows, (entryBytes - TID_BYTES) / wholeBytes);
  return { widthBytes, ...column, distinct: -Math.min(1, valuesPerRow) };
}

export const withIndexBounds = (shape: TableShape, rows: number): TableShape => ({
  ...shape,
  columns: shape.columns.map((column) => boundByIndex(column, shape, rows)),
});

/** A width that was worked out from the file's size includes padding and reserved room, which the twin adds again. */
export function widthThatFits(profile: TableProfile): number {
  const { fillfactor } = effectiveSettings(profile.settings);
  const pages = (profile.start?.heapBytes ?? Number.POSITIVE_INFINITY) / PAGE_BYTES;
  const fits = (rowWidthBytes: number) =>
    rowsPerPage(twinTable({ ...profile, rowWidthBytes }), fillfactor) * pages >= profile.rows;
  let [low, high] = [1, profile.rowWidthBytes];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (fits(middle)) low = middle;
    else high = middle - 1;
  }
  return fits(low) ? low : profile.rowWidthBytes;
}
