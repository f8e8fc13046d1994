import { DatabaseError, type Row, type RowKey, type RowVersion, type Verdict } from "@mvcc-lab/core";
import type { Backend } from "../backend/backend.js";
import type { HeapTable } from "../catalog/relations.js";
import * as Header from "../page/tuple-header.js";
import { NO_XID } from "../page/xid.js";
import type { TransactionSystem } from "../transactions/proc.js";
import { MvccSnapshot } from "../transactions/snapshot.js";
import { updaterOf } from "../visibility/tuple-fate.js";
import { judgeVisibility } from "../visibility/visibility.js";
import { copyOf, onlooker } from "./page-copy.js";
import { formatColumns, formatTid, type StoredTuple, storedTuples } from "./stored-tuple.js";

export function listVersions(
  system: TransactionSystem,
  table: HeapTable,
  key: RowKey,
  readers: Backend[],
): RowVersion[] {
  const row: Row = [];
  const found: StoredTuple[] = [];
  for (const tuple of storedTuples(table)) {
    if (readKey(table, tuple, key, row) && key.hasKey((column) => row[column])) found.push(tuple);
  }
  const judges = readers.map(withSnapshot);
  return newestFirst(system, found).map((tuple) => {
    const ids = namesOfIds(system, tuple);
    return {
      place: `heap ${formatTid(tuple.tid)}`,
      header: [ids.xmin, ids.xmax].filter(Boolean).join(", "),
      values: formatColumns(table, tuple.page, tuple.at),
      verdicts: judges.map((judge) => withIds(judgeVisibility(judge, copyOf(tuple.page), tuple.at), judge, ids)),
    };
  });
}

/** False for a dead version whose key lay in TOAST, and has been vacuumed away. */
function readKey({ layout }: HeapTable, { page, at }: StoredTuple, { columns }: RowKey, row: Row): boolean {
  try {
    layout.decode(page, at, columns, row);
    return true;
  } catch (error) {
    if (error instanceof DatabaseError) return false;
    throw error;
  }
}

/** A backend that holds no snapshot is judged by the one that its next statement would take. */
function withSnapshot(backend: Backend): Backend {
  if (backend.snapshot.held) return backend;
  const snapshot = new MvccSnapshot();
  backend.procs.take(snapshot);
  backend.procs.release(snapshot);
  return Object.create(backend, { snapshot: { value: snapshot }, owns: { value: backend.owns.bind(backend) } });
}

interface IdNames {
  readonly xmin: string;
  readonly xmax: string;
}

function namesOfIds(system: TransactionSystem, { page: { view }, at }: StoredTuple): IdNames {
  const xmin = `xmin ${Header.xmin(view, at) >>> 0}`;
  const xmax = Header.rawXmax(view, at) >>> 0;
  if (!(Header.infomask(view, at) & Header.XMAX_IS_MULTI)) return { xmin, xmax: xmax === NO_XID ? "" : `xmax ${xmax}` };
  const updater = updaterOf(onlooker(system), view, at) >>> 0;
  return { xmin, xmax: updater === NO_XID ? `xmax MultiXact ${xmax}` : `xmax ${updater} (in MultiXact ${xmax})` };
}

function withIds({ visible, rule }: Verdict, { topXid }: Backend, ids: IdNames): Verdict {
  const named = rule
    .replace(/\bxmin\b/, ids.xmin)
    .replace(/(?<!no )\bxmax\b/, ids.xmax)
    .replace(/\bthis (transaction|statement)\b/, (words) => `${words} (xid ${topXid >>> 0})`);
  return { visible, rule: named };
}

/** By xmin, except that a successor always counts as newer: a transaction's xid is older than its subtransactions'. */
function newestFirst(system: TransactionSystem, tuples: StoredTuple[]): StoredTuple[] {
  const byTid = new Map(tuples.map((tuple) => [tuple.tid, tuple]));
  const successorOf = (tuple: StoredTuple): StoredTuple | undefined => {
    const next = byTid.get(Header.ctid(tuple.page.view, tuple.at));
    const updater = updaterOf(onlooker(system), tuple.page.view, tuple.at);
    return next && next !== tuple && Header.xmin(next.page.view, next.at) === updater ? next : undefined;
  };
  const birthOf = ({ page: { view }, at }: StoredTuple) =>
    Header.isFrozen(Header.infomask(view, at)) ? 0 : system.xids.widen(Header.xmin(view, at));
  const successors = new Set(tuples.map(successorOf));
  const ranked: { tuple: StoredTuple; birth: number }[] = [];
  for (const first of tuples.filter((tuple) => !successors.has(tuple))) {
    let birth = 0;
    for (let tuple: StoredTuple | undefined = first; tuple && byTid.delete(tuple.tid); tuple = successorOf(tuple)) {
      birth = Math.max(birth, birthOf(tuple));
      ranked.push({ tuple, birth });
    }
  }
  return ranked
    .sort((a, b) => a.birth - b.birth)
    .map(({ tuple }) => tuple)
    .reverse();
}
