/** What `pg_locks` and `pgrowlocks` would show together: row locks are in no lock table, but in the tuples' xmax. */
import { type LockListing, TABLE_LOCK_MODES } from "@mvcc-lab/core";
import type { Backend } from "../backend/backend.js";
import type { Catalog } from "../catalog/catalog.js";
import type { HeapIndex, HeapTable } from "../catalog/relations.js";
import { holdersOf } from "../heap/xmax.js";
import { tidBlock, tidSlot } from "../page/bytes.js";
import { type Target, WHOLE_RELATION } from "../ssi/predicate-locks.js";
import type { Proc, TransactionSystem } from "../transactions/proc.js";
import { ROW_LOCK_MODES } from "../transactions/row-lock-modes.js";
import { onlooker } from "./page-copy.js";
import { formatTid, storedTuples } from "./stored-tuple.js";

const ROW_MODE_NAMES = new Map(
  Object.entries(ROW_LOCK_MODES).map(([name, mode]) => [mode, `for ${name.replaceAll("-", " ")}`]),
);

export function listLocks(system: TransactionSystem<Backend>, catalog: Catalog): LockListing[] {
  const { procs } = system;
  const backends = procs.backends.filter((backend) => backend !== undefined);
  const views = [undefined, ...catalog.editors.keys()].map((editor) => catalog.viewWith(editor?.changes));
  const tables = [...new Map(views.flatMap((view) => view.tables).map((table) => [table.oid, table])).values()];
  const locks = tables.flatMap((table) => [
    ...tableLocks(table, backends),
    ...rowLocks(system, table),
    ...backends.flatMap((backend) => predicateLocks(table, backend)),
  ]);
  locks.push(...backends.flatMap(advisoryLocks));
  const isListedAsWaiting = ({ name }: Backend) => locks.some(({ holder, granted }) => holder === name && !granted);
  return [...locks, ...backends.filter((backend) => !isListedAsWaiting(backend)).flatMap(transactionWaits)];
}

function tableLocks({ lock, definition }: HeapTable, backends: readonly Backend[]): LockListing[] {
  const listing = ({ name }: Proc, mode: string, granted: boolean) => ({
    holder: name,
    target: `table ${definition.name}`,
    mode,
    granted,
  });
  return [
    ...backends.flatMap((backend) =>
      TABLE_LOCK_MODES.filter((_, mode) => backend.tableLocks.has(lock, mode)).map((mode) =>
        listing(backend, mode, true),
      ),
    ),
    ...lock.queue.waiting.map(({ owner, mode }) => listing(owner.backend, TABLE_LOCK_MODES[mode], false)),
  ];
}

function rowLocks(system: TransactionSystem, table: HeapTable): LockListing[] {
  const locks: LockListing[] = [];
  const backend = onlooker(system);
  for (const { page, tid, at } of storedTuples(table)) {
    const add = ({ name }: Proc, mode: number, granted: boolean) => {
      const target = `${table.definition.name} ${formatTid(tid)}`;
      locks.push({ holder: name, target, mode: ROW_MODE_NAMES.get(mode) as string, granted });
    };
    for (const { xid, mode } of holdersOf(backend, page.view, at)) {
      const owner = system.procs.ownerOf(xid);
      if (owner) add(owner, mode, true);
    }
    // The tuple's queue only orders those who wait for the row, so its head is waiting too.
    const queue = table.file.tupleLocks.get(tid);
    if (queue) for (const { owner, mode } of [...queue.holders, ...queue.waiting]) add(owner.backend, mode, false);
  }
  return locks;
}

function predicateLocks(table: HeapTable, { name, serializable }: Backend): LockListing[] {
  const of = ({ definition, kind }: HeapTable | HeapIndex, targets: Iterable<Target> = []) =>
    [...targets].map((target) => {
      const part = tidSlot(target) === 0 ? `page ${tidBlock(target)}` : formatTid(target);
      const what = target === WHOLE_RELATION ? `${kind} ${definition.name}` : `${definition.name} ${part}`;
      return { holder: name, target: what, mode: "SIREAD", granted: true };
    });
  return [
    ...of(table, serializable?.locks.get(table.predicateLocks)),
    ...table.indexes.flatMap((index) => of(index, serializable?.locks.get(index.tree.predicateLocks))),
  ];
}

function advisoryLocks(backend: Backend): LockListing[] {
  return [...backend.advisoryLocks.all()].map(({ name, shared, request: { granted } }) => ({
    holder: backend.name,
    target: `advisory ${name}`,
    mode: shared ? "share" : "exclusive",
    granted,
  }));
}

/** As when an insert meets an uncommitted duplicate, or a concurrent index build an older transaction. */
function transactionWaits({ name, waits }: Backend): LockListing[] {
  return waits.awaited().map(({ backend }) => ({
    holder: name,
    target: waits.awaitsEnd ? `transaction of ${backend.name}` : `transaction ${backend.topXid >>> 0}`,
    mode: "share",
    granted: false,
  }));
}
