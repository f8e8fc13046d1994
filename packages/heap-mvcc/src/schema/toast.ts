/** Which tables have a TOAST table, and what that looks like. */
import type { ColumnDefinition, DataType, IndexDefinition, StorageOptions, TableDefinition } from "@mvcc-lab/core";
import { maxAlign } from "../page/bytes.js";
import type { StoredColumn } from "../page/datum.js";
import { defaultStorageOf, storageOf, VARLENA } from "../page/datum-storage.js";
import { TUPLE_HEADER_BYTES } from "../page/tuple-header.js";
import { LONG_HEADER_BYTES } from "../page/varlena.js";

/** Four tuples of this size fill a page. A wider one is made smaller, until it is down to `toast_tuple_target`. */
export const TOAST_THRESHOLD_BYTES = 2032;
/** A tuple with a full chunk is just that wide. */
export const CHUNK_BYTES = 1996;
const OPTION_PREFIX = "toast.";
const MAX_BYTES_PER_CHARACTER = 4;
const NUMERIC_HEADER_BYTES = 8;

const CHUNK_COLUMNS: readonly (ColumnDefinition & StoredColumn)[] = [
  { name: "chunk_id", type: { name: "integer" }, notNull: false },
  { name: "chunk_seq", type: { name: "integer" }, notNull: false },
  { name: "chunk_data", type: { name: "bytea" }, notNull: false, storage: "plain", hasLongHeader: true },
];

function mostBytes({ name, length, precision }: DataType): number {
  if (name === "numeric" && precision !== undefined) return NUMERIC_HEADER_BYTES + 2 * ((precision + 6) >> 2);
  if (length === undefined) return Number.POSITIVE_INFINITY;
  if (name === "char" || name === "varchar") return LONG_HEADER_BYTES + MAX_BYTES_PER_CHARACTER * length;
  return name === "bit" || name === "varbit" ? 2 * LONG_HEADER_BYTES + ((length + 7) >> 3) : Number.POSITIVE_INFINITY;
}

/** Whether a row could pass the threshold, and has a column that may leave it. */
export function needsToastTable({ columns, partitioning }: TableDefinition): boolean {
  if (partitioning) return false;
  if (columns.every(({ type, storage = defaultStorageOf(type) }) => storage === "plain")) return false;
  let bytes = 0;
  for (const { type } of columns) {
    const [, width, alignment] = storageOf(type);
    bytes = Math.ceil(bytes / alignment) * alignment + (width === VARLENA ? mostBytes(type) : width);
  }
  return maxAlign(TUPLE_HEADER_BYTES + ((columns.length + 7) >> 3)) + bytes > TOAST_THRESHOLD_BYTES;
}

/** A table's options hold its TOAST table's too, under a prefix. */
export function splitOptions(options: StorageOptions): { own: StorageOptions; toast: StorageOptions } {
  const all = Object.entries(options);
  const toast = all.filter(([name]) => name.startsWith(OPTION_PREFIX));
  return {
    own: Object.fromEntries(all.filter((option) => !toast.includes(option))),
    toast: Object.fromEntries(toast.map(([name, value]) => [name.slice(OPTION_PREFIX.length), value])),
  };
}

/** Autovacuum goes by the owner's options, unless the TOAST table has any of its own. */
export function toastOptionsOf(owner: TableDefinition): StorageOptions {
  const { own, toast } = splitOptions(owner.options);
  if (Object.keys(toast).length > 0) return toast;
  return Object.fromEntries(Object.entries(own).filter(([name]) => name.startsWith("autovacuum_")));
}

export function toastTableFor(ownerOid: number, { unlogged }: TableDefinition): TableDefinition {
  return { name: `pg_toast.pg_toast_${ownerOid}`, columns: CHUNK_COLUMNS, checks: [], options: {}, unlogged };
}

export function toastIndexFor({ name }: TableDefinition): IndexDefinition {
  return { name: `${name}_index`, columns: [0, 1], unique: true, primary: true, options: {} };
}
