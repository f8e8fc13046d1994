/**
 * The twin's indexes. Its values are made up, so the user's expressions and predicates would mean nothing on them.
 * Each has a stand-in that reads the same columns, and so rules out the same HOT updates.
 */
import { PAGE_BYTES } from "@mvcc-lab/heap-mvcc";
import type { TableProfile } from "../profile.js";
import type { IndexFacts } from "../sources/facts.js";
import { alignTo } from "../sources/widths.js";
import { nameScope } from "./names.js";
import { LINE_POINTER_BYTES, MAX_ALIGN, type TwinTable } from "./table.js";
import { type Column, TEXT } from "./values.js";

export interface TwinIndex {
  readonly facts: IndexFacts;
  /** Quoted. */
  readonly sql: string;
  /** The model has only B-trees. The columns of any other index still count as indexed. */
  readonly isBuilt: boolean;
  /** At full size, after a build that fills every leaf. */
  readonly packedBytes: number;
  create(fillfactor: number): string;
}

/** Of the rows, for a partial index whose size is not known. */
export const GUESSED_PARTIAL_SHARE = 0.1;
const DEFAULT_FILLFACTOR = 90;
/** What an expression keeps of a long value. */
const EXPRESSION_BYTES = 32;
const MAX_KEY_BYTES = 2000;
export const ENTRY_HEADER_BYTES = 8;
export const TID_BYTES = 6;
const MAX_POSTING_ROWS = 130;
const LEAF_BYTES = PAGE_BYTES - 64;
const BUCKETS = 1024;

export const fillfactorOf = ({ options }: IndexFacts): number => Number(options.fillfactor ?? DEFAULT_FILLFACTOR);

function admittedShare({ isPartial, entries = -1 }: IndexFacts, rows: number): number {
  if (!isPartial) return 1;
  return entries < 0 || rows === 0 ? GUESSED_PARTIAL_SHARE : Math.min(1, entries / rows);
}

interface Key {
  readonly sql: string;
  readonly bytes: number;
  readonly column: Column;
}

function keysOf(table: TwinTable, { keys, columns }: IndexFacts): Key[] {
  const named = (name: string | null) => table.columns.find((column) => column.name === name);
  const unnamed = columns.filter((name) => !keys.includes(name));
  let expressions = 0;
  return keys
    .map((name) => {
      const input = () => named(unnamed[expressions++ % unnamed.length] ?? columns[0]) ?? table.key[0];
      const column = named(name) ?? input();
      const isCut =
        column.type === TEXT &&
        (column.toast || column.bytes > (name === null ? 2 * EXPRESSION_BYTES : MAX_KEY_BYTES / keys.length));
      if (isCut) return { sql: `(right(${column.sql}, ${EXPRESSION_BYTES}))`, bytes: EXPRESSION_BYTES + 1, column };
      return { sql: column.sql, bytes: column.bytes, column };
    })
    .filter((key, at, all) => all.findIndex(({ sql }) => sql === key.sql) === at);
}

function entryBytes(keys: readonly Key[], deduplicates: boolean, rows: number): number {
  const data = keys.reduce((sum, { bytes, column }) => alignTo(sum, column.type.alignBytes) + bytes, 0);
  const whole = alignTo(ENTRY_HEADER_BYTES + data, MAX_ALIGN) + LINE_POINTER_BYTES;
  const distinct = keys.reduce((product, { column }) => (product * rows) / (column.spread?.rowsPerValue ?? rows), 1);
  const merged = Math.min(MAX_POSTING_ROWS, Math.max(1, rows / distinct));
  const filled = deduplicates && merged >= 2 ? TID_BYTES + whole / merged : whole;
  const nullShare = deduplicates ? Math.min(...keys.map(({ column }) => column.nullShare)) : 0;
  return nullShare * TID_BYTES + (1 - nullShare) * filled;
}

/** It admits the index's share of the rows, and reads each column that its keys do not. */
function predicateOf(table: TwinTable, facts: IndexFacts, keys: readonly Key[], share: number): string {
  const unread = table.columns.filter(
    (column) => facts.columns.includes(column.name) && !keys.some((key) => key.column === column),
  );
  const [{ sql, type }] = table.key;
  const text = type.isTime ? `(${sql} - ${type.sql} '2025-01-01')::text` : `${sql}::text`;
  const conditions = [
    ...(facts.isPartial ? [`(hashtext(${text}) & ${BUCKETS - 1}) < ${Math.ceil(share * BUCKETS)}`] : []),
    ...unread.map((column) => `num_nulls(${column.sql}) < 2`),
  ];
  return conditions.length > 0 ? ` where ${conditions.join(" and ")}` : "";
}

const isDistinct = ({ sql, column }: Key, { keys }: IndexFacts) =>
  sql === column.sql && keys.includes(column.name) && column.spread?.rowsPerValue === 1 && !column.type.isSmall;

export function twinIndexes(table: TwinTable, { rows }: TableProfile): TwinIndex[] {
  const quote = nameScope(table.sql.slice(1, -1).toLowerCase());
  return table.shape.indexes.map((facts) => {
    const sql = quote(facts.name);
    const keys = keysOf(table, facts);
    const list = keys.map((key) => key.sql).join(", ");
    if (facts.method !== "btree") {
      const read = table.columns.filter(({ name }) => facts.columns.includes(name)).map((column) => column.sql);
      const method = facts.method === "brin" ? "brin" : "gin";
      const create = () => `create index ${sql} on ${table.sql} using ${method} (${read.join(", ") || list});`;
      return { facts, sql, isBuilt: false, packedBytes: 0, create };
    }
    const share = admittedShare(facts, rows);
    const where = predicateOf(table, facts, keys, share);
    const isUnique = facts.isUnique && keys.some((key) => isDistinct(key, facts));
    const create = (fillfactor: number) => {
      const options = `with (fillfactor = ${fillfactor}${facts.deduplicates ? "" : ", deduplicate_items = off"})`;
      if (facts.isPrimary && isUnique && keys.every((key) => key.sql === key.column.sql)) {
        return `alter table ${table.sql} add constraint ${sql} primary key (${list}) ${options};`;
      }
      return `create ${isUnique ? "unique " : ""}index ${sql} on ${table.sql} (${list}) ${options}${where};`;
    };
    const packedBytes =
      (rows * share * entryBytes(keys, facts.deduplicates, Math.max(1, rows)) * PAGE_BYTES) / LEAF_BYTES;
    return { facts, sql, isBuilt: true, packedBytes, create };
  });
}
