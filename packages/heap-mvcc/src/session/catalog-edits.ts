/** The steps that every schema change is made of. */
import { DatabaseError, type Relation, type Routine, SQLSTATES, type TableLockMode } from "@mvcc-lab/core";
import type { CatalogEditor } from "../catalog/catalog.js";
import type { HeapIndex, HeapTable } from "../catalog/relations.js";
import { nameOf } from "../catalog/schema-view.js";
import type { CatalogEntry } from "../schema/entries.js";
import type { HeapTransaction } from "./transaction.js";

const MAX_ATTRIBUTES = 1600;

export function edit(transaction: HeapTransaction, oid: number, entry: CatalogEntry | null): void {
  transaction.backend.xidForWrite();
  transaction.catalog.edit(transaction, oid, entry);
}

/** The relation as it now is. It may have changed, or gone, during a wait. */
export function current<Found extends HeapTable | HeapIndex>(transaction: HeapTransaction, relation: Found): Found {
  const found = transaction.schema.withOid(relation.oid);
  if (!found) throw new DatabaseError("undefined_table", `relation "${relation.definition.name}" does not exist`);
  return found as Found;
}

export const ownerOf = ({ schema }: HeapTransaction, { entry: { ownerOid } }: HeapTable): HeapTable | undefined =>
  ownerOid === undefined ? undefined : (schema.withOid(ownerOid) as HeapTable | undefined);

export function* lock<Found extends HeapTable | HeapIndex>(
  transaction: HeapTransaction,
  relation: Found,
  mode: TableLockMode,
): Routine<Found> {
  const table = (relation.kind === "index" ? relation.table : relation) as HeapTable;
  // Writers of chunks wait only for the owner's lock.
  const owner = ownerOf(transaction, table);
  if (owner) yield* transaction.lockTable(owner, mode, false);
  yield* transaction.lockTable(table, mode, false);
  transaction.backend.xidForWrite();
  return current(transaction, relation);
}

/** Waits for any other transaction that is giving a relation this name, and throws if the name is taken then. */
export function* awaitName(transaction: HeapTransaction, name: string): Routine {
  const { backend, catalog } = transaction;
  const claims = (other: CatalogEditor) =>
    other !== transaction && [...(other.changes ?? [])].some(([, entry]) => entry && nameOf(entry) === name);
  backend.xidForWrite();
  let code: string | undefined;
  for (let rival = [...catalog.editors.keys()].find(claims); rival; rival = [...catalog.editors.keys()].find(claims)) {
    backend.waits.forTransaction(rival.backend.topXid);
    yield;
    // On the server the two meet in a unique index of the catalog.
    code = SQLSTATES.unique_violation;
  }
  if (transaction.findRelation(name))
    throw new DatabaseError("duplicate_table", `relation "${name}" already exists`, code);
}

/** SQL may read a TOAST table, and vacuum or reindex it. */
export function refuseToastTable(relation: Relation): void {
  const table = (relation.kind === "index" ? relation.table : relation) as Partial<HeapTable>;
  if (table.owner)
    throw new DatabaseError("wrong_object_type", `cannot change TOAST relation "${table.definition?.name}"`);
}

export function refuseTooManyColumns(count: number, limit: number, what: string): void {
  if (count > limit)
    throw new DatabaseError("feature_not_supported", `${what} can have at most ${limit} columns`, "54011");
}

/** Dropped columns count too. */
export const refuseTooManyAttributes = (count: number): void => refuseTooManyColumns(count, MAX_ATTRIBUTES, "a table");
