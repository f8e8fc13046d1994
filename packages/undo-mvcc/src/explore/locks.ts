/**
 * As in InnoDB, a record that a running transaction has inserted is locked implicitly, by its trx id,
 * and is listed only once another has to wait for it. So are the metadata locks that every statement takes.
 */
import type { LockListing } from "@mvcc-lab/core";
import type { Dictionary } from "../dictionary/dictionary.js";
import type { UndoIndex } from "../dictionary/indexes.js";
import type { UndoTable } from "../dictionary/table.js";
import { formatKey } from "../inspection/page-functions.js";
import { EXCLUSIVE, GAP, INSERT_INTENTION, RECORD_ONLY, type RecordLock } from "../locks/record-lock.js";
import { SHARED_WRITE } from "../locks/table-locks.js";
import { SUPREMUM_HEAP_NUMBER, userRecords } from "../pages/index-page.js";
import { heapNumberOf } from "../records/record-layout.js";
import type { Trx } from "../transactions/trx.js";
import type { TrxSystem } from "../transactions/trx-system.js";

const TABLE_MODE_NAMES = [
  "metadata shared read",
  "metadata shared write",
  "metadata read only",
  "metadata no write",
  "metadata exclusive",
  "AUTO_INC",
  "metadata upgradable",
];

export function listLocks(dictionary: Dictionary, transactions: TrxSystem): LockListing[] {
  const connected = [...transactions.connected];
  return dictionary.tables.flatMap((table) => [
    ...tableLocks(table, connected),
    ...table.allIndexes.flatMap((index) =>
      connected.flatMap((trx) => trx.recordLocks()).flatMap((lock) => recordLocks(index, lock)),
    ),
  ]);
}

function tableLocks(table: UndoTable, connected: readonly Trx[]): LockListing[] {
  const target = `table ${table.name}`;
  const queued = [table.metadataLock, table.autoIncrementLock]
    .flatMap(({ holders, waiting }) => [...holders, ...waiting])
    .filter(({ mode, queue }) => mode > SHARED_WRITE || queue.waiting.length > 0)
    .map(({ owner, mode, granted }) => ({ holder: owner.name, target, mode: TABLE_MODE_NAMES[mode], granted }));
  const intentions = connected.flatMap(({ name, tables }) =>
    tables
      .listIntentions()
      .filter(({ tableId }) => tableId === table.id)
      .map(({ mode }) => ({ holder: name, target, mode, granted: true })),
  );
  return [...queued, ...intentions];
}

function recordLocks(index: UndoIndex, lock: RecordLock): LockListing[] {
  const { block, trx, mode, waiting } = lock;
  if (block?.spaceId !== index.tree.space.file.id) return [];
  const listing = (key: string, extent: string) => ({
    holder: trx.name,
    target: `${index.table.name}.${index.name} ${key}`,
    mode: `${mode & EXCLUSIVE ? "X" : "S"} ${mode & INSERT_INTENTION ? "insert intention" : extent}`,
    granted: !waiting,
  });
  const extent = mode & GAP ? "gap" : mode & RECORD_ONLY ? "record" : "next-key";
  return [
    ...userRecords(block)
      .filter((record) => lock.covers(heapNumberOf(block.bytes, record)))
      .map((record) => listing(`(${formatKey(index, block, record)})`, extent)),
    ...(lock.covers(SUPREMUM_HEAP_NUMBER) ? [listing("supremum", "gap")] : []),
  ];
}
